//! The three pages that lead to a confirmed selection.

use std::collections::HashMap;

use ratatui::buffer::Buffer;

use super::draw::{self, span};
use super::look::{FAINT, Palette};
use super::review::Review;
use super::settings::Settings;
use super::tools::Tools;
use super::{Choices, Chrome, Key};
use crate::catalog::{self, Tool, ToolId};
use crate::plan::Presence;

/// What a page asks for after a key.
pub(super) enum Reaction {
    Stay,
    Tell(String),
    Next,
    Back,
    Pass(Request),
}

/// What the picker needs from the world outside.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Request {
    /// Work out what the selection would do, for the review.
    Propose,
    SavePreset {
        path: String,
        replace: bool,
    },
    Install,
    Quit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Page {
    Tools,
    Settings,
    Review,
}

pub struct Picker {
    pub choices: Choices,
    themes: HashMap<ToolId, Palette>,
    page: Page,
    tools: Tools,
    settings: Settings,
    pub(super) review: Review,
    chrome: Chrome,
}

impl Picker {
    pub fn new(choices: Choices, themes: HashMap<ToolId, Palette>) -> Self {
        let mut tools = Tools::default();
        tools.keep_up_with(&choices);
        let (settings, review, chrome) = Default::default();
        Self { choices, themes, page: Page::Tools, tools, settings, review, chrome }
    }

    pub fn key(&mut self, key: Key) -> Option<Request> {
        let typing = match self.page {
            Page::Tools => self.tools.typing,
            Page::Settings => self.settings.is_typing(),
            Page::Review => self.review.is_typing(),
        };
        let pressed = self.chrome.filter(key, typing)?;
        let reaction = match self.page {
            _ if pressed == Key::Ctrl('c') || (pressed == Key::Char('q') && !typing) => {
                return Some(Request::Quit);
            }
            Page::Tools => self.tools.key(pressed, &mut self.choices),
            Page::Settings => self.settings.key(pressed, &mut self.choices),
            Page::Review => self.review.key(pressed, &mut self.choices),
        };
        match (reaction, self.page) {
            (Reaction::Stay, _) => {}
            (Reaction::Tell(notice), _) => self.tell(notice),
            (Reaction::Next, Page::Tools) | (Reaction::Back, Page::Review) => {
                self.settings.open(&self.choices);
                self.page = Page::Settings;
            }
            (Reaction::Next, Page::Settings) => {
                (self.page, self.review) = (Page::Review, Review::default());
                return Some(Request::Propose);
            }
            (Reaction::Next, Page::Review) => return Some(Request::Install),
            (Reaction::Back, Page::Settings) => self.page = Page::Tools,
            // One Esc too many must not throw the choices away.
            (Reaction::Back, Page::Tools) if self.choices.is_edited() => self.tell("q quits without saving"),
            (Reaction::Back, Page::Tools) => return Some(Request::Quit),
            (Reaction::Pass(request), _) => return Some(request),
        }
        None
    }

    /// What is typed in the search box.
    pub fn query(&self) -> &str {
        self.tools.query()
    }

    pub fn is_choosing_tools(&self) -> bool {
        self.page == Page::Tools
    }

    pub fn add_found(&mut self, found: Vec<(Tool, Presence)>) {
        self.choices.add_found(found);
        self.tools.refresh(&self.choices);
    }

    pub fn tell(&mut self, notice: impl Into<String>) {
        self.chrome.notice = Some(notice.into());
    }

    /// The tools to find out about: those in view, and then the wanted ones that are still unknown.
    pub fn tools_to_probe(&self, most_unseen: usize) -> Vec<ToolId> {
        if self.page != Page::Tools {
            return Vec::new();
        }
        let unknown = self.choices.wanted().filter(|id| !self.choices.facts().presence.contains_key(id));
        self.tools
            .nearby()
            .filter(|&id| !self.choices.is_found(id))
            .chain(unknown.take(most_unseen))
            .collect()
    }

    /// The theme under the cursor, or else the chosen one.
    pub fn theme(&self) -> Option<&Palette> {
        let chosen = self.themes.keys().filter(|&&tool| self.choices.is_chosen(tool)).min();
        self.theme_under_cursor().or_else(|| self.themes.get(chosen?))
    }

    fn theme_under_cursor(&self) -> Option<&Palette> {
        if self.page == Page::Tools { self.themes.get(&self.tools.list.current()?.tool) } else { None }
    }

    pub fn draw(&mut self, frame: &mut Buffer) {
        let platform = &self.choices.facts().platform;
        let aside =
            draw::dotted([catalog::Key::of(platform).name(), platform.arch.name()].map(|it| span(it, FAINT)));
        let Some(area) = Chrome::begin(frame, Some(self.page as usize), aside) else { return };
        let hints = match self.page {
            Page::Tools => {
                self.tools.keep_up_with(&self.choices);
                let on_a_theme = self.theme_under_cursor().is_some();
                self.tools.draw(frame, area, &self.choices, on_a_theme);
                self.tools.hints(&self.choices)
            }
            Page::Settings => {
                self.settings.draw(frame, area, &self.choices);
                self.settings.hints()
            }
            Page::Review => {
                self.review.draw(frame, area, &self.choices);
                self.review.hints()
            }
        };
        self.chrome.finish(frame, &hints, None);
    }
}
