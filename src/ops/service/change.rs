//! The one operation behind every subcommand that changes a service.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Map, Value};

use crate::ops::{Consent, Operation};
use crate::service::Status;

pub struct Change<'a> {
    pub(super) plan: Plan,
    work: Box<dyn FnOnce() -> Result<Done> + 'a>,
}

#[derive(Clone)]
pub struct Plan {
    pub verb: String,
    pub names: Vec<String>,
    /// What the user must be told first.
    pub warning: Option<String>,
}

#[derive(serde::Serialize)]
#[serde(untagged)]
pub enum Done {
    Services { ok: bool, services: Vec<Status> },
    Backup { backup: PathBuf },
    Restore { backup: PathBuf, replaced: Option<PathBuf> },
    Action { result: Value },
    Config { settings: Map<String, Value> },
}

impl<'a> Change<'a> {
    pub(super) fn new(verb: &str, names: Vec<String>, work: impl FnOnce() -> Result<Done> + 'a) -> Self {
        Self { plan: Plan { verb: verb.to_owned(), names, warning: None }, work: Box::new(work) }
    }
}

impl Operation for Change<'_> {
    type Plan = Plan;
    type Report = Done;

    // Each service has a lock of its own, and a supervisor runs for as long as its service.
    const TAKES_LOCK: bool = false;

    fn plan(&self) -> Result<Plan> {
        Ok(self.plan.clone())
    }

    fn consent(&self) -> Consent {
        if self.plan.warning.is_some() { Consent::Informed("Go on?") } else { Consent::Implied }
    }

    fn apply(self) -> Result<Done> {
        (self.work)()
    }
}
