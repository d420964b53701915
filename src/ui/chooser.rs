//! One question with a few answers, such as the menu.

use ratatui::buffer::Buffer;
use unicode_width::UnicodeWidthStr;

use super::draw::{self, span};
use super::look::{ACCENT, FAINT, STRONG, TITLE};
use super::{Chrome, Hint, Key, List, Row};

const WORDMARK: [&str; 5] = [
    "╷        ╷       ╷",
    "├─╮ ╭─╮ ╶┼╴ ╭─╴ ╶┼╴ ╭─╴ ╶─╮ ╭─╮",
    "│ │ │ │  │  ╰─╮  │  │   ╭─┤ │ │",
    "╰─╯ ╰─╯  ╰╴ ╶─╯  ╰╴ ╵   ╰─╯ ├─╯",
    "                            ╵",
];
const HINTS: [Hint; 5] = [
    Hint::new("enter", "take this one; so does a second click").button("choose", Key::Enter),
    Hint { keys: "↑↓  j k", ..Hint::MOVE }.button("move", Key::Down),
    Hint::new("1-9", "go to that line"),
    Hint::HELP,
    Hint::new("q  esc", "leave").button("quit", Key::Esc),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Chosen {
    This(usize),
    Nothing,
}

pub struct Chooser {
    title: String,
    /// Names and descriptions.
    options: Vec<(String, String)>,
    /// The wordmark is line art, which is a smudge in ASCII.
    unicode: bool,
    list: List<usize>,
    chrome: Chrome,
}

impl Chooser {
    pub fn new(title: &str, options: &[(String, String)], unicode: bool) -> Self {
        let list = List { rows: (0..options.len()).map(Row::Entry).collect(), ..List::default() };
        Self { title: title.to_owned(), options: options.to_vec(), unicode, list, chrome: Chrome::default() }
    }

    pub fn key(&mut self, key: Key) -> Option<Chosen> {
        let (length, current) = (self.options.len(), self.list.current());
        match self.chrome.filter(key, false)? {
            Key::Esc | Key::Char('q') | Key::Ctrl('c') => return Some(Chosen::Nothing),
            Key::Enter => return current.map(Chosen::This),
            Key::Click(at) if self.list.pager.row_at(at) == current => return current.map(Chosen::This),
            Key::Char(digit @ '1'..='9') => {
                self.list.cursor = self.list.get(digit as usize - '1' as usize)?
            }
            Key::Tab => self.list.cursor = (self.list.cursor + 1) % length.max(1),
            key => drop(self.list.step(key)),
        }
        None
    }

    pub fn draw(&mut self, frame: &mut Buffer) {
        let version = vec![span(env!("CARGO_PKG_VERSION"), FAINT)];
        let Some(area) = Chrome::begin(frame, None, version) else { return };
        let names = draw::widest(self.options.iter().map(|(name, _)| name)).min(30) + 3;
        let words = draw::widest(self.options.iter().map(|(_, description)| description));
        let height = self.options.len() + 2;
        let above =
            if self.unicode && usize::from(area.height) >= height + 8 { WORDMARK.len() + 1 } else { 0 };
        let whole =
            draw::centred(area, (names + words + 8).max(self.title.width() + 6).max(40), height + above);
        let (top, card) = draw::split_top(whole, above as u16);
        let wordmark = WORDMARK.map(|line| vec![span(line, ACCENT)]);
        draw::put_lines(frame, draw::centred(top, WORDMARK[1].width(), above), wordmark);
        let inside = draw::panel(frame, card, ACCENT, vec![span(&self.title, TITLE)], vec![]);
        self.list.draw(frame, inside, |row| {
            let (name, description) = &self.options[row];
            let number = span(if row < 9 { format!("{}  ", row + 1) } else { "   ".to_owned() }, ACCENT);
            [vec![number], draw::column(vec![span(name, STRONG)], names), vec![span(description, FAINT)]]
                .concat()
        });
        self.chrome.finish(frame, &HINTS, None);
    }
}
