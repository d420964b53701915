use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::base::{Platform, RootAccess};
use crate::catalog::{Key, Manager, Method, Source, ToolId};

/// What is known of a machine. Whatever is missing here is assumed to go well.
#[derive(Debug, Clone)]
pub struct Facts {
    pub platform: Platform,
    pub root: RootAccess,
    /// The managers that cannot be used, with the reason.
    pub unusable: HashMap<Manager, String>,
    pub presence: foldhash::HashMap<ToolId, Presence>,
    /// The installed version of each package that was asked about.
    pub installed: HashMap<(Manager, String), Option<String>>,
    pub offers: HashMap<(Manager, String), Offer>,
    /// Tools in botstrap's own store.
    pub stored: HashSet<ToolId>,
    /// How botstrap installed each tool, by name.
    pub receipts: HashMap<String, Receipt>,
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
            unusable: absent
                .map(|(manager, _)| (manager, format!("{} is not installed", manager.name())))
                .collect(),
            presence: foldhash::HashMap::default(),
            installed: HashMap::new(),
            offers: HashMap::new(),
            stored: HashSet::new(),
            receipts: HashMap::new(),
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
    Lacking,
}

/// How botstrap installed a tool. It is kept in the journal, so its fields are a stored format.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    pub tool: String,
    pub key: Key,
    #[serde(flatten)]
    pub how: How,
    /// Command names linked into `~/.local/bin`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<String>,
    /// The install began, but was never seen to verify.
    #[serde(skip)]
    pub unconfirmed: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "how", rename_all = "lowercase")]
pub enum How {
    Snippet,
    Packages {
        manager: Manager,
        names: Vec<String>,
        /// Those of `names` that were not installed before.
        added: Vec<String>,
    },
    Stored,
    /// Configuration or a collection.
    Nothing,
}

impl Receipt {
    /// Whether `source`, under `key`, is how this tool was installed.
    pub fn is_from(&self, key: Key, source: &Source) -> bool {
        key == self.key
            && match (&self.how, &source.method) {
                (How::Packages { names, .. }, Method::Packages(packages)) => {
                    names.first() == packages.names.first()
                }
                (How::Snippet, Method::Snippet(_))
                | (How::Stored, Method::Stored(_))
                | (How::Nothing, Method::Configure | Method::Collection) => true,
                _ => false,
            }
    }
}
