//! Takes the steps of one wave from start to outcome: journal, act, verify, hooks.

use std::collections::HashMap;

use anyhow::{Context as _, Result, anyhow};

use super::batch::{Effect, Results};
use super::journal::Record;
use super::report::Failure;
use super::{Event, Outcome, Setup, Status, Survey, lanes};
use crate::base::RootAccess;
use crate::catalog::{Method, Source, ToolId};
use crate::plan::{self, Action, How, Intent, Receipt, Step};
use crate::service;
use crate::sources::{Context, store};

pub(super) struct Wave<'a> {
    pub setup: &'a Setup,
    pub survey: &'a mut Survey,
    pub intent: Intent,
}

impl Wave<'_> {
    /// An error means that the journal cannot be kept, and so nothing more may change.
    pub fn run(&mut self, steps: &[Step]) -> Result<Vec<Outcome>> {
        let mut outcomes: Vec<Outcome> =
            steps.iter().map(|step| Outcome::of(&self.setup.catalog, &self.survey.facts, step)).collect();
        let mut results = self.stop_services(steps, &mut outcomes);
        let acting: Vec<&Step> = steps
            .iter()
            .filter(|step| step.action.changes_the_machine() && !results.contains_key(&step.tool))
            .collect();
        let only_tidied: Vec<ToolId> =
            acting.iter().filter(|step| self.only_tidies(step)).map(|step| step.tool).collect();
        results.extend(self.act(&acting)?);
        let mut records = Vec::new();
        for (step, outcome) in steps.iter().zip(&mut outcomes) {
            match results.remove(&step.tool) {
                Some(Ok(_)) if only_tidied.contains(&step.tool) => {
                    let stays = self.survey.facts.is_present(step.tool);
                    let reason = if stays {
                        "it stays installed: it was there before, or another tool needs it"
                    } else {
                        "botstrap had installed no program for it"
                    };
                    (outcome.status, outcome.reason) = (Status::Skipped, Some(reason.to_owned()));
                    records.push(Record::Removed { tool: outcome.name.clone() });
                }
                Some(Ok(effect)) => {
                    if let Some(presence) = self.survey.facts.presence.get_mut(&step.tool) {
                        presence.version = presence.version.take().or(effect.version.clone());
                    }
                    records.extend(self.conclude(step, effect, outcome));
                }
                Some(Err(failure)) => outcome.fail(failure),
                None => {}
            }
        }
        self.setup.journal.record(records)?;
        self.survey.facts.receipts = self.setup.journal.receipts();
        for (step, outcome) in steps.iter().zip(&mut outcomes) {
            if self.intent == Intent::Install && outcome.status.is_working() {
                self.post_install(outcome);
            }
            if outcome.status == Status::Installed {
                let source_note = step.source.as_ref().and_then(|source| source.note.clone());
                outcome
                    .notes
                    .extend(self.setup.catalog.tools[step.tool].note.clone().into_iter().chain(source_note));
            }
            outcome.log = self.setup.log_of(step.tool).path().map(Into::into);
            self.setup.observer.event(Event::Finished(outcome));
        }
        Ok(outcomes)
    }

    /// Whether `step` is a removal that finds only links or leftovers to take away.
    fn only_tidies(&self, step: &Step) -> bool {
        let facts = &self.survey.facts;
        let receipt = facts.receipts.get(&self.setup.catalog.tools[step.tool].name);
        step.action == Action::Remove
            && match step.source.as_ref().map(|source| &source.method) {
                Some(Method::Packages(packages)) => packages.names.is_empty(),
                Some(Method::Stored(_)) => {
                    receipt.is_some_and(|it| it.unconfirmed) && !facts.stored.contains(&step.tool)
                }
                _ => false,
            }
    }

    /// Stops the services of tools that are leaving, even where the program stays. Returns the failures.
    fn stop_services(&self, steps: &[Step], outcomes: &mut [Outcome]) -> Results {
        let mut failures = Results::new();
        let leaving = matches!(self.intent, Intent::Remove | Intent::Revert);
        for (step, outcome) in steps.iter().zip(outcomes).filter(|_| leaving) {
            let name = &outcome.name;
            if let Some(service) = self.setup.catalog.tools[step.tool].service.as_ref().filter(|it| it.runs())
            {
                failures.extend(
                    service::retire(&self.setup.host, name).err().map(|error| (step.tool, Err(error.into()))),
                );
                let name = service.data_name.as_ref().unwrap_or(name);
                outcome
                    .notes
                    .push(format!("its data stays; `botstrap service stop {name} --delete-data` deletes it"));
            }
        }
        failures
    }

    fn act(&mut self, steps: &[&Step]) -> Result<Results> {
        if steps.is_empty() {
            return Ok(Results::new());
        }
        // Written first, so that even a killed install can be undone.
        let receipts =
            steps.iter().filter(|step| step.action == Action::Install).filter_map(|step| self.receipt(step));
        self.setup.journal.record(receipts.map(|receipt| Record::Installing { receipt }).collect())?;

        let mut results: Results = steps
            .iter()
            .filter_map(|step| Some((step.tool, Err(self.prepare(step).err()?.into()))))
            .collect();
        let ready: Vec<&Step> =
            steps.iter().copied().filter(|step| !results.contains_key(&step.tool)).collect();
        results.extend(lanes::run(self.setup, self.survey, &ready));
        for step in &ready {
            if results[&step.tool].is_ok()
                && let Err(error) = self.relink(step)
            {
                results.insert(step.tool, Err(error.into()));
            }
        }
        if results.values().any(|result| !result.as_ref().is_ok_and(|effect| !effect.changed)) {
            self.survey.machine_changed(
                ready.iter().any(|step| step.source.as_ref().is_some_and(Source::runs_alone)),
            );
        }
        let changed: Vec<&Step> = ready
            .into_iter()
            .filter(|step| results[&step.tool].as_ref().is_ok_and(|effect| effect.changed))
            .collect();
        results.extend(self.verify(&changed).into_iter().map(|(tool, failure)| (tool, Err(failure))));
        Ok(results)
    }

    fn receipt(&self, step: &Step) -> Option<Receipt> {
        let source = step.source.as_ref()?;
        let how = match &source.method {
            Method::Snippet(_) => How::Snippet,
            Method::Stored(_) => How::Stored,
            Method::Configure | Method::Collection => How::Nothing,
            Method::Packages(packages) => {
                let manager = packages.manager?;
                let is_new = |name: &&String| self.survey.facts.installed_version(manager, name).is_none();
                How::Packages {
                    manager,
                    names: packages.names.clone(),
                    added: packages.names.iter().filter(is_new).cloned().collect(),
                }
            }
        };
        let tool = self.setup.catalog.tools[step.tool].name.clone();
        Some(Receipt {
            tool,
            key: step.key?,
            how,
            links: source.links.keys().cloned().collect(),
            unconfirmed: true,
        })
    }

    fn prepare(&self, step: &Step) -> Result<()> {
        if step.action != Action::Remove {
            return Ok(());
        }
        let hook = self.setup.catalog.tools[step.tool].pre_uninstall_on(self.setup.host.platform.os);
        hook.map_or(Ok(()), |hook| {
            self.setup.run_snippet(step.tool, hook, &self.setup.log_of(step.tool)).map(drop)
        })
        .context("pre_uninstall failed")
    }

    /// Makes or takes away the links that give a tool's commands their usual names.
    fn relink(&self, step: &Step) -> Result<()> {
        let Setup { host, journal, catalog, .. } = self.setup;
        match (step.action, &step.source) {
            (Action::Install, Some(source)) => source.links.iter().try_for_each(|(usual, actual)| {
                let link = host.dirs.bin.join(usual);
                // What is there and works is the user's. A dangling link is nobody's.
                match host.which(actual).filter(|_| !link.exists()) {
                    Some(target) => journal.link(&target, &link),
                    None => Ok(()),
                }
            }),
            (Action::Remove, _) => {
                let receipt = self.survey.facts.receipts.get(&catalog.tools[step.tool].name);
                receipt
                    .iter()
                    .flat_map(|receipt| &receipt.links)
                    .try_for_each(|usual| journal.remove_own_link(&host.dirs.bin.join(usual)))
            }
            _ => Ok(()),
        }
    }

    /// Checks that `steps` had their effect, and settles which version stays in the store.
    fn verify(&mut self, steps: &[&Step]) -> HashMap<ToolId, Failure> {
        let Setup { host, catalog, .. } = self.setup;
        let has_verify = |step: &&&Step| catalog.tools[step.tool].verify_on(host.platform.os).is_some();
        let is = |step: &Step, wanted: fn(&Method) -> bool| {
            step.source.as_ref().is_some_and(|source| wanted(&source.method))
        };
        // Configuration is written later, and checked in the last phase.
        let checkable = steps
            .iter()
            .filter(has_verify)
            .filter(|step| !is(step, |method| matches!(method, Method::Configure)));
        let tools: Vec<ToolId> = checkable.map(|step| step.tool).collect();
        let mut failures = self.survey.verify(&tools, true);
        for step in steps {
            let tool = &catalog.tools[step.tool];
            if step.action == Action::Remove {
                let lingers = failures.remove(&step.tool).is_none() && tools.contains(&step.tool);
                if lingers && is(step, |method| matches!(method, Method::Snippet(_))) {
                    failures.insert(
                        step.tool,
                        anyhow!("its verify still passes after the uninstall snippet").into(),
                    );
                }
                continue;
            }
            if !tools.contains(&step.tool) {
                self.survey.presume_present(step.tool);
            }
            if is(step, |method| matches!(method, Method::Stored(_))) {
                let log = self.setup.log_of(step.tool);
                let settled = match failures.contains_key(&step.tool) {
                    true => store::roll_back(
                        &Context { host, log: &log, time_limit: tool.time_limit() },
                        &tool.name,
                    ),
                    false => store::keep(host, &tool.name),
                };
                settled.unwrap_or_else(|error| {
                    self.setup.observer.event(Event::Warning(&format!("{}: {error:#}", tool.name)))
                });
            }
        }
        failures
    }

    /// Fills in the outcome of a step that worked, and returns what the journal should say of it.
    fn conclude(&self, step: &Step, effect: Effect, outcome: &mut Outcome) -> Option<Record> {
        let tool = outcome.name.clone();
        let verified =
            self.survey.facts.presence.get(&step.tool).and_then(|presence| presence.version.clone());
        outcome.reason = None;
        match step.action {
            Action::Update if !effect.changed => {
                (outcome.status, outcome.reason) = (Status::Present, Some("already the newest".to_owned()));
                outcome.version = effect.version.or(verified);
                None
            }
            Action::Update => {
                outcome.status = Status::Updated;
                outcome.previous_version = effect.previous_version.or(outcome.version.take());
                outcome.version = effect.version.or(verified);
                Some(Record::Updated {
                    tool,
                    from: outcome.previous_version.clone(),
                    to: outcome.version.clone(),
                })
            }
            Action::Remove => {
                outcome.status = Status::Removed;
                let has_verify =
                    self.setup.catalog.tools[step.tool].verify_on(self.setup.host.platform.os).is_some();
                let had_program = step
                    .source
                    .as_ref()
                    .is_some_and(|source| matches!(source.method, Method::Packages(_) | Method::Stored(_)));
                if has_verify && had_program && self.survey.facts.is_present(step.tool) {
                    outcome.notes.push("a copy that botstrap did not install is still there".to_owned());
                }
                Some(Record::Removed { tool })
            }
            _ => {
                (outcome.status, outcome.version) = (Status::Installed, verified);
                Some(Record::Installed { tool })
            }
        }
    }

    fn post_install(&mut self, outcome: &mut Outcome) {
        let Setup { host, catalog, .. } = self.setup;
        let Some(hook) = catalog.tools[outcome.tool].post_install_on(host.platform.os) else { return };
        if host.root_access() == RootAccess::Declined && plan::says_sudo(hook) {
            outcome
                .notes
                .push("its post_install was skipped: it needs root, and --no-sudo is set".to_owned());
            return;
        }
        self.setup.doing(&[outcome.tool], "running post_install");
        let result = self.setup.run_snippet(outcome.tool, hook, &self.setup.log_of(outcome.tool));
        self.survey.machine_changed(true);
        match result {
            // In package files a hook is also the way to tell the user something.
            Ok(said)
                if catalog.tools[outcome.tool].origin.is_package && outcome.status == Status::Installed =>
            {
                outcome.notes.extend((!said.is_empty()).then(|| said.join("\n")));
            }
            Ok(_) => {}
            Err(error) => outcome.fail(error.context("post_install failed").into()),
        }
    }
}
