//! One line of text that can be edited.

use ratatui::style::Modifier;
use unicode_width::UnicodeWidthStr;

use super::draw::{Spans, span};
use super::look::PLAIN;
use super::{Hint, Key};

const LONGEST: usize = 1024;

#[derive(Debug, Clone, Default)]
pub(super) struct Field {
    text: String,
    /// A byte offset.
    caret: usize,
}

impl Field {
    pub const HINT: Hint = Hint::new("ctrl-u  ctrl-w", "erase the line, or a word");

    pub fn holding(text: &str) -> Self {
        Self { text: text.to_owned(), caret: text.len() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns whether `key` is one that edits or moves the caret.
    pub fn edit(&mut self, key: Key) -> bool {
        let before = self.text.floor_char_boundary(self.caret.saturating_sub(1));
        let after = self.text.ceil_char_boundary(self.caret + 1);
        match key {
            Key::Char(c) | Key::Pasted(c) => {
                if !c.is_control() && self.text.len() < LONGEST {
                    self.text.insert(self.caret, c);
                    self.caret += c.len_utf8();
                }
            }
            Key::Backspace | Key::Ctrl('h') => self.erase_from(before),
            Key::Ctrl('u') => self.erase_from(0),
            Key::Ctrl('w') => {
                self.erase_from(self.text[..self.caret].trim_end().rfind(' ').map_or(0, |at| at + 1))
            }
            Key::Ctrl('k') => self.text.truncate(self.caret),
            Key::Delete => self.text.replace_range(self.caret..after, ""),
            Key::Left => self.caret = before,
            Key::Right => self.caret = after,
            Key::Home | Key::Ctrl('a') => self.caret = 0,
            Key::End | Key::Ctrl('e') => self.caret = self.text.len(),
            _ => return false,
        }
        true
    }

    fn erase_from(&mut self, start: usize) {
        self.text.replace_range(start..self.caret, "");
        self.caret = start;
    }

    /// The text with its caret, scrolled so that the caret is within `columns`.
    pub fn spans(&self, columns: usize) -> Spans {
        let (mut left, right) = self.text.split_at(self.caret);
        while left.width() + 2 > columns && !left.is_empty() {
            left = &left[left.ceil_char_boundary(1)..];
        }
        let (under, rest) = right.split_at(right.ceil_char_boundary(1));
        let caret = span(if under.is_empty() { " " } else { under }, PLAIN.add_modifier(Modifier::REVERSED));
        vec![span(left, PLAIN), caret, span(rest, PLAIN)]
    }
}
