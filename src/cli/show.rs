//! How plans and reports reach the user, and how an operation is taken through the gate.

use anyhow::Result;
use serde_json::Value;

use super::{App, Exit, summary};
use crate::catalog::Key;
use crate::ops::{self, Ending, Operation};
use crate::run::Report;

/// What an operation would do.
pub(super) trait ShowPlan {
    /// Without `diffs`, a changed file takes one line.
    fn text(&self, app: &App, diffs: bool) -> String;

    fn json(&self, app: &App) -> Value;

    fn exit(&self) -> Exit {
        Exit::Ok
    }
}

/// What an operation did.
pub(super) trait ShowReport {
    /// Prints it for people, and as the one document under `--json`.
    fn show(&self, app: &App) -> Exit;
}

impl App {
    pub(super) fn carry_out<O>(&self, operation: O) -> Result<Exit>
    where
        O: Operation<Plan: ShowPlan, Report: ShowReport>,
    {
        let cx = self.context();
        let review = |plan: &O::Plan| {
            if cx.can_ask() || !self.options.quiet {
                self.console.err(&plan.text(self, self.options.verbose));
            }
        };
        Ok(match ops::gate(&cx, operation, review)? {
            Ending::Planned(plan) => {
                let text = || format!("{}\nNothing was changed.", plan.text(self, true));
                self.console.result(|| plan.json(self), text);
                plan.exit()
            }
            Ending::Declined => self.declined(),
            Ending::Done(report) => report.show(self),
        })
    }

    pub(super) fn declined(&self) -> Exit {
        let report = Report { interrupted: true, ..Report::default() };
        self.console.say("Nothing was changed.");
        self.console.json(|| summary::document(Key::of(&self.host.platform), &report));
        Exit::Interrupted
    }
}
