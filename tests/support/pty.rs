//! A program on a real pseudo-terminal, seen as a user would see it. Every wait is for something on
//! the screen, never for a time.

use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::{BINARY, Machine, eventually};

pub const ENTER: &str = "\r";
pub const ESC: &str = "\x1b";
pub const UP: &str = "\x1b[A";
pub const DOWN: &str = "\x1b[B";
pub const CTRL_C: &str = "\x03";

const PATIENCE: Duration = Duration::from_secs(60);
/// What botstrap writes around each frame.
const FRAME_START: &[u8] = b"\x1b[?2026h";
const FRAME_END: &[u8] = b"\x1b[?2026l";

pub struct Pty {
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    child: Box<dyn Child + Send + Sync>,
    seen: Arc<(Mutex<Seen>, Condvar)>,
    modes_at_first: String,
}

struct Seen {
    parser: vt100::Parser,
    bytes: Vec<u8>,
    mid_frame: bool,
    closed: bool,
}

impl Machine {
    /// botstrap on an 80×24 terminal. `TERM` is `xterm-256color` unless the machine sets it.
    pub fn on_terminal(&self, args: &[&str]) -> Pty {
        Pty::start(self, BINARY, args, (80, 24))
    }
}

impl Pty {
    pub fn start(machine: &Machine, program: &str, args: &[&str], (cols, rows): (u16, u16)) -> Self {
        let pair = native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let modes_at_first = modes(&*pair.master);
        let mut command = CommandBuilder::new(program);
        command.args(args);
        command.cwd(&machine.home);
        command.env_clear();
        command.env("TERM", "xterm-256color");
        machine.env.iter().for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();

        let parser = vt100::Parser::new(non_zero(rows), non_zero(cols), 0);
        let seen = Seen { parser, bytes: Vec::new(), mid_frame: false, closed: false };
        let seen = Arc::new((Mutex::new(seen), Condvar::new()));
        let (shared, mut output) = (Arc::clone(&seen), pair.master.try_clone_reader().unwrap());
        std::thread::spawn(move || {
            let mut buffer = vec![0; 64 << 10];
            loop {
                let length = output.read(&mut buffer).unwrap_or(0);
                shared.0.lock().unwrap().take(&buffer[..length]);
                shared.1.notify_all();
                if length == 0 {
                    break;
                }
            }
        });
        Self {
            keyboard: pair.master.take_writer().unwrap(),
            master: pair.master,
            child,
            seen,
            modes_at_first,
        }
    }

    /// After a lone [`ESC`], wait for its effect before pressing more, or the two merge.
    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Clicks on the first character of `text`.
    #[track_caller]
    pub fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.shows(text).screen();
        let (row, column) = (1..)
            .zip(screen.lines())
            .find_map(|(row, line)| Some((row, line[..line.find(text)?].chars().count() + 1)))
            .unwrap();
        self.press(&format!("\x1b[<0;{column};{row}M\x1b[<0;{column};{row}m"))
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.seen.0.lock().unwrap().parser.set_size(non_zero(rows), non_zero(cols));
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    /// Waits until a whole frame satisfies `holds`.
    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) -> &mut Self {
        let is_met = |seen: &Seen| !seen.mid_frame && holds(seen.parser.screen());
        let waiting = |seen: &mut Seen| !seen.closed && !is_met(seen);
        let seen = self.seen.1.wait_timeout_while(self.seen.0.lock().unwrap(), PATIENCE, waiting).unwrap().0;
        let met = is_met(&seen);
        drop(seen);
        assert!(met, "never on the screen: {what}\n{}", self.screen());
        self
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        self.until(text, |screen| text_of(screen).contains(text) || screen.contents().contains(text))
    }

    #[track_caller]
    pub fn no_longer_shows(&mut self, text: &str) -> &mut Self {
        self.until(&format!("the absence of {text}"), |screen| !text_of(screen).contains(text))
    }

    /// In the picker's tool list: finds `name`, and ticks or unticks it.
    #[track_caller]
    pub fn toggle(&mut self, name: &str) -> &mut Self {
        self.shows("/ search")
            .press(&format!("/{name}\r "))
            .shows("esc clear")
            .press(ESC)
            .shows("Choose your tools")
    }

    /// From the picker's tool list to a review that is ready to be confirmed.
    #[track_caller]
    pub fn review(&mut self) -> &mut Self {
        self.shows("enter next").press(ENTER).shows("enter review").press(ENTER).shows("enter install")
    }

    /// From the picker's tool list to the start of the run.
    #[track_caller]
    pub fn confirm(&mut self) -> &mut Self {
        self.review().press(ENTER)
    }

    /// Waits for the end, and checks that the terminal is as it was at the start.
    #[track_caller]
    pub fn exits(&mut self, code: u32) -> &mut Self {
        let open = |seen: &mut Seen| !seen.closed;
        let closed =
            self.seen.1.wait_timeout_while(self.seen.0.lock().unwrap(), PATIENCE, open).unwrap().0.closed;
        assert!(closed, "it did not end:\n{}", self.screen());
        eventually("the exit", || self.child.try_wait().unwrap().is_some());
        let status = self.child.wait().unwrap();
        assert_eq!((status.exit_code(), status.signal()), (code, None), "\n{}", self.screen());
        self.is_restored()
    }

    #[track_caller]
    pub fn is_restored(&mut self) -> &mut Self {
        self.until("an ordinary terminal", |screen| {
            let takes_the_mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
            !(screen.alternate_screen()
                || screen.hide_cursor()
                || screen.bracketed_paste()
                || takes_the_mouse)
        });
        assert_eq!(modes(&*self.master), self.modes_at_first);
        self
    }

    pub fn screen(&self) -> String {
        text_of(self.seen.0.lock().unwrap().parser.screen())
    }

    /// Everything that the program has written, escape sequences included.
    pub fn transcript(&self) -> String {
        String::from_utf8_lossy(&self.seen.0.lock().unwrap().bytes).into_owned()
    }

    pub fn signal(&mut self, signal: nix::sys::signal::Signal) -> &mut Self {
        let process = nix::unistd::Pid::from_raw(self.child.process_id().unwrap().try_into().unwrap());
        nix::sys::signal::kill(process, signal).unwrap();
        self
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}

impl Seen {
    fn take(&mut self, bytes: &[u8]) {
        let from = self.bytes.len().saturating_sub(FRAME_END.len());
        self.bytes.extend(bytes);
        self.parser.process(bytes);
        let mark =
            self.bytes[from..].windows(FRAME_END.len()).rfind(|it| [FRAME_START, FRAME_END].contains(it));
        self.mid_frame = mark.map_or(self.mid_frame, |mark| mark == FRAME_START);
        self.closed = bytes.is_empty();
    }
}

fn text_of(screen: &vt100::Screen) -> String {
    screen.rows(0, screen.size().1.get()).collect::<Vec<_>>().join("\n")
}

fn modes(master: &dyn MasterPty) -> String {
    format!(
        "{:?}",
        master.get_termios().map(|modes| (modes.input_flags, modes.output_flags, modes.local_flags))
    )
}

fn non_zero(number: u16) -> NonZeroU16 {
    NonZeroU16::new(number).unwrap()
}
