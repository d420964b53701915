//! Reads the terminal on a thread of its own, and leaves it alone while someone else has it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossterm::event::{
    self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEventKind,
};
use ratatui::layout::Position;

use crate::host::{Interrupt, locked};
use crate::ui::Key;

/// The longest that a pause waits for the reader.
const POLL: Duration = Duration::from_millis(25);
/// On a closed terminal, crossterm's read never returns.
const STUCK: Duration = Duration::from_secs(2);
const LONGEST_PASTE: usize = 1024;

pub(super) enum Input {
    Key(Key),
    Resized,
    Wake,
}

pub(super) struct Keyboard {
    gate: Arc<Gate>,
    reader: std::thread::Thread,
}

#[derive(Default)]
struct Gate {
    open: AtomicBool,
    ended: AtomicBool,
    reading: Mutex<()>,
}

impl Keyboard {
    /// It starts paused.
    pub fn start(inputs: Sender<Input>, interrupt: Interrupt) -> Self {
        let gate = Arc::new(Gate::default());
        let shared = Arc::clone(&gate);
        let reader = std::thread::spawn(move || {
            if shared.read_into(&inputs).is_err() && !interrupt.is_raised() {
                interrupt.raise();
            }
        });
        Self { gate, reader: reader.thread().clone() }
    }

    pub fn resume(&self) {
        self.gate.open.store(true, Ordering::SeqCst);
        self.reader.unpark();
    }

    /// Once this returns, nothing typed is read by us.
    pub fn pause(&self) {
        self.gate.open.store(false, Ordering::SeqCst);
        let started = Instant::now();
        while self.gate.reading.try_lock().is_err() && started.elapsed() < STUCK {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        self.gate.ended.store(true, Ordering::SeqCst);
        self.reader.unpark();
    }
}

impl Gate {
    fn read_into(&self, inputs: &Sender<Input>) -> std::io::Result<()> {
        while !self.ended.load(Ordering::SeqCst) {
            let reading = locked(&self.reading);
            if !self.open.load(Ordering::SeqCst) {
                drop(reading);
                std::thread::park();
            } else if event::poll(POLL)? {
                match event::read()? {
                    Event::Resize(..) => drop(inputs.send(Input::Resized)),
                    event => keys(event).into_iter().for_each(|key| drop(inputs.send(Input::Key(key)))),
                }
            }
        }
        Ok(())
    }
}

fn keys(event: Event) -> Vec<Key> {
    match event {
        Event::Paste(text) => text.chars().take(LONGEST_PASTE).map(Key::Pasted).collect(),
        Event::Key(press) if press.kind != KeyEventKind::Release => {
            // Esc and a key right after it arrive as Alt with that key.
            let is_alt = cfg!(unix)
                && press.modifiers.contains(KeyModifiers::ALT)
                && matches!(press.code, KeyCode::Char(_) | KeyCode::Enter);
            is_alt.then_some(Key::Esc).into_iter().chain(key(press)).collect()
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

fn key(press: KeyEvent) -> Option<Key> {
    // AltGr, which types a character, is Ctrl with Alt on Windows.
    let is_ctrl = press.modifiers.contains(KeyModifiers::CONTROL)
        && !(cfg!(windows) && press.modifiers.contains(KeyModifiers::ALT));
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
