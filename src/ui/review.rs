//! The last page before anything changes: it shows the proposal, saves a preset, and confirms.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::draw::{self, span};
use super::look::{ACCENT, BAD, BORDER, CAUTION, FAINT, PLAIN, STRONG};
use super::proposal::{Page, download_size, totals};
use super::{Choices, Field, Hint, Key, Pager, Reaction, Request};
use crate::run::Preview;

const PRESET: &str = "botstrap.env";

#[derive(Default)]
pub(super) struct Review {
    /// `None` while it is being worked out. The files' paths are as people read them.
    proposal: Option<Result<Preview, String>>,
    /// Enter confirms only what has been on the screen, so one pressed ahead of time does nothing.
    seen: bool,
    page: Page,
    pager: Pager,
    preset: Option<Field>,
    /// The user has been told that the preset's file exists.
    may_replace: bool,
}

impl Review {
    /// It comes again when the package lists arrive, and then takes the place of the first.
    pub fn show(&mut self, proposal: Result<Preview, String>) {
        (self.proposal, self.page, self.seen) = (Some(proposal), Page::default(), false);
    }

    pub fn is_typing(&self) -> bool {
        self.preset.is_some()
    }

    /// Opens the question again, for a file that is already there.
    pub fn ask_before_replacing(&mut self, path: &str) {
        (self.preset, self.may_replace) = (Some(Field::holding(path)), true);
    }

    pub fn hints(&self) -> Vec<Hint> {
        if self.is_typing() {
            let word = if self.may_replace { "replace" } else { "save" };
            let save = Hint::new("enter", "write the preset").button(word, Key::Enter);
            return vec![save, Hint::new("esc", "do not write it").button("cancel", Key::Esc), Field::HINT];
        }
        let confirm =
            Hint::new("enter  y", "save the selection, and install it").button("install", Key::Enter);
        let mut hints = vec![
            Hint::new("esc", "back to the settings").button("back", Key::Esc),
            Hint::new("s", "save the selection as a preset file").button("save preset", Key::Char('s')),
            Hint::new("tab", "the next section or file").button("section", Key::Tab),
            Hint::MOVE,
            Hint::PAGE,
            Hint::HELP,
            Hint::QUIT,
        ];
        if let Some(Ok(preview)) = &self.proposal {
            if !preview.plan.suggestions.is_empty() {
                hints.insert(
                    0,
                    Hint::new("1-9", "tick or untick what is offered").button("tick", Key::Char('1')),
                );
            }
            hints.insert(0, confirm);
        }
        hints
    }

    pub fn key(&mut self, key: Key, choices: &mut Choices) -> Reaction {
        if let Some(mut field) = self.preset.take() {
            let replace = std::mem::take(&mut self.may_replace);
            match key {
                Key::Enter if !field.text().trim().is_empty() => {
                    return Reaction::Pass(Request::SavePreset { path: field.text().trim().into(), replace });
                }
                Key::Esc => return Reaction::Stay,
                _ => drop(field.edit(key)),
            }
            self.preset = Some(field);
            return Reaction::Stay;
        }
        let (top, mut stops) = (self.pager.top, self.page.stops.iter().copied());
        match key {
            Key::Enter | Key::Char('y') if self.seen => return Reaction::Next,
            Key::Esc | Key::Backspace | Key::Char('n') => return Reaction::Back,
            Key::Char(digit @ '1'..='9') if let Some(Ok(preview)) = &self.proposal => {
                if let Some(suggestion) = preview.plan.suggestions.get(digit as usize - '1' as usize) {
                    choices.set_named(&suggestion.variable, &suggestion.name, !suggestion.taken);
                    *self = Self::default();
                    return Reaction::Pass(Request::Propose);
                }
            }
            Key::Char('s') => self.preset = Some(Field::holding(PRESET)),
            Key::Tab if self.pager.is_at_the_end() => self.pager.top = 0,
            Key::Tab => self.pager.top = stops.find(|&stop| stop > top).unwrap_or(self.page.lines.len()),
            Key::BackTab => self.pager.top = stops.rfind(|&stop| stop < top).unwrap_or(0),
            _ => self.pager.scroll(key),
        }
        Reaction::Stay
    }

    pub fn draw(&mut self, frame: &mut Buffer, area: Rect, choices: &Choices) {
        let (upper, lower) = draw::split_top(area, 3);
        let size = self.proposal.iter().flatten().flat_map(download_size).collect();
        let top = draw::panel(frame, upper, BORDER, vec![], size);
        let aside = vec![span("nothing has changed yet", FAINT)];
        let inside = draw::panel(frame, lower, ACCENT, vec![span("What will happen", STRONG)], aside);
        let columns = usize::from(inside.width);
        match &self.proposal {
            None => draw::put(frame, top, vec![span("Looking at this machine…", FAINT)]),
            Some(Err(error)) => {
                draw::put(frame, top, vec![span("✗ This selection cannot be planned", BAD)]);
                let lines = draw::hanging(vec![], error, PLAIN, columns);
                self.pager.draw(frame, inside, lines.len(), |row| lines[row].clone());
            }
            Some(Ok(proposal)) => {
                if self.page.columns != columns {
                    self.page = Page::of(proposal, choices, columns);
                }
                draw::put(frame, top, totals(proposal));
                self.pager.draw(frame, inside, self.page.lines.len(), |row| self.page.lines[row].clone());
                self.seen = true;
            }
        }
        if let Some(field) = &self.preset {
            let inside = draw::dialog(frame, (64, 5), "Save as a preset", "");
            let below = if self.may_replace {
                span("That file exists. Enter replaces it.", CAUTION)
            } else {
                span("Replay it with: botstrap install --preset FILE", FAINT)
            };
            draw::put_lines(frame, inside, [field.spans(inside.width.into()), vec![], vec![below]]);
        }
    }
}
