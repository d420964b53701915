//! The one pipeline: survey, act wave by wave, configure, verify.

use std::collections::{HashMap, HashSet, VecDeque};

use anyhow::Result;

use super::configure::{self, FileChange};
use super::journal::Record;
use super::wave::Wave;
use super::{Event, Job, Outcome, Phase, Recovery, Report, Setup, Status, Survey, everything, logs};
use crate::catalog::{Source, ToolId};
use crate::plan::{self, Action, Facts, Intent, Plan, Step};
use crate::selection::{Selection, saved};

/// What a job would do.
pub struct Preview {
    pub catalog: std::sync::Arc<crate::catalog::Catalog>,
    pub key: crate::catalog::Key,
    pub plan: Plan,
    pub facts: Facts,
    pub files: Vec<FileChange>,
}

impl Preview {
    pub fn outcomes(&self) -> Vec<Outcome> {
        self.plan.steps.iter().map(|step| Outcome::of(&self.catalog, &self.facts, step)).collect()
    }
}

/// Changes nothing and never asks for a password.
pub fn preview(setup: &Setup, job: &Job) -> Result<Preview> {
    let mut survey = Survey::new(setup);
    let plan = survey.plan(job.intent, &job.wanted);
    setup.host.interrupt.check()?;
    let mut files = Vec::new();
    if job.configure {
        let mut selection = Selection::clone(&setup.selection);
        for step in &plan.steps {
            if step.action == Action::Install {
                survey.presume_present(step.tool);
            } else if job.intent == Intent::Remove {
                selection.remove(&setup.catalog, &setup.catalog.tools[step.tool].name);
            }
        }
        let mut wanted = everything(&setup.catalog, &selection);
        wanted.extend(plan.steps.iter().filter(|step| step.action == Action::Install).map(|step| step.tool));
        let working = working_tools(setup, &mut survey, &wanted);
        files = configure::preview(setup, &selection, &working)?;
    }
    Ok(Preview {
        catalog: setup.catalog.clone(),
        key: crate::catalog::Key::of(&setup.host.platform),
        plan,
        facts: survey.facts,
        files,
    })
}

/// Carries out `job`. The caller holds the run lock.
pub fn run(setup: &Setup, job: &Job) -> Result<Report> {
    let folder = logs::new_folder(&setup.host.dirs);
    let setup = &Setup { logs: Some(folder.clone()), ..setup.clone() };
    setup.host.install_shims()?;
    let mut pipeline = Pipeline {
        setup,
        job,
        survey: Survey::new(setup),
        report: Report::default(),
        settled: HashMap::new(),
    };
    if let Err(error) = pipeline.run() {
        pipeline.report.problems.extend((!setup.host.interrupt.is_raised()).then(|| format!("{error:#}")));
    }
    logs::prune_beside(&folder);
    Ok(Report { interrupted: setup.host.interrupt.is_raised(), ..pipeline.report })
}

struct Pipeline<'a> {
    setup: &'a Setup,
    job: &'a Job,
    survey: Survey,
    report: Report,
    /// What became of each finished tool, in the terms that the resolver reads.
    settled: HashMap<ToolId, Action>,
}

impl Pipeline<'_> {
    fn run(&mut self) -> Result<()> {
        let removing = matches!(self.job.intent, Intent::Remove | Intent::Revert);
        let mut selection = Selection::clone(&self.setup.selection);
        let registries = self.setup.new_registries.iter().cloned();
        self.setup.journal.record(registries.map(|name| Record::Registry { name }).collect())?;
        if !removing {
            self.save(&selection)?;
        }
        self.phase(Phase::Survey);
        let mut pending = self.plan();
        let acted = self.act(&mut pending);
        // Whatever was not reached is reported as it was planned.
        let unreached = pending.iter().map(|step| Outcome::of(&self.setup.catalog, &self.survey.facts, step));
        self.report.outcomes.extend(unreached);
        acted?;
        if removing {
            for outcome in self.report.outcomes.iter().filter(|outcome| !outcome.status.is_failure()) {
                selection.remove(&self.setup.catalog, &outcome.name);
            }
            self.save(&selection)?;
        }
        if self.job.configure {
            self.phase(Phase::Configure);
            let working =
                working_tools(self.setup, &mut self.survey, &everything(&self.setup.catalog, &selection));
            self.setup.host.interrupt.check()?;
            configure::apply(self.setup, &selection, &working, &mut self.report)?;
        }
        self.verify_again();
        Ok(())
    }

    fn phase(&self, phase: Phase) {
        self.setup.observer.event(Event::Phase(phase));
    }

    fn save(&self, selection: &Selection) -> Result<()> {
        let journal = &self.setup.journal;
        for (path, contents) in &self.job.package_files {
            match contents {
                Some(bytes) => drop(journal.write_file(path, bytes)?),
                // A package whose removal failed still needs its file.
                None if self.report.ok() => drop(journal.remove_file(path)?),
                None => {}
            }
        }
        for (path, text) in
            saved::files(&self.setup.host.dirs, selection).iter().filter(|_| self.job.save_selection)
        {
            journal.write_file(path, text.as_bytes())?;
        }
        Ok(())
    }

    /// The steps that are still to be taken.
    fn plan(&mut self) -> VecDeque<Step> {
        let plan = self.survey.plan(self.job.intent, &self.job.wanted);
        self.setup.observer.event(Event::Planned(&plan));
        plan.steps.into_iter().filter(|step| !self.settled.contains_key(&step.tool)).collect()
    }

    fn act(&mut self, pending: &mut VecDeque<Step>) -> Result<()> {
        let host = &self.setup.host;
        host.interrupt.check()?;
        if pending.iter().any(|step| step.root) {
            // Asked now, while the user is watching. A refusal fails each step that needs root.
            let _ = host.acquire_root();
        }
        self.phase(Phase::Act);
        while !pending.is_empty() {
            host.interrupt.check()?;
            let wave = self.next_wave(pending);
            host.interrupt.check()?;
            let outcomes =
                Wave { setup: self.setup, survey: &mut self.survey, intent: self.job.intent }.run(&wave)?;
            pending.drain(..wave.len());
            let mut again = Vec::new();
            for (step, outcome) in wave.into_iter().zip(outcomes) {
                let may_ask = outcome.status == Status::Failed && !host.interrupt.is_raised();
                if may_ask && self.setup.observer.after_failure(&outcome) == Recovery::Retry {
                    host.forget_root_refusal();
                    again.push(step);
                } else {
                    self.settle(outcome);
                }
            }
            again.into_iter().rev().for_each(|step| pending.push_front(step));
        }
        Ok(host.interrupt.check()?)
    }

    /// Decides the leading steps of `pending` afresh, by the machine as it is now.
    fn next_wave(&mut self, pending: &mut VecDeque<Step>) -> Vec<Step> {
        let Setup { host, catalog, jobs, .. } = self.setup;
        loop {
            // Nothing is asked about tools below a snippet, which may change the answers.
            let is_snippet = |step: &Step| {
                step.action.changes_the_machine() && step.source.as_ref().is_some_and(Source::runs_alone)
            };
            let stretch = pending.iter().position(is_snippet).unwrap_or(pending.len()).max(1);
            let tools: Vec<ToolId> = pending.iter().take(stretch).map(|step| step.tool).collect();
            let mut steps = self.survey.settle(self.job.intent, &tools, &self.settled);

            let mut ahead = HashSet::new();
            let lacks_a_requirement = |step: &Step| {
                ahead.insert(step.tool);
                step.action == Action::Install
                    && step.requires.iter().any(|id| !self.settled.contains_key(id) && !ahead.contains(id))
            };
            if steps.iter().any(lacks_a_requirement) {
                *pending = self.plan();
                continue;
            }
            steps.truncate(if *jobs == 1 { 1 } else { plan::first_wave(catalog, host.platform.os, &steps) });

            // An earlier step may have brought one of these along.
            let absent =
                steps.iter().filter(|step| self.job.intent == Intent::Install && step.action != Action::Keep);
            let stale: Vec<ToolId> =
                absent.map(|step| step.tool).filter(|&tool| self.survey.is_stale(tool)).collect();
            if self.survey.verify(&stale, false).len() == stale.len() {
                return steps;
            }
        }
    }

    fn settle(&mut self, outcome: Outcome) {
        let action = match outcome.status {
            Status::Skipped => Action::Skip,
            status if status.is_failure() => Action::Refuse,
            _ => Action::Keep,
        };
        self.settled.insert(outcome.tool, action);
        self.report.outcomes.push(outcome);
    }

    /// Verifies what a later step could have broken, and nothing twice.
    fn verify_again(&mut self) {
        self.phase(Phase::Verify);
        let working = self.report.outcomes.iter().filter(|outcome| outcome.status.is_working());
        let stale: Vec<ToolId> =
            working.map(|outcome| outcome.tool).filter(|&tool| self.survey.is_stale(tool)).collect();
        let mut failures = self.survey.verify(&stale, false);
        for outcome in self.report.outcomes.iter_mut().filter(|_| !self.setup.host.interrupt.is_raised()) {
            if let Some(mut failure) = failures.remove(&outcome.tool) {
                failure.reason.insert_str(0, "at the end of the run, ");
                let log = self.setup.log_of(outcome.tool);
                log.line(&failure.reason);
                outcome.log = log.path().map(Into::into);
                outcome.fail(failure);
                self.setup.observer.event(Event::Finished(outcome));
            }
        }
    }
}

/// Those of `wanted`, and of what they require, that work here.
fn working_tools(setup: &Setup, survey: &mut Survey, wanted: &[ToolId]) -> Vec<ToolId> {
    let tools: Vec<ToolId> = setup.with_requirements(wanted).iter().map(|step| step.tool).collect();
    survey.probe(&tools);
    tools.into_iter().filter(|&tool| survey.facts.is_present(tool)).collect()
}
