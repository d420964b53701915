//! How much of a run is done, for a bar that also moves while many tools share one transaction.

use std::collections::HashMap;

use crate::catalog::ToolId;
use crate::run::Event;

/// Of a tool's work, the share that its packages are. Its hook and its verify come after them.
const PACKAGES: f64 = 0.9;

#[derive(Debug, Default)]
pub struct Completion {
    /// From 0 to 1, for each tool of the plan.
    shares: HashMap<ToolId, f64>,
}

impl Completion {
    pub fn apply(&mut self, event: Event<'_>) {
        match event {
            Event::Planned(plan) => {
                let share = |tool| (tool, self.shares.get(&tool).copied().unwrap_or(0.0));
                self.shares = plan.steps.iter().map(|step| share(step.tool)).collect();
            }
            Event::Doing { tools, .. } => tools.iter().for_each(|&tool| self.reopen(tool)),
            Event::Package { tools, progress, .. } => {
                tools.iter().for_each(|&tool| self.raise(tool, PACKAGES * progress.fraction));
            }
            Event::Finished(outcome) => self.raise(outcome.tool, 1.0),
            Event::Phase(_) | Event::Activity { .. } | Event::Warning(_) => {}
        }
    }

    /// Starts a finished tool afresh, for another try.
    pub fn reopen(&mut self, tool: ToolId) {
        if let Some(share) = self.shares.get_mut(&tool).filter(|share| **share >= 1.0) {
            *share = 0.0;
        }
    }

    fn raise(&mut self, tool: ToolId, to: f64) {
        self.shares.entry(tool).and_modify(|share| *share = share.max(to));
    }

    pub fn percent(&self) -> u64 {
        (100.0 * self.shares.values().sum::<f64>() / self.shares.len().max(1) as f64) as u64
    }

    /// The tools that have ended, as in `3/26`.
    pub fn count(&self) -> String {
        format!("{}/{}", self.shares.values().filter(|share| **share >= 1.0).count(), self.shares.len())
    }
}
