use std::path::PathBuf;

use serde::Serialize;

use crate::catalog::{Catalog, Key, ToolId};
use crate::host::CommandError;
use crate::plan::{Action, Facts, Step};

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
            Action::Skip => Status::Skipped,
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
        }
    }

    pub fn fail(&mut self, failure: Failure) {
        (self.status, self.reason, self.failure) = (Status::Failed, Some(failure.reason), failure.command);
    }
}

/// An error in a form that several tools can share.
#[derive(Debug, Clone)]
pub struct Failure {
    pub reason: String,
    pub command: Option<CommandError>,
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let command = error.downcast_ref::<CommandError>().cloned();
        // The command's own last word usually says more than its status.
        let said = command.as_ref().and_then(|command| command.tail.last());
        Self {
            reason: format!("{error:#}{}", said.map(|line| format!(" ({line})")).unwrap_or_default()),
            command,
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
    pub fn ok(&self) -> bool {
        !self.interrupted
            && self.problems.is_empty()
            && !self.outcomes.iter().any(|outcome| outcome.status.is_failure())
    }
}
