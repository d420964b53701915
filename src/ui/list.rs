//! A cursor over rows, and the part of them that is in view.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::Key;
use super::draw::{self, Spans};
use super::look::{ACCENT, CURSOR};

/// Rows kept in view beyond the cursor.
const MARGIN: usize = 2;

#[derive(Debug, Default)]
pub(super) struct List {
    pub cursor: usize,
    pub top: usize,
    /// Where it was last drawn.
    pub area: Rect,
}

impl List {
    /// Moves to the nearest row that `stops` accepts. Returns whether `key` is one that moves.
    pub fn step(&mut self, key: Key, length: usize, stops: impl Fn(usize) -> bool) -> bool {
        let Some(to) = key.moves(self.cursor, length.saturating_sub(1), self.area.height.into()) else {
            return false;
        };
        let below = (to..length).find(|&row| stops(row));
        let above = (0..length.min(to + 1)).rfind(|&row| stops(row));
        self.cursor = if to < self.cursor { above.or(below) } else { below.or(above) }.unwrap_or(0);
        true
    }

    pub fn row_at(&self, position: Position, length: usize) -> Option<usize> {
        let row = self.area.contains(position).then(|| self.top + usize::from(position.y - self.area.y));
        row.filter(|&row| row < length)
    }

    pub fn in_view(&self, length: usize) -> Range<usize> {
        self.top.min(length)..length.min(self.top + usize::from(self.area.height))
    }

    /// Draws the rows in view inside a panel. `line` is given a row's index and its width.
    pub fn draw(
        &mut self,
        frame: &mut Buffer,
        inside: Rect,
        length: usize,
        line: impl Fn(usize, usize) -> Spans,
    ) {
        let height = usize::from(inside.height);
        let margin = MARGIN.min(height.saturating_sub(1) / 2);
        self.area = inside;
        self.top = (self.top.min(self.cursor.saturating_sub(margin)))
            .max((self.cursor + margin + 1).saturating_sub(height))
            .min(length.saturating_sub(height));
        if inside.is_empty() {
            return;
        }
        for index in self.in_view(length) {
            let area = draw::row(inside, index - self.top);
            draw::put(frame, area, line(index, inside.width.into()));
            if index == self.cursor {
                let whole = Rect { x: area.x - 1, width: area.width + 2, ..area };
                draw::put(frame, whole, vec![draw::span("▸", ACCENT)]);
                frame.set_style(whole, CURSOR);
            }
        }
        draw::scrollbar(frame, inside, self.top, length);
    }
}
