//! A plan, for people and for programs.

use indicatif::HumanBytes;
use serde_json::{Value, json};

use super::console::Tone;
use super::show::ShowPlan;
use super::{App, Exit, summary};
use crate::base::{count, printable};
use crate::catalog::{Key, Method};
use crate::ops::some_names;
use crate::plan::{self, Action, Step};
use crate::run::{Outcome, Preview, Report, Status};
use crate::state::FileChange;

/// A new file of more lines than this is named, and shown only under `--verbose`.
const SHORT_FILE: usize = 5;
const FOLDED_NAMES: usize = 6;

impl ShowPlan for Preview {
    fn text(&self, app: &App, diffs: bool) -> String {
        let (outcomes, verbose) = (self.outcomes(), app.options.verbose);
        let mut lines = vec![lead(app, self), String::new()];
        let steps = self.plan.steps.iter().zip(&outcomes);
        let (unchanged, listed): (Vec<_>, Vec<_>) =
            steps.partition(|(step, _)| !verbose && is_unchanged(self, step));
        for (step, outcome) in listed {
            lines.extend(step_lines(app, self, step, outcome));
        }
        if !unchanged.is_empty() {
            let names = some_names(unchanged.iter().map(|(_, outcome)| outcome.name.as_str()), FOLDED_NAMES);
            lines.push(format!("{} {}", app.badge(Status::Present), app.paint(Tone::Faint, &names)));
        }
        let is_long = |file: &FileChange| file.summary == "create" && added_lines(file) > SHORT_FILE;
        let (long, shown): (Vec<FileChange>, _) =
            self.files.iter().cloned().partition(|file| diffs && !verbose && is_long(file));
        if !long.is_empty() {
            lines.push(String::new());
        }
        for file in &long {
            let name = app.paint(Tone::Strong, &app.host.dirs.pretty(&file.path));
            lines.push(format!(
                "{name} (create) {}",
                app.paint(Tone::Faint, &count(added_lines(file), "line"))
            ));
        }
        lines.push(files_text(app, &shown, diffs));
        lines.extend(self.plan.suggestions.iter().filter(|it| !it.taken).map(|it| format!("Offered: {it}")));
        lines.extend(self.plan.warnings.iter().map(|it| app.paint(Tone::Caution, &format!("Note: {it}"))));
        lines.extend(self.problems.iter().map(|it| app.paint(Tone::Caution, &format!("Will fail: {it}"))));
        if self.plan.steps.iter().any(|step| step.assumed && step.action == Action::Install) {
            lines.push("[assumed] is a guess: the package lists were not read. A real run fetches them\nfirst, and may then choose another source.".to_owned());
        }
        if !long.is_empty() || unchanged.len() > FOLDED_NAMES {
            lines
                .push(app.paint(Tone::Faint, "--verbose lists every tool, and shows each new file in full."));
        }
        lines.push(format!("{}.", summary::tally(&outcomes)));
        lines.join("\n")
    }

    fn conclude(&self, app: &App) -> Exit {
        let report =
            Report { outcomes: self.outcomes(), problems: self.problems.clone(), ..Report::default() };
        let mut document = summary::fields(self.key, &report);
        let steps = self.plan.steps.iter().enumerate();
        for (index, step) in steps.filter(|(_, step)| step.action.changes_the_machine()) {
            let tool = &mut document["tools"][index];
            tool["action"] = json!(step.action.verb());
            tool["source"] = json!(plan::describe(step, &self.facts.platform));
            tool["root"] = json!(step.root);
            if step.assumed {
                tool["assumed"] = json!(true);
            }
            if let Some(Method::Stored(stored)) = step.source.as_ref().map(|source| &source.method) {
                tool["verified"] = json!(stored.is_verified(&self.facts.platform));
            }
        }
        document["changes"] = files_json(&self.files);
        if let Some(bytes) = self.package_bytes {
            document["package_bytes"] = json!(bytes);
        }
        document["offers"] = json!(self.plan.suggestions);
        document["warnings"] = json!(self.plan.warnings);
        app.conclude(report.ok(), document)
    }
}

/// The whole plan in two lines.
fn lead(app: &App, Preview { plan, facts, files, package_bytes, .. }: &Preview) -> String {
    let number = |actions: &[Action]| plan.steps.iter().filter(|step| actions.contains(&step.action)).count();
    let parts = [
        (number(&[Action::Install]), "to install"),
        (number(&[Action::Update]), "to update"),
        (number(&[Action::Remove]), "to remove"),
        (plan.steps.iter().filter(|step| step.root).count(), "as root"),
        (number(&[Action::Keep]), "present"),
        (number(&[Action::Skip, Action::Defer]), "skipped"),
        (number(&[Action::Refuse, Action::Block]), "will fail"),
        (number(&[Action::Missing]), "missing"),
    ];
    let tools =
        parts.iter().filter(|(number, _)| *number > 0).map(|(number, what)| format!("{number} {what}"));
    let files = (!files.is_empty()).then(|| count(files.len(), "file"));
    let size = package_bytes.filter(|&bytes| bytes > 0);
    let size = size.map(|bytes| format!("{} of packages to download", HumanBytes(bytes)));
    let totals: Vec<String> = tools.chain(files).chain(size).collect();
    let totals = if totals.is_empty() { "Nothing to do".to_owned() } else { totals.join(", ") };
    let title = format!("Plan for {} ({})", Key::of(&facts.platform).name(), facts.platform.arch.name());
    format!("{}\n{totals}.", app.paint(Tone::Strong, &title))
}

/// It is there, nothing runs for it, and there is nothing to say of it.
fn is_unchanged(preview: &Preview, step: &Step) -> bool {
    let hook = preview.catalog.tools[step.tool].post_install_on(preview.facts.platform.os);
    step.action == Action::Keep && step.reason.is_none() && hook.is_none()
}

fn added_lines(file: &FileChange) -> usize {
    file.diff.lines().filter(|line| line.starts_with('+')).count()
}

/// Each line ends in a newline.
pub(super) fn files_text(app: &App, files: &[FileChange], diffs: bool) -> String {
    let shown = |file: &FileChange| {
        let name = app.paint(Tone::Strong, &app.host.dirs.pretty(&file.path));
        let heading = format!("{name} ({})\n", printable(&file.summary));
        if diffs { format!("\n{heading}{}", app.paint_diff(&file.diff)) } else { heading }
    };
    files.iter().map(shown).collect()
}

pub(super) fn files_json(files: &[FileChange]) -> Value {
    files
        .iter()
        .map(|it| json!({"path": it.path.to_string_lossy(), "summary": it.summary, "diff": it.diff}))
        .collect()
}

fn step_lines(app: &App, preview: &Preview, step: &Step, outcome: &Outcome) -> Vec<String> {
    let (platform, tool) = (&preview.facts.platform, &preview.catalog.tools[step.tool]);
    let mut below = Vec::new();
    let line = if step.action.changes_the_machine() {
        let how = plan::describe(step, platform);
        let (inline, rest) = if how.contains('\n') { ("", how.as_str()) } else { (how.as_str(), "") };
        below.extend(rest.lines().map(str::to_owned));
        below.extend(step.reason.iter().map(|reason| format!("since {reason}")));
        if step.action == Action::Install {
            below.extend(tool.about.clone());
        }
        let (root, assumed) =
            (if step.root { " [root]" } else { "" }, if step.assumed { " [assumed]" } else { "" });
        let text = format!("{:20} {:13} {inline}{root}{assumed}", tool.name, step.key.map_or("", Key::name));
        let badge = match step.action {
            Action::Remove => app.paint(Tone::Caution, "- remove   "),
            Action::Update => app.paint(Tone::Good, "^ update   "),
            _ => app.badge(outcome.status),
        };
        format!("{badge} {}", printable(&text).trim_end())
    } else {
        summary::line(app, outcome)
    };
    let (when, hook) = match step.action {
        Action::Install | Action::Keep => ("then", tool.post_install_on(platform.os)),
        Action::Remove => ("first", tool.pre_uninstall_on(platform.os)),
        _ => ("", None),
    };
    below.extend(
        crate::base::scrub_urls(hook.unwrap_or_default()).lines().map(|line| format!("{when}: {line}")),
    );
    let below = below.iter().map(|line| format!("{:14}{}", "", app.paint(Tone::Faint, line)));
    std::iter::once(line).chain(below).collect()
}
