//! Lines that scroll, with no cursor.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::Key;
use super::draw::{self, Spans};

#[derive(Debug, Default)]
pub(super) struct Pager {
    pub top: usize,
    /// Where it was last drawn.
    pub area: Rect,
    last_top: usize,
}

impl Pager {
    pub fn at_the_end() -> Self {
        Self { top: usize::MAX / 2, ..Self::default() }
    }

    pub fn scroll(&mut self, key: Key) {
        let page = usize::from(self.area.height).saturating_sub(1);
        self.top = key.moves(self.top, self.last_top, page).unwrap_or(self.top);
    }

    pub fn lines_below(&self) -> usize {
        self.last_top.saturating_sub(self.top)
    }

    pub fn draw(&mut self, frame: &mut Buffer, inside: Rect, lines: &[Spans]) {
        (self.area, self.last_top) = (inside, lines.len().saturating_sub(inside.height.into()));
        self.top = self.top.min(self.last_top);
        draw::put_lines(frame, inside, lines[self.top..].iter().cloned());
        draw::scrollbar(frame, inside, self.top, lines.len());
    }
}
