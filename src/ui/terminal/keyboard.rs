//! Reads the terminal on a thread of its own.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::Duration;

use crossterm::event::{
    self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEventKind,
};
use ratatui::layout::Position;

use crate::base::Os;
use crate::host::Host;
use crate::ui::Key;

/// Nothing can cut crossterm's read short, so the reader stops this often to see whether to end.
const READ_LIMIT: Duration = Duration::from_millis(25);
/// On a closed terminal, crossterm's read never returns.
const STUCK: Duration = Duration::from_secs(2);
const LONGEST_PASTE: usize = 1024;

/// What ends a wait of the display.
#[derive(Clone, Copy)]
pub(super) enum Input {
    Key(Key),
    Wake,
}

/// Once this is dropped, nothing typed is read by us.
pub(super) struct Keyboard {
    stop: Sender<()>,
    /// Closes when the reader has ended.
    ended: Receiver<()>,
}

impl Keyboard {
    pub fn start(host: &Host, inputs: Sender<Input>) -> Self {
        let ((stop, stopped), (running, ended)) = (mpsc::channel(), mpsc::channel());
        let (interrupt, os) = (host.interrupt.clone(), host.platform.os);
        std::thread::spawn(move || {
            let _running = running;
            if read_until(&stopped, &inputs, os).is_err() && !interrupt.is_raised() {
                interrupt.raise();
            }
        });
        Self { stop, ended }
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        let _ = self.ended.recv_timeout(STUCK);
    }
}

fn read_until(stopped: &Receiver<()>, inputs: &Sender<Input>, os: Os) -> std::io::Result<()> {
    while stopped.try_recv() == Err(TryRecvError::Empty) {
        if event::poll(READ_LIMIT)? {
            for key in keys(event::read()?, os) {
                let _ = inputs.send(Input::Key(key));
            }
        }
    }
    Ok(())
}

fn keys(event: Event, os: Os) -> Vec<Key> {
    match event {
        // A new size asks for what Ctrl-L does: a fresh frame.
        Event::Resize(..) => vec![Key::Ctrl('l')],
        Event::Paste(text) => text.chars().take(LONGEST_PASTE).map(Key::Pasted).collect(),
        Event::Key(press) if press.kind != KeyEventKind::Release => {
            // Esc and a key right after it arrive as Alt with that key.
            let follows_esc = os != Os::Windows
                && press.modifiers.contains(KeyModifiers::ALT)
                && matches!(press.code, KeyCode::Char(_) | KeyCode::Enter);
            let Some(key) = key(press, os) else { return Vec::new() };
            if follows_esc { vec![Key::Esc, key] } else { vec![key] }
        }
        Event::Mouse(mouse) => {
            let at = Position::new(mouse.column, mouse.row);
            match mouse.kind {
                MouseEventKind::Down(MouseButton::Left) => vec![Key::Click(at)],
                MouseEventKind::ScrollUp => vec![Key::WheelUp(at)],
                MouseEventKind::ScrollDown => vec![Key::WheelDown(at)],
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    }
}

fn key(press: KeyEvent, os: Os) -> Option<Key> {
    // AltGr, which types a character, is Ctrl with Alt on Windows.
    let is_ctrl = press.modifiers.contains(KeyModifiers::CONTROL)
        && !(os == Os::Windows && press.modifiers.contains(KeyModifiers::ALT));
    Some(match press.code {
        // An Enter typed before raw mode began has become a line feed.
        KeyCode::Char('j') if is_ctrl => Key::Enter,
        KeyCode::Char(c) if is_ctrl => Key::Ctrl(c),
        KeyCode::Char(c) => Key::Char(c),
        KeyCode::Enter => Key::Enter,
        KeyCode::Esc => Key::Esc,
        KeyCode::Tab => Key::Tab,
        KeyCode::BackTab => Key::BackTab,
        KeyCode::Up => Key::Up,
        KeyCode::Down => Key::Down,
        KeyCode::Left => Key::Left,
        KeyCode::Right => Key::Right,
        KeyCode::PageUp => Key::PageUp,
        KeyCode::PageDown => Key::PageDown,
        KeyCode::Home => Key::Home,
        KeyCode::End => Key::End,
        KeyCode::Backspace => Key::Backspace,
        KeyCode::Delete => Key::Delete,
        KeyCode::F(1) => Key::F1,
        _ => return None,
    })
}
