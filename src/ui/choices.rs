//! The selection as it is being edited, with what follows from it on this machine.

use std::collections::HashMap;
use std::sync::Arc;

use foldhash::HashSet;

use crate::catalog::{Catalog, Group, Select, Tool, ToolId, variables};
use crate::ops::starting_points::StartingPoint;
use crate::plan::{Action, Facts, Intent, Presence, Resolver, Step};
use crate::selection::{Layer, Selection};

/// A tool as one group offers it. A tool's own choices can offer it a second time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item {
    pub group: usize,
    pub tool: ToolId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tick {
    Off,
    Chosen,
    /// It is installed for this other tool, and not saved.
    RequiredBy(ToolId),
}

/// The name and the email in git's own config, by their variables.
pub type Identity = HashMap<&'static str, String>;

pub struct Choices {
    pub catalog: Arc<Catalog>,
    pub identity: Identity,
    /// The tools that could be the login shell.
    pub shells: Vec<ToolId>,
    pub starting_points: Vec<StartingPoint>,
    facts: Facts,
    initial: Selection,
    selection: Selection,
    chosen: HashSet<Item>,
    /// The prerequisites and the chosen tools.
    roots: Vec<ToolId>,
    /// Whether a run would see to each tool. One that is both chosen and required counts as required.
    wanted: Vec<Tick>,
    /// Whether the `more` groups are listed whole.
    pub shows_more: bool,
    /// Listed in any case, since they are or were ticked.
    ever_chosen: HashSet<Item>,
    /// The packages that a search found in a manager. No survey knows of them.
    found: HashMap<ToolId, Presence>,
}

impl Choices {
    pub fn new(catalog: Arc<Catalog>, selection: Selection, facts: Facts) -> Self {
        let mut choices = Self {
            catalog,
            identity: Identity::default(),
            shells: Vec::new(),
            starting_points: Vec::new(),
            facts,
            initial: selection.clone(),
            selection: Selection::default(),
            chosen: HashSet::default(),
            roots: Vec::new(),
            wanted: Vec::new(),
            shows_more: false,
            ever_chosen: HashSet::default(),
            found: HashMap::new(),
        };
        choices.restore(selection);
        choices
    }

    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    pub fn is_edited(&self) -> bool {
        self.selection != self.initial
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    pub fn learn(&mut self, facts: Facts) {
        self.facts = facts;
        self.facts.presence.extend(self.found.clone());
        self.follow_requirements();
    }

    /// Offers the packages that a search found.
    pub fn add_found(&mut self, found: Vec<(Tool, Presence)>) {
        for (tool, presence) in found {
            if self.catalog.find(&tool.name).is_none() {
                self.found.insert(Arc::make_mut(&mut self.catalog).append(tool), presence);
            }
        }
        self.learn(self.facts.clone());
    }

    pub fn is_found(&self, id: ToolId) -> bool {
        self.found.contains_key(&id)
    }

    pub fn restore(&mut self, selection: Selection) {
        let groups = self.catalog.groups.iter().enumerate();
        let items = groups.flat_map(|(group, definition)| {
            selection.chosen(&self.catalog, definition).into_iter().map(move |tool| Item { group, tool })
        });
        self.chosen = items.collect();
        self.ever_chosen.extend(&self.chosen);
        self.roots = crate::run::everything(&self.catalog, &selection);
        self.selection = selection;
        self.follow_requirements();
    }

    /// The selection with `preset` laid over it, unless that names what the catalogue lacks.
    pub fn with_preset(&self, preset: &Layer) -> Option<Selection> {
        self.selection.clone().with_layers(&self.catalog, std::slice::from_ref(preset), &mut Vec::new()).ok()
    }

    /// The tools that the picker opened on, and the settings as they are now.
    pub fn with_initial_tools(&self) -> Selection {
        let mut selection = self.selection.clone();
        for Group { variable, .. } in &self.catalog.groups {
            match self.initial.variables().find(|(name, _)| name == variable) {
                Some((_, value)) => selection.set(variable, value),
                None => selection.unset(variable),
            }
        }
        selection
    }

    /// Adds `name` to the list in `variable`, or takes it out.
    pub fn set_named(&mut self, variable: &str, name: &str, is_in: bool) {
        let mut names: Vec<&str> = self.selection.names(variable).filter(|other| *other != name).collect();
        if is_in {
            names.push(name);
        }
        let mut selection = self.selection.clone();
        selection.set(variable, names.join(","));
        self.restore(selection);
    }

    fn follow_requirements(&mut self) {
        let mut wanted = vec![Tick::Off; self.catalog.tools.len()];
        let mut pending: Vec<ToolId> = self.roots.iter().copied().filter(|&id| self.exists(id)).collect();
        for &id in &pending {
            wanted[id] = Tick::Chosen;
        }
        while let Some(id) = pending.pop() {
            // Most tools require nothing, and the resolver is the slow part.
            if self.tool(id).possible_requirements().next().is_none() {
                continue;
            }
            for required in self.resolver().step(id, &HashMap::new()).requires {
                if std::mem::replace(&mut wanted[required], Tick::RequiredBy(id)) == Tick::Off {
                    pending.push(required);
                }
            }
        }
        self.wanted = wanted;
    }

    fn resolver(&self) -> Resolver<'_> {
        Resolver {
            catalog: &self.catalog,
            selection: &self.selection,
            facts: &self.facts,
            intent: Intent::Install,
        }
    }

    pub fn tool(&self, id: ToolId) -> &Tool {
        &self.catalog.tools[id]
    }

    pub fn group(&self, index: usize) -> &Group {
        &self.catalog.groups[index]
    }

    fn exists(&self, id: ToolId) -> bool {
        self.tool(id).exists_on(self.facts.platform.os)
    }

    /// What a run would do about `id`, by what is known so far.
    pub fn step(&self, id: ToolId) -> Step {
        let (resolver, nothing) = (self.resolver(), HashMap::new());
        let step = resolver.step(id, &nothing);
        if step.requires.is_empty() {
            return step;
        }
        let earlier = step.requires.iter().map(|&first| (first, resolver.step(first, &nothing).action));
        resolver.step(id, &earlier.collect())
    }

    /// Why `id` cannot be had here.
    pub fn obstacle(&self, id: ToolId) -> Option<String> {
        let step = self.step(id);
        if matches!(step.action, Action::Keep | Action::Install) { None } else { step.reason }
    }

    pub fn is_wanted(&self, id: ToolId) -> bool {
        self.wanted[id] != Tick::Off
    }

    pub fn wanted(&self) -> impl Iterator<Item = ToolId> {
        (0..self.wanted.len()).filter(|&id| self.is_wanted(id))
    }

    pub fn required_by(&self, id: ToolId) -> Option<ToolId> {
        if let Tick::RequiredBy(other) = self.wanted[id] { Some(other) } else { None }
    }

    pub fn tick(&self, item: Item) -> Tick {
        match self.required_by(item.tool) {
            _ if self.chosen.contains(&item) => Tick::Chosen,
            Some(other) => Tick::RequiredBy(other),
            None => Tick::Off,
        }
    }

    /// Whether `tool` is ticked in its own group.
    pub fn is_chosen(&self, tool: ToolId) -> bool {
        self.tool(tool).group.is_some_and(|group| self.chosen.contains(&Item { group, tool }))
    }

    /// The groups that have something to list now.
    pub fn groups(&self) -> Vec<usize> {
        self.asked_groups().filter(|&index| self.items(index).next().is_some()).collect()
    }

    fn asked_groups(&self) -> impl Iterator<Item = usize> {
        let all = 0..self.catalog.groups.len();
        all.filter(|&index| self.group(index).asked_by.is_none_or(|tool| self.is_wanted(tool)))
    }

    /// The items of `group` that are listed without a search.
    pub fn items(&self, group: usize) -> impl Iterator<Item = Item> {
        self.offered_by(group).filter(|item| self.is_listed(item))
    }

    pub fn every_item(&self) -> impl Iterator<Item = Item> {
        self.asked_groups().flat_map(|group| self.offered_by(group))
    }

    /// How many tools of the catalogue are not listed now.
    pub fn unlisted(&self) -> usize {
        self.every_item().filter(|item| !self.is_listed(item) && !self.is_found(item.tool)).count()
    }

    fn offered_by(&self, group: usize) -> impl Iterator<Item = Item> {
        self.group(group).members.iter().filter(|&&id| self.exists(id)).map(move |&tool| Item { group, tool })
    }

    fn is_listed(&self, item: &Item) -> bool {
        (!self.is_found(item.tool) && (self.shows_more || !self.group(item.group).more))
            || self.ever_chosen.contains(item)
    }

    /// Returns what the user should be told about it.
    pub fn toggle(&mut self, item: Item) -> Option<String> {
        let (was_chosen, before) = (self.chosen.contains(&item), self.wanted.clone());
        self.set(&[item], !was_chosen);
        let name = &self.tool(item.tool).name;
        match self.tick(item) {
            Tick::Chosen if was_chosen => Some(format!("{} needs one choice", self.group(item.group).name)),
            Tick::RequiredBy(other) => Some(format!("{name} stays: {} requires it", self.tool(other).name)),
            Tick::Off => None,
            Tick::Chosen => {
                let added = self.wanted().filter(|&id| before[id] == Tick::Off && id != item.tool);
                let names: Vec<&str> = added.map(|id| self.tool(id).name.as_str()).collect();
                match self.obstacle(item.tool) {
                    Some(why) => Some(format!("{name} cannot be had here: {why}")),
                    None if names.is_empty() => None,
                    None => Some(format!("{name} brings {}", names.join(", "))),
                }
            }
        }
    }

    /// Ticks or unticks `items`. Where a group takes one tool, the last ticked replaces the rest.
    pub fn set(&mut self, items: &[Item], on: bool) {
        let mut selection = self.selection.clone();
        let (named, groups): (HashSet<Item>, HashSet<usize>) =
            items.iter().map(|item| (*item, item.group)).unzip();
        for group in groups {
            let definition = self.group(group);
            let last = items.iter().rfind(|item| item.group == group);
            let stays = |item: &Item| match (on, definition.select) {
                (true, Select::Single) => Some(item) == last,
                (true, Select::Multiple) => self.chosen.contains(item) || named.contains(item),
                (false, _) => self.chosen.contains(item) && !named.contains(item),
            };
            let members = definition.members.iter().map(|&tool| Item { group, tool });
            let tools: Vec<ToolId> = members.filter(stays).map(|item| item.tool).collect();
            if !(tools.is_empty() && definition.required) {
                selection.set_chosen(&self.catalog, definition, &tools);
            }
        }
        let shell = self.offered_shells().into_iter().find(|&shell| self.is_login_shell(shell));
        self.restore(selection);
        // Unticking a shell cancels it as the login shell. A login shell set elsewhere is left alone.
        if shell.is_some_and(|shell| !self.is_wanted(shell)) {
            self.set_setting(variables::LOGIN_SHELL, "");
        }
    }

    /// The git name or email: the selection's, or else git's own.
    pub fn git(&self, variable: &str) -> &str {
        self.selection.get(variable).unwrap_or(self.configured_git(variable))
    }

    fn configured_git(&self, variable: &str) -> &str {
        self.identity.get(variable).map_or("", String::as_str)
    }

    /// A value that git's config already has is not saved a second time.
    pub fn set_git(&mut self, variable: &str, text: &str) {
        let is_new = text.trim() != self.configured_git(variable) || self.initial.get(variable).is_some();
        self.set_setting(variable, if is_new { text.trim() } else { "" });
    }

    fn set_setting(&mut self, variable: &str, value: &str) {
        if value.is_empty() && self.initial.variables().all(|(name, _)| name != variable) {
            self.selection.unset(variable);
        } else {
            self.selection.set(variable, value);
        }
    }

    pub fn offered_shells(&self) -> Vec<ToolId> {
        self.shells.iter().copied().filter(|&id| self.is_wanted(id)).collect()
    }

    pub fn is_login_shell(&self, id: ToolId) -> bool {
        self.selection.get(variables::LOGIN_SHELL) == Some(&self.tool(id).name)
    }

    pub fn toggle_login_shell(&mut self, id: ToolId) {
        let name = if self.is_login_shell(id) { String::new() } else { self.tool(id).name.clone() };
        self.set_setting(variables::LOGIN_SHELL, &name);
    }

    /// Whether each of the catalogue's aliases is chosen.
    pub fn aliases(&self) -> Vec<bool> {
        let chosen: HashSet<&String> =
            self.selection.git_aliases(&self.catalog).iter().map(|it| &it.name).collect();
        self.catalog.aliases.iter().map(|alias| chosen.contains(&alias.name)).collect()
    }

    pub fn toggle_alias(&mut self, index: usize) {
        self.set_aliases(|at, was| was != (at == index));
    }

    /// `tick` is given each alias's index, and whether it was ticked.
    pub fn set_aliases(&mut self, tick: impl Fn(usize, bool) -> bool) {
        let (known, were) = (&self.catalog.aliases, self.aliases());
        let ticked = (0..known.len()).filter(|&at| tick(at, were[at])).map(|at| known[at].name.as_str());
        let saved = self.selection.names(variables::GIT_ALIASES);
        let dropped = saved.filter(|name| known.iter().all(|alias| alias.name != *name));
        let names = ticked.chain(dropped).collect::<Vec<_>>().join(",");
        self.selection.set(variables::GIT_ALIASES, names);
    }
}
