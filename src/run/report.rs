use std::path::PathBuf;

use serde::Serialize;

use crate::base::scrub_urls;
use crate::catalog::{Catalog, Key, ToolId};
use crate::host::CommandError;
use crate::plan::{Action, Facts, Step};
use crate::sources::store::NoBuild;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Planned,
    Installed,
    Present,
    Updated,
    Removed,
    Skipped,
    Failed,
    Blocked,
    Missing,
}

impl Status {
    pub const EVERY: [Self; 9] = [
        Self::Planned,
        Self::Installed,
        Self::Updated,
        Self::Removed,
        Self::Present,
        Self::Skipped,
        Self::Failed,
        Self::Blocked,
        Self::Missing,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Planned => "planned",
            Self::Installed => "installed",
            Self::Present => "present",
            Self::Updated => "updated",
            Self::Removed => "removed",
            Self::Skipped => "skipped",
            Self::Failed => "failed",
            Self::Blocked => "blocked",
            Self::Missing => "missing",
        }
    }

    pub fn is_failure(self) -> bool {
        matches!(self, Self::Failed | Self::Blocked | Self::Missing)
    }

    pub fn is_working(self) -> bool {
        matches!(self, Self::Installed | Self::Present | Self::Updated)
    }
}

/// What became of one tool. Its serialized form is an entry of `--json`'s `tools`.
#[derive(Debug, Clone, Serialize)]
pub struct Outcome {
    #[serde(skip)]
    pub tool: ToolId,
    pub name: String,
    pub status: Status,
    pub key: Option<Key>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous_version: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "lossy")]
    pub log: Option<PathBuf>,
    /// Further steps for the user.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The command that failed, where one did.
    #[serde(skip)]
    pub failure: Option<CommandError>,
    /// It was skipped for want of root, and is still to be done.
    #[serde(skip)]
    pub is_deferred: bool,
}

fn lossy<S: serde::Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

impl Outcome {
    /// How `step` stands before anything is done about it.
    pub fn of(catalog: &Catalog, facts: &Facts, step: &Step) -> Self {
        let status = match step.action {
            Action::Install | Action::Update | Action::Remove => Status::Planned,
            Action::Keep => Status::Present,
            Action::Skip | Action::Defer => Status::Skipped,
            Action::Refuse => Status::Failed,
            Action::Block => Status::Blocked,
            Action::Missing => Status::Missing,
        };
        Self {
            tool: step.tool,
            name: catalog.tools[step.tool].name.clone(),
            status,
            key: step.key,
            version: facts.presence.get(&step.tool).and_then(|presence| presence.version.clone()),
            previous_version: None,
            reason: step.reason.clone(),
            log: None,
            notes: Vec::new(),
            failure: None,
            is_deferred: step.action == Action::Defer,
        }
    }

    /// What became of the tool, in the terms that the resolver reads.
    pub(super) fn as_action(&self) -> Action {
        match self.status {
            Status::Skipped if self.is_deferred => Action::Defer,
            Status::Skipped => Action::Skip,
            status if status.is_failure() => Action::Refuse,
            _ => Action::Keep,
        }
    }

    pub fn fail(&mut self, failure: Failure) {
        if failure.was_denied_root() {
            (self.status, self.is_deferred) = (Status::Skipped, true);
            return self.reason = Some("needs root, and --no-sudo is set".to_owned());
        }
        (self.status, self.reason, self.failure) = (Status::Failed, Some(failure.reason), failure.command);
    }
}

/// An error in a form that several tools can share.
#[derive(Debug, Clone)]
pub struct Failure {
    pub reason: String,
    pub command: Option<CommandError>,
    pub lacks_a_build: bool,
    pub is_an_interrupt: bool,
}

impl Failure {
    pub(super) fn timed_out(&self) -> bool {
        self.command.as_ref().is_some_and(|command| command.ending.starts_with("timed out"))
    }

    /// Whether a snippet ended because botstrap's own `sudo` refused it under `--no-sudo`.
    pub(super) fn was_denied_root(&self) -> bool {
        let last_line = self.command.as_ref().and_then(|command| command.tail.last());
        last_line.is_some_and(|line| line.ends_with("botstrap was started with --no-sudo"))
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let command = error.downcast_ref::<CommandError>().cloned();
        // The command's own last word usually says more than its status.
        let reason = format!("{error:#}");
        let said =
            command.as_ref().and_then(|command| command.tail.last()).filter(|line| !reason.contains(*line));
        Self {
            reason: scrub_urls(&said.map_or(reason.clone(), |line| format!("{reason} ({line})"))),
            command,
            lacks_a_build: error.is::<NoBuild>(),
            is_an_interrupt: error.is::<crate::host::Interrupted>(),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Report {
    /// In plan order.
    pub outcomes: Vec<Outcome>,
    /// The user's files that were written or removed.
    pub files: Vec<PathBuf>,
    /// Further steps that belong to no one tool.
    pub notes: Vec<String>,
    /// Failures that belong to no one tool.
    pub problems: Vec<String>,
    pub interrupted: bool,
}

impl Report {
    /// Whether nothing failed, and nothing was put off.
    pub fn is_complete(&self) -> bool {
        self.ok() && !self.outcomes.iter().any(|outcome| outcome.is_deferred)
    }

    pub fn ok(&self) -> bool {
        !self.interrupted
            && self.problems.is_empty()
            && !self.outcomes.iter().any(|outcome| outcome.status.is_failure())
    }
}
