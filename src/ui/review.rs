//! The last page before anything changes: what would be installed, from where, and the file diffs.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::choices::Choices;
use super::draw::{self, Spans, gap, span};
use super::field::Field;
use super::input::{Hint, Key};
use super::look::{ACCENT, BAD, BORDER, CAUTION, FAINT, GOOD, PLAIN, STRONG, TAG, TITLE};
use super::pager::Pager;
use super::picker::Turn;
use crate::plan::{self, Action, Plan, Step};
use crate::run::configure::FileChange;
use crate::text::count;

const PRESET: &str = "botstrap.env";

/// What a run would do. The files' paths are as people read them.
#[derive(Debug, Clone)]
pub struct Proposal {
    pub plan: Plan,
    pub files: Vec<FileChange>,
}

#[derive(Default)]
pub(super) struct Review {
    /// `None` while it is being worked out.
    proposal: Option<Result<Proposal, String>>,
    /// Enter confirms only what has been on the screen, so one pressed ahead of time does nothing.
    seen: bool,
    page: Page,
    pager: Pager,
    preset: Option<Field>,
    /// The user has been told that the preset's file exists.
    may_replace: bool,
}

/// The text, laid out for one width.
#[derive(Default)]
struct Page {
    columns: usize,
    lines: Vec<Spans>,
    /// The lines that Tab stops at.
    stops: Vec<usize>,
}

impl Review {
    pub fn show(&mut self, proposal: Result<Proposal, String>) {
        (self.proposal, self.page) = (Some(proposal), Page::default());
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
        let rest = [
            Hint::new("esc", "back to the settings").button("back", Key::Esc),
            Hint::new("s", "save the selection as a preset file").button("save preset", Key::Char('s')),
            Hint::new("tab", "the next section or file").button("section", Key::Tab),
            Hint::MOVE,
            Hint::PAGE,
            Hint::HELP,
            Hint::QUIT,
        ];
        matches!(self.proposal, Some(Ok(_))).then_some(confirm).into_iter().chain(rest).collect()
    }

    pub fn key(&mut self, key: Key) -> Turn {
        if let Some(mut field) = self.preset.take() {
            let replace = std::mem::take(&mut self.may_replace);
            match key {
                Key::Enter if !field.text().trim().is_empty() => {
                    return Turn::SavePreset { path: field.text().trim().to_owned(), replace };
                }
                Key::Esc => return Turn::Stay,
                _ => drop(field.edit(key)),
            }
            self.preset = Some(field);
            return Turn::Stay;
        }
        let (top, mut stops) = (self.pager.top, self.page.stops.iter().copied());
        match key {
            Key::Enter | Key::Char('y') if self.seen => return Turn::Next,
            Key::Esc | Key::Backspace | Key::Char('n') => return Turn::Back,
            Key::Char('q') => return Turn::Quit,
            Key::Char('s') => self.preset = Some(Field::holding(PRESET)),
            Key::Tab if self.pager.lines_below() == 0 => self.pager.top = 0,
            Key::Tab => self.pager.top = stops.find(|&stop| stop > top).unwrap_or(self.page.lines.len()),
            Key::BackTab => self.pager.top = stops.rfind(|&stop| stop < top).unwrap_or(0),
            Key::Char(' ') => self.pager.scroll(Key::PageDown),
            _ => self.pager.scroll(key),
        }
        Turn::Stay
    }

    pub fn draw(&mut self, frame: &mut Buffer, area: Rect, choices: &Choices) {
        let (upper, lower) = draw::split_top(area, 3);
        let top = draw::panel(frame, upper, BORDER, vec![], vec![]);
        let aside = vec![span("nothing has changed yet", FAINT)];
        let inside = draw::panel(frame, lower, ACCENT, vec![span("What will happen", TITLE)], aside);
        let columns = usize::from(inside.width);
        match &self.proposal {
            None => draw::put(frame, top, vec![span("Looking at this machine…", FAINT)]),
            Some(Err(error)) => {
                draw::put(frame, top, vec![span("✗ This selection cannot be planned", BAD)]);
                self.pager.draw(frame, inside, &draw::hanging(vec![], error, PLAIN, columns));
            }
            Some(Ok(proposal)) => {
                if self.page.columns != columns {
                    self.page = Page::of(proposal, choices, columns);
                }
                draw::put(frame, top, totals(proposal));
                self.pager.draw(frame, inside, &self.page.lines);
                self.seen = true;
            }
        }
        if let Some(field) = &self.preset {
            let title = vec![span("Save as a preset", TITLE)];
            let inside = draw::panel(frame, draw::centred(area, 64, 5), ACCENT, title, vec![]);
            let below = match self.may_replace {
                true => span("That file exists. Enter replaces it.", CAUTION),
                false => span("Replay it with: botstrap install --preset FILE", FAINT),
            };
            draw::put_lines(frame, inside, [field.spans(inside.width.into()), vec![], vec![below]]);
        }
    }
}

fn totals(Proposal { plan, files }: &Proposal) -> Spans {
    let number = |actions: &[Action]| plan.steps.iter().filter(|step| actions.contains(&step.action)).count();
    let installs = number(&[Action::Install]);
    draw::dotted([
        span(
            if installs == 0 { "Nothing to install".to_owned() } else { format!("{installs} to install") },
            STRONG,
        ),
        draw::tally(plan.steps.iter().filter(|step| step.root).count(), "as root", CAUTION),
        draw::tally(number(&[Action::Keep]), "present", GOOD),
        draw::tally(number(&[Action::Skip]), "skipped", FAINT),
        draw::tally(number(&[Action::Refuse, Action::Block]), "will fail", BAD),
        span(if files.is_empty() { String::new() } else { count(files.len(), "file") }, ACCENT),
    ])
}

impl Page {
    fn of(Proposal { plan, files }: &Proposal, choices: &Choices, columns: usize) -> Self {
        let mut page = Self { columns, ..Self::default() };
        let doing = |actions: &[Action]| -> Vec<&Step> {
            plan.steps.iter().filter(|step| actions.contains(&step.action)).collect()
        };
        let name = |step: &Step| choices.tool(step.tool).name.as_str();
        let names = plan.steps.iter().map(|step| name(step).width()).max().unwrap_or(0).min(columns / 3) + 2;
        let label = |mark: &str, style: Style, step: &Step| {
            [vec![span(mark, style), gap(1)], draw::column(vec![span(name(step), STRONG)], names)].concat()
        };

        page.heading("Read first", plan.warnings.len());
        plan.warnings.iter().for_each(|warning| page.add(vec![span("! ", CAUTION)], warning, CAUTION));

        let installs = doing(&[Action::Install]);
        page.heading("Install", installs.len());
        for step in &installs {
            let root = span(if step.root { "root  " } else { "      " }, CAUTION);
            let how = plan::describe(step, &choices.facts().platform);
            page.add([label("+", GOOD, step), vec![root]].concat(), &how, PLAIN);
            page.asides(choices, step, names + 8);
        }
        if installs.iter().any(|step| step.assumed) {
            let caveat = "The package lists are refreshed first, which may change a tool's source.";
            page.add(vec![], caveat, FAINT);
        }

        let left_out = doing(&[Action::Skip, Action::Refuse, Action::Block]);
        page.heading("Cannot be had here", left_out.len());
        for step in left_out {
            let mark =
                if step.action == Action::Skip { label("-", CAUTION, step) } else { label("✗", BAD, step) };
            page.add(mark, step.reason.as_deref().unwrap_or_default(), FAINT);
        }

        let present = doing(&[Action::Keep]);
        page.heading("Already here", present.len());
        let hook = |step: &Step| choices.tool(step.tool).post_install_on(choices.facts().platform.os);
        let idle: Vec<&str> =
            present.iter().filter(|step| hook(step).is_none()).map(|step| name(step)).collect();
        // In pieces, since wrapping takes longer the longer the text.
        idle.chunks(100).for_each(|names| page.add(vec![span("✓ ", GOOD)], &names.join(", "), FAINT));
        for (step, hook) in present.iter().filter_map(|step| Some((step, hook(step)?))) {
            page.add([label("✓", GOOD, step), vec![span("then  ", FAINT)]].concat(), hook, PLAIN);
        }

        page.heading("Files", files.len());
        files.iter().enumerate().for_each(|(index, file)| page.file(file, index > 0));
        if page.lines.is_empty() {
            page.add(vec![], "The empty selection is saved, and that is all.", FAINT);
        }
        page
    }

    fn heading(&mut self, text: &str, number: usize) {
        if number > 0 {
            self.lines.extend((!self.lines.is_empty()).then(Vec::new));
            self.stops.push(self.lines.len());
            let mut line = vec![span(text, TITLE), span(format!(" {number} "), FAINT)];
            line.push(span("─".repeat(self.columns.saturating_sub(draw::width(&line))), BORDER));
            self.lines.push(line);
        }
    }

    fn add(&mut self, label: Spans, text: &str, style: Style) {
        self.lines.extend(draw::hanging(label, text, style, self.columns));
    }

    fn asides(&mut self, choices: &Choices, step: &Step, indent: usize) {
        let tool = choices.tool(step.tool);
        let asides = [
            ("then ", tool.post_install_on(choices.facts().platform.os), PLAIN),
            ("since ", step.reason.as_deref(), FAINT),
            ("for ", choices.required_by(step.tool).map(|id| choices.tool(id).name.as_str()), FAINT),
            ("from ", tool.origin.label.as_deref(), TAG),
        ];
        for (word, text, style) in asides {
            text.into_iter().for_each(|text| self.add(vec![gap(indent), span(word, FAINT)], text, style));
        }
    }

    fn file(&mut self, file: &FileChange, apart: bool) {
        if apart {
            self.lines.push(Vec::new());
            self.stops.push(self.lines.len());
        }
        self.lines.push(vec![span(file.path.to_string_lossy(), STRONG), gap(2), span(&file.summary, ACCENT)]);
        for line in file.diff.lines() {
            let style = match line.as_bytes().first() {
                Some(b'+') => GOOD,
                Some(b'-') => BAD,
                Some(b'@') => TAG,
                _ => FAINT,
            };
            self.add(vec![span("│ ", BORDER)], line, style);
        }
    }
}
