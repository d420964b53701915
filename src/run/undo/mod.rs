//! Takes back the last run, or every trace of botstrap.

mod purge;
mod reversal;
mod traces;

use anyhow::Result;
use indexmap::IndexMap;

pub use self::purge::purge;
pub use self::reversal::Reversal;
pub use self::traces::traces;
use super::journal::{Record, Role, Run, State};
use super::{Job, Preview, Report, Setup, Survey};
use crate::catalog::{Method, ToolId};
use crate::plan::{Action, How, Intent, Step};

/// How one run is reverted.
pub struct Undo {
    pub run: u32,
    pub command: String,
    /// Removes the tools that the run installed.
    job: Job,
    /// What cannot be reverted, apart from files.
    notes: Vec<String>,
}

impl Undo {
    /// For the last run that is not undone, if there is one. Changes nothing.
    pub fn of_last_run(setup: &Setup, keep_tools: bool) -> Option<Self> {
        let past = setup.journal.past();
        let run = past.last_standing_run()?;
        let mut notes = lasting_effects(&run);
        notes.extend(past.damage());
        let tools = if keep_tools { Vec::new() } else { new_tools(setup, &run, &mut notes) };
        let job = Job::new(Intent::Revert, harmless(setup, tools, &mut notes));
        Some(Self { run: run.id, command: run.command.to_owned(), job, notes })
    }

    pub fn preview(&self, setup: &Setup) -> Result<Preview> {
        let (mut preview, reversal) = (super::preview(setup, &self.job)?, self.reversal(setup, true));
        preview.files = reversal.shown();
        preview.plan.warnings = [&self.notes[..], &reversal.notes].concat();
        Ok(preview)
    }

    /// `remove` runs a job through the pipeline. The caller holds the run lock.
    pub fn carry_out(&self, setup: &Setup, remove: impl FnOnce(&Job) -> Result<Report>) -> Result<Report> {
        let (host, journal) = (&setup.host, &setup.journal);
        journal.record(vec![Record::Undoing { run: self.run }])?;
        // Settings first: a login shell must be given up before it is removed.
        let mut early = Report::default();
        self.reversal(setup, true).only_settings().apply(host, journal, &mut early);
        let mut report = if self.job.wanted.is_empty() { Report::default() } else { remove(&self.job)? };
        report.problems.extend(early.problems);
        if report.interrupted {
            return Ok(report);
        }
        // A tool that could not be removed stays selected, and keeps the package file that describes it.
        self.reversal(setup, report.ok()).only_files().apply(host, journal, &mut report);
        let stayed = report.outcomes.iter().filter(|outcome| outcome.status == super::Status::Skipped);
        let stayed = stayed.filter_map(|it| Some(format!("{}: {}", it.name, it.reason.as_ref()?)));
        report.notes.extend(stayed.chain(self.notes.iter().cloned()));
        if report.ok() {
            journal.record(vec![Record::Undone { run: self.run }])?;
        } else if report.outcomes.iter().any(|outcome| outcome.status.is_failure()) {
            report.notes.push("`botstrap undo --keep-tools` finishes without removing the rest.".to_owned());
        }
        Ok(report)
    }

    fn reversal(&self, setup: &Setup, with_selection: bool) -> Reversal {
        let (past, mut reversal) = (setup.journal.past(), Reversal::default());
        let records =
            past.runs().into_iter().find(|run| run.id == self.run).map_or(&[][..], |run| run.records);
        // Last first, so that no block is left loading a file that is gone.
        for (path, history) in past.files_in(records).into_iter().rev() {
            let Some(first) = history.0.first().filter(|first| with_selection || first.role != Role::Saved)
            else {
                continue;
            };
            let is_link =
                [&first.before, &first.after].iter().any(|state| matches!(state, State::Link { .. }));
            reversal.consider(&setup.host, &path, |reversal| {
                let now = setup.journal.state_of(&path, is_link)?;
                if !now.matches(&first.before) {
                    let is_as_left = history.0.iter().any(|change| change.after.matches(&now));
                    anyhow::ensure!(
                        is_as_left,
                        "it was changed after that run{}",
                        backup_of(setup, &path, &first.before)
                    );
                }
                reversal.restore(&setup.journal, &path, &now, &first.before)
            });
        }
        records.iter().rev().for_each(|record| reversal.restore_setting(&setup.host, record));
        reversal
    }
}

fn backup_of(setup: &Setup, path: &std::path::Path, state: &State) -> String {
    let State::File { sha256, .. } = state else { return String::new() };
    format!("; the version before it is {}", setup.host.dirs.pretty(&setup.journal.backup_path(path, sha256)))
}

fn lasting_effects(run: &Run<'_>) -> Vec<String> {
    let effect = |record: &Record| match record {
        Record::Updated { tool, .. } => {
            Some(format!("{tool} stays upgraded: an upgrade cannot be reverted."))
        }
        Record::Removed { tool } => {
            Some(format!("{tool} stays removed; `botstrap add {tool}` installs it again."))
        }
        Record::Registry { name } => Some(format!(
            "The registry {name} stays as that run pinned it; `botstrap registry remove {name}` takes it away."
        )),
        _ => None,
    };
    run.records.iter().filter_map(effect).collect()
}

/// The tools that were not there before `run`.
fn new_tools(setup: &Setup, run: &Run<'_>, notes: &mut Vec<String>) -> Vec<ToolId> {
    let mut installed = IndexMap::new();
    for record in run.records {
        if let Record::Installing { receipt } = record {
            let adds = !matches!(&receipt.how, How::Packages { added, .. } if added.is_empty());
            installed.entry(&receipt.tool).or_insert((receipt, false)).1 |= adds;
        }
    }
    let (catalog, receipts, mut tools) = (&setup.catalog, setup.journal.receipts(), Vec::new());
    for (name, (receipt, adds)) in installed.into_iter().filter(|(name, _)| receipts.contains_key(*name)) {
        // Two files may each have a tool of this name.
        let is_it = |id: &ToolId| {
            let tool = &catalog.tools[*id];
            let only_configures =
                tool.install.sources().all(|source| matches!(source.method, Method::Configure));
            tool.name == *name && (!only_configures || receipt.how == How::Nothing)
        };
        match (0..catalog.tools.len()).find(is_it) {
            _ if run.had(receipt) && receipt.how == How::Nothing => {}
            _ if run.had(receipt) || !adds => {
                notes.push(format!("{name} stays: it was there before that run."))
            }
            None => notes.push(format!("{name} stays installed: the registry no longer has it.")),
            Some(id) => {
                let has_hook = catalog.tools[id].post_install_on(setup.host.platform.os).is_some();
                notes.extend(
                    has_hook.then(|| format!("What the post_install of {name} did cannot be reverted.")),
                );
                tools.push(id);
            }
        }
    }
    tools
}

/// `tools` without those whose removal would take other packages along.
fn harmless(setup: &Setup, mut tools: Vec<ToolId>, notes: &mut Vec<String>) -> Vec<ToolId> {
    let mut survey = Survey::new(setup);
    loop {
        let mut steps = survey.plan(Intent::Revert, &tools).steps;
        steps.retain(|step| step.action == Action::Remove);
        let taken = survey.collateral(&steps);
        if taken.is_empty() {
            return tools;
        }
        let is_to_blame =
            |step: &&Step| survey.collateral(std::slice::from_ref(*step)).iter().any(|it| taken.contains(it));
        let mut staying: Vec<&Step> = steps.iter().filter(is_to_blame).collect();
        if staying.is_empty() {
            staying = steps
                .iter()
                .filter(|step| step.source.as_ref().is_some_and(|it| it.packages().is_some()))
                .collect();
        }
        for step in staying {
            let name = &setup.catalog.tools[step.tool].name;
            notes.push(format!("{name} stays: the package manager would also remove {}.", taken.join(", ")));
            tools.retain(|&tool| tool != step.tool);
        }
    }
}
