//! What botstrap puts on a machine for a tool. The ledger keeps these, so they are a stored format.

use serde::{Deserialize, Serialize};

use crate::catalog::download::Installer;
use crate::catalog::{Catalog, Key, Manager, Method, Source, Stored, ToolId};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Effect {
    /// The tool's [`lasting_id`]. Format 1 had only its name.
    pub tool: String,
    pub key: Key,
    #[serde(flatten)]
    pub thing: Thing,
    /// Of a snippet's text or a repository's file, to tell later whether it is still the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    /// The `uninstall` snippet that went with a snippet, for when the registry has moved on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uninstall: Option<String>,
    /// The version that the tool as a whole was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pin: Option<String>,
    /// The version that had to go for that pin or for a lock, and that `undo` brings back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replaced: Option<String>,
    pub state: EffectState,
    /// The run that had this effect. 0 stands for the run that writes the record.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub run: u32,
}

fn is_zero(run: &u32) -> bool {
    *run == 0
}

/// Each install has one of the first three, for the tool as a whole, and then its parts.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Thing {
    /// A tool that is only its files, or what it requires.
    Configuration,
    /// A tool that is made of packages or a stored copy.
    Program,
    /// Whatever a snippet or an install script left.
    Script,
    Package {
        manager: Manager,
        name: String,
    },
    /// A package that a source `needs`. It is never removed.
    Dependency {
        manager: Manager,
        name: String,
    },
    Repository {
        manager: Manager,
        name: String,
    },
    /// A folder in the store, with the links that lead into it.
    Stored {
        name: String,
    },
    /// A command's usual name in `~/.local/bin`.
    Link {
        name: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EffectState {
    /// About to happen. It stays so if the run is killed.
    Begun,
    Done,
    /// It did not come about, so whatever is there now is not botstrap's.
    Failed,
    Reverted,
}

impl Effect {
    pub fn begun(tool: String, key: Key, thing: Thing) -> Self {
        Self {
            tool,
            key,
            thing,
            digest: None,
            uninstall: None,
            pin: None,
            replaced: None,
            state: EffectState::Begun,
            run: 0,
        }
    }

    /// Whether it is still botstrap's to take back.
    pub fn is_open(&self) -> bool {
        matches!(self.state, EffectState::Begun | EffectState::Done)
    }

    pub fn tool_name(&self) -> &str {
        self.tool.split_once('/').map_or(&self.tool, |(_, name)| name)
    }

    pub fn marked(&self, state: EffectState) -> Self {
        Self { state, ..self.clone() }
    }
}

impl Thing {
    pub fn is_package(&self, of: Manager, called: &str) -> bool {
        matches!(self, Self::Package { manager, name } | Self::Dependency { manager, name } if *manager == of && name == called)
    }

    pub fn is_whole_tool(&self) -> bool {
        matches!(self, Self::Configuration | Self::Program | Self::Script)
    }

    /// The same for every spelling of one package: `name@1` for npm, `tap/name` for brew and scoop.
    pub fn canonical(&self) -> Self {
        let Self::Package { manager, name } = self else { return self.clone() };
        let name = match (manager, name.rsplit_once('@')) {
            // mise keeps several versions side by side.
            (Manager::Mise, _) => name,
            (_, Some((name, _))) if manager.traits().takes_versions && !name.is_empty() => name,
            _ => name,
        };
        let name = match manager {
            Manager::Brew | Manager::Cask | Manager::Scoop => name.rsplit('/').next().unwrap_or(name),
            _ => name,
        };
        Self::Package { manager: *manager, name: name.to_owned() }
    }

    /// What an install from `source` is as a whole.
    pub fn whole_of(source: &Source) -> Self {
        match &source.method {
            Method::Snippet(_) => Self::Script,
            Method::Configure | Method::Collection => Self::Configuration,
            Method::Stored(stored) => match &**stored {
                Stored::Download(download) if download.installer == Some(Installer::Script) => Self::Script,
                _ => Self::Program,
            },
            Method::Packages(_) => Self::Program,
        }
    }

    /// The parts that the tool called `tool` rests on when it comes from `source`.
    pub fn parts_of(tool: &str, source: &Source, system: Option<Manager>) -> Vec<Self> {
        let mut parts: Vec<Self> =
            source.links.keys().map(|name| Self::Link { name: name.clone() }).collect();
        if let Some(manager) = system {
            parts.extend(source.needs.iter().map(|name| Self::Package { manager, name: name.clone() }));
        }
        if let Method::Stored(_) = source.method {
            parts.push(Self::Stored { name: tool.to_owned() });
        }
        if let Some((manager, packages)) = source.managed() {
            parts.extend(packages.names.iter().map(|name| Self::Package { manager, name: name.clone() }));
            parts.extend(
                packages.repository.iter().map(|it| Self::Repository { manager, name: it.name.clone() }),
            );
        }
        parts
    }
}

impl std::fmt::Display for Thing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Configuration | Self::Program | Self::Script => f.write_str("it"),
            Self::Package { name, .. } | Self::Dependency { name, .. } => write!(f, "the package {name}"),
            Self::Repository { name, .. } => write!(f, "the repository {name}"),
            Self::Stored { .. } => f.write_str("botstrap's own copy"),
            Self::Link { name } => write!(f, "the link {name}"),
        }
    }
}

/// `core/jq`. Names are unique only within a registry file, and this is unique across them.
pub fn lasting_id(catalog: &Catalog, id: ToolId) -> String {
    let tool = &catalog.tools[id];
    let file = match catalog.group_of(id) {
        _ if id < catalog.prerequisites.len() => "prerequisites",
        _ if tool.origin.is_package || tool.named.is_some() => "packages",
        Some(group) if group.is_core() => "core",
        Some(_) => "optional",
        None => "hidden",
    };
    format!("{file}/{}", tool.name)
}
