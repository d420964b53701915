//! What a run would do, laid out as text.

use indicatif::HumanBytes;
use ratatui::style::Style;

use super::Choices;
use super::draw::{self, Spans, gap, span};
use super::look::{ACCENT, BAD, BORDER, CAUTION, FAINT, GOOD, PLAIN, STRONG, TAG, TITLE};
use crate::base::{count, scrub_urls};
use crate::plan::{self, Action, Step};
use crate::run::Preview;
use crate::state::FileChange;

/// The text, laid out for one width.
#[derive(Default)]
pub(super) struct Page {
    pub columns: usize,
    pub lines: Vec<Spans>,
    /// The lines that Tab stops at.
    pub stops: Vec<usize>,
}

pub(super) fn totals(Preview { plan, files, .. }: &Preview) -> Spans {
    let number = |actions: &[Action]| plan.steps.iter().filter(|step| actions.contains(&step.action)).count();
    let installs = number(&[Action::Install]);
    draw::dotted([
        span(
            if installs == 0 { "Nothing to install".to_owned() } else { format!("{installs} to install") },
            STRONG,
        ),
        draw::tally(plan.steps.iter().filter(|step| step.root).count(), "as root", CAUTION),
        draw::tally(plan.steps.iter().filter(|step| is_a_guess(step)).count(), "guessed", CAUTION),
        draw::tally(number(&[Action::Keep]), "present", GOOD),
        draw::tally(number(&[Action::Skip]), "skipped", FAINT),
        draw::tally(number(&[Action::Refuse, Action::Block]), "will fail", BAD),
        span(if files.is_empty() { String::new() } else { count(files.len(), "file") }, ACCENT),
    ])
}

pub(super) fn download_size(preview: &Preview) -> Spans {
    let words =
        |bytes| vec![span(HumanBytes(bytes).to_string(), STRONG), span(" of packages to download", FAINT)];
    preview.package_bytes.filter(|&bytes| bytes > 0).map(words).unwrap_or_default()
}

fn is_a_guess(step: &Step) -> bool {
    step.assumed && step.action == Action::Install
}

impl Page {
    pub fn of(Preview { plan, files, .. }: &Preview, choices: &Choices, columns: usize) -> Self {
        let mut page = Self { columns, ..Self::default() };
        let doing = |actions: &[Action]| -> Vec<&Step> {
            plan.steps.iter().filter(|step| actions.contains(&step.action)).collect()
        };
        let name = |step: &Step| choices.tool(step.tool).name.as_str();
        let names = draw::widest(plan.steps.iter().map(name)).min(columns / 3) + 2;
        let label = |mark: &str, style: Style, step: &Step| {
            [vec![span(mark, style), gap(1)], draw::column(vec![span(name(step), STRONG)], names)].concat()
        };

        page.heading("Read first", plan.warnings.len());
        for warning in &plan.warnings {
            page.add(vec![span("! ", CAUTION)], warning, CAUTION);
        }

        page.heading("Only if you want", plan.suggestions.len());
        for (suggestion, key) in plan.suggestions.iter().zip(1..) {
            let (mark, name) =
                (if suggestion.taken { "[x] " } else { "[ ] " }, format!("{}  ", suggestion.name));
            page.add(
                vec![span(format!("{key} "), ACCENT), span(mark, GOOD), span(name, STRONG)],
                &suggestion.text,
                PLAIN,
            );
        }

        let installs = doing(&[Action::Install]);
        page.heading("Install", installs.len());
        if installs.iter().any(|step| is_a_guess(step)) {
            let caveat = "marks a guess: the package lists have not been read yet. Once they are, such a tool \
                          may come from another source, or from none.";
            page.add(vec![span("? ", CAUTION)], caveat, CAUTION);
        }
        let marks = if installs.iter().any(|step| step.root) { 6 } else { 0 };
        for step in &installs {
            let root = draw::column(vec![span(if step.root { "root" } else { "" }, CAUTION)], marks);
            let how = plan::describe(step, &choices.facts().platform);
            let label = if is_a_guess(step) { label("?", CAUTION, step) } else { label("+", GOOD, step) };
            page.add([label, root].concat(), &how, PLAIN);
            page.asides(choices, step, names + marks + 2);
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
        page.list_files(files);
        let diffs: Vec<&FileChange> = files.iter().filter(|file| !file.diff.is_empty()).collect();
        page.heading("Diffs", diffs.len());
        diffs.iter().enumerate().for_each(|(index, file)| page.diff(file, index > 0));
        if page.lines.is_empty() {
            page.add(vec![], "The empty selection is saved, and that is all.", FAINT);
        }
        page
    }

    /// Starts a part that Tab stops at.
    fn section(&mut self) {
        if !self.lines.is_empty() {
            self.lines.push(Vec::new());
        }
        self.stops.push(self.lines.len());
    }

    fn heading(&mut self, text: &str, number: usize) {
        if number > 0 {
            self.section();
            self.lines
                .push(draw::rule(vec![span(text, TITLE), span(format!(" {number}"), FAINT)], self.columns));
        }
    }

    fn add(&mut self, label: Spans, text: &str, style: Style) {
        self.lines.extend(draw::hanging(label, &scrub_urls(text), style, self.columns));
    }

    fn asides(&mut self, choices: &Choices, step: &Step, indent: usize) {
        let tool = choices.tool(step.tool);
        let required_by = if choices.is_chosen(step.tool) { None } else { choices.required_by(step.tool) };
        let asides = [
            ("then ", tool.post_install_on(choices.facts().platform.os), PLAIN),
            ("since ", step.reason.as_deref(), FAINT),
            ("for ", required_by.map(|id| choices.tool(id).name.as_str()), FAINT),
            ("from ", tool.origin.label.as_deref(), TAG),
        ];
        for (word, text, style) in asides {
            if let Some(text) = text {
                self.add(vec![gap(indent), span(word, FAINT)], text, style);
            }
        }
    }

    fn list_files(&mut self, files: &[FileChange]) {
        let paths = draw::widest(files.iter().map(|file| file.path.to_string_lossy()));
        for file in files {
            let changed =
                |sign: char, style| match file.diff.lines().filter(|line| line.starts_with(sign)).count() {
                    0 => gap(5),
                    number => span(format!("{sign}{number:<4}"), style),
                };
            let mut label =
                draw::column(vec![span(file.path.to_string_lossy(), PLAIN)], paths.min(self.columns * 3 / 5));
            label.extend([gap(2), changed('+', GOOD), changed('-', BAD)]);
            self.add(label, &file.summary, FAINT);
        }
    }

    fn diff(&mut self, file: &FileChange, apart: bool) {
        if apart {
            self.section();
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
