//! Rows that scroll inside a panel.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Color, Style};

use super::Key;
use super::draw::{self, Spans};
use super::look::ACCENT;

#[derive(Debug, Default)]
pub(super) struct Pager {
    pub top: usize,
    /// Where it was last drawn.
    pub area: Rect,
    last_top: usize,
}

impl Pager {
    pub fn scroll(&mut self, key: Key) {
        let key = if key == Key::Char(' ') { Key::PageDown } else { key };
        let page = usize::from(self.area.height).saturating_sub(1);
        self.top = key.moves(self.top, self.last_top, page).unwrap_or(self.top);
    }

    pub fn is_at_the_end(&self) -> bool {
        self.top >= self.last_top
    }

    /// It may reach beyond the last row.
    pub fn in_view(&self) -> Range<usize> {
        self.top..self.top + usize::from(self.area.height)
    }

    pub fn row_at(&self, at: Position) -> Option<usize> {
        self.area.contains(at).then(|| self.top + usize::from(at.y - self.area.y))
    }

    /// `line` is asked only for the rows in view. The scroll bar goes on the panel's right border.
    pub fn draw(&mut self, frame: &mut Buffer, inside: Rect, length: usize, line: impl Fn(usize) -> Spans) {
        let height = usize::from(inside.height);
        (self.area, self.last_top) = (inside, length.saturating_sub(height));
        self.top = self.top.min(self.last_top);
        draw::put_lines(frame, inside, (self.top..length).map(line));
        if self.last_top > 0 && !inside.is_empty() {
            let thumb = (height * height / length).max(1);
            let start = (self.top * (height - thumb)).div_ceil(self.last_top);
            for row in inside.rows().skip(start).take(thumb) {
                frame[(row.right() + 1, row.y)].set_symbol("┃").set_fg(Color::Reset);
            }
        }
    }

    /// Puts an arrow in the panel's margin, and lays `style` over the row.
    pub fn point_at(&self, frame: &mut Buffer, row: usize, style: Style) {
        if self.in_view().contains(&row) && !self.area.is_empty() {
            let area = draw::row(self.area, row - self.top);
            let whole = Rect { x: area.x - 1, width: area.width + 2, ..area };
            draw::put(frame, whole, vec![draw::span("▸", ACCENT)]);
            frame.set_style(whole, style);
        }
    }
}
