//! The one resolver: what is done about a tool, for every intent.

mod install;
mod remove;
mod serving;
mod update;

use std::collections::HashMap;

pub use remove::{NO_UNINSTALL, Removal};

use super::{Action, Effect, Facts, Intent, Step, Thing, Work, calls_sudo};
use crate::base::{Os, RootAccess};
use crate::catalog::{Catalog, Key, Keyed, Manager, Method, Repository, Source, Tool, ToolId};
use crate::selection::Selection;

pub struct Resolver<'a> {
    pub catalog: &'a Catalog,
    pub selection: &'a Selection,
    pub facts: &'a Facts,
    pub intent: Intent,
}

impl Resolver<'_> {
    /// What to do about `id`, given what was decided for, or became of, the tools before it.
    pub fn step(&self, id: ToolId, earlier: &HashMap<ToolId, Action>) -> Step {
        let blank =
            Step { tool: id, requires: self.selection.requirements(self.catalog, id), ..Step::default() };
        if !self.catalog.tools[id].exists_on(self.facts.platform.os) {
            let systems: Vec<&str> = self.catalog.tools[id].only.iter().map(|os| os.name()).collect();
            let reason = format!("it exists only on {}", systems.join(" and "));
            return Step { tool: id, ..Step::default() }.ended(Action::Skip, reason);
        }
        let present = self.facts.is_present(id);
        let mut step = match &self.intent {
            Intent::Install | Intent::Check if self.takes_over(id) => self.install(blank, earlier),
            Intent::Install | Intent::Check if present => self.keep(blank),
            Intent::Install | Intent::Check if let Some(manager) = self.rival(id) => blank.ended(
                Action::Skip,
                format!("{manager} manages it here, and its version does not pass the verify"),
            ),
            Intent::Install | Intent::Check => self.install(blank, earlier),
            Intent::Update if !present && self.is_brought_by_a_file(id) => {
                let mut step = self.install(blank, earlier);
                // What is here already is upgraded only if that was asked for.
                step.requires.retain(|&required| !self.facts.is_present(required));
                step
            }
            Intent::Update if present => match self.update(blank.clone()) {
                step if step.action == Action::Skip && self.tool(&step).follows_its_file => self.keep(blank),
                step => step,
            },
            Intent::Update => match &self.catalog.tools[id].pin {
                Some(pin) => blank.ended(Action::Skip, format!("not installed at {pin}")),
                None => blank.ended(Action::Skip, "not installed"),
            },
            Intent::Remove(removal) => self.remove(blank, removal, earlier),
        };
        step.requires.retain(|&required| self.catalog.tools[required].exists_on(self.facts.platform.os));
        step.requires.sort_unstable();
        step.requires.dedup();
        if step.action == Action::Install {
            step = self.after_requirements(step, earlier);
        }
        let is_wanting = matches!(step.action, Action::Install | Action::Block | Action::Refuse);
        if is_wanting && matches!(self.intent, Intent::Check) {
            step.action = Action::Missing;
            step.reason = self.facts.presence.get(&id).and_then(|presence| presence.reason.clone());
        }
        step
    }

    /// Whether a tool that follows its package file is `id`, or requires it.
    fn is_brought_by_a_file(&self, id: ToolId) -> bool {
        let name = &self.catalog.tools[id].name;
        let mut followers = self.catalog.tools.iter().filter(|tool| tool.follows_its_file);
        followers.any(|tool| tool.name == *name || tool.requires.contains(name))
    }

    /// The sources in `map` that apply here, best first, with their managers filled in.
    pub fn candidates(&self, map: &Keyed) -> Vec<(Key, Source)> {
        self.facts.keys().into_iter().flat_map(|key| self.under(map, key)).collect()
    }

    fn under<'m>(&'m self, map: &'m Keyed, key: Key) -> impl Iterator<Item = (Key, Source)> + 'm {
        map.get(key).iter().cloned().map(move |mut source| {
            if let Method::Packages(packages) = &mut source.method {
                packages.manager = packages.manager.or(key.manager(&self.facts.platform));
                if packages.repository.is_none() {
                    packages.repository = packages.manager.and_then(Repository::usual_for);
                }
                let is_absent =
                    |manager| !self.facts.is_surveyed || self.facts.unusable.contains_key(&manager);
                let is_ours = |name: &str| {
                    self.catalog.find(name).is_some_and(|id| self.facts.install_of(id).is_some())
                };
                let provider =
                    source.provider.take_if(|name| packages.manager.is_some_and(is_absent) || is_ours(name));
                source.requires.extend(provider);
            }
            (key, source)
        })
    }

    /// The manager that installs what a source `needs`.
    pub fn system_manager(&self) -> Option<Manager> {
        match Key::All.manager(&self.facts.platform)? {
            Manager::Winget => Some(Manager::WingetMachine),
            own => Some(own),
        }
    }

    fn tool(&self, step: &Step) -> &Tool {
        &self.catalog.tools[step.tool]
    }

    /// The source that botstrap installed `id` from, if the registry still has it.
    fn origin(&self, id: ToolId) -> Option<(Key, Source)> {
        let (tool, whole) = (&self.catalog.tools[id], self.facts.install_of(id)?);
        let is_a_part =
            |effect: &&Effect| matches!(effect.thing, Thing::Package { .. } | Thing::Stored { .. });
        let part = self.facts.effects_of(id).iter().rfind(is_a_part).filter(|part| part.key == whole.key);
        self.under(&tool.install, whole.key).find(|(_, source)| match part {
            _ if self.unfit(source).is_some() => false,
            Some(part) => Thing::parts_of(&tool.name, source, None).contains(&part.thing),
            None => Thing::whole_of(source) == whole.thing,
        })
    }

    /// The keys whose `update` and `uninstall` apply to `id`, best first. One that would have installed
    /// the tool in another way than botstrap did is left out.
    fn keys_for_existing(&self, id: ToolId) -> Vec<Key> {
        let mut keys = self.facts.keys();
        if let Some(whole) = self.facts.install_of(id) {
            let is_before = |key: &&Key| **key != whole.key;
            let passed_over: Vec<Key> = keys.iter().take_while(is_before).copied().collect();
            keys.retain(|key| {
                !passed_over.contains(key) || self.catalog.tools[id].install.get(*key).is_empty()
            });
        }
        keys
    }

    fn with_source(&self, mut step: Step, action: Action, key: Key, source: Source) -> Step {
        step.requires.extend(self.catalog.ids_of(&source.requires));
        Step { action, key: Some(key), source: Some(source), ..step }
    }

    fn keep(&self, step: Step) -> Step {
        if let Some((key, source)) = self.origin(step.tool) {
            return self.with_source(step, Action::Keep, key, source);
        }
        // It came from elsewhere, so what our source would require says nothing about it.
        let mut candidates = self.candidates(&self.tool(&step).install).into_iter();
        let (key, source) = candidates.find(|(_, source)| self.obstacle(source, false).is_none()).unzip();
        Step { action: Action::Keep, key, source, ..step }
    }

    fn needs_root(&self, tool: &Tool, work: &[Work]) -> bool {
        work.iter().any(|work| match work {
            Work::Snippet { .. } | Work::Fetch(_) | Work::Discard
                if self.facts.platform.os == Os::Windows =>
            {
                false
            }
            Work::Snippet { text, .. } => tool.root || calls_sudo(text),
            Work::Packages(order) => order.manager.needs_root(),
            Work::AddRepository(manager, _) | Work::RemoveRepository { manager, .. } => manager.needs_root(),
            Work::Fetch(_) | Work::Discard => tool.root,
            Work::Link { .. } | Work::Unlink(_) => false,
        })
    }

    /// Why `work` cannot have the root that it needs.
    fn lack_of_root(&self, tool: &Tool, work: &[Work]) -> Option<&'static str> {
        match self.facts.root {
            RootAccess::Declined if self.needs_root(tool, work) => Some("needs root, and --no-sudo is set"),
            RootAccess::Impossible if self.needs_root(tool, work) => {
                Some("needs root, and neither sudo nor doas is installed")
            }
            _ => None,
        }
    }

    /// `step` with `work` in it. Without the root for that it ends as `declined` under `--no-sudo`, and
    /// as a failure otherwise.
    fn with_work(&self, step: Step, work: Vec<Work>, declined: Action) -> Step {
        let tool = self.tool(&step);
        match self.lack_of_root(tool, &work) {
            None => Step { root: self.needs_root(tool, &work), work, ..step },
            Some(reason) if self.facts.root == RootAccess::Declined => step.ended(declined, reason),
            Some(reason) => step.ended(Action::Refuse, reason),
        }
    }
}
