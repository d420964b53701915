//! The second page: who commits, the login shell, and git's aliases.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::draw::{self, Spans, span};
use super::look::{ACCENT, BORDER, FAINT, PLAIN, STRONG, TITLE};
use super::rows::mark;
use super::{Choices, Field, Hint, Key, List, Reaction, Request, Tick};
use crate::catalog::variables::{GIT_EMAIL, GIT_NAME};
use crate::catalog::{Select, ToolId};

const FIELDS: [(&str, &str); 2] = [("Name", GIT_NAME), ("Email", GIT_EMAIL)];
const LABELS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Row {
    Heading(&'static str),
    Gap,
    Text(usize),
    Shell(ToolId),
    Alias(usize),
}

impl Row {
    fn is_a_stop(self) -> bool {
        !matches!(self, Self::Heading(_) | Self::Gap)
    }
}

#[derive(Default)]
pub(super) struct Settings {
    rows: Vec<Row>,
    list: List,
    /// The field under the cursor, once a key has gone to it.
    editing: Option<Field>,
}

impl Settings {
    pub fn open(&mut self, choices: &Choices) {
        self.rows = vec![Row::Heading("Git identity"), Row::Text(0), Row::Text(1)];
        let shells: Vec<Row> = choices.offered_shells().into_iter().map(Row::Shell).collect();
        let aliases: Vec<Row> = (0..choices.catalog.aliases.len()).map(Row::Alias).collect();
        for (heading, rows) in [("Login shell", shells), ("Git aliases", aliases)] {
            if !rows.is_empty() {
                self.rows.extend([Row::Gap, Row::Heading(heading)].into_iter().chain(rows));
            }
        }
        (self.list.cursor, self.editing) = (1, None);
    }

    fn current(&self) -> Row {
        self.rows[self.list.cursor]
    }

    pub fn is_typing(&self) -> bool {
        matches!(self.current(), Row::Text(_))
    }

    fn enter_goes_to_the_email(&self) -> bool {
        self.editing.is_some() && self.current() == Row::Text(0)
    }

    pub fn hints(&self) -> Vec<Hint> {
        let next = if self.enter_goes_to_the_email() {
            Hint::new("enter", "go on to the email").button("email", Key::Enter)
        } else {
            Hint::new("enter", "go on to the review").button("review", Key::Enter)
        };
        let back = Hint::new("esc", "back to the tools").button("back", Key::Esc);
        if self.is_typing() {
            let moves = Hint::new("↑↓  tab", "move").button("move", Key::Down);
            let quit = Hint::new("ctrl-c", Hint::QUIT.does).button("quit", Key::Ctrl('c'));
            return vec![next, moves, back, Field::HINT, Hint { keys: "f1", ..Hint::HELP }, quit];
        }
        let mut hints = vec![Hint::new("space", "tick or untick").button("tick", Key::Char(' ')), next, back];
        if matches!(self.current(), Row::Alias(_)) {
            hints.push(Hint::new("a", "tick every alias").button("all", Key::Char('a')));
            hints.push(Hint::new("n", "untick every alias").button("none", Key::Char('n')));
        }
        [hints, vec![Hint::MOVE, Hint::PAGE, Hint::HELP, Hint::QUIT]].concat()
    }

    pub fn key(&mut self, key: Key, choices: &mut Choices) -> Reaction {
        if let Row::Text(index) = self.current() {
            let (variable, was_editing) = (FIELDS[index].1, self.editing.is_some());
            let field = self.editing.get_or_insert_with(|| Field::holding(choices.git(variable)));
            if field.edit(key) {
                choices.set_git(variable, field.text());
                return Reaction::Stay;
            }
            if !was_editing {
                self.editing = None;
            }
        }
        let (from, every_alias) = (self.list.cursor, |on| vec![on; choices.catalog.aliases.len()]);
        match (key, self.current()) {
            (Key::Enter, _) if self.enter_goes_to_the_email() => self.step(Key::Down),
            (Key::Enter, _) => return Reaction::Next,
            (Key::Esc, _) => return Reaction::Back,
            (Key::Char('q'), _) => return Reaction::Pass(Request::Quit),
            (Key::Char(' ' | 'x'), _) => self.toggle(choices),
            (Key::Char(c @ ('a' | 'n')), Row::Alias(_)) => choices.set_aliases(&every_alias(c == 'a')),
            (Key::Tab, _) => self.step(Key::Down),
            (Key::BackTab, _) => self.step(Key::Up),
            (Key::Click(at), _) => {
                if let Some(row) =
                    self.list.row_at(at, self.rows.len()).filter(|&row| self.rows[row].is_a_stop())
                {
                    self.list.cursor = row;
                    if row == from || at.x < self.list.area.x + 3 {
                        self.toggle(choices);
                    }
                }
            }
            _ => self.step(key),
        }
        if self.list.cursor != from {
            self.editing = None;
        }
        Reaction::Stay
    }

    fn step(&mut self, key: Key) {
        self.list.step(key, self.rows.len(), |row| self.rows[row].is_a_stop());
    }

    fn toggle(&self, choices: &mut Choices) {
        match self.current() {
            Row::Shell(id) => choices.set_login_shell((!choices.is_login_shell(id)).then_some(id)),
            Row::Alias(index) => {
                let mut ticks = choices.aliases();
                ticks[index] ^= true;
                choices.set_aliases(&ticks);
            }
            _ => {}
        }
    }

    pub fn draw(&mut self, frame: &mut Buffer, area: Rect, choices: &Choices) {
        let (upper, lower) = draw::split_top(area, area.height - if area.height >= 14 { 4 } else { 0 });
        let inside = draw::panel(frame, upper, ACCENT, vec![span("Make it yours", STRONG)], vec![]);
        let (aliases, ticks, cursor) = (&choices.catalog.aliases, choices.aliases(), self.list.cursor);
        let names = aliases.iter().map(|alias| alias.name.width()).max().unwrap_or(0).min(16) + 2;
        let words = aliases.iter().map(|alias| alias.description.width()).max().unwrap_or(0) + 3;
        let tick = |on| if on { Tick::Chosen } else { Tick::Off };
        self.list.draw(frame, inside, self.rows.len(), |row, columns| match self.rows[row] {
            Row::Gap => Vec::new(),
            Row::Heading(text) => draw::rule(vec![span(text, TITLE)], columns),
            Row::Text(index) => {
                let (label, value) = (FIELDS[index].0, choices.git(FIELDS[index].1));
                let room = columns.saturating_sub(LABELS);
                let value = match &self.editing {
                    Some(field) if row == cursor => field.spans(room),
                    _ if row == cursor => Field::holding(value).spans(room),
                    _ if value.is_empty() => vec![span("not set", FAINT)],
                    _ => vec![span(value, STRONG)],
                };
                [draw::column(vec![span(label, PLAIN)], LABELS), value].concat()
            }
            Row::Shell(id) => vec![
                mark(Select::Multiple, tick(choices.is_login_shell(id))),
                span(format!("Make {} my login shell", choices.tool(id).name), PLAIN),
            ],
            Row::Alias(index) => {
                let alias = &aliases[index];
                let name = vec![span(&alias.name, if ticks[index] { STRONG } else { PLAIN })];
                let mut line = vec![mark(Select::Multiple, tick(ticks[index]))];
                line.extend(draw::column(name, names));
                if columns >= names + words + 30 {
                    line.extend(draw::column(vec![span(&alias.description, PLAIN)], words));
                    line.push(span(&alias.command, FAINT));
                } else {
                    line.push(span(&alias.description, FAINT));
                }
                line
            }
        });
        let inside = draw::panel(frame, lower, BORDER, vec![], vec![]);
        draw::put_lines(frame, inside, self.explanation(choices, inside.width.into()));
    }

    fn explanation(&self, choices: &Choices, columns: usize) -> Vec<Spans> {
        let say = |text: &str| draw::hanging(vec![], text, FAINT, columns);
        match self.current() {
            Row::Alias(index) => {
                let alias = &choices.catalog.aliases[index];
                let label = vec![span(format!("git {}", alias.name), STRONG), span(" → ", FAINT)];
                draw::hanging(label, &alias.command, ACCENT, columns)
            }
            Row::Shell(_) => {
                say("New terminals then start this shell. Changing it may ask for your password.")
            }
            _ => say(
                "Type to change it. Git puts it on your commits; left empty, git's config stays as it is.",
            ),
        }
    }
}
