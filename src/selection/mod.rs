//! What the user chose: env files, presets, and which of them wins.

mod address;
pub mod envfile;
mod layers;
pub mod saved;

use std::collections::BTreeMap;

use foldhash::HashMap;

pub use address::Address;
pub use layers::Layer;

use crate::base::Url;
use crate::catalog::{Catalog, GitAlias, Group, Method, Pin, Select, ToolId, variables};

/// The editor that `BOTSTRAP_EDITOR` always accepts. It chooses templates and installs nothing.
const TEMPLATE_EDITOR: &str = "neovim";

/// The value of each `BOTSTRAP_*` variable that is saved.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Selection {
    values: BTreeMap<String, String>,
    /// The whole of `BOTSTRAP_DOTFILES`. Its value above has no token, so none is saved or exported.
    dotfiles: Url,
}

/// The names in a comma-separated value.
pub fn split_names(value: &str) -> impl Iterator<Item = &str> {
    let names = value.split(|c: char| c == ',' || c == ';' || c.is_whitespace());
    names.filter(|name| !name.is_empty() && !name.eq_ignore_ascii_case("none"))
}

impl Selection {
    /// All of core, and no optional tool.
    pub fn defaults(catalog: &Catalog) -> Self {
        let mut selection = Self::empty(catalog);
        for group in catalog.groups.iter().filter(|group| group.is_core()) {
            selection.set_chosen(catalog, group, &group.members);
        }
        selection
    }

    pub fn empty(catalog: &Catalog) -> Self {
        let groups = catalog.groups.iter().filter(|group| group.asked_by.is_none() && !group.more);
        let values = groups.map(|group| (group.variable.clone(), String::new())).collect();
        Self { values, ..Self::default() }
    }

    /// A setting's text, unless it is unset or empty.
    pub fn get(&self, variable: &str) -> Option<&str> {
        self.values.get(variable).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub fn set(&mut self, variable: &str, value: impl Into<String>) {
        let mut value = value.into();
        if variable == variables::DOTFILES {
            self.dotfiles = Url::new(value.trim());
            value = self.dotfiles.to_string();
        }
        self.values.insert(variable.to_owned(), value);
    }

    /// The user's repository of dotfiles, or what is wrong with its address.
    pub fn dotfiles(&self) -> Result<Option<Address>, String> {
        Address::parse(self.dotfiles.expose())
    }

    pub fn unset(&mut self, variable: &str) {
        if self.values.remove(variable).is_some() && variable == variables::DOTFILES {
            self.dotfiles = Url::default();
        }
    }

    pub fn names(&self, variable: &str) -> impl Iterator<Item = &str> {
        split_names(self.get(variable).unwrap_or_default())
    }

    pub fn variables(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The tools that `BOTSTRAP_PACKAGES` names, whichever group they are in.
    fn packages<'a>(&'a self, catalog: &'a Catalog) -> impl Iterator<Item = ToolId> + 'a {
        self.names(variables::PACKAGES).filter_map(|name| catalog.find_package(name))
    }

    /// The members of `group` that are chosen, in file order.
    pub fn chosen(&self, catalog: &Catalog, group: &Group) -> Vec<ToolId> {
        let members = members_by_name(catalog, group);
        let mut chosen: Vec<ToolId> =
            self.names(&group.variable).filter_map(|name| member(&members, name)).collect();
        if group.asked_by.is_none() {
            chosen.extend(self.packages(catalog).filter(|id| group.members.binary_search(id).is_ok()));
        }
        if chosen.is_empty() && group.required {
            chosen.extend(group.members.first());
        }
        chosen.sort_unstable();
        chosen.dedup();
        chosen
    }

    /// Chooses exactly `tools` in `group`. Saved names that the registry has since dropped stay.
    pub fn set_chosen(&mut self, catalog: &Catalog, group: &Group, tools: &[ToolId]) {
        let members = members_by_name(catalog, group);
        let replaced = group.select == Select::Single && !tools.is_empty();
        let is_dropped = |name: &&str| !replaced && member(&members, name).is_none();
        let dropped: Vec<String> =
            self.names(&group.variable).filter(is_dropped).map(str::to_owned).collect();
        let mut own = tools.to_vec();
        if group.asked_by.is_none() && !group.is_packages() {
            let there: Vec<ToolId> = self.packages(catalog).collect();
            let coming =
                own.extract_if(.., |id| group.more || there.contains(id)).filter(|id| !there.contains(id));
            let coming: Vec<String> = coming.map(|id| catalog.tools[id].name.clone()).collect();
            let goes = |id: ToolId| group.members.contains(&id) && !tools.contains(&id);
            let staying =
                self.names(variables::PACKAGES).filter(|name| !catalog.find_package(name).is_some_and(goes));
            self.set_names(catalog, variables::PACKAGES, staying.map(str::to_owned).chain(coming).collect());
        }
        let pinned: HashMap<ToolId, &str> = (self.names(&group.variable).filter(|name| name.contains('@')))
            .filter_map(|name| Some((member(&members, name)?, name)))
            .collect();
        let written = |id: &ToolId| pinned.get(id).copied().unwrap_or(&catalog.tools[*id].name).to_owned();
        let names = own.iter().map(written).chain(dropped);
        self.set_names(catalog, &group.variable, names.collect());
    }

    /// The variable of a `more` group is kept only while it names something.
    fn set_names(&mut self, catalog: &Catalog, variable: &str, names: Vec<String>) {
        if names.is_empty() && catalog.groups.iter().any(|group| group.more && group.variable == variable) {
            self.unset(variable);
        } else {
            self.set(variable, names.join(","));
        }
    }

    /// Takes `tool` out of the variables that list it, and no namesake out of another.
    pub fn unselect(&mut self, catalog: &Catalog, tool: ToolId) {
        for group in &catalog.groups {
            let lists_it = group.members.binary_search(&tool).is_ok() || group.asked_by.is_some();
            self.retain(catalog, group, |name| match group.is_packages() {
                true => catalog.find_package(name) != Some(tool),
                false => !(lists_it && [name, &Pin::split(name).0].contains(&&*catalog.tools[tool].name)),
            });
        }
    }

    /// Returns whether a name went.
    fn retain(&mut self, catalog: &Catalog, group: &Group, stays: impl Fn(&str) -> bool) -> bool {
        let (kept, gone): (Vec<String>, _) =
            self.names(&group.variable).map(str::to_owned).partition(|name| stays(name));
        if !gone.is_empty() {
            self.set_names(catalog, &group.variable, kept);
        }
        !gone.is_empty()
    }

    /// Chooses `tool` too, or in place of the other where its group takes only one.
    pub fn add(&mut self, catalog: &Catalog, tool: ToolId) {
        let Some(group) = catalog.group_of(tool) else {
            // A prerequisite needs no selecting, but its version has to be kept.
            if catalog.prerequisites.contains(&tool) {
                let pinned = catalog.tools[tool].pin.as_ref().map(|_| catalog.tools[tool].saved_name());
                let others =
                    self.names(variables::PACKAGES).filter(|it| catalog.find_package(it) != Some(tool));
                let names = others.map(str::to_owned).chain(pinned).collect();
                self.set_names(catalog, variables::PACKAGES, names);
            }
            return;
        };
        let mut chosen = self.chosen(catalog, group);
        chosen.retain(|&other| other != tool && group.select == Select::Multiple);
        chosen.push(tool);
        chosen.sort_unstable();
        self.set_chosen(catalog, group, &chosen);
        self.rewrite(catalog, tool, &catalog.tools[tool].saved_name());
    }

    /// Chooses the tool `written`, and keeps any other of a group that takes only one.
    pub fn include(&mut self, catalog: &Catalog, written: &str) {
        let tool = catalog.find(written);
        let group = tool.and_then(|id| catalog.group_of(id));
        let chosen = group.map(|group| self.chosen(catalog, group)).unwrap_or_default();
        match (tool, group) {
            (Some(tool), _) if chosen.contains(&tool) || catalog.prerequisites.contains(&tool) => {}
            (Some(tool), Some(group)) if group.select == Select::Multiple || chosen.is_empty() => {
                self.add(catalog, tool)
            }
            _ => {
                let name = Pin::split(written).0;
                let others = self.names(variables::PACKAGES).filter(|other| Pin::split(other).0 != name);
                self.set(variables::PACKAGES, others.chain([written]).collect::<Vec<_>>().join(","));
            }
        }
        if let Some(tool) = tool
            && Pin::split(written).1.is_some()
        {
            self.rewrite(catalog, tool, written);
        }
    }

    /// How `tool` is written, with its version, if it is chosen.
    pub fn spelling(&self, catalog: &Catalog, tool: ToolId) -> Option<&str> {
        let own = catalog.group_of(tool).map(|group| group.variable.as_str());
        let names = own.into_iter().chain([variables::PACKAGES]).flat_map(|variable| self.names(variable));
        names.filter(|name| Pin::split(name).0 == catalog.tools[tool].name).max_by_key(|name| name.len())
    }

    /// Spells `tool` as `written` wherever it is chosen.
    pub fn rewrite(&mut self, catalog: &Catalog, tool: ToolId, written: &str) {
        let own = catalog.group_of(tool).map(|group| group.variable.as_str());
        for variable in own.into_iter().chain([variables::PACKAGES]) {
            let is_it = |name: &str| Pin::split(name).0 == catalog.tools[tool].name;
            if self.names(variable).any(is_it) {
                let names = self.names(variable).map(|name| if is_it(name) { written } else { name });
                self.set(variable, names.collect::<Vec<_>>().join(","));
            }
        }
    }

    /// Takes `name` out of every group that lists tools. Returns whether it was in one.
    pub fn remove(&mut self, catalog: &Catalog, name: &str) -> bool {
        let mut found = false;
        for group in &catalog.groups {
            found |= self.retain(catalog, group, |other| other != name);
        }
        found
    }

    /// The chosen tools in file order, without what they require.
    pub fn tools(&self, catalog: &Catalog) -> Vec<ToolId> {
        let installs = |group: &Group, id: ToolId| {
            let tool = &catalog.tools[id];
            let templates_only = group.variable == variables::EDITOR && tool.name == TEMPLATE_EDITOR;
            !templates_only || tool.install.sources().all(|source| matches!(source.method, Method::Configure))
        };
        let groups = catalog.groups.iter().filter(|group| group.asked_by.is_none());
        let in_no_group =
            |&id: &ToolId| catalog.tools[id].group.is_none() && !catalog.prerequisites.contains(&id);
        groups
            .flat_map(|group| self.chosen(catalog, group).into_iter().filter(move |&id| installs(group, id)))
            .chain(self.packages(catalog).filter(in_no_group))
            .collect()
    }

    /// What `tool` requires on every platform, its answered choices included.
    pub fn requirements(&self, catalog: &Catalog, tool: ToolId) -> Vec<ToolId> {
        let mut required: Vec<ToolId> = catalog.ids_of(&catalog.tools[tool].requires).collect();
        if !catalog.tools[tool].choices.is_empty() {
            let choices = catalog.groups.iter().filter(|group| group.asked_by == Some(tool));
            required.extend(choices.flat_map(|group| self.chosen(catalog, group)));
        }
        required
    }

    /// The chosen git aliases: all of them until the variable is set.
    pub fn git_aliases<'a>(&self, catalog: &'a Catalog) -> Vec<&'a GitAlias> {
        let unset = !self.values.contains_key(variables::GIT_ALIASES);
        let is_chosen =
            |alias: &&GitAlias| unset || self.names(variables::GIT_ALIASES).any(|name| name == alias.name);
        catalog.aliases.iter().filter(is_chosen).collect()
    }

    /// The whole selection as one env file.
    pub fn to_preset(&self) -> String {
        envfile::render(self.variables())
    }
}

fn members_by_name<'a>(catalog: &'a Catalog, group: &Group) -> HashMap<&'a str, ToolId> {
    group.members.iter().map(|&id| (catalog.tools[id].name.as_str(), id)).collect()
}

fn member(members: &HashMap<&str, ToolId>, written: &str) -> Option<ToolId> {
    members.get(written).or_else(|| members.get(&*Pin::split(written).0)).copied()
}
