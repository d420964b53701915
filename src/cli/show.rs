//! How plans and reports reach the user, and how an operation is taken through the gate.

use anyhow::Result;

use super::{App, Exit, summary};
use crate::ops::{self, Ending, Operation};
use crate::run::Report;

/// What an operation would do.
pub(super) trait ShowPlan {
    /// Without `diffs`, a changed file takes one line.
    fn text(&self, app: &App, diffs: bool) -> String;

    /// Prints the one document, under `--json`, and gives the status of the dry run.
    fn conclude(&self, app: &App) -> Exit;
}

/// What an operation did.
pub(super) trait ShowReport {
    /// Prints it for people, and as the one document under `--json`.
    fn show(&self, app: &App) -> Exit;
}

impl App {
    pub(super) fn carry_out<T, P: ShowPlan>(
        &self,
        operation: Operation<T, P, impl ShowReport>,
    ) -> Result<Exit> {
        let cx = self.context();
        let review = |plan: &P| {
            if cx.can_ask() || !self.options.quiet {
                self.err(&plan.text(self, self.options.verbose));
            }
        };
        Ok(match ops::gate(&cx, operation, review)? {
            Ending::Planned(plan) => {
                if !self.options.json {
                    self.out(&format!("{}\nNothing was changed.", plan.text(self, true)));
                }
                plan.conclude(self)
            }
            Ending::Declined => self.declined(),
            Ending::Done(report) => report.show(self),
        })
    }

    pub(super) fn declined(&self) -> Exit {
        self.inform("Nothing was changed.");
        summary::conclude(self, &Report { interrupted: true, ..Report::default() })
    }
}
