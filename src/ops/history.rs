//! `history`.

use std::path::PathBuf;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::Context;
use crate::state::{Ledger, Record, Run};

/// Its serialized form is an entry of `--json`'s `runs`.
#[derive(Serialize)]
pub struct RunSummary {
    pub id: u32,
    pub time: String,
    pub command: String,
    pub undone: bool,
    pub undoes: Option<u32>,
    /// The names under each heading.
    #[serde(flatten)]
    pub effects: IndexMap<&'static str, IndexSet<String>>,
    pub files: Vec<PathBuf>,
}

pub fn runs(cx: &Context) -> Result<Vec<RunSummary>> {
    let history = Ledger::open(&cx.host.dirs, "")?.history();
    if let Some(damage) = history.damage() {
        cx.user.warn(&damage);
    }
    Ok(history.runs.iter().map(summarise).collect())
}

fn summarise(run: &Run) -> RunSummary {
    let headings = ["installed", "unfinished", "updated", "removed", "settings", "registries"];
    let mut effects = IndexMap::from(headings.map(|heading| (heading, IndexSet::new())));
    for (tool, is_done) in run.installs() {
        effects[if is_done { "installed" } else { "unfinished" }].insert(tool);
    }
    for record in &run.records {
        let (heading, name) = match record {
            Record::Updated { tool, .. } => ("updated", tool),
            Record::Removed { tool } => ("removed", tool),
            Record::Setting { name, .. } => ("settings", name),
            Record::Registry { name } => ("registries", name),
            _ => continue,
        };
        effects[heading].insert(name.clone());
    }
    let changed = run.dotfiles.iter().filter(|(_, changes)| changes.iter().any(|it| it.before != it.after));
    let files: IndexSet<&PathBuf> = changed.map(|(path, _)| path).chain(run.files.keys()).collect();
    let (time, command, files) =
        (run.time.clone(), run.command.clone(), files.into_iter().cloned().collect());
    RunSummary { id: run.id, time, command, undone: run.undone, undoes: run.undoes, effects, files }
}
