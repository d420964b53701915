//! The terminal while the UI has it. However the UI ends, the terminal is left as it was found.

use std::io::{self, Write, stderr};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};
use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{
    self, DisableLineWrap, EnableLineWrap, EnterAlternateScreen, LeaveAlternateScreen,
};
use crossterm::{cursor, execute, style};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::keyboard::{Input, Keyboard};
use super::paint;
use crate::base::Os;
use crate::host::job_control::{self, CaughtStops};
use crate::host::tasks::Listener;
use crate::host::{Host, TerminalOwner, locked};
use crate::ui::{Depth, Key, Look, Palette};

const LARGEST: u16 = 1000;

pub(super) struct Display {
    look: Look,
    tty: Arc<Tty>,
    inputs: Receiver<Input>,
    _wakes_on_interrupt: Listener,
}

struct Tty {
    host: Arc<Host>,
    state: Mutex<State>,
    inputs: Sender<Input>,
}

enum State {
    /// With the frame that is on the screen, if that is known.
    Ours(Option<Buffer>, Keyboard, CaughtStops),
    Lent,
    Closed,
}

impl Display {
    pub fn open(host: &Arc<Host>) -> Result<Self> {
        host.interrupt.listen()?;
        let (sender, inputs) = mpsc::channel();
        let tty = Arc::new(Tty { host: host.clone(), state: Mutex::new(State::Lent), inputs: sender });
        let _wakes_on_interrupt = host.interrupt.on_raise(tty.sender(Input::Wake));
        let display = Self { look: look_of(host), tty, inputs, _wakes_on_interrupt };
        display.tty.take().context("cannot take over the terminal")?;
        host.terminal.set_owner(Some(display.tty.clone()));

        let (tty, report) = (Arc::downgrade(&display.tty), std::panic::take_hook());
        std::panic::set_hook(Box::new(move |panic| {
            // First, or the message would vanish with the alternate screen.
            if let Some(tty) = tty.upgrade() {
                tty.give_back(State::Closed);
                tty.host.interrupt.raise();
            }
            report(panic);
        }));
        Ok(display)
    }

    /// Lets another thread end a [`Self::wait`].
    pub fn waker(&self) -> impl Fn() + Clone + Send + Sync + use<> {
        self.tty.sender(Input::Wake)
    }

    /// Whether the screen has to be drawn afresh, as after a change of size.
    pub fn is_stale(&self) -> bool {
        matches!(*locked(&self.tty.state), State::Ours(None, ..))
    }

    /// Shows what `draw` makes, writing only what differs from the last frame.
    pub fn draw(&self, theme: Option<Palette>, draw: impl FnOnce(&mut Buffer)) {
        // A page takes what it has drawn as seen.
        if !matches!(*locked(&self.tty.state), State::Ours(..)) {
            return;
        }
        let mut frame = Buffer::empty(size());
        draw(&mut frame);
        self.look.apply(&mut frame, theme.as_ref());
        if let State::Ours(shown, ..) = &mut *locked(&self.tty.state) {
            let bytes = paint::changes(shown.as_ref(), &frame);
            *shown = Some(frame);
            if stderr().write_all(bytes.as_bytes()).is_err() && !self.tty.host.interrupt.is_raised() {
                self.tty.host.interrupt.raise();
            }
        }
    }

    /// Waits for a key, a wake-up, an interrupt or `limit`, and returns the keys pressed.
    pub fn wait(&self, limit: Duration) -> Vec<Key> {
        let mut keys = Vec::new();
        for input in self.inputs.recv_timeout(limit).into_iter().chain(self.inputs.try_iter()) {
            match input {
                Input::Key(Key::Ctrl('z')) => self.tty.host.terminal.borrow(job_control::suspend),
                Input::Key(Key::Ctrl('l')) => {
                    if let State::Ours(shown, ..) = &mut *locked(&self.tty.state) {
                        *shown = None;
                    }
                }
                Input::Key(key) => keys.push(key),
                Input::Wake => {}
            }
        }
        keys
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.tty.host.terminal.set_owner(None);
        self.tty.give_back(State::Closed);
    }
}

impl Tty {
    fn sender(&self, input: Input) -> impl Fn() + Clone + Send + Sync + use<> {
        let inputs = self.inputs.clone();
        move || {
            let _ = inputs.send(input);
        }
    }

    fn take(&self) -> io::Result<()> {
        let mut state = locked(&self.state);
        if matches!(*state, State::Lent) {
            let stops = job_control::catch_stops(self.sender(Input::Key(Key::Ctrl('z'))))?;
            terminal::enable_raw_mode()?;
            *state = State::Ours(None, Keyboard::start(&self.host, self.inputs.clone()), stops);
            execute!(stderr(), EnterAlternateScreen, DisableLineWrap, cursor::Hide)?;
            // Not every console has these, and the keys do without them.
            let _ = execute!(stderr(), EnableMouseCapture, EnableBracketedPaste);
        }
        Ok(())
    }

    fn give_back(&self, next: State) {
        let mut state = locked(&self.state);
        if matches!(*state, State::Closed) {
            return;
        }
        let State::Ours(_, keyboard, _stops) = std::mem::replace(&mut *state, next) else { return };
        let _ = execute!(stderr(), DisableMouseCapture, DisableBracketedPaste);
        drop(keyboard);
        let _ = execute!(stderr(), style::ResetColor, EnableLineWrap, LeaveAlternateScreen, cursor::Show);
        let _ = terminal::disable_raw_mode();
    }
}

impl TerminalOwner for Tty {
    fn release(&self) {
        self.give_back(State::Lent);
    }

    fn claim(&self) {
        // If the terminal has gone, the run goes on unseen until the hang-up stops it.
        let _ = self.take();
        let _ = self.inputs.send(Input::Wake);
    }
}

/// A serial line, or a terminal that was never sized, reports no size.
fn size() -> Rect {
    let (columns, rows) =
        terminal::size().ok().filter(|&(columns, rows)| columns > 0 && rows > 0).unwrap_or((80, 24));
    Rect::new(0, 0, columns.min(LARGEST), rows.min(LARGEST))
}

fn look_of(host: &Host) -> Look {
    let says = |name: &str, words: &[&str]| {
        host.env.get(name).is_some_and(|value| words.iter().any(|word| value.contains(word)))
    };
    let depth = if !host.terminal.colour {
        Depth::None
    } else if host.platform.os == Os::Windows
        || says("COLORTERM", &["truecolor", "24bit"])
        || says("TERM", &["direct"])
    {
        Depth::True
    } else if says("TERM", &["256"]) {
        Depth::Indexed
    } else {
        Depth::Sixteen
    };
    Look { depth, unicode: host.terminal.unicode }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Read;

    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;
    use crate::host::Env;

    /// Nothing that a user can do makes botstrap panic, so this test starts itself on a terminal.
    #[test]
    fn a_panic_is_reported_on_a_restored_terminal() {
        const IN_THE_CHILD: &str = "PANIC_ON_THE_DISPLAY";
        if Env::current().get(IN_THE_CHILD).is_some() {
            let display = Display::open(&Host::detect(Env::current(), true).unwrap()).unwrap();
            display.draw(None, |_| panic!("on purpose"));
        }
        let (home, pty) =
            (tempfile::tempdir().unwrap(), native_pty_system().openpty(PtySize::default()).unwrap());
        let modes = || format!("{:?}", pty.master.get_termios().unwrap().local_flags);
        let before = modes();
        let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
        command.args(["a_panic_is_reported_on_a_restored_terminal", "--nocapture"]);
        command.env(IN_THE_CHILD, "1");
        command.env("HOME", home.path());
        let mut child = pty.slave.spawn_command(command).unwrap();
        drop(pty.slave);
        let mut bytes = Vec::new();
        let _ = pty.master.try_clone_reader().unwrap().read_to_end(&mut bytes);
        assert!(!child.wait().unwrap().success());
        let output = String::from_utf8_lossy(&bytes);
        let (_, afterwards) = output.split_once("\x1b[?1049l").expect("it leaves the alternate screen");
        assert!(afterwards.contains("on purpose") && !afterwards.contains("\x1b[?1049h"), "{output}");
        assert_eq!(modes(), before);
    }
}
