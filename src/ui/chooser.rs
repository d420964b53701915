//! One question with a few answers, such as the menu.

use ratatui::buffer::Buffer;
use unicode_width::UnicodeWidthStr;

use super::draw::{self, span};
use super::look::{ACCENT, FAINT, STRONG, TITLE};
use super::{Chrome, Hint, Key, List};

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
    list: List,
    chrome: Chrome,
}

impl Chooser {
    pub fn new(title: &str, options: &[(String, String)], unicode: bool) -> Self {
        let (list, chrome) = Default::default();
        Self { title: title.to_owned(), options: options.to_vec(), unicode, list, chrome }
    }

    pub fn key(&mut self, key: Key) -> Option<Chosen> {
        let length = self.options.len();
        match self.chrome.filter(key, false)? {
            Key::Esc | Key::Char('q') | Key::Ctrl('c') => return Some(Chosen::Nothing),
            Key::Enter if length > 0 => return Some(Chosen::This(self.list.cursor)),
            Key::Char(digit @ '1'..='9') => {
                self.list.cursor = Some(digit as usize - '1' as usize).filter(|&row| row < length)?;
            }
            Key::Click(at) => {
                let row = self.list.row_at(at, length)?;
                return (std::mem::replace(&mut self.list.cursor, row) == row).then_some(Chosen::This(row));
            }
            Key::Tab => self.list.cursor = (self.list.cursor + 1) % length.max(1),
            key => drop(self.list.step(key, length, |_| true)),
        }
        None
    }

    pub fn draw(&mut self, frame: &mut Buffer) {
        let version = vec![span(env!("CARGO_PKG_VERSION"), FAINT)];
        let Some(area) = Chrome::begin(frame, None, version) else { return };
        let names = self.options.iter().map(|(name, _)| name.width()).max().unwrap_or(0).min(30) + 3;
        let words = self.options.iter().map(|(_, description)| description.width()).max().unwrap_or(0);
        let height = self.options.len() + 2;
        let above =
            if self.unicode && usize::from(area.height) >= height + 8 { WORDMARK.len() + 1 } else { 0 };
        let whole =
            draw::centred(area, (names + words + 8).max(self.title.width() + 6).max(40), height + above);
        let (top, card) = draw::split_top(whole, above as u16);
        let wordmark = WORDMARK.map(|line| vec![span(line, ACCENT)]);
        draw::put_lines(frame, draw::centred(top, WORDMARK[1].width(), above), wordmark);
        let inside = draw::panel(frame, card, ACCENT, vec![span(&self.title, TITLE)], vec![]);
        self.list.draw(frame, inside, self.options.len(), |row, _| {
            let (name, description) = &self.options[row];
            let number = span(if row < 9 { format!("{}  ", row + 1) } else { "   ".to_owned() }, ACCENT);
            [vec![number], draw::column(vec![span(name, STRONG)], names), vec![span(description, FAINT)]]
                .concat()
        });
        self.chrome.finish(frame, &HINTS);
    }
}
