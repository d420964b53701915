//! What the user chose: env files, presets, and which of them wins.

pub mod envfile;
mod layers;
pub mod saved;

use std::collections::BTreeMap;

use foldhash::HashMap;

pub use layers::Layer;

use crate::catalog::{Catalog, GitAlias, Group, Method, Select, ToolId, variables};

/// The editor that `BOTSTRAP_EDITOR` always accepts. It chooses templates and installs nothing.
const TEMPLATE_EDITOR: &str = "neovim";

/// The value of each `BOTSTRAP_*` variable that is saved.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Selection {
    values: BTreeMap<String, String>,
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
        let groups = catalog.groups.iter().filter(|group| group.asked_by.is_none());
        Self { values: groups.map(|group| (group.variable.clone(), String::new())).collect() }
    }

    /// A setting's text, unless it is unset or empty.
    pub fn get(&self, variable: &str) -> Option<&str> {
        self.values.get(variable).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub fn set(&mut self, variable: &str, value: impl Into<String>) {
        self.values.insert(variable.to_owned(), value.into());
    }

    pub fn unset(&mut self, variable: &str) {
        self.values.remove(variable);
    }

    pub fn names(&self, variable: &str) -> impl Iterator<Item = &str> {
        split_names(self.get(variable).unwrap_or_default())
    }

    pub fn variables(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The members of `group` that are chosen, in file order.
    pub fn chosen(&self, catalog: &Catalog, group: &Group) -> Vec<ToolId> {
        let members = members_by_name(catalog, group);
        let mut chosen: Vec<ToolId> =
            self.names(&group.variable).filter_map(|name| members.get(name).copied()).collect();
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
        let dropped = self.names(&group.variable).filter(|name| !replaced && !members.contains_key(name));
        let names: Vec<&str> =
            tools.iter().map(|&id| catalog.tools[id].name.as_str()).chain(dropped).collect();
        self.set(&group.variable, names.join(","));
    }

    /// Chooses `tool` too, or in place of the other where its group takes only one.
    pub fn add(&mut self, catalog: &Catalog, tool: ToolId) {
        let Some(group) = catalog.group_of(tool) else { return };
        let mut chosen = self.chosen(catalog, group);
        chosen.retain(|&other| other != tool && group.select == Select::Multiple);
        chosen.push(tool);
        chosen.sort_unstable();
        self.set_chosen(catalog, group, &chosen);
    }

    /// Takes `name` out of every group that lists tools. Returns whether it was in one.
    pub fn remove(&mut self, catalog: &Catalog, name: &str) -> bool {
        let mut found = false;
        for group in &catalog.groups {
            let (gone, kept): (Vec<&str>, Vec<&str>) =
                self.names(&group.variable).partition(|other| *other == name);
            if !gone.is_empty() {
                found = true;
                self.set(&group.variable, kept.join(","));
            }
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
        groups
            .flat_map(|group| self.chosen(catalog, group).into_iter().filter(move |&id| installs(group, id)))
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
