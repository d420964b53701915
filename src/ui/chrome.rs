//! What surrounds every page: the header, the footer of keys, a passing notice, and the help.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};

use super::draw::{self, Spans, gap, span};
use super::look::{ACCENT, BADGE, BORDER, CAUTION, FAINT, GOOD, PLAIN, STRONG, TITLE};
use super::{Hint, Key};

const STAGES: [&str; 4] = ["Tools", "Settings", "Review", "Install"];
const SMALLEST: (u16, u16) = (30, 8);
const ALWAYS: [Hint; 2] = [Hint::new("ctrl-c", "stop"), Hint::new("ctrl-z  ctrl-l", "suspend; draw afresh")];

#[derive(Debug, Default)]
pub(super) struct Chrome {
    /// Shown until the next key.
    pub notice: Option<String>,
    helping: bool,
    buttons: Vec<(Rect, Key)>,
}

impl Chrome {
    /// The key that the page should get, if any. While the page is `typing`, `?` is text.
    pub fn filter(&mut self, key: Key, typing: bool) -> Option<Key> {
        self.notice = None;
        if std::mem::take(&mut self.helping) && key != Key::Ctrl('c') {
            return None;
        }
        let clicked = |(area, _): &&(Rect, Key)| matches!(key, Key::Click(at) if area.contains(at));
        let key = self.buttons.iter().find(clicked).map_or(key, |(_, key)| *key);
        self.helping = key == Key::F1 || (key == Key::Char('?') && !typing);
        (!self.helping).then_some(key)
    }

    /// Draws the header and returns the room for the page, or says that there is none.
    pub fn begin(frame: &mut Buffer, stage: Option<usize>, aside: Spans) -> Option<Rect> {
        let area = frame.area;
        if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
            draw::put_lines(
                frame,
                area,
                draw::hanging(vec![], "Too small; q quits", PLAIN, area.width.into()),
            );
            return None;
        }
        let mut header = vec![span(" botstrap ", BADGE), gap(2)];
        for (index, name) in STAGES.iter().enumerate() {
            let Some(stage) = stage else { break };
            if area.width < 60 && stage != index {
                continue;
            }
            if header.len() > 2 {
                header.push(span(" › ", BORDER));
            }
            header.extend(match index.cmp(&stage) {
                std::cmp::Ordering::Less => [span("✓ ", GOOD), span(name, FAINT)],
                std::cmp::Ordering::Equal => [span("● ", ACCENT), span(name, STRONG)],
                std::cmp::Ordering::Greater => [gap(0), span(name, FAINT)],
            });
        }
        let top = draw::row(area, 0).inner(Margin::new(1, 0));
        let fits = draw::width(&header) + draw::width(&aside) < top.width.into();
        draw::put(frame, top, draw::spread(header, if fits { aside } else { vec![] }, top.width.into()));
        Some(area.inner(Margin::new(0, 1)))
    }

    /// Draws what goes below and over the page. A `warning` shows while there is no notice.
    pub fn finish(&mut self, frame: &mut Buffer, hints: &[Hint], warning: Option<&String>) {
        let area = frame.area;
        let last = usize::from(area.height) - 1;
        self.footer(frame, draw::row(area, last).inner(Margin::new(1, 0)), hints);
        if let Some(notice) = self.notice.as_ref().or(warning) {
            let line = draw::row(area, last - 1).inner(Margin::new(1, 0));
            draw::label(frame, line, vec![span(format!("› {notice}"), CAUTION.patch(STRONG))]);
        }
        if self.helping {
            help(frame, hints);
        }
    }

    fn footer(&mut self, frame: &mut Buffer, mut line: Rect, hints: &[Hint]) {
        let button = |hint: &Hint| {
            let (word, key) = hint.button?;
            let name = hint.keys.split("  ").next()?;
            Some((vec![span(name, TITLE), gap(1), span(word, FAINT)], key))
        };
        let mut buttons: Vec<(Spans, Key)> = hints.iter().filter_map(button).collect();
        let needed = |buttons: &[(Spans, Key)], between: usize| {
            let widths = buttons.iter().map(|(spans, _)| draw::width(spans) + between);
            widths.sum::<usize>().saturating_sub(between)
        };
        // The last two are the way to the help and the way out, so they stay longest.
        while buttons.len() > 3 && needed(&buttons, 2) > line.width.into() {
            buttons.remove(buttons.len() - 3);
        }
        let between = if needed(&buttons, 3) > line.width.into() { 2 } else { 3 };
        self.buttons.clear();
        for (spans, key) in buttons {
            let (area, rest) = draw::split_left(line, draw::width(&spans) as u16);
            draw::put(frame, area, spans);
            self.buttons.push((area, key));
            line = draw::split_left(rest, between).1;
        }
    }
}

fn help(frame: &mut Buffer, hints: &[Hint]) {
    let line =
        |hint: &Hint| [draw::column(vec![span(hint.keys, TITLE)], 18), vec![span(hint.does, PLAIN)]].concat();
    let lines: Vec<Spans> = hints.iter().chain(&ALWAYS).map(line).collect();
    let widest = lines.iter().map(|line| draw::width(line)).max().unwrap_or(0);
    let inside = draw::dialog(frame, (widest + 6, lines.len() + 4), "Keys", "any key closes");
    let padding = u16::from(usize::from(inside.height) >= lines.len() + 2);
    draw::put_lines(frame, inside.inner(Margin::new(1, padding)), lines);
}
