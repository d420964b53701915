//! What the user can press, and how a component says which keys it takes.

use ratatui::layout::Position;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Char(char),
    Ctrl(char),
    /// Part of a paste. It can be text in a field, and is never a command.
    Pasted(char),
    Enter,
    Esc,
    Tab,
    BackTab,
    Up,
    Down,
    Left,
    Right,
    PageUp,
    PageDown,
    Home,
    End,
    Backspace,
    Delete,
    F1,
    Click(Position),
    WheelUp(Position),
    WheelDown(Position),
}

impl Key {
    /// The arrow or paging key that a vim or readline key stands for.
    pub(super) fn as_motion(self) -> Self {
        match self {
            Self::Char('k') | Self::Ctrl('p') => Self::Up,
            Self::Char('j') | Self::Ctrl('n') => Self::Down,
            Self::Char('h') => Self::Left,
            Self::Char('l') => Self::Right,
            Self::Char('g') => Self::Home,
            Self::Char('G') => Self::End,
            Self::Ctrl('u' | 'b') => Self::PageUp,
            Self::Ctrl('d' | 'f') => Self::PageDown,
            other => other,
        }
    }

    /// Where this key moves `from` among `0..=last`, if it is one that moves.
    pub(super) fn moves(self, from: usize, last: usize, page: usize) -> Option<usize> {
        let to = match self.as_motion() {
            Self::Up => from.saturating_sub(1),
            Self::Down => from + 1,
            Self::WheelUp(_) => from.saturating_sub(3),
            Self::WheelDown(_) => from + 3,
            Self::PageUp => from.saturating_sub(page.max(1)),
            Self::PageDown => from + page.max(1),
            Self::Home => 0,
            Self::End => last,
            _ => return None,
        };
        Some(to.min(last))
    }
}

/// A key that works now, for the footer and the help.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hint {
    pub keys: &'static str,
    /// The help's words.
    pub does: &'static str,
    /// The footer's word, and the key that a click on it presses.
    pub button: Option<(&'static str, Key)>,
}

impl Hint {
    pub const MOVE: Self = Self::new("↑ ↓  j k", "move; the wheel does too");
    pub const PAGE: Self = Self::new("pgup pgdn  g G", "a page up or down; the top or the bottom");
    pub const HELP: Self = Self::new("?", "show these keys").button("help", Key::F1);
    pub const QUIT: Self =
        Self::new("q", "quit; nothing is saved or installed").button("quit", Key::Char('q'));

    pub const fn new(keys: &'static str, does: &'static str) -> Self {
        Self { keys, does, button: None }
    }

    pub const fn button(self, word: &'static str, key: Key) -> Self {
        Self { button: Some((word, key)), ..self }
    }
}
