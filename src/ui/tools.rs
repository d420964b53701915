//! The first page: every group in one list, with the groups at its side and the details beside or below.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};

use super::draw::{self, span};
use super::look::{ACCENT, BORDER, FAINT, PLAIN, STRONG, TITLE};
use super::starts::{self, Starts};
use super::{Choices, Field, Hint, Item, Key, List, Pager, Reaction, Row, details, rows, search, sidebar};
use crate::catalog::{Search, Select, ToolId};
use crate::selection::Selection;

/// From this width on, the details are beside the list.
const WIDE: u16 = 130;
const LONGEST_NAME: usize = 24;

#[derive(Default)]
pub(super) struct Tools {
    pub list: List<Item>,
    /// The groups that the list was made from.
    groups: Vec<usize>,
    name_width: usize,
    sidebar: Pager,
    details: Pager,
    query: Field,
    search: Option<Search>,
    pub typing: bool,
    /// The selection before a space in the search box, to go back to if the space only separates two words.
    before_space: Option<Selection>,
    starts: Option<Starts>,
}

impl Tools {
    /// The tools in view, from the cursor on, and then those of the next page.
    pub fn nearby(&self) -> impl Iterator<Item = ToolId> {
        let view = self.list.pager.in_view();
        let next = view.end..view.end + view.len();
        let rows = (self.list.cursor..view.end).chain(view).chain(next);
        rows.filter_map(|row| Some(self.list.get(row)?.tool))
    }

    pub fn hints(&self, choices: &Choices) -> Vec<Hint> {
        if self.starts.is_some() {
            return starts::HINTS.to_vec();
        }
        let tick =
            Hint::new("space", "tick or untick; so does a click on the box").button("tick", Key::Char(' '));
        let clear = Hint::new("esc", "leave the search").button("clear", Key::Esc);
        if self.typing {
            let done = Hint::new("enter", "stop typing, and keep the matches").button("done", Key::Enter);
            let moves = Hint::new("↑↓", "move").button("move", Key::Down);
            return vec![tick, moves, done, Field::HINT, clear, Hint { keys: "f1", ..Hint::HELP }];
        }
        let groups = Hint::new("tab  ← →  h l", "the next or the previous group").button("group", Key::Tab);
        let presets = Hint::new("p", "start from a preset").button("presets", Key::Char('p'));
        let first = [
            tick,
            Hint::new("enter", "go on to the settings").button("next", Key::Enter),
            Hint::new("/", "search all tools, and this machine's packages").button("search", Key::Char('/')),
            if self.search.is_some() { clear } else { groups },
            Hint::new("a", "tick the whole group, or every match").button("all", Key::Char('a')),
            Hint::new("n", "untick the whole group, or every match").button("none", Key::Char('n')),
        ];
        let last = [
            Hint::new("m", "list the whole catalogue, or only its first groups"),
            Hint::MOVE,
            Hint::PAGE,
            Hint::new("J K", "scroll the details"),
            Hint::HELP,
            Hint::QUIT,
        ];
        first
            .into_iter()
            .chain((!choices.starting_points.is_empty()).then_some(presets))
            .chain(last)
            .collect()
    }

    pub fn key(&mut self, key: Key, choices: &mut Choices) -> Reaction {
        if let Some(starts) = &mut self.starts {
            let reaction = starts.key(key, choices);
            if !matches!(reaction, Reaction::Stay) {
                self.starts = None;
                self.leave_search(choices);
            }
            return if matches!(reaction, Reaction::Back) { Reaction::Stay } else { reaction };
        }
        let before = self.list.current();
        let reaction = if self.typing { self.type_in(key, choices) } else { self.command(key, choices) };
        self.keep_up_with(choices);
        if self.list.current() != before {
            self.details.top = 0;
        }
        reaction
    }

    fn type_in(&mut self, key: Key, choices: &mut Choices) -> Reaction {
        let (before_space, old) = (self.before_space.take(), self.query.text().to_owned());
        match key {
            Key::Char(' ') => {
                self.before_space = Some(choices.selection().clone());
                return self.command(key, choices);
            }
            Key::Enter => self.typing = false,
            Key::Backspace if old.is_empty() => self.typing = false,
            _ => {
                if let (Key::Char(_), Some(selection)) = (key, before_space) {
                    choices.restore(selection);
                    self.query.edit(Key::Char(' '));
                }
                if !self.query.edit(key) {
                    return self.command(key, choices);
                }
            }
        }
        if self.query.text() != old {
            self.rebuild(choices, None);
        }
        Reaction::Stay
    }

    fn command(&mut self, key: Key, choices: &mut Choices) -> Reaction {
        match key.as_motion() {
            Key::Enter => return Reaction::Next,
            Key::Esc if self.typing || self.search.is_some() => self.leave_search(choices),
            Key::Esc => return Reaction::Back,
            Key::Char('/') => {
                self.leave_search(choices);
                self.typing = true;
            }
            Key::Char(' ' | 'x') => {
                let notice = self.list.current().and_then(|item| choices.toggle(item));
                return notice.map_or(Reaction::Stay, Reaction::Tell);
            }
            Key::Char('m') => self.toggle_more(choices),
            Key::Char('p') if !choices.starting_points.is_empty() => {
                self.starts = Some(Starts::open(choices))
            }
            Key::Char('a') => return self.set_all(choices, true),
            Key::Char('n') => return self.set_all(choices, false),
            Key::Tab if self.search.is_some() => drop(self.list.step(Key::Down)),
            Key::BackTab if self.search.is_some() => drop(self.list.step(Key::Up)),
            Key::Left | Key::Right if self.search.is_some() => {}
            Key::Tab | Key::Right => self.step_group(1),
            Key::BackTab | Key::Left => self.step_group(self.groups.len().saturating_sub(1)),
            Key::Char('J') => self.details.scroll(Key::Down),
            Key::Char('K') => self.details.scroll(Key::Up),
            Key::WheelUp(at) | Key::WheelDown(at) if self.details.area.contains(at) => {
                self.details.scroll(key)
            }
            Key::Click(at) => {
                if let Some(&group) = self.sidebar.row_at(at).and_then(|row| self.groups.get(row)) {
                    self.leave_search(choices);
                    self.go_to(group);
                } else if let Some(row) = self.sidebar.row_at(at)
                    && let Some(offer) = sidebar::offers(choices).get(row - self.groups.len())
                {
                    (self.typing, self.before_space) = (false, None);
                    return self.command(Key::Char(offer.key), choices);
                } else if self.list.click(at) {
                    return self.command(Key::Char(' '), choices);
                }
            }
            _ => drop(self.list.step(key)),
        }
        Reaction::Stay
    }

    fn toggle_more(&mut self, choices: &mut Choices) {
        choices.shows_more = !choices.shows_more;
        self.leave_search(choices);
        if let Some(&first) = self.groups.iter().find(|&&it| choices.shows_more && choices.group(it).more) {
            self.go_to(first);
        }
    }

    pub fn query(&self) -> &str {
        self.query.text().trim()
    }

    /// Takes in tools that are new to `choices`.
    pub fn refresh(&mut self, choices: &Choices) {
        self.rebuild(choices, self.list.current());
    }

    fn set_all(&mut self, choices: &mut Choices, on: bool) -> Reaction {
        let Some(current) = self.list.current() else { return Reaction::Stay };
        let is_meant = |item: &Item| match self.search {
            Some(_) => !(on && choices.is_found(item.tool)),
            None => item.group == current.group,
        };
        let meant = self.list.entries().filter(is_meant);
        let items: Vec<Item> =
            meant.filter(|item| !on || choices.group(item.group).select == Select::Multiple).collect();
        choices.set(&items, on);
        let group = &choices.group(current.group).name;
        if items.is_empty() { Reaction::Tell(format!("{group} takes one tool")) } else { Reaction::Stay }
    }

    fn step_group(&mut self, by: usize) {
        let at =
            self.list.current().and_then(|item| self.groups.iter().position(|&group| group == item.group));
        if let Some(at) = at {
            self.go_to(self.groups[(at + by) % self.groups.len()]);
        }
    }

    fn go_to(&mut self, group: usize) {
        if let Some(row) = self.list.row_of(|item| item.group == group) {
            (self.list.pager.top, self.list.cursor) = (row - 1, row);
        }
    }

    fn leave_search(&mut self, choices: &Choices) {
        (self.typing, self.query) = (false, Field::default());
        self.rebuild(choices, self.list.current());
    }

    /// A tool's own choices come and go with that tool.
    pub fn keep_up_with(&mut self, choices: &Choices) {
        if self.groups != choices.groups() {
            self.rebuild(choices, self.list.current());
        }
    }

    fn rebuild(&mut self, choices: &Choices, stay_on: Option<Item>) {
        self.groups = choices.groups();
        let query = self.query.text();
        self.search = if query.trim().is_empty() { None } else { Some(Search::new(query)) };
        let items = || self.groups.iter().flat_map(|&group| choices.items(group));
        self.name_width = draw::widest(items().map(|item| &choices.tool(item.tool).name)).min(LONGEST_NAME);
        self.list.rows.clear();
        if let Some(search) = &self.search {
            self.list.rows.extend(search::matches(search, choices).into_iter().map(Row::Entry));
        } else {
            for &group in &self.groups {
                self.list.add_section(rows::heading(choices.group(group)), choices.items(group));
            }
        }
        let stayed = self.list.row_of(|item| Some(item) == stay_on);
        self.list.cursor = stayed.or(self.list.row_of(|_| true)).unwrap_or(0);
    }

    pub fn draw(&mut self, frame: &mut Buffer, area: Rect, choices: &Choices, on_a_theme: bool) {
        let side = if area.width < 64 { 0 } else { (area.width / 6).clamp(20, 30) };
        let (side, rest) = draw::split_left(area, side);

        let wide = area.width >= WIDE;
        let details_height = if rest.height < 12 { 0 } else { (rest.height / 3).clamp(5, 12) };
        let (list, details) = if wide {
            draw::split_left(rest, rest.width - rest.width * 2 / 5)
        } else {
            draw::split_top(rest, rest.height - details_height)
        };
        self.draw_list(frame, list, choices);
        let to_install = if wide && details.height >= 30 { (details.height / 3).min(16) } else { 0 };
        let (details, to_install) = draw::split_top(details, details.height - to_install);
        sidebar::to_install(frame, to_install, choices);
        let below = if wide { to_install.height } else { details.height };
        sidebar::draw(frame, side, below, &mut self.sidebar, choices, self.list.current());

        let tool = self.list.current().map(|item| choices.tool(item.tool));
        let title = tool.iter().map(|tool| span(&tool.name, STRONG)).collect();
        let category = tool.and_then(|tool| tool.category.as_ref()).map(|category| span(category, FAINT));
        let inside = draw::panel(frame, details, BORDER, title, category.into_iter().collect());
        let lines = |item: Item| details::lines(choices, item.tool, on_a_theme, inside.width.into(), wide);
        let lines = self.list.current().map(lines).unwrap_or_default();
        self.details.draw(frame, inside, lines.len(), |row| lines[row].clone());
        if !self.details.is_at_the_end() && !inside.is_empty() {
            let edge = draw::row(details, usize::from(details.height) - 1).inner(Margin::new(1, 0));
            let more = vec![span("J", TITLE), span(" more", FAINT)];
            draw::label(frame, draw::split_left(edge, edge.width.saturating_sub(8)).1, more);
        }
        if let Some(starts) = &mut self.starts {
            starts.draw(frame);
        }
    }

    fn draw_list(&mut self, frame: &mut Buffer, area: Rect, choices: &Choices) {
        let title = match (self.typing, &self.search) {
            (true, _) => [vec![span("/", TITLE)], self.query.spans(usize::from(area.width) / 2)].concat(),
            (false, Some(_)) => vec![span("/", TITLE), span(self.query.text(), PLAIN)],
            (false, None) => vec![span("Choose your tools", STRONG)],
        };
        let aside = match (&self.search, self.list.current()) {
            (Some(_), _) => format!("{} found", self.list.rows.len()),
            (None, Some(item)) => choices.group(item.group).name.clone(),
            (None, None) => String::new(),
        };
        let inside = draw::panel(frame, area, ACCENT, title, vec![span(aside, FAINT)]);
        if self.list.rows.is_empty() {
            let why =
                if self.search.is_some() { "Nothing matches." } else { "The registry offers no tools." };
            draw::put(frame, draw::centred(inside, why.len(), 1), vec![span(why, FAINT)]);
        }
        let (search, columns) = (self.search.as_ref(), inside.width.into());
        self.list.draw(frame, inside, |item| rows::tool(choices, item, search, self.name_width, columns));
    }
}
