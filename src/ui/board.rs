//! A run's events, folded into one row for each tool. Its size does not grow with the output.

use std::collections::HashMap;
use std::time::Duration;

use crate::base::Tail;
use crate::catalog::ToolId;
use crate::host::Activity;
use crate::run::{Event, Outcome, Phase};

const MOST_WARNINGS: usize = 100;

#[derive(Debug, Default)]
pub(super) struct Task {
    pub doing: Option<String>,
    /// Bytes so far, and in all.
    pub download: Option<(u64, Option<u64>)>,
    pub output: Tail,
    pub outcome: Option<Outcome>,
    started: Option<Duration>,
    ended: Option<Duration>,
}

impl Task {
    pub fn is_running(&self) -> bool {
        self.started.is_some() && self.outcome.is_none()
    }

    pub fn took(&self, now: Duration) -> Option<Duration> {
        Some(self.ended.unwrap_or(now).saturating_sub(self.started?))
    }
}

#[derive(Debug, Default)]
pub struct Board {
    pub(super) phase: Option<Phase>,
    /// In plan order.
    pub(super) order: Vec<ToolId>,
    pub(super) tasks: HashMap<ToolId, Task>,
    pub warnings: Vec<String>,
}

impl Board {
    /// `now` counts from the start of the run.
    pub fn apply(&mut self, event: Event<'_>, now: Duration) {
        match event {
            Event::Phase(phase) => self.phase = Some(phase),
            Event::Planned(plan) => {
                self.order = plan.steps.iter().map(|step| step.tool).collect();
                for &tool in &self.order {
                    self.tasks.entry(tool).or_default();
                }
            }
            Event::Doing { tools, what } => {
                for &tool in tools {
                    let task = self.tasks.entry(tool).or_default();
                    // A retry starts the clock again.
                    if !task.is_running() {
                        (task.started, task.ended, task.outcome) = (Some(now), None, None);
                    }
                    (task.doing, task.download) = (Some(what.to_owned()), None);
                }
            }
            Event::Activity { tools, activity } => {
                for &tool in tools {
                    let task = self.tasks.entry(tool).or_default();
                    match activity {
                        Activity::Output(bytes) => task.output.push(bytes),
                        Activity::Download { done, total } => task.download = Some((done, total)),
                        Activity::Notice(text) => {
                            task.output.push(format!("{text}\n").as_bytes());
                            (task.doing, task.download) = (Some(text.to_owned()), None);
                        }
                    }
                }
            }
            Event::Finished(outcome) => {
                let task = self.tasks.entry(outcome.tool).or_default();
                task.ended.get_or_insert(now);
                task.outcome = Some(outcome.clone());
            }
            Event::Warning(_) if self.warnings.len() >= MOST_WARNINGS => {}
            Event::Warning(warning) => self.warnings.push(warning.to_owned()),
        }
    }

    pub(super) fn task_at(&self, row: usize) -> Option<&Task> {
        self.tasks.get(self.order.get(row)?)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Task> {
        self.order.iter().map(|tool| &self.tasks[tool])
    }
}
