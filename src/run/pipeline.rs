//! The one pipeline: survey, act wave by wave, configure, verify.

use std::collections::{HashMap, HashSet, VecDeque};

use anyhow::Result;

use super::dotfiles::{self, Dotfiles, Managed};
use super::preview::working_tools;
use super::wave::Wave;
use super::{
    Event, Job, Outcome, Phase, Recovery, Report, Setup, Status, Survey, configure, everything, logs,
};
use crate::catalog::{Select, ToolId};
use crate::plan::{self, Action, Intent, Step, Suggestion};
use crate::selection::{Selection, saved};
use crate::state::Role;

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
        finished: HashMap::new(),
        suggestions: Vec::new(),
        wanted: job.wanted.clone(),
        early_shell: None,
    };
    let result = pipeline.run();
    let mut report = Report { interrupted: setup.host.interrupt.is_raised(), ..pipeline.report };
    if let (Err(error), false) = (result, report.interrupted) {
        report.problems.push(format!("{error:#}"));
    }
    setup.host.ahead.clear();
    logs::prune_beside(&folder);
    Ok(report)
}

struct Pipeline<'a> {
    setup: &'a Setup,
    job: &'a Job,
    survey: Survey,
    report: Report,
    /// What became of each finished tool, in the terms that the resolver reads.
    finished: HashMap<ToolId, Action>,
    suggestions: Vec<Suggestion>,
    /// The job's tools, and the one that the user's dotfiles turn out to need.
    wanted: Vec<ToolId>,
    early_shell: Option<configure::EarlyShell>,
}

struct Pending {
    step: Step,
    /// The survey's count of changes when the step was last decided with fresh lists.
    decided_at: Option<u64>,
}

impl Pipeline<'_> {
    fn run(&mut self) -> Result<()> {
        let Setup { host, catalog, .. } = self.setup;
        let removing = matches!(self.job.intent, Intent::Remove(_));
        let mut selection = Selection::clone(&self.setup.selection);
        if !removing {
            self.save(&selection)?;
        }
        self.phase(Phase::Survey);
        if self.may_change_nothing() {
            self.early_shell = configure::EarlyShell::open(self.setup, self.wanted.clone());
        }
        self.see_to_tools()?;
        self.report.notes.extend(self.suggestions.iter().filter(|it| !it.taken).map(Suggestion::to_string));
        if removing {
            for outcome in self.report.outcomes.iter().filter(|outcome| !outcome.status.is_failure()) {
                selection.unselect(catalog, outcome.tool);
            }
            self.save(&selection)?;
        }
        self.unsave_failures(&mut selection)?;
        let mut working = Vec::new();
        // Dotfiles may have taken the place of a file that had botstrap's lines.
        if self.see_to_dotfiles()? || self.job.configure {
            self.phase(Phase::Configure);
            working = working_tools(self.setup, &mut self.survey, &everything(catalog, &selection));
            host.interrupt.check()?;
            let removed = self.report.outcomes.iter().filter(|it| it.status == Status::Removed);
            let managed = Managed::recorded(host, &self.setup.ledger.history());
            let setup = Setup { removed: removed.map(|it| it.tool).collect(), managed, ..self.setup.clone() };
            configure::apply(&setup, &selection, &working, &mut self.report)?;
        }
        self.verify_again();
        working.retain(|&tool| self.survey.facts.is_present(tool));
        if self.survey.changes() > 0 || !self.report.files.is_empty() {
            self.early_shell = None;
        }
        let early_shell = self.early_shell.take();
        self.report.notes.extend(configure::check_new_shell(self.setup, &selection, &working, early_shell)?);
        Ok(())
    }

    /// Whether it installs the whole selection again. What hooks and dotfiles do cannot be told.
    fn may_change_nothing(&self) -> bool {
        let Setup { host, catalog, selection, effects, .. } = self.setup;
        matches!(self.job.intent, Intent::Install)
            && !effects.is_empty()
            && self.wanted == everything(catalog, selection)
            && self.wanted.iter().all(|&id| catalog.tools[id].post_install_on(host.platform.os).is_none())
            && matches!(dotfiles::wanted(self.setup, self.job), Ok(None))
    }

    fn see_to_tools(&mut self) -> Result<()> {
        let mut pending = self.plan();
        if pending.iter().any(|it| it.step.action.changes_the_machine()) {
            self.early_shell = None;
        }
        let acted = self.act(&mut pending);
        // Whatever was not reached is reported as it was planned.
        let unreached =
            pending.iter().map(|it| Outcome::of(&self.setup.catalog, &self.survey.facts, &it.step));
        self.report.outcomes.extend(unreached);
        acted
    }

    /// They come after the tools, among which is git. Returns whether a file changed.
    fn see_to_dotfiles(&mut self) -> Result<bool> {
        let (setup, files) = (self.setup, self.report.files.len());
        let mut apply = || {
            let Some(address) = dotfiles::wanted(setup, self.job)? else { return Ok(()) };
            let pulls = matches!(self.job.intent, Intent::Update);
            let found = Dotfiles::get(setup, address, pulls, &mut self.report)?;
            if let Some(tool) = found.missing_tool(setup).filter(|it| !pulls && !self.wanted.contains(it)) {
                self.wanted.push(tool);
                self.see_to_tools()?;
            }
            self.phase(Phase::Configure);
            dotfiles::apply(setup, &found, &mut self.report)
        };
        let failure = apply().err();
        setup.host.interrupt.check()?;
        self.report.problems.extend(failure.map(dotfiles::explained));
        Ok(self.report.files.len() > files)
    }

    /// A mistyped `SOURCE:NAME` or version would otherwise fail every later run.
    fn unsave_failures(&mut self, selection: &mut Selection) -> Result<()> {
        let Some(earlier) = &self.job.earlier_selection else { return Ok(()) };
        let (catalog, before) = (&self.setup.catalog, selection.clone());
        let failed = self.report.outcomes.iter_mut().filter(|it| it.status == Status::Failed);
        for outcome in failed.filter(|it| self.job.wanted.contains(&it.tool)) {
            let (id, tool) = (outcome.tool, &catalog.tools[outcome.tool]);
            let written = earlier.spelling(catalog, id);
            if (tool.named.is_none() && tool.pin.is_none()) || written == Some(&tool.saved_name()) {
                continue;
            }
            if written.is_none() && self.survey.facts.effects_of(id).is_empty() {
                selection.unselect(catalog, id);
                // It may have taken another's place.
                let group = catalog.group_of(id).filter(|group| group.select == Select::Single);
                let replaced = group.map(|group| earlier.chosen(catalog, group)).unwrap_or_default();
                replaced.into_iter().for_each(|other| selection.add(catalog, other));
                outcome.notes.push("it was not added to the selection".to_owned());
            } else if let Some(pin) = &tool.pin {
                selection.rewrite(catalog, id, written.unwrap_or(&tool.name));
                outcome.notes.push(format!("the version {pin} was not saved"));
            }
            // The version that is there keeps its configuration.
            self.survey.unpin(id);
        }
        if *selection == before { Ok(()) } else { self.save(selection) }
    }

    fn phase(&self, phase: Phase) {
        self.setup.observer.event(Event::Phase(phase));
    }

    fn save(&self, selection: &Selection) -> Result<()> {
        let Setup { host, ledger, .. } = self.setup;
        // A package whose removal is not finished still needs its file.
        if self.report.is_complete() {
            for (path, contents) in &self.job.package_files {
                let is_in_place = || {
                    ledger
                        .history()
                        .files
                        .get(path)
                        .is_none_or(|it| it.check_not_moved(&host.dirs, path).is_ok())
                };
                if contents.is_some() || is_in_place() {
                    // A package's URL may hold a token.
                    ledger.put(path, contents.as_deref(), Some(0o600), Role::Saved)?;
                }
            }
        }
        if self.job.save_selection {
            for (path, text) in saved::render(&host.dirs.config, selection) {
                ledger.put(&path, Some(text.as_bytes()), None, Role::Saved)?;
            }
        }
        Ok(())
    }

    /// The steps that are still to be taken.
    fn plan(&mut self) -> VecDeque<Pending> {
        let plan = self.survey.plan(self.job.intent.clone(), &self.wanted);
        self.setup.observer.event(Event::Planned(&plan));
        self.suggestions = plan.suggestions;
        let steps = plan.steps.into_iter().filter(|step| !self.finished.contains_key(&step.tool));
        steps.map(|step| Pending { step, decided_at: None }).collect()
    }

    fn act(&mut self, pending: &mut VecDeque<Pending>) -> Result<()> {
        let host = &self.setup.host;
        host.interrupt.check()?;
        // Asked now, while the user is watching. A refusal fails each step that needs root.
        if pending.iter().any(|it| it.step.root && it.step.runs_alone()) {
            let _ = host.acquire_root();
        } else if pending.iter().any(|it| it.step.root) {
            let _ = host.acquire_root_for_packages();
        }
        self.phase(Phase::Act);
        while !pending.is_empty() {
            host.interrupt.check()?;
            let wave = self.next_wave(pending);
            host.interrupt.check()?;
            let outcomes =
                Wave { setup: self.setup, survey: &mut self.survey, intent: &self.job.intent }.run(&wave)?;
            pending.drain(..wave.len());
            let mut again = Vec::new();
            for (step, outcome) in wave.into_iter().zip(outcomes) {
                let Some(outcome) = outcome else {
                    again.push(Pending { step, decided_at: None });
                    continue;
                };
                let may_ask = outcome.status == Status::Failed && !host.interrupt.is_raised();
                if may_ask && self.setup.observer.after_failure(&outcome) == Recovery::Retry {
                    host.forget_root_refusal();
                    self.survey.forget_failures();
                    again.push(Pending { step, decided_at: None });
                } else {
                    self.finished.insert(outcome.tool, outcome.as_action());
                    self.report.outcomes.push(outcome);
                }
            }
            for retry in again.into_iter().rev() {
                pending.push_front(retry);
            }
        }
        Ok(host.interrupt.check()?)
    }

    /// The leading steps of `pending` that can run together, decided by the machine as it is now.
    fn next_wave(&mut self, pending: &mut VecDeque<Pending>) -> Vec<Step> {
        loop {
            let length = self.wave_length(pending);
            let is_current = |it: &Pending| it.decided_at == Some(self.survey.changes());
            if !pending.iter().take(length).all(is_current) {
                self.decide(pending, length);
                continue;
            }
            // An earlier step may have brought one of these along, or taken it away.
            let wave: Vec<Step> = pending.iter().take(length).map(|it| it.step.clone()).collect();
            let in_doubt =
                |step: &&Step| step.action != Action::Keep && !matches!(self.job.intent, Intent::Update);
            let tools = wave.iter().filter(in_doubt).map(|step| step.tool);
            if !self.survey.verify_stale(tools) {
                return wave;
            }
            self.decide(pending, length);
        }
    }

    fn wave_length(&self, pending: &VecDeque<Pending>) -> usize {
        let Setup { host, catalog, jobs, .. } = self.setup;
        if *jobs == 1 {
            1
        } else {
            plan::first_wave(catalog, host.platform.os, pending.iter().map(|it| &it.step))
        }
    }

    /// Decides at least the first `length` of `pending` afresh.
    fn decide(&mut self, pending: &mut VecDeque<Pending>, mut length: usize) {
        // A question to a manager costs the same for many tools as for one. Nothing is asked about
        // those below a snippet, which may change the answers.
        if pending.iter().take(length).any(|it| it.decided_at.is_none()) {
            length = length.max(pending.iter().position(|it| it.step.runs_alone()).unwrap_or(pending.len()));
        }
        let tools: Vec<ToolId> = pending.iter().take(length).map(|it| it.step.tool).collect();
        let steps = self.survey.decide(&self.job.intent, &tools, &mut self.finished);
        let mut ahead = HashSet::new();
        let lacks_a_requirement = |step: &Step| {
            ahead.insert(step.tool);
            step.action == Action::Install
                && step.requires.iter().any(|id| !self.finished.contains_key(id) && !ahead.contains(id))
        };
        if steps.iter().any(lacks_a_requirement) {
            *pending = self.plan();
            return;
        }
        for (old, step) in pending.iter_mut().zip(steps) {
            *old = Pending { step, decided_at: Some(self.survey.changes()) };
        }
    }

    /// Verifies what a later step could have broken, and nothing twice.
    fn verify_again(&mut self) {
        self.phase(Phase::Verify);
        let working = self.report.outcomes.iter().filter(|outcome| outcome.status.is_working());
        let stale: Vec<ToolId> =
            working.map(|it| it.tool).filter(|&tool| self.survey.is_stale(tool)).collect();
        let mut failures = self.survey.verify(&stale, false);
        if self.setup.host.interrupt.is_raised() {
            return;
        }
        for outcome in &mut self.report.outcomes {
            if let Some(mut failure) = failures.remove(&outcome.tool) {
                failure.reason.insert_str(0, "at the end of the run, ");
                self.setup.fail_late(outcome, failure);
            }
        }
    }
}
