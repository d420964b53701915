//! The second page: who commits, their dotfiles, the login shell, and git's aliases.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::draw::{self, Spans, span};
use super::look::{ACCENT, BORDER, CAUTION, FAINT, PLAIN, STRONG, TITLE};
use super::rows::mark;
use super::{Choices, Field, Hint, Key, List, Reaction, Tick};
use crate::catalog::variables::{DOTFILES, GIT_EMAIL, GIT_NAME};
use crate::catalog::{Select, ToolId};

const NAME: Setting = Setting::Text("Name", GIT_NAME);
const EMAIL: Setting = Setting::Text("Email", GIT_EMAIL);
const REPOSITORY: Setting = Setting::Text("From", DOTFILES);
const LABELS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Setting {
    /// A label, and the variable that it stands for.
    Text(&'static str, &'static str),
    Shell(ToolId),
    Alias(usize),
}

#[derive(Default)]
pub(super) struct Settings {
    list: List<Setting>,
    /// The field under the cursor, once a key has gone to it.
    editing: Option<Field>,
    /// Enter was pressed while the address of the dotfiles was none.
    is_refused: bool,
}

impl Settings {
    pub fn open(&mut self, choices: &Choices) {
        let (list, heading) = (&mut self.list, |text| vec![span(text, TITLE)]);
        list.rows.clear();
        list.add_section(heading("Git identity"), [NAME, EMAIL].into_iter());
        list.add_section(heading("Your dotfiles"), [REPOSITORY].into_iter());
        list.add_section(heading("Login shell"), choices.offered_shells().into_iter().map(Setting::Shell));
        list.add_section(heading("Git aliases"), (0..choices.catalog.aliases.len()).map(Setting::Alias));
        (list.cursor, self.editing) = (1, None);
    }

    fn current(&self) -> Setting {
        self.list.current().unwrap_or(NAME)
    }

    pub fn is_typing(&self) -> bool {
        matches!(self.current(), Setting::Text(..))
    }

    fn enter_goes_to_the_email(&self) -> bool {
        self.editing.is_some() && self.current() == NAME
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
        if matches!(self.current(), Setting::Alias(_)) {
            hints.push(Hint::new("a", "tick every alias").button("all", Key::Char('a')));
            hints.push(Hint::new("n", "untick every alias").button("none", Key::Char('n')));
        }
        [hints, vec![Hint::MOVE, Hint::PAGE, Hint::HELP, Hint::QUIT]].concat()
    }

    pub fn key(&mut self, key: Key, choices: &mut Choices) -> Reaction {
        if let Setting::Text(_, variable) = self.current() {
            let mut field = self.editing.clone().unwrap_or_else(|| Field::holding(choices.git(variable)));
            if field.edit(key) {
                choices.set_git(variable, field.text());
                (self.editing, self.is_refused) = (Some(field), false);
                return Reaction::Stay;
            }
        }
        let from = self.list.cursor;
        match (key, self.current()) {
            (Key::Enter, _) if choices.selection().dotfiles().is_err() => {
                (self.list.cursor, self.is_refused) = (1, true);
                while self.current() != REPOSITORY {
                    self.list.step(Key::Down);
                }
            }
            (Key::Enter, _) if !self.enter_goes_to_the_email() => return Reaction::Next,
            (Key::Esc, _) => return Reaction::Back,
            (Key::Char(' ' | 'x'), _) => self.toggle(choices),
            (Key::Char(c @ ('a' | 'n')), Setting::Alias(_)) => choices.set_aliases(|_, _| c == 'a'),
            (Key::Enter | Key::Tab, _) => drop(self.list.step(Key::Down)),
            (Key::BackTab, _) => drop(self.list.step(Key::Up)),
            (Key::Click(at), _) => {
                if self.list.click(at) {
                    self.toggle(choices);
                }
            }
            _ => drop(self.list.step(key)),
        }
        if self.list.cursor != from {
            self.editing = None;
        }
        Reaction::Stay
    }

    fn toggle(&self, choices: &mut Choices) {
        match self.current() {
            Setting::Shell(id) => choices.toggle_login_shell(id),
            Setting::Alias(index) => choices.toggle_alias(index),
            Setting::Text(..) => {}
        }
    }

    pub fn draw(&mut self, frame: &mut Buffer, area: Rect, choices: &Choices) {
        let (upper, lower) = draw::split_top(area, area.height - if area.height >= 14 { 4 } else { 0 });
        let inside = draw::panel(frame, upper, ACCENT, vec![span("Make it yours", STRONG)], vec![]);
        let (aliases, ticks, current) = (&choices.catalog.aliases, choices.aliases(), self.current());
        let names = draw::widest(aliases.iter().map(|alias| &alias.name)).min(16) + 2;
        let words = draw::widest(aliases.iter().map(|alias| &alias.description)) + 3;
        let tick_box = |on| mark(Select::Multiple, if on { Tick::Chosen } else { Tick::Off });
        let columns = usize::from(inside.width);
        self.list.draw(frame, inside, |setting| match setting {
            Setting::Text(label, variable) => {
                let (value, room) = (choices.git(variable), columns.saturating_sub(LABELS));
                let value = match &self.editing {
                    Some(field) if setting == current => field.spans(room),
                    _ if setting == current => Field::holding(value).spans(room),
                    _ if value.is_empty() => vec![span("not set", FAINT)],
                    _ => vec![span(value, STRONG)],
                };
                [draw::column(vec![span(label, PLAIN)], LABELS), value].concat()
            }
            Setting::Shell(id) => vec![
                tick_box(choices.is_login_shell(id)),
                span(format!("Make {} my login shell", choices.tool(id).name), PLAIN),
            ],
            Setting::Alias(index) => {
                let alias = &aliases[index];
                let name = vec![span(&alias.name, if ticks[index] { STRONG } else { PLAIN })];
                let mut line = [vec![tick_box(ticks[index])], draw::column(name, names)].concat();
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
            Setting::Alias(index) => {
                let alias = &choices.catalog.aliases[index];
                let label = vec![span(format!("git {}", alias.name), STRONG), span(" → ", FAINT)];
                draw::hanging(label, &alias.command, ACCENT, columns)
            }
            Setting::Shell(_) => {
                say("New terminals then start this shell. Changing it may ask for your password.")
            }
            REPOSITORY => match choices.selection().dotfiles() {
                Err(why) if self.editing.is_none() || self.is_refused => {
                    draw::hanging(vec![], &why, CAUTION, columns)
                }
                _ => say(
                    "Optional: a git URL, owner/repo on GitHub, or a folder. The review shows what would change, and you are asked before any script runs.",
                ),
            },
            _ => say(
                "Type to change it. Git puts it on your commits; left empty, git's config stays as it is.",
            ),
        }
    }
}
