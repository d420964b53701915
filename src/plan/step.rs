//! What is to be done about one tool, complete, so that carrying it out decides nothing.

use super::Effect;
use crate::catalog::{Key, Manager, Repository, Source, Stored, ToolId};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Action {
    /// It is present already.
    Keep,
    Install,
    Update,
    Remove,
    /// There is nothing to do it with here, which is no failure.
    #[default]
    Skip,
    /// A removal that the user declined for now. It is no failure, and stays open.
    Defer,
    /// It should be done, and cannot be.
    Refuse,
    /// A tool that had to go first failed.
    Block,
    /// A check found it absent.
    Missing,
}

impl Action {
    pub fn changes_the_machine(self) -> bool {
        matches!(self, Self::Install | Self::Update | Self::Remove)
    }

    /// For an action that changes the machine.
    pub fn verb(self) -> &'static str {
        match self {
            Self::Update => "update",
            Self::Remove => "remove",
            _ => "install",
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Step {
    pub tool: ToolId,
    pub action: Action,
    pub key: Option<Key>,
    /// The source that installs or updates it, with its manager filled in.
    pub source: Option<Source>,
    /// The tools that come first, those that this source requires included.
    pub requires: Vec<ToolId>,
    pub root: bool,
    /// The choice rests on package lists that were not there to read.
    pub assumed: bool,
    /// Why nothing is done, or why earlier sources gave way.
    pub reason: Option<String>,
    /// A skipped removal may have some too, for a link or a repository that is left.
    pub work: Vec<Work>,
    /// What an install will put in the ledger, or the entries that a removal closes.
    pub effects: Vec<Effect>,
    pub if_it_remains: IfItRemains,
    /// What the user should know afterwards.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone)]
pub enum Work {
    /// A registry's own text, and what it is called there.
    Snippet {
        name: &'static str,
        text: String,
    },
    AddRepository(Manager, Repository),
    Packages(Order),
    Fetch(Box<Stored>),
    /// Takes the tool out of the store.
    Discard,
    Link {
        usual: String,
        actual: String,
    },
    Unlink(String),
    RemoveRepository {
        manager: Manager,
        name: String,
        digest: Option<String>,
    },
}

/// What one tool wants of a manager.
#[derive(Debug, Clone)]
pub struct Order {
    pub manager: Manager,
    pub change: PackageChange,
    pub names: Vec<String>,
    /// Held against the first package.
    pub min_version: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum PackageChange {
    Install,
    /// The packages count as installed, yet the tool does not work.
    Reinstall,
    Upgrade,
    Remove,
}

/// What it means if a tool still passes its verify once its removal has been carried out.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum IfItRemains {
    /// The verify says nothing about the removal.
    #[default]
    Nothing,
    /// Botstrap's copy is gone, and the machine has another.
    AnotherCopy,
    /// A part of it had to stay, for this reason.
    PartStays(String),
    /// An install script put it where only an `uninstall` snippet could reach.
    OutOfReach,
    /// The `uninstall` snippet did not work.
    Failure,
}

impl Order {
    pub fn new(manager: Manager, change: PackageChange, names: Vec<String>) -> Self {
        Self { manager, change, names, min_version: None }
    }
}

impl Step {
    pub fn orders(&self) -> impl Iterator<Item = &Order> {
        self.work.iter().filter_map(|work| if let Work::Packages(order) = work { Some(order) } else { None })
    }

    /// Whether it runs a registry's own commands, which may change anything.
    pub fn runs_alone(&self) -> bool {
        self.work.iter().any(|work| match work {
            Work::Snippet { .. } => true,
            Work::Fetch(stored) => stored.runs_code(),
            _ => false,
        })
    }

    /// This step with nothing left to do, and why.
    pub fn ended(self, action: Action, reason: impl Into<String>) -> Self {
        let Self { tool, key, source, requires, .. } = self;
        Self { tool, action, key, source, requires, reason: Some(reason.into()), ..Self::default() }
    }
}
