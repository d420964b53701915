use std::collections::{BTreeSet, HashMap, HashSet};

use super::Effect;
use crate::base::{Platform, RootAccess, version};
use crate::catalog::{Key, Manager, ToolId};

/// What is known of a machine. Whatever is missing here is assumed to go well.
#[derive(Debug, Clone)]
pub struct Facts {
    pub platform: Platform,
    pub root: RootAccess,
    /// Whether it is a real machine that has been looked at.
    pub is_surveyed: bool,
    /// The managers that cannot be used, with the reason.
    pub unusable: HashMap<Manager, String>,
    pub presence: foldhash::HashMap<ToolId, Presence>,
    /// The installed version of each package that was asked about.
    pub installed: HashMap<(Manager, String), Option<String>>,
    /// The packages that the user holds, each with a sentence that says so.
    pub held: HashMap<(Manager, String), String>,
    /// The packages that the manager's own configuration asks for, so that no install makes them botstrap's.
    pub configured: HashSet<(Manager, String)>,
    /// The version of each tool that is there, but is not the one that its pin or a lock wants.
    pub other_versions: HashMap<ToolId, String>,
    pub offers: HashMap<(Manager, String), Offer>,
    /// The downloads that turned out to have no file for a tool here, with the reason.
    pub without_a_build: HashMap<(ToolId, String), String>,
    /// Tools in botstrap's own store.
    pub stored: HashSet<ToolId>,
    /// The ledger's open entries for each tool, oldest first.
    pub effects: HashMap<ToolId, Vec<Effect>>,
    /// The managers that could not say what is installed, with the reason.
    pub unanswered: HashMap<Manager, String>,
    /// How this run's refresh of each manager's lists went.
    pub refreshes: HashMap<Manager, Result<(), String>>,
    /// The other packages that a manager would take along with a tool's own.
    pub taken_along: HashMap<ToolId, Vec<String>>,
    /// Why a file that botstrap placed for a tool cannot be taken back.
    pub fixed_files: HashMap<ToolId, String>,
    /// The user's own version manager for a tool.
    pub managed_by: HashMap<ToolId, String>,
}

impl Facts {
    /// A machine of this kind with nothing on it, and no manager beyond what `key` names.
    pub fn blank(platform: Platform, root: RootAccess, key: Key) -> Self {
        let extras =
            [(Manager::Brew, [Key::LinuxBrew, Key::Darwin]), (Manager::Scoop, [Key::WindowsScoop; 2])];
        let absent = extras.into_iter().filter(|(_, keys)| !keys.contains(&key));
        Self {
            platform,
            root,
            is_surveyed: false,
            unusable: absent
                .map(|(manager, _)| (manager, format!("{} is not installed", manager.name())))
                .collect(),
            presence: foldhash::HashMap::default(),
            installed: HashMap::new(),
            held: HashMap::new(),
            configured: HashSet::new(),
            other_versions: HashMap::new(),
            offers: HashMap::new(),
            without_a_build: HashMap::new(),
            stored: HashSet::new(),
            effects: HashMap::new(),
            unanswered: HashMap::new(),
            refreshes: HashMap::new(),
            taken_along: HashMap::new(),
            fixed_files: HashMap::new(),
            managed_by: HashMap::new(),
        }
    }

    pub fn keys(&self) -> Vec<Key> {
        Key::order(&self.platform, |manager| !self.unusable.contains_key(&manager))
    }

    pub fn is_present(&self, tool: ToolId) -> bool {
        self.presence.get(&tool).is_some_and(|presence| presence.present)
    }

    pub fn installed_version(&self, manager: Manager, package: &str) -> Option<&str> {
        self.installed.get(&(manager, package.to_owned()))?.as_deref()
    }

    pub fn has(&self, manager: Manager, package: &str, minimum: Option<&str>) -> bool {
        let installed = self.installed_version(manager, package);
        installed.is_some_and(|installed| minimum.is_none_or(|minimum| version::at_least(installed, minimum)))
    }

    pub fn hold_on(&self, manager: Manager, package: &str) -> Option<&String> {
        self.held.get(&(manager, package.to_owned()))
    }

    /// `minimum` is held against the first of `packages`.
    pub fn has_all(&self, manager: Manager, packages: &[String], mut minimum: Option<&str>) -> bool {
        packages.iter().all(|package| self.has(manager, package, minimum.take()))
    }

    pub fn effects_of(&self, tool: ToolId) -> &[Effect] {
        self.effects.get(&tool).map_or(&[], Vec::as_slice)
    }

    /// Botstrap's latest install of `tool` as a whole.
    pub fn install_of(&self, tool: ToolId) -> Option<&Effect> {
        self.effects_of(tool).iter().rfind(|effect| effect.thing.is_whole_tool())
    }
}

/// Whether a tool works here.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Presence {
    pub present: bool,
    pub version: Option<String>,
    /// Why it counts as absent.
    pub reason: Option<String>,
}

/// What a manager would install under a name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Offer {
    Version(String),
    /// It has the package, or cannot tell without trying.
    Unknown,
    /// It would install these in its place, and never list the name itself.
    Others(BTreeSet<String>),
    Lacking,
    /// It is not in the lists, but some lists were never fetched.
    Unlisted,
}
