//! A plan, for people and for programs.

use serde_json::{Value, json};

use super::console::Tone;
use super::show::ShowPlan;
use super::{App, Exit, summary};
use crate::base::printable;
use crate::catalog::{Key, Method};
use crate::plan::{self, Action, Step};
use crate::run::{Outcome, Preview, Report};
use crate::state::FileChange;

impl ShowPlan for Preview {
    fn text(&self, app: &App, diffs: bool) -> String {
        let (platform, outcomes) = (&self.facts.platform, self.outcomes());
        let title = format!("Plan for {} ({})", Key::of(platform).name(), platform.arch.name());
        let mut lines = vec![app.paint(Tone::Strong, &title)];
        for (step, outcome) in self.plan.steps.iter().zip(&outcomes) {
            lines.extend(step_lines(app, self, step, outcome));
        }
        lines.push(files_text(app, &self.files, diffs));
        lines.extend(self.plan.suggestions.iter().filter(|it| !it.taken).map(|it| format!("Offered: {it}")));
        lines.extend(self.plan.warnings.iter().map(|it| app.paint(Tone::Caution, &format!("Note: {it}"))));
        lines.extend(self.problems.iter().map(|it| app.paint(Tone::Caution, &format!("Will fail: {it}"))));
        if self.plan.steps.iter().any(|step| step.assumed && step.action == Action::Install) {
            lines.push("[assumed]: the package lists were not read; a real run refreshes them and may choose another source.".to_owned());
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
        document["offers"] = json!(self.plan.suggestions);
        document["warnings"] = json!(self.plan.warnings);
        app.conclude(report.ok(), document)
    }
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
