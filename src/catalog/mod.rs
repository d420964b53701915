//! The model of tools and groups.

mod assets;
pub mod build;
pub mod download;
mod group;
mod key;
pub mod lock;
mod named;
mod pin;
mod search;
pub mod service;
pub mod shell;
mod source;
mod tool;
pub mod variables;

use std::collections::HashMap;

pub use crate::base::Manager;
pub use assets::Assets;
pub use build::Build;
pub use download::Download;
pub use group::{Group, Select};
pub use key::{Key, Keyed};
pub use named::NamedPackage;
pub use pin::Pin;
pub use search::{Match, Search};
pub use source::{Method, Packages, Repository, Source, Sources, Stored};
pub use tool::{Choice, Origin, Tool};

use crate::base::{bad_input, did_you_mean_if_close};

/// The origin label of a package file that was added by its path or URL.
pub const ADDED: &str = "package";

/// A position in [`Catalog::tools`], so ids sort in file order.
pub type ToolId = usize;

/// One entry of the git alias catalogue.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct GitAlias {
    pub name: String,
    pub command: String,
    #[serde(default)]
    pub description: String,
}

#[derive(Debug, Clone, Default)]
pub struct Catalog {
    /// Prerequisites, then core, then each optional group.
    pub tools: Vec<Tool>,
    pub prerequisites: Vec<ToolId>,
    /// Core first, then the optional groups, then the choices that tools offer.
    pub groups: Vec<Group>,
    pub aliases: Vec<GitAlias>,
    pub assets: Assets,
    /// Names that stand for another package: the file that says so, and the name or location.
    pub redirects: HashMap<String, (String, String)>,
    /// The first tool of each name.
    pub by_name: foldhash::HashMap<String, ToolId>,
}

impl Catalog {
    /// Looks in prerequisites, core, then optional; by name, then by command.
    pub fn find(&self, name: &str) -> Option<ToolId> {
        let find = |name: &str| self.by_name.get(name).or_else(|| self.by_name.get(&name.to_lowercase()));
        find(name).or_else(|| find(&Pin::split(name).0)).copied()
    }

    /// What the user means by `name`: a package that they added comes before a tool of the registries.
    pub fn meant_by(&self, name: &str) -> Option<ToolId> {
        let answers = |tool: &Tool| tool.name == name || tool.also_named.iter().any(|other| other == name);
        let is_added = |tool: &Tool| tool.origin.label.as_deref() == Some(ADDED) && !tool.hidden;
        self.tools.iter().position(|tool| is_added(tool) && answers(tool)).or_else(|| self.find(name))
    }

    /// The tool that `name` stands for in `BOTSTRAP_PACKAGES`: that group's own comes first.
    pub fn find_package(&self, name: &str) -> Option<ToolId> {
        let own = self.groups.iter().filter(|group| group.is_packages()).flat_map(|group| &group.members);
        let plain = Pin::split(name).0;
        let found = own.copied().find(|&id| self.tools[id].name == plain).or_else(|| self.find(name));
        found.filter(|&id| self.tools[id].not_installable.is_none())
    }

    /// Like [`Self::meant_by`], with an error that names a tool that is close.
    pub fn find_typed(&self, name: &str) -> anyhow::Result<ToolId> {
        self.meant_by(name).ok_or_else(|| bad_input(self.unknown(name)))
    }

    pub fn unknown(&self, name: &str) -> String {
        format!("unknown tool `{name}`{}", did_you_mean_if_close(name, self.names()))
    }

    /// Holds each of `names` to the version that it gives, the last of which wins, and then what
    /// they require to the versions that are asked of that. `latest` lifts a pin.
    pub fn pin<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        let (mut pins, mut pending) = (HashMap::new(), Vec::new());
        let pin_in = |name: &str| if self.by_name.contains_key(name) { None } else { Pin::split(name).1 };
        for (id, name) in names.filter_map(|name| Some((self.find(name)?, name))) {
            pins.extend(pin_in(name).map(|pin| (id, pin)));
            pending.push(id);
        }
        let mut is_seen = vec![false; self.tools.len()];
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut is_seen[id], true) {
                continue;
            }
            for (id, name) in
                self.tools[id].possible_requirements().filter_map(|it| Some((self.find(it)?, it)))
            {
                if let Some(pin) = pin_in(name) {
                    pins.entry(id).or_insert(pin);
                }
                pending.push(id);
            }
        }
        for (id, pin) in pins {
            self.tools[id].pin_to(pin);
        }
    }

    /// Adds `tool` after all others, so that their ids hold. A `SOURCE:NAME` joins the packages.
    pub fn append(&mut self, mut tool: Tool) -> ToolId {
        let id = self.tools.len();
        if tool.named.is_some() {
            tool.group = self.groups.iter().position(Group::is_packages);
            tool.group.iter().for_each(|&group| self.groups[group].members.push(id));
            self.by_name.insert(tool.name.clone(), id);
        }
        self.tools.push(tool);
        id
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.tools.iter().map(|tool| tool.name.as_str())
    }

    pub fn ids_of<'a>(&'a self, names: &'a [String]) -> impl Iterator<Item = ToolId> + 'a {
        names.iter().filter_map(|name| self.find(name))
    }

    /// The group that lists `tool`. Prerequisites and hidden tools have none.
    pub fn group_of(&self, tool: ToolId) -> Option<&Group> {
        self.tools[tool].group.map(|index| &self.groups[index])
    }

    /// Where the `configs/` files that `tool` names are found.
    pub fn assets_of(&self, tool: ToolId) -> Assets {
        match &self.tools[tool].origin.root {
            Some(root) => self.assets.clone().under(root),
            None => self.assets.clone(),
        }
    }
}
