//! What a run came to, for people and for programs.

use serde_json::{Value, json};

use super::console::{Console, Tone};
use super::show::ShowReport;
use super::{App, Exit};
use crate::base::{count, printable};
use crate::catalog::Key;
use crate::host::CommandError;
use crate::run::{Outcome, Report, Status};

const COMMAND_LINES: usize = 8;

pub(super) fn exit(report: &Report) -> Exit {
    match (report.interrupted, report.ok()) {
        (true, _) => Exit::Interrupted,
        (_, true) => Exit::Ok,
        _ => Exit::Failed,
    }
}

pub(super) fn document(platform: Key, report: &Report) -> Value {
    let mut document =
        json!({"schema": 1, "ok": report.ok(), "platform": platform, "tools": report.outcomes});
    let files: Vec<String> = report.files.iter().map(|path| path.display().to_string()).collect();
    for (name, list) in [("files", &files), ("notes", &report.notes), ("problems", &report.problems)] {
        if !list.is_empty() {
            document[name] = json!(list);
        }
    }
    if report.interrupted {
        document["interrupted"] = json!(true);
    }
    document
}

/// One tool's status, name, version and reason.
pub(super) fn line(console: &Console, outcome: &Outcome) -> String {
    let version = match (&outcome.previous_version, &outcome.version) {
        (Some(old), Some(new)) if old != new => Some(format!("{old} -> {new}")),
        (_, new) => new.clone(),
    };
    let details: Vec<String> = version.into_iter().chain(outcome.reason.clone()).collect();
    let details = console.paint(Tone::Faint, &details.join("  ").replace('\n', " "));
    format!("{} {:20} {details}", console.badge(outcome.status), printable(&outcome.name))
        .trim_end()
        .to_owned()
}

/// How many tools ended in each way: `3 installed, 1 failed`.
pub(super) fn tally(outcomes: &[Outcome]) -> String {
    let part = |status: Status| {
        let number = outcomes.iter().filter(|outcome| outcome.status == status).count();
        (number > 0).then(|| format!("{number} {}", status.name()))
    };
    let parts: Vec<String> = Status::EVERY.into_iter().filter_map(part).collect();
    if parts.is_empty() { "no tools".to_owned() } else { parts.join(", ") }
}

pub(super) fn command_details(error: &CommandError) -> Vec<String> {
    let command = printable(&error.command);
    let shown = command.lines().take(COMMAND_LINES).chain(command.lines().nth(COMMAND_LINES).map(|_| "..."));
    let mut lines = vec![format!("  command: {}", shown.collect::<Vec<_>>().join("\n           "))];
    lines.push(format!("  ended:   {}", error.ending));
    lines.extend(error.tail.iter().map(|line| format!("  | {line}")));
    lines
}

impl ShowReport for Report {
    fn show(&self, app: &App) -> Exit {
        print(app, self);
        app.console.json(|| document(Key::of(&app.host.platform), self));
        exit(self)
    }
}

pub(super) fn print(app: &App, report: &Report) {
    let console = &app.console;
    for outcome in report.outcomes.iter().filter(|outcome| outcome.status == Status::Failed) {
        let heading = console.paint(Tone::Bad, &format!("{} failed:", outcome.name));
        let mut lines =
            vec![format!("\n{heading} {}", printable(outcome.reason.as_deref().unwrap_or_default()))];
        lines.extend(outcome.failure.iter().flat_map(command_details));
        lines.extend(outcome.log.iter().map(|log| format!("  log:     {}", log.display())));
        console.err(&lines.join("\n"));
    }
    let (tone, verdict) = match exit(report) {
        Exit::Ok => (Tone::Good, "Done:"),
        Exit::Interrupted => (Tone::Caution, "Interrupted:"),
        _ => (Tone::Bad, "Not complete:"),
    };
    let files =
        (!report.files.is_empty()).then(|| format!("; {} changed", count(report.files.len(), "file")));
    let tally = tally(&report.outcomes) + &files.unwrap_or_default();
    print_under(app, report, &format!("\n{} {tally}.", console.paint(tone, verdict)));
}

/// The problems, then `verdict`, then what the user should do next.
pub(super) fn print_under(app: &App, report: &Report, verdict: &str) {
    let console = &app.console;
    for problem in &report.problems {
        console.error(problem);
    }
    console.say(verdict);
    if app.options.verbose {
        for file in &report.files {
            console.say(&format!("  {}", printable(&app.host.dirs.pretty(file))));
        }
    }
    let by_tool =
        report.outcomes.iter().flat_map(|it| it.notes.iter().map(|note| format!("{}: {note}", it.name)));
    let mut next: Vec<String> = by_tool.chain(report.notes.iter().cloned()).collect();
    if !report.ok() {
        next.push("Run the same command again to go on; finished work is not repeated.".to_owned());
    }
    if !next.is_empty() {
        console.say(&console.paint(Tone::Strong, "\nNext:"));
    }
    for note in next {
        console.say(&format!("  - {}", printable(note.trim_end()).replace('\n', "\n    ")));
    }
}
