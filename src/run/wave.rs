//! Takes the steps of one wave from start to outcome: ledger, work, verify, hooks.

use std::collections::HashMap;

use anyhow::Result;

use super::report::Failure;
use super::work::{self, Achieved, Results};
use super::{Event, Outcome, Setup, Status, Survey};
use crate::base::RootAccess;
use crate::catalog::{Method, Source, ToolId};
use crate::plan::{
    self, Action, Effect, EffectState, IfItRemains, Intent, Order, PackageChange, Step, Thing, Work,
};
use crate::service;
use crate::sources::store;
use crate::state::Record;

pub(super) struct Wave<'a> {
    pub setup: &'a Setup,
    pub survey: &'a mut Survey,
    pub intent: &'a Intent,
}

impl Wave<'_> {
    /// A step whose source gave way has no outcome, and is to be decided again.
    /// An error means that the ledger cannot be kept, and so nothing more may change.
    pub fn run(&mut self, steps: &[Step]) -> Result<Vec<Option<Outcome>>> {
        let Setup { catalog, ledger, observer, .. } = self.setup;
        let mut outcomes: Vec<Outcome> =
            steps.iter().map(|step| Outcome::of(catalog, &self.survey.facts, step)).collect();
        let mut results = self.stop_services(steps, &mut outcomes);
        let has_work = |step: &&Step| {
            step.action.changes_the_machine() || !step.work.is_empty() || !step.effects.is_empty()
        };
        let acting: Vec<&Step> =
            steps.iter().filter(has_work).filter(|it| !results.contains_key(&it.tool)).collect();
        results.extend(self.act(&acting)?);
        let has_failed = |step: &&Step| results.get(&step.tool).is_some_and(Result::is_err);
        let failed: Vec<ToolId> = steps.iter().filter(has_failed).map(|step| step.tool).collect();
        // The ledger must learn what a failure left, even one that an interrupt caused.
        if !failed.is_empty() && !self.setup.host.interrupt.is_insistent() {
            self.setup.host.interrupt.despite(|| self.survey.ask_installed(&failed));
        }
        let (mut records, mut gave_way) = (Vec::new(), Vec::new());
        for (step, outcome) in steps.iter().zip(&mut outcomes) {
            let Some(mut result) = results.remove(&step.tool) else { continue };
            if step.action == Action::Install {
                records.extend(self.mark_install(step, &result).into_iter().map(Record::Effect));
                if let Err(failure) = &mut result
                    && failure.is_an_interrupt
                    && self.has_its_packages(step)
                {
                    failure.reason = "interrupted: its package is installed, but not verified".to_owned();
                }
            }
            match result {
                Ok(achieved) => self.conclude(step, achieved, outcome, &mut records),
                Err(failure) if self.gives_way(step, &failure) => gave_way.push(step.tool),
                Err(failure) => outcome.fail(failure),
            }
        }
        ledger.record(records)?;
        for (step, outcome) in steps.iter().zip(&mut outcomes).filter(|(it, _)| !gave_way.contains(&it.tool))
        {
            if matches!(self.intent, Intent::Install) && outcome.status.is_working() {
                self.post_install(outcome);
            }
            // A note may be the very step that a failed install lacks.
            let was_tried = outcome.status == Status::Failed && step.action == Action::Install;
            if was_tried || matches!(outcome.status, Status::Installed | Status::Removed) {
                outcome.notes.extend(step.notes.iter().cloned());
            }
            outcome.log = self.setup.log_of(step.tool).path().map(Into::into);
            observer.event(Event::Finished(outcome));
        }
        Ok(outcomes.into_iter().map(|it| (!gave_way.contains(&it.tool)).then_some(it)).collect())
    }

    /// Only fetching a release shows that it has no file for this system or version. Notes that for the resolver.
    fn gives_way(&mut self, step: &Step, failure: &Failure) -> bool {
        let Some(place) = step.source.as_ref().and_then(Source::download_place) else { return false };
        if !failure.lacks_a_build || step.action != Action::Install {
            return false;
        }
        let known = &mut self.survey.facts.without_a_build;
        known.insert((step.tool, place.to_owned()), failure.reason.clone()).is_none()
    }

    /// Stops the services of tools that are leaving, even where the program stays. Returns the failures.
    fn stop_services(&self, steps: &[Step], outcomes: &mut [Outcome]) -> Results {
        let mut failures = Results::new();
        for (step, outcome) in steps.iter().zip(outcomes) {
            let (name, service) = (&outcome.name, &self.setup.catalog.tools[step.tool].service);
            let is_leaving = matches!(self.intent, Intent::Remove(_)) && !outcome.status.is_failure();
            if let Some(service) = service.as_ref().filter(|service| is_leaving && service.runs()) {
                if let Err(error) = service::retire(&self.setup.host, name) {
                    failures.insert(step.tool, Err(error.into()));
                }
                let name = service.data_name.as_ref().unwrap_or(name);
                let note = format!("its data stays; `botstrap service stop {name} --delete-data` deletes it");
                if service::kept_data(&self.setup.host).contains(name) {
                    outcome.notes.push(note);
                }
            }
        }
        failures
    }

    fn act(&mut self, steps: &[&Step]) -> Result<Results> {
        if steps.is_empty() {
            return Ok(Results::new());
        }
        // Written first, so that even a killed install can be undone.
        let installs = steps.iter().filter(|step| step.action == Action::Install);
        self.setup
            .ledger
            .record(installs.flat_map(|step| &step.effects).cloned().map(Record::Effect).collect())?;
        let mut results = work::carry_out(self.setup, &self.survey.refreshes, steps);
        let may_have_changed = |step: &Step| !results[&step.tool].as_ref().is_ok_and(|it| it.is_unchanged);
        if steps.iter().any(|step| may_have_changed(step)) {
            self.survey.machine_changed(steps.iter().any(|step| step.runs_alone()));
        }
        let changed =
            steps.iter().copied().filter(|step| may_have_changed(step) && results[&step.tool].is_ok());
        let failures = self.verify(&changed.collect::<Vec<_>>());
        results.extend(failures.into_iter().map(|(tool, failure)| (tool, Err(failure))));
        Ok(results)
    }

    fn has_its_packages(&self, step: &Step) -> bool {
        let is_done = |order: &Order| {
            order.change == PackageChange::Install
                && self.survey.facts.has_all(order.manager, &order.names, order.min_version.as_deref())
        };
        step.orders().next().is_some() && step.orders().all(is_done)
    }

    fn has_verify(&self, step: &Step) -> bool {
        self.setup.catalog.tools[step.tool].verify_on(self.setup.host.platform.os).is_some()
    }

    /// Checks that `steps` had their effect, and keeps or rolls back what they put in the store.
    fn verify(&mut self, steps: &[&Step]) -> HashMap<ToolId, Failure> {
        let removing = matches!(self.intent, Intent::Remove(_));
        // Configuration is written later, and checked in the last phase.
        let is_configuration =
            |step: &Step| step.source.as_ref().is_some_and(|it| matches!(it.method, Method::Configure));
        let (now, later): (Vec<&Step>, Vec<&Step>) =
            steps.iter().partition(|step| removing || (self.has_verify(step) && !is_configuration(step)));
        let failures = self.survey.verify(&now.iter().map(|step| step.tool).collect::<Vec<_>>(), true);
        for step in later {
            self.survey.presume_present(step.tool);
        }
        for step in steps.iter().filter(|step| step.work.iter().any(|work| matches!(work, Work::Fetch(_)))) {
            let (name, log) = (&self.setup.catalog.tools[step.tool].name, self.setup.log_of(step.tool));
            let cx = self.setup.context(step.tool, &log);
            let result = if failures.contains_key(&step.tool) {
                store::roll_back(&cx, name)
            } else {
                store::keep(cx.host, name)
            };
            if let Err(error) = result {
                self.setup.observer.event(Event::Warning(&format!("{name}: {error:#}")));
            }
        }
        if !removing {
            return failures;
        }
        // A verify that was cut short says nothing about whether the tool is gone.
        let is_cut_short = |failure: &Failure| self.setup.host.interrupt.is_raised() || failure.timed_out();
        failures.into_iter().filter(|(_, failure)| is_cut_short(failure)).collect()
    }

    /// The effects of an install, each in the state that it turned out to have.
    fn mark_install(&mut self, step: &Step, result: &Result<Achieved, Failure>) -> Vec<Effect> {
        let (host, facts) = (&self.setup.host, &mut self.survey.facts);
        let mark = |effect: &Effect| {
            let came_about = match &effect.thing {
                _ if result.is_ok() => true,
                // If the manager cannot be asked, it stays begun.
                Thing::Package { manager, name } | Thing::Dependency { manager, name } => {
                    facts.installed.get(&(*manager, name.clone()))?.is_some()
                }
                Thing::Link { name } => host.dirs.bin.join(name).is_symlink(),
                _ => false,
            };
            Some(effect.marked(if came_about { EffectState::Done } else { EffectState::Failed }))
        };
        let marked: Vec<Effect> = step.effects.iter().filter_map(mark).collect();
        facts.effects.entry(step.tool).or_default().extend(marked.iter().filter(|it| it.is_open()).cloned());
        marked
    }

    /// Fills in the outcome of a step whose work succeeded, and adds what the ledger should say of it.
    fn conclude(
        &mut self,
        step: &Step,
        achieved: Achieved,
        outcome: &mut Outcome,
        records: &mut Vec<Record>,
    ) {
        let verified = self.survey.facts.presence.get_mut(&step.tool).and_then(|presence| {
            presence.version = presence.version.take().or(achieved.version.clone());
            presence.version.clone()
        });
        outcome.notes.extend_from_slice(&achieved.notes);
        match step.action {
            Action::Install => {
                (outcome.status, outcome.reason) = (Status::Installed, None);
                outcome.version = verified;
            }
            Action::Update if achieved.is_unchanged => {
                outcome.status = if achieved.is_held_back { Status::Skipped } else { Status::Present };
                outcome.reason = achieved.remark.or_else(|| Some("already the newest".to_owned()));
                outcome.version = achieved.version.or(verified);
            }
            Action::Update => {
                (outcome.status, outcome.reason) = (Status::Updated, achieved.remark);
                outcome.previous_version = achieved.previous_version.or(outcome.version.take());
                outcome.version = achieved.version.or(verified);
                let (from, to) = (outcome.previous_version.clone(), outcome.version.clone());
                records.push(Record::Updated { tool: outcome.name.clone(), from, to });
            }
            _ => self.conclude_removal(step, achieved, outcome, records),
        }
    }

    fn conclude_removal(
        &mut self,
        step: &Step,
        achieved: Achieved,
        outcome: &mut Outcome,
        records: &mut Vec<Record>,
    ) {
        let is_present = self.survey.facts.is_present(step.tool);
        let remains = is_present && self.has_verify(step);
        let stays = match &step.if_it_remains {
            IfItRemains::Failure if remains => {
                return outcome
                    .fail(anyhow::anyhow!("its verify still passes after the uninstall snippet").into());
            }
            IfItRemains::PartStays(reason) if remains => Some(reason.clone()),
            IfItRemains::OutOfReach if remains || !self.has_verify(step) => {
                Some(plan::NO_UNINSTALL.to_owned())
            }
            IfItRemains::AnotherCopy if remains => {
                outcome.notes.push("a copy that botstrap did not install is still there".to_owned());
                None
            }
            _ => None,
        };
        if step.action == Action::Remove {
            outcome.status = if stays.is_some() { Status::Skipped } else { Status::Removed };
            outcome.reason = stays;
        }
        if outcome.status == Status::Removed {
            records.push(Record::Removed { tool: outcome.name.clone() });
        }
        let is_out_of_reach = step.if_it_remains == IfItRemains::OutOfReach && is_present;
        let stays_open = |effect: &&Effect| match effect.thing {
            Thing::Repository { .. } => achieved.remark.is_some(),
            _ => effect.thing.is_whole_tool() && is_out_of_reach,
        };
        let reverted = step.effects.iter().filter(|effect| !stays_open(effect));
        records.extend(reverted.map(|effect| Record::Effect(effect.marked(EffectState::Reverted))));
        outcome.notes.extend(achieved.remark);
    }

    fn post_install(&mut self, outcome: &mut Outcome) {
        let Setup { host, catalog, .. } = self.setup;
        let tool = &catalog.tools[outcome.tool];
        let Some(hook) = tool.post_install_on(host.platform.os) else { return };
        let declined = "its post_install was skipped: it needs root, and --no-sudo is set";
        if host.root_access() == RootAccess::Declined && plan::calls_sudo(hook) {
            return outcome.notes.push(declined.to_owned());
        }
        self.setup.doing(&[outcome.tool], "running post_install");
        let result = self.setup.run_snippet(outcome.tool, hook, &self.setup.log_of(outcome.tool));
        self.survey.machine_changed(true);
        match result.map_err(|error| Failure::from(error.context("post_install failed"))) {
            // In package files a hook is also the way to tell the user something.
            Ok(said) if tool.origin.is_package && outcome.status == Status::Installed && !said.is_empty() => {
                outcome.notes.push(said.join("\n"));
            }
            Ok(_) => {}
            Err(failure) if failure.was_denied_root() => outcome.notes.push(declined.to_owned()),
            Err(failure) => outcome.fail(failure),
        }
    }
}
