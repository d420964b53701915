//! `doctor`, and `doctor --fix`.

use anyhow::Result;

use super::{Context, JobOperation, Mode, Session};
use crate::plan::Intent;
use crate::run::{Job, Report, Status, configure, dotfiles};
use crate::service;

pub struct Diagnosis {
    pub report: Report,
    /// Whether a selection is saved or given, as opposed to the default one.
    pub has_selection: bool,
    /// Those that are missing. The user may never have asked for them, since `add` brings none.
    pub missing_prerequisites: Vec<String>,
}

pub fn check(cx: &Context) -> Result<Diagnosis> {
    let session = Session::open_to_verify(cx)?;
    let report = if session.is_set_up && cx.mode != Mode::DryRun {
        examine_with_shell(&session)?
    } else {
        examine(&session)?
    };
    let missing = report.outcomes.iter().filter(|outcome| outcome.status == Status::Missing);
    let prerequisites = missing.filter(|outcome| session.catalog.prerequisites.contains(&outcome.tool));
    let missing_prerequisites = prerequisites.map(|outcome| outcome.name.clone()).collect();
    Ok(Diagnosis { report, has_selection: session.is_set_up || cx.preset.is_some(), missing_prerequisites })
}

fn examine_with_shell(session: &Session) -> Result<Report> {
    let setup = session.setup()?;
    let shell = configure::EarlyShell::open(&setup, session.everything());
    let mut report = examine(session)?;
    let present = report.outcomes.iter().filter(|outcome| outcome.status == Status::Present);
    let present: Vec<_> = present.map(|outcome| outcome.tool).collect();
    report.notes.extend(configure::check_new_shell(&setup, &session.selection, &present, shell)?);
    Ok(report)
}

fn examine(session: &Session) -> Result<Report> {
    let mut outcomes = session.preview(&Job::new(Intent::Check, session.everything()))?.outcomes();
    let present = outcomes.iter().filter(|outcome| outcome.status == Status::Present);
    let mut faults = configure::check(&session.setup()?, &present.map(|it| it.tool).collect::<Vec<_>>())?;
    for outcome in outcomes.iter_mut().filter(|outcome| outcome.status == Status::Present) {
        if let Some((status, reason)) = faults.remove(&outcome.tool) {
            (outcome.status, outcome.reason) = (status, Some(reason));
        } else if let Some(trouble) = service::trouble(&session.cx.host, &session.catalog, outcome.tool) {
            (outcome.status, outcome.reason) = (Status::Failed, Some(trouble));
        }
    }
    let (problems, notes) = dotfiles::check(&session.setup()?)?;
    Ok(Report { outcomes, problems, notes, ..Report::default() })
}

/// Ends with doctor's own verdict, so that it never passes where doctor would fail.
pub fn fix(cx: &Context) -> Result<JobOperation> {
    let session = Session::open(cx)?;
    let job = Job { save_selection: false, ..session.install_job() };
    Ok(session.operation(job, |mut session, job| {
        let mut report = session.run(&job)?;
        if report.interrupted {
            return Ok(report);
        }
        let verdicts = examine(&session)?;
        if report.problems.is_empty() {
            report.problems = verdicts.problems;
        }
        for verdict in verdicts.outcomes.into_iter().filter(|it| it.status.is_failure()) {
            match report.outcomes.iter_mut().find(|outcome| outcome.tool == verdict.tool) {
                Some(outcome) if outcome.status.is_failure() => {}
                Some(outcome) => (outcome.status, outcome.reason) = (Status::Failed, verdict.reason),
                None => report.outcomes.push(verdict),
            }
        }
        Ok(report)
    }))
}
