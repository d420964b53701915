//! `doctor`, and `doctor --fix`.

use anyhow::Result;

use super::{Context, Operation, Session};
use crate::plan::Intent;
use crate::run::{Job, Preview, Report, Status, configure};
use crate::service;

pub struct Diagnosis {
    pub report: Report,
    /// Whether a selection is saved or given, as opposed to the default one.
    pub has_selection: bool,
}

pub fn check(cx: &Context) -> Result<Diagnosis> {
    let session = Session::open_to_verify(cx)?;
    Ok(Diagnosis { report: examine(&session)?, has_selection: session.is_set_up || cx.preset.is_some() })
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
    Ok(Report { outcomes, ..Report::default() })
}

pub struct Fix(pub Session);

impl Fix {
    fn job(&self) -> Job {
        Job { save_selection: false, ..Job::install(&self.0.catalog, &self.0.selection) }
    }
}

impl Operation for Fix {
    type Plan = Preview;
    type Report = Report;

    fn plan(&self) -> Result<Preview> {
        self.0.preview(&self.job())
    }

    /// Ends with doctor's own verdict, so that it never passes where doctor would fail.
    fn apply(mut self) -> Result<Report> {
        let mut report = self.0.run(&self.job())?;
        if report.interrupted {
            return Ok(report);
        }
        for verdict in examine(&self.0)?.outcomes.into_iter().filter(|verdict| verdict.status.is_failure()) {
            match report.outcomes.iter_mut().find(|outcome| outcome.tool == verdict.tool) {
                Some(outcome) if outcome.status.is_failure() => {}
                Some(outcome) => (outcome.status, outcome.reason) = (Status::Failed, verdict.reason),
                None => report.outcomes.push(verdict),
            }
        }
        Ok(report)
    }
}
