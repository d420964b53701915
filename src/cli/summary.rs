//! What a run came to, for people and for programs.

use serde_json::{Value, json};

use super::console::{Tone, public};
use super::show::ShowReport;
use super::{App, Exit};
use crate::base::{count, printable};
use crate::catalog::Key;
use crate::host::CommandError;
use crate::ops::User;
use crate::run::{Cause, Outcome, Report, Status, Trouble};

const COMMAND_LINES: usize = 8;
const EVIDENCE_LINES: usize = 3;

/// Prints the report's document, under `--json`, and gives its status.
pub(super) fn conclude(app: &App, report: &Report) -> Exit {
    let exit = app.conclude(report.ok(), fields(Key::of(&app.host.platform), report));
    if report.interrupted { Exit::Interrupted } else { exit }
}

pub(super) fn fields(platform: Key, report: &Report) -> Value {
    let mut document = json!({"platform": platform, "tools": report.outcomes});
    let files: Vec<String> = report.files.iter().map(|path| path.display().to_string()).collect();
    for (name, list) in [("files", &files), ("notes", &report.notes), ("problems", &report.problems)] {
        if !list.is_empty() {
            document[name] = json!(list);
        }
    }
    let cause = |trouble: &Trouble<'_>| {
        let Cause { name, remedy, .. } = trouble.cause?;
        Some(json!({"cause": name, "remedy": remedy, "tools": Vec::from_iter(trouble.names())}))
    };
    let causes: Vec<Value> = Trouble::among(&report.outcomes).iter().filter_map(cause).collect();
    if !causes.is_empty() {
        document["causes"] = json!(causes);
    }
    if report.interrupted {
        document["interrupted"] = json!(true);
    }
    document
}

/// One tool's status, name, version and reason.
pub(super) fn line(app: &App, outcome: &Outcome) -> String {
    let version = match (&outcome.previous_version, &outcome.version) {
        (Some(old), Some(new)) if old != new => Some(format!("{old} -> {new}")),
        (_, new) => new.clone(),
    };
    let details: Vec<String> = version.into_iter().chain(outcome.reason.clone()).collect();
    let details = app.paint(Tone::Faint, &details.join("  ").replace('\n', " "));
    format!("{} {:20} {details}", app.badge(outcome.status), printable(&outcome.name)).trim_end().to_owned()
}

/// Like [`line`], with only the name of a cause that the summary explains.
pub(super) fn brief_line(app: &App, outcome: &Outcome) -> String {
    match Cause::of(outcome) {
        Some(cause) if !app.options.verbose => {
            line(app, &Outcome { reason: Some(cause.name.to_owned()), ..outcome.clone() })
        }
        _ => line(app, outcome),
    }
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

pub(super) fn command_details(error: &CommandError) -> String {
    let command = printable(&error.command);
    let mut shown: Vec<&str> = command.lines().collect();
    if shown.len() > COMMAND_LINES {
        shown.splice(COMMAND_LINES.., ["..."]);
    }
    let tail: String = error.tail.iter().map(|line| format!("\n  | {line}")).collect();
    format!("  command: {}\n  ended:   {}{tail}", shown.join("\n           "), error.ending)
}

impl ShowReport for Report {
    fn show(&self, app: &App) -> Exit {
        print(app, self);
        conclude(app, self)
    }
}

fn print_failure(app: &App, outcome: &Outcome) {
    let heading = app.paint(Tone::Bad, &format!("{} failed:", outcome.name));
    app.err(&format!("\n{heading} {}", printable(outcome.reason.as_deref().unwrap_or_default())));
    if let Some(command) = &outcome.failure {
        app.err(&command_details(command));
    }
    if let Some(log) = &outcome.log {
        app.err(&format!("  log:     {}", log.display()));
    }
}

fn print_shared(app: &App, trouble: &Trouble<'_>) {
    let heading = app.paint(Tone::Bad, &format!("{} failed:", count(trouble.outcomes.len(), "tool")));
    app.err(&format!("\n{heading} {}", printable(trouble.title())));
    app.err(&format!("  tools:   {}", printable(&Vec::from_iter(trouble.names()).join(", "))));
    for words in trouble.evidence().take(EVIDENCE_LINES) {
        app.err(&format!("  seen:    {}", public(words)));
    }
    if let (None, Some(command)) = (trouble.cause, &trouble.outcomes[0].failure) {
        app.err(&command_details(command));
    }
    if let Some(folder) = trouble.outcomes.iter().find_map(|outcome| outcome.log.as_ref()?.parent()) {
        app.err(&format!("  logs:    {}", folder.display()));
    }
}

pub(super) fn print(app: &App, report: &Report) {
    for trouble in Trouble::among(&report.outcomes) {
        if trouble.outcomes.len() == 1 || app.options.verbose {
            trouble.outcomes.iter().for_each(|outcome| print_failure(app, outcome));
        } else {
            print_shared(app, &trouble);
        }
        if let Some(cause) = trouble.cause {
            app.err(&format!("  remedy:  {}", cause.remedy));
        }
    }
    let (tone, verdict) = match (report.interrupted, report.ok()) {
        (true, _) => (Tone::Caution, "Interrupted:"),
        (false, true) => (Tone::Good, "Done:"),
        (false, false) => (Tone::Bad, "Not complete:"),
    };
    let mut tally = tally(&report.outcomes);
    if !report.files.is_empty() {
        tally += &format!("; {} changed", count(report.files.len(), "file"));
    }
    print_under(app, report, &format!("\n{} {tally}.", app.paint(tone, verdict)));
}

/// The problems, then `verdict`, then what the user should do next.
pub(super) fn print_under(app: &App, report: &Report, verdict: &str) {
    for problem in &report.problems {
        app.error(problem);
    }
    app.inform(verdict);
    if app.options.verbose {
        for file in &report.files {
            app.inform(&format!("  {}", printable(&app.host.dirs.pretty(file))));
        }
    }
    let by_tool =
        report.outcomes.iter().flat_map(|it| it.notes.iter().map(|note| format!("{}: {note}", it.name)));
    let mut next: Vec<String> = by_tool.chain(report.notes.iter().cloned()).collect();
    if report.interrupted {
        next.push("Run the same command again to go on; finished work is not repeated.".to_owned());
    } else if !report.ok() {
        next.push(
            "Once the cause is mended, run the same command again; finished work is not repeated.".to_owned(),
        );
    }
    if !next.is_empty() {
        app.inform(&app.paint(Tone::Strong, "\nNext:"));
    }
    for note in next {
        app.inform(&format!("  - {}", printable(note.trim_end()).replace('\n', "\n    ")));
    }
}
