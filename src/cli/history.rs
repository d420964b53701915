//! The commands that read the ledger, and take back what it holds.

use anyhow::Result;
use serde_json::json;

use super::console::Tone;
use super::show::{ShowPlan, ShowReport};
use super::{App, Exit, plan, summary};
use crate::base::{count, printable};
use crate::catalog::Key;
use crate::ops;
use crate::ops::history::RunSummary;
use crate::ops::uninstall::{UninstallPlan, Uninstalled};
use crate::run::Report;

pub(super) fn list(app: &App) -> Result<Exit> {
    let runs = ops::history::runs(&app.context())?;
    let text = runs.iter().map(|run| run_text(app, run)).collect::<Vec<_>>().join("\n");
    let text = if runs.is_empty() { "No run has changed anything yet." } else { &text };
    Ok(app.answer(true, json!({"runs": serde_json::to_value(&runs)?}), text))
}

fn run_text(app: &App, run: &RunSummary) -> String {
    let remark = match run.undoes {
        Some(other) => format!("  (of run {other})"),
        None if run.undone => "  (undone)".to_owned(),
        None => String::new(),
    };
    let time = app.paint(Tone::Faint, &run.time.replace('T', " ").replace('Z', " UTC"));
    let title = app.paint(Tone::Strong, format!("botstrap {}", run.command).trim_end());
    let named = run.effects.iter().filter(|(_, names)| !names.is_empty());
    let mut details: Vec<String> = named
        .map(|(heading, names)| format!("{heading}: {}", Vec::from_iter(names.clone()).join(", ")))
        .collect();
    if !run.files.is_empty() {
        details.push(format!("changed: {}", count(run.files.len(), "file")));
    }
    if app.options.verbose {
        details.extend(run.files.iter().map(|path| format!("  {}", app.host.dirs.pretty(path))));
    }
    let details: String = details.iter().map(|line| format!("\n     {}", printable(line))).collect();
    format!("{:>3}  {time}  {title}{}{details}", run.id, app.paint(Tone::Caution, &remark))
}

pub(super) fn undo(app: &App, keep_tools: bool) -> Result<Exit> {
    if let Some(undo) = ops::undo::request(&app.context(), keep_tools)? {
        return app.carry_out(undo);
    }
    app.inform("There is nothing to undo.");
    Ok(summary::conclude(app, &Report::default()))
}

impl ShowPlan for UninstallPlan {
    fn text(&self, app: &App, _: bool) -> String {
        (plan::files_text(app, &self.changes, false)
            + &printable(&[&self.notes[..], &self.problems].concat().join("\n")))
            .trim_end()
            .to_owned()
    }

    fn conclude(&self, app: &App) -> Exit {
        let report =
            Report { notes: self.notes.clone(), problems: self.problems.clone(), ..Report::default() };
        let mut document = summary::fields(Key::of(&app.host.platform), &report);
        document["changes"] = plan::files_json(&self.changes);
        app.conclude(report.ok(), document)
    }
}

impl ShowReport for Uninstalled {
    fn show(&self, app: &App) -> Exit {
        let report = &self.0;
        let verdict = if report.ok() { "Done" } else { "Not complete" };
        let files = count(report.files.len(), "file");
        summary::print_under(app, report, &format!("{verdict}: {files} restored or removed. Tools stay."));
        summary::conclude(app, report)
    }
}
