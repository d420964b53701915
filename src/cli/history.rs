//! The commands that read the ledger, and take back what it holds.

use anyhow::Result;
use serde_json::{Value, json};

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
    let text = || match runs.as_slice() {
        [] => "No run has changed anything yet.".to_owned(),
        runs => runs.iter().map(|run| run_text(app, run)).collect::<Vec<_>>().join("\n"),
    };
    let entries = serde_json::to_value(&runs)?;
    app.console.result(|| json!({"schema": 1, "ok": true, "runs": entries}), text);
    Ok(Exit::Ok)
}

fn run_text(app: &App, run: &RunSummary) -> String {
    let console = &app.console;
    let remark = match run.undoes {
        Some(other) => format!("  (of run {other})"),
        None if run.undone => "  (undone)".to_owned(),
        None => String::new(),
    };
    let time = console.paint(Tone::Faint, &run.time.replace('T', " ").replace('Z', " UTC"));
    let title = console.paint(Tone::Strong, format!("botstrap {}", run.command).trim_end());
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
    format!("{:>3}  {time}  {title}{}{details}", run.id, console.paint(Tone::Caution, &remark))
}

pub(super) fn undo(app: &App, keep_tools: bool) -> Result<Exit> {
    if let Some(undo) = ops::undo::request(&app.context(), keep_tools)? {
        return app.carry_out(undo);
    }
    app.console.say("There is nothing to undo.");
    app.console.json(|| summary::document(Key::of(&app.host.platform), &Report::default()));
    Ok(Exit::Ok)
}

impl ShowPlan for UninstallPlan {
    fn text(&self, app: &App, _: bool) -> String {
        (plan::files_text(app, &self.changes, false) + &printable(&self.notes.join("\n")))
            .trim_end()
            .to_owned()
    }

    fn json(&self, app: &App) -> Value {
        let report = Report { notes: self.notes.clone(), ..Report::default() };
        let mut document = summary::document(Key::of(&app.host.platform), &report);
        document["changes"] = plan::files_json(&self.changes);
        document
    }
}

impl ShowReport for Uninstalled {
    fn show(&self, app: &App) -> Exit {
        let (console, report) = (&app.console, &self.0);
        let verdict = if report.ok() { "Done" } else { "Not complete" };
        let files = count(report.files.len(), "file");
        summary::print_under(app, report, &format!("{verdict}: {files} restored or removed. Tools stay."));
        console.json(|| summary::document(Key::of(&app.host.platform), report));
        summary::exit(report)
    }
}
