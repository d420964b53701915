//! A cursor over entries, which may stand under headings.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::draw::{self, Spans};
use super::look::CURSOR;
use super::{Key, Pager};

/// Rows kept in view beyond the cursor.
const MARGIN: usize = 2;
const TICK_BOX_WIDTH: u16 = 3;

pub(super) enum Row<T> {
    Gap,
    Heading(Spans),
    Entry(T),
}

pub(super) struct List<T> {
    pub rows: Vec<Row<T>>,
    pub cursor: usize,
    pub pager: Pager,
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self { rows: Vec::new(), cursor: 0, pager: Pager::default() }
    }
}

impl<T: Copy> List<T> {
    /// Adds nothing if there are no `entries`.
    pub fn add_section(&mut self, heading: Spans, entries: impl Iterator<Item = T>) {
        let entries: Vec<Row<T>> = entries.map(Row::Entry).collect();
        if !entries.is_empty() {
            if !self.rows.is_empty() {
                self.rows.push(Row::Gap);
            }
            self.rows.extend([Row::Heading(heading)].into_iter().chain(entries));
        }
    }

    pub fn get(&self, row: usize) -> Option<T> {
        if let Row::Entry(entry) = self.rows.get(row)? { Some(*entry) } else { None }
    }

    pub fn current(&self) -> Option<T> {
        self.get(self.cursor)
    }

    pub fn entries(&self) -> impl Iterator<Item = T> {
        (0..self.rows.len()).filter_map(|row| self.get(row))
    }

    pub fn row_of(&self, is_meant: impl Fn(T) -> bool) -> Option<usize> {
        (0..self.rows.len()).find(|&row| self.get(row).is_some_and(&is_meant))
    }

    /// Moves to the nearest entry, or to the one that is clicked. Returns whether `key` is one that moves.
    pub fn step(&mut self, key: Key) -> bool {
        let (length, is_entry) = (self.rows.len(), |row: &usize| self.get(*row).is_some());
        let to = match key {
            Key::Click(at) => self.pager.row_at(at).filter(is_entry),
            _ => key.moves(self.cursor, length.saturating_sub(1), self.pager.area.height.into()),
        };
        let Some(to) = to else { return false };
        let (above, below) = ((0..=to).rfind(is_entry), (to..length).find(is_entry));
        self.cursor = if to < self.cursor { above.or(below) } else { below.or(above) }.unwrap_or(0);
        true
    }

    /// Returns whether the click ticks the entry: it is on the box, or the cursor was there already.
    pub fn click(&mut self, at: Position) -> bool {
        let from = self.cursor;
        self.step(Key::Click(at)) && (self.cursor == from || at.x < self.pager.area.x + TICK_BOX_WIDTH)
    }

    pub fn draw(&mut self, frame: &mut Buffer, inside: Rect, line: impl Fn(T) -> Spans) {
        let height = usize::from(inside.height);
        let margin = MARGIN.min(height.saturating_sub(1) / 2);
        self.pager.top = (self.pager.top.min(self.cursor.saturating_sub(margin)))
            .max((self.cursor + margin + 1).saturating_sub(height));
        self.pager.draw(frame, inside, self.rows.len(), |row| match &self.rows[row] {
            Row::Gap => Vec::new(),
            Row::Heading(title) => draw::rule(title.clone(), inside.width.into()),
            Row::Entry(entry) => line(*entry),
        });
        if self.current().is_some() {
            self.pager.point_at(frame, self.cursor, CURSOR);
        }
    }
}
