//! Pieces that every component draws with. All of them keep inside the area they are given.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::look::{ACCENT, BORDER, FAINT, PLAIN, TITLE};
use crate::base::printable;

pub(super) type Spans = Vec<Span<'static>>;

/// Any text as one safe line.
pub(super) fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    Span::styled(printable(text.as_ref()).replace('\n', " "), style)
}

pub(super) fn width(spans: &[Span<'_>]) -> usize {
    spans.iter().map(Span::width).sum()
}

pub(super) fn widest(texts: impl Iterator<Item = impl AsRef<str>>) -> usize {
    texts.map(|text| text.as_ref().width()).max().unwrap_or(0)
}

/// How many bytes of `text` fit in `columns`.
fn fitting(text: &str, columns: usize) -> usize {
    let mut used = 0;
    let whole = Span::raw(text);
    let fits = whole.styled_graphemes(PLAIN).take_while(|grapheme| {
        used += grapheme.symbol.width();
        used <= columns
    });
    fits.map(|grapheme| grapheme.symbol.len()).sum()
}

/// `spans`, cut with an ellipsis if they are wider than `columns`.
pub(super) fn clip(spans: Spans, columns: usize) -> Spans {
    if width(&spans) <= columns {
        return spans;
    }
    let Some(mut room) = columns.checked_sub(1) else { return Vec::new() };
    let mut kept = Vec::new();
    for span in spans {
        if span.width() > room {
            let start = span.content.get(..fitting(&span.content, room)).unwrap_or_default();
            kept.push(Span::styled(format!("{start}…"), span.style));
            break;
        }
        room -= span.width();
        kept.push(span);
    }
    kept
}

/// `spans`, cut or filled to exactly `columns`.
pub(super) fn column(spans: Spans, columns: usize) -> Spans {
    let mut spans = clip(spans, columns);
    spans.push(gap(columns.saturating_sub(width(&spans))));
    spans
}

pub(super) fn gap(columns: usize) -> Span<'static> {
    Span::raw(" ".repeat(columns))
}

/// `left` and `right` at the two ends of `columns`. The left gives way.
pub(super) fn spread(left: Spans, right: Spans, columns: usize) -> Spans {
    let between = usize::from(width(&right) > 0);
    [column(left, columns.saturating_sub(width(&right) + between)), vec![gap(between)], right].concat()
}

/// Breaks `text` into safe lines of at most `columns`, at a space or a slash where it can. Nothing is left out.
fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for mut rest in printable(text).trim_end().split('\n') {
        loop {
            let end = rest.ceil_char_boundary(fitting(rest, columns).max(1));
            if end >= rest.len() {
                lines.push(rest.to_owned());
                break;
            }
            let space = if rest[end..].starts_with(' ') { Some(end) } else { rest[..end].rfind(' ') };
            let space = space.filter(|&at| at > end / 2);
            let end = rest[..end].rfind('/').filter(|&at| at > end / 2).map_or(end, |at| at + 1);
            lines.push(rest[..space.unwrap_or(end)].to_owned());
            rest = &rest[space.map_or(end, |at| at + 1)..];
        }
    }
    lines
}

/// `text` wrapped to `columns`, with `label` in front of its first line and the rest lined up.
pub(super) fn hanging(label: Spans, text: &str, style: Style, columns: usize) -> Vec<Spans> {
    let indent = width(&label);
    let mut label = Some(label);
    let line = |text| {
        let mut spans = label.take().unwrap_or_else(|| vec![gap(indent)]);
        spans.push(Span::styled(text, style));
        spans
    };
    wrap(text, columns.saturating_sub(indent)).into_iter().map(line).collect()
}

/// Row `index` of `area`; empty if there is none.
pub(super) fn row(area: Rect, index: usize) -> Rect {
    area.rows().nth(index).unwrap_or_default()
}

/// The first `rows` of `area`, and the rest.
pub(super) fn split_top(area: Rect, rows: u16) -> (Rect, Rect) {
    let rows = rows.min(area.height);
    (Rect { height: rows, ..area }, Rect { y: area.y + rows, height: area.height - rows, ..area })
}

pub(super) fn split_left(area: Rect, columns: u16) -> (Rect, Rect) {
    let columns = columns.min(area.width);
    (Rect { width: columns, ..area }, Rect { x: area.x + columns, width: area.width - columns, ..area })
}

pub(super) fn centred(area: Rect, columns: usize, rows: usize) -> Rect {
    let (width, height) = (columns.min(area.width.into()) as u16, rows.min(area.height.into()) as u16);
    Rect::new(area.x + (area.width - width) / 2, area.y + (area.height - height) / 2, width, height)
}

/// Writes `spans` on the first row of `area`.
pub(super) fn put(frame: &mut Buffer, area: Rect, spans: Spans) {
    if !area.is_empty() {
        frame.set_line(area.x, area.y, &Line::from(clip(spans, area.width.into())), area.width);
    }
}

pub(super) fn put_lines(frame: &mut Buffer, area: Rect, lines: impl IntoIterator<Item = Spans>) {
    for (row, line) in area.rows().zip(lines) {
        put(frame, row, line);
    }
}

/// Clears `area`, frames it, and returns the inside, with a blank column at each side.
pub(super) fn panel(frame: &mut Buffer, area: Rect, border: Style, title: Spans, aside: Spans) -> Rect {
    Clear.render(area, frame);
    Block::bordered().border_type(BorderType::Rounded).border_style(border).render(area, frame);
    let top = row(area, 0).inner(Margin::new(1, 0));
    let title = clip(title, usize::from(top.width).saturating_sub(2));
    if width(&aside) > 0 && width(&title) + width(&aside) + 5 <= top.width.into() {
        label(frame, split_left(top, top.width - width(&aside) as u16 - 2).1, aside);
    }
    if width(&title) > 0 {
        label(frame, top, title);
    }
    area.inner(Margin::new(2, 1))
}

/// A panel in the middle of the frame, with everything else faded.
pub(super) fn dialog(frame: &mut Buffer, (columns, rows): (usize, usize), title: &str, aside: &str) -> Rect {
    frame.set_style(frame.area, BORDER.bg(Color::Reset));
    let area = centred(frame.area, columns, rows);
    panel(frame, area, ACCENT, vec![span(title, TITLE)], vec![span(aside, FAINT)])
}

/// A line across `columns` that starts with `title`.
pub(super) fn rule(mut title: Spans, columns: usize) -> Spans {
    title.push(gap(1));
    title.push(Span::styled("─".repeat(columns.saturating_sub(width(&title))), BORDER));
    title
}

/// Writes on a border, without taking on its colour.
pub(super) fn label(frame: &mut Buffer, area: Rect, spans: Spans) {
    let spans = [vec![gap(1)], clip(spans, usize::from(area.width).saturating_sub(2)), vec![gap(1)]].concat();
    Clear.render(split_left(area, width(&spans) as u16).0, frame);
    put(frame, area, spans);
}

pub(super) fn bar(done: u64, total: u64, columns: usize, style: Style) -> Spans {
    let filled = (u128::from(done.min(total)) * columns as u128 / u128::from(total.max(1))) as usize;
    vec![Span::styled("━".repeat(filled), style), Span::styled("─".repeat(columns - filled), BORDER)]
}

/// `parts` that are not empty, with a dot between them.
pub(super) fn dotted(parts: impl IntoIterator<Item = Span<'static>>) -> Spans {
    let parts = parts.into_iter().filter(|part| part.width() > 0);
    parts.flat_map(|part| [Span::styled(" · ", BORDER), part]).skip(1).collect()
}

/// `3 present`, or nothing for none.
pub(super) fn tally(number: usize, what: &str, style: Style) -> Span<'static> {
    span(if number == 0 { String::new() } else { format!("{number} {what}") }, style)
}
