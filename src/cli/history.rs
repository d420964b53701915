use anyhow::Result;
use indexmap::IndexSet;
use serde_json::{Value, json};

use super::console::Tone;
use super::{App, Exit};
use crate::base::{count, printable};
use crate::run::Journal;
use crate::run::journal::{Past, Record, Run};

#[derive(Default, clap::Args)]
pub struct Args {}

pub(super) fn run(app: &App, _args: Args) -> Result<Exit> {
    let past = Journal::open(&app.host.dirs, "")?.past();
    past.damage().inspect(|damage| app.console.warn(damage));
    let runs = past.runs();
    let text = || match runs.is_empty() {
        true => "No run has changed anything yet.".to_owned(),
        false => runs.iter().flat_map(|run| lines(app, &past, run)).collect::<Vec<_>>().join("\n"),
    };
    let entries = || runs.iter().map(|run| entry(&past, run)).collect::<Vec<_>>();
    app.console.result(|| json!({"schema": 1, "ok": true, "runs": entries()}), text);
    Ok(Exit::Ok)
}

/// The names under each of the headings that a run is summed up by.
fn effects<'a>(run: &Run<'a>) -> [(&'static str, IndexSet<&'a str>); 6] {
    let mut lists = ["installed", "unfinished", "updated", "removed", "settings", "registries"]
        .map(|heading| (heading, IndexSet::new()));
    let [installed, unfinished, updated, removed, settings, registries] =
        lists.each_mut().map(|(_, names)| names);
    for record in run.records {
        match record {
            Record::Installing { receipt } => unfinished.insert(receipt.tool.as_str()),
            Record::Installed { tool } => unfinished.shift_remove(tool.as_str()) | installed.insert(tool),
            Record::Updated { tool, .. } => updated.insert(tool),
            Record::Removed { tool } => removed.insert(tool),
            Record::Setting { name, .. } => settings.insert(name),
            Record::Registry { name } => registries.insert(name),
            _ => continue,
        };
    }
    lists
}

fn entry(past: &Past, run: &Run<'_>) -> Value {
    let mut entry = json!({"id": run.id, "time": run.time, "command": run.command, "undone": run.undone, "undoes": run.undoes()});
    for (heading, names) in effects(run) {
        entry[heading] = json!(names);
    }
    entry["files"] = past.files_in(run.records).keys().map(|path| path.to_string_lossy()).collect();
    entry
}

fn lines(app: &App, past: &Past, run: &Run<'_>) -> Vec<String> {
    let (console, files) = (&app.console, past.files_in(run.records));
    let remark = match run.undoes() {
        Some(other) => format!("  (of run {other})"),
        None if run.undone => "  (undone)".to_owned(),
        None => String::new(),
    };
    let time = run.time.replace('T', " ").replace('Z', " UTC");
    let title = console.paint(Tone::Strong, format!("botstrap {}", run.command).trim_end());
    let heading = format!(
        "{:>3}  {}  {title}{}",
        run.id,
        console.paint(Tone::Faint, &time),
        console.paint(Tone::Caution, &remark)
    );
    let named = effects(run).into_iter().filter(|(_, names)| !names.is_empty());
    let mut details: Vec<String> =
        named.map(|(heading, names)| format!("{heading}: {}", Vec::from_iter(names).join(", "))).collect();
    details.extend((!files.is_empty()).then(|| format!("changed: {}", count(files.len(), "file"))));
    details.extend(
        files.keys().filter(|_| app.options.verbose).map(|path| format!("  {}", app.host.dirs.pretty(path))),
    );
    std::iter::once(heading).chain(details.iter().map(|line| format!("     {}", printable(line)))).collect()
}
