//! `undo`: takes back the last run that still stands.

use std::sync::Arc;

use anyhow::{Result, ensure};
use indexmap::IndexMap;

use super::version_change::{self, VersionChange};
use super::{Consent, Context, Operation, Session};
use crate::base::read_if_present;
use crate::plan::{Effect, EffectState, Intent, Thing};
use crate::run::{self, Job, Preview, Report, Setup, Status, Survey, configure};
use crate::state::{Record, Reversal, Run};

pub struct Undo {
    session: Session,
    run: Run,
    /// Gives up on whatever is in the way: tools, and files that cannot be put back.
    keep_tools: bool,
}

/// `None` if there is nothing to undo.
pub fn request(cx: &Context, keep_tools: bool) -> Result<Option<Operation<'static, Undo, Preview, Report>>> {
    // No preset counts, so that no command runs from a registry that is not accepted.
    let mut session = Session::open_with(cx, Vec::new(), Vec::new(), &[])?;
    session.add_dropped_tools()?;
    let Some(run) = session.setup()?.ledger.history().last_standing_run().cloned() else { return Ok(None) };
    cx.user.say(&format!("Undoing run {}: botstrap {}", run.id, run.command));
    let undo = Operation::new(Undo { session, run, keep_tools }, Undo::plan, Undo::apply);
    Ok(Some(undo.with_consent(Consent::Asked("Undo this run?"))))
}

impl Undo {
    fn plan(&self) -> Result<Preview> {
        let setup = self.session.setup()?;
        let reversal = Reversal::of_run(&setup.host, &setup.ledger, &self.run, true);
        let (job, notes) = self.job(&setup, &reversal)?;
        let mut preview = run::preview(&setup, &job)?;
        preview.files = reversal.shown();
        let going_back = self.version_changes(&setup).iter().map(VersionChange::note).collect();
        preview.plan.warnings = [going_back, notes, reversal.notes].concat();
        let problems = if self.keep_tools { &mut preview.plan.warnings } else { &mut preview.problems };
        problems.extend(reversal.problems);
        Ok(preview)
    }

    fn apply(self) -> Result<Report> {
        let setup = self.session.setup()?;
        let Setup { host, ledger, .. } = &setup;
        let is_still_last = ledger.history().last_standing_run().is_some_and(|run| run.id == self.run.id);
        ensure!(
            is_still_last,
            "another botstrap ran meanwhile\nhelp: look at `botstrap history`, then undo again"
        );
        let mut first = Reversal::of_run(host, ledger, &self.run, true);
        let (job, mut notes) = self.job(&setup, &first)?;
        ledger.record(vec![Record::Undoing { run: self.run.id }])?;
        // Settings first: a login shell must be given up before it is removed.
        first.problems.clear();
        first.apply_settings(host, ledger);
        notes.extend(first.apply_clones(host));
        let mut report = if job.wanted.is_empty() {
            Report::default()
        } else {
            self.session.run_on(setup.clone(), &job)?
        };
        let changes = self.version_changes(&setup);
        if !changes.is_empty() && !report.interrupted {
            let restored = version_change::revert(&self.session.cx, &setup, &changes)?;
            report.outcomes.retain(|it| {
                it.status.is_failure() || restored.outcomes.iter().all(|back| back.name != it.name)
            });
            report.outcomes.extend(restored.outcomes);
            report.problems.extend(restored.problems);
            report.interrupted = restored.interrupted;
        }
        if report.interrupted {
            return Ok(report);
        }
        // A tool that could not be removed stays selected, and keeps the package file that describes it.
        let mut reversal = Reversal::of_run(host, ledger, &self.run, report.is_complete());
        report.files = reversal.apply_files(ledger);
        super::compose::stop_outdated_services(&self.session.cx, &mut report);
        let stayed = report.outcomes.iter().filter(|outcome| outcome.status == Status::Skipped);
        let stayed = stayed.filter_map(|it| Some(format!("{}: {}", it.name, it.reason.as_ref()?)));
        report.notes.extend(stayed.chain(reversal.notes).chain(notes));
        let problems = if self.keep_tools { &mut report.notes } else { &mut report.problems };
        problems.extend(first.problems.into_iter().chain(reversal.problems));
        configure::note_changed_shells(&host.dirs, &mut report);
        if report.is_complete() {
            ledger.record(vec![Record::Undone { run: self.run.id }])?;
        } else {
            let how = "The run is not all undone. `botstrap undo` goes on with it; `botstrap undo --keep-tools` leaves the rest.";
            report.notes.push(how.to_owned());
        }
        Ok(report)
    }

    fn version_changes(&self, setup: &Setup) -> Vec<VersionChange> {
        if self.keep_tools {
            return Vec::new();
        }
        let tools = setup.catalog.tools.iter().enumerate();
        tools
            .filter_map(|(id, tool)| VersionChange::in_run(self.run.id, tool, setup.effects.get(&id)?))
            .collect()
    }

    /// Removes what was not there before the run. The notes say what else it did that lasts.
    fn job(&self, setup: &Setup, reversal: &Reversal) -> Result<(Job, Vec<String>)> {
        let (catalog, history) = (&setup.catalog, setup.ledger.history());
        let mut notes: Vec<String> =
            self.run.records.iter().filter_map(note_if_irreversible).chain(history.damage()).collect();
        let mut leaving = IndexMap::new();
        for (id, tool) in catalog.tools.iter().enumerate() {
            let effects = setup.effects.get(&id).map_or(&[][..], Vec::as_slice);
            let is_a_repair = |effect: &Effect| {
                let stands =
                    |run: u32| run < self.run.id && history.runs.iter().any(|it| it.id == run && !it.undone);
                effects
                    .iter()
                    .any(|it| it.thing == effect.thing && it.state == EffectState::Done && stands(it.run))
            };
            let (repaired, new): (Vec<Effect>, Vec<Effect>) =
                effects.iter().filter(|effect| effect.run == self.run.id).cloned().partition(is_a_repair);
            if !self.keep_tools
                && let Some(change) = VersionChange::in_run(self.run.id, tool, effects)
            {
                // A copy from another source would hide the earlier version.
                if !change.is_within_mise && new.iter().any(|it| !it.thing.is_whole_tool()) {
                    leaving.insert(id, new);
                }
            } else if repaired.iter().any(|effect| matches!(effect.thing, Thing::Program | Thing::Script)) {
                notes.push(format!("{} stays: it was there before that run.", tool.name));
            } else if !new.is_empty() && !self.keep_tools {
                if tool.post_install_on(setup.host.platform.os).is_some() {
                    notes.push(format!("What the post_install of {} did cannot be reverted.", tool.name));
                }
                let needed = new.iter().filter(|effect| matches!(effect.thing, Thing::Dependency { .. }));
                notes.extend(needed.map(|it| format!("{} needed {}, which stays.", tool.name, it.thing)));
                leaving.insert(id, new);
            }
        }
        let selection = self.session.saved_selection_with(|path| match reversal.files.get(path) {
            Some(restored) => Ok(restored.new.clone()),
            None => Ok(read_if_present(path)?),
        })?;
        let (tools, selected) = (leaving.keys().copied().collect(), run::everything(catalog, &selection));
        let removal = Survey::new(setup).resolver(Intent::Check).removal(leaving, &selected);
        Ok((Job::new(Intent::Remove(Arc::new(removal)), tools), notes))
    }
}

fn note_if_irreversible(record: &Record) -> Option<String> {
    Some(match record {
        Record::Updated { tool, .. } => format!("{tool} stays upgraded: an upgrade cannot be reverted."),
        Record::Removed { tool } => format!("{tool} stays removed; `botstrap add {tool}` installs it again."),
        Record::Registry { name } => {
            format!(
                "The registry {name} stays as that run pinned it; `botstrap registry remove {name}` takes it away."
            )
        }
        _ => return None,
    })
}
