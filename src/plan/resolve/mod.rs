//! The one resolver: which source acts on a tool, for every intent.

mod existing;
mod install;
mod serving;

use std::collections::HashMap;

pub use serving::says_sudo;

use super::{Action, Facts, Intent, Receipt, Step};
use crate::base::RootAccess;
use crate::catalog::{Catalog, Key, Keyed, Manager, Method, Source, Tool, ToolId};
use crate::selection::Selection;

pub struct Resolver<'a> {
    pub catalog: &'a Catalog,
    pub selection: &'a Selection,
    pub facts: &'a Facts,
    pub intent: Intent,
}

/// Why a source cannot serve.
enum Obstacle {
    Root,
    Other(String),
}

impl Resolver<'_> {
    /// What to do about `id`, given what was decided for, or became of, the tools before it.
    pub fn step(&self, id: ToolId, earlier: &HashMap<ToolId, Action>) -> Step {
        let blank = Step {
            tool: id,
            action: Action::Skip,
            key: None,
            source: None,
            requires: self.selection.requirements(self.catalog, id),
            root: false,
            assumed: false,
            reason: None,
        };
        let present = self.facts.is_present(id);
        let mut step = match self.intent {
            Intent::Install | Intent::Check if present => self.keep(blank),
            Intent::Install | Intent::Check => self.install(blank, earlier),
            Intent::Update if present => self.update(blank),
            Intent::Update => Step { reason: Some("not installed".to_owned()), ..blank },
            Intent::Remove | Intent::Revert => self.remove(blank),
        };
        step.requires.retain(|&required| self.catalog.tools[required].exists_on(self.facts.platform.os));
        step.requires.sort_unstable();
        step.requires.dedup();
        if step.action == Action::Install {
            self.heed_requirements(&mut step, earlier);
        }
        if self.intent == Intent::Check
            && matches!(step.action, Action::Install | Action::Block | Action::Refuse)
        {
            step.action = Action::Missing;
            step.reason = self.facts.presence.get(&id).and_then(|presence| presence.reason.clone());
        }
        step
    }

    /// The sources in `map` that apply here, best first, with their managers filled in.
    pub fn candidates(&self, map: &Keyed) -> Vec<(Key, Source)> {
        self.facts.keys().into_iter().flat_map(|key| self.under(map, key)).collect()
    }

    fn under<'m>(&'m self, map: &'m Keyed, key: Key) -> impl Iterator<Item = (Key, Source)> + 'm {
        map.get(key).iter().cloned().map(move |mut source| {
            if let Method::Packages(packages) = &mut source.method {
                packages.manager = packages.manager.or(key.manager(&self.facts.platform));
            }
            (key, source)
        })
    }

    /// The manager that installs what a source `needs`.
    pub fn system_manager(&self) -> Option<Manager> {
        Key::All.manager(&self.facts.platform)
    }

    fn tool(&self, step: &Step) -> &Tool {
        &self.catalog.tools[step.tool]
    }

    fn receipt(&self, step: &Step) -> Option<&Receipt> {
        self.facts.receipts.get(&self.tool(step).name)
    }

    fn choose(&self, mut step: Step, action: Action, key: Key, source: Source) -> Step {
        step.requires.extend(self.catalog.ids_of(&source.requires));
        step.root = action.changes_the_machine() && self.needs_root(self.tool(&step), action, &source);
        Step { action, key: Some(key), source: Some(source), ..step }
    }

    fn keep(&self, step: Step) -> Step {
        let mut candidates = self.candidates(&self.tool(&step).install).into_iter();
        let receipt = self.receipt(&step);
        if let Some((key, source)) =
            candidates.clone().find(|(key, source)| receipt.is_some_and(|it| it.is_from(*key, source)))
        {
            return self.choose(step, Action::Keep, key, source);
        }
        // It came from elsewhere, so what our source would require says nothing about it.
        let (key, source) = candidates.find(|(_, source)| self.unavailable(source, false).is_none()).unzip();
        Step { action: Action::Keep, key, source, ..step }
    }

    fn give_up(&self, step: Step, obstacles: &[Obstacle]) -> Step {
        // Under --no-sudo the user asked for this; with no way to elevate they did not.
        let refused = self.facts.root == RootAccess::Impossible
            && obstacles.iter().any(|it| matches!(it, Obstacle::Root));
        let action = if refused { Action::Refuse } else { Action::Skip };
        Step { action, root: false, reason: Some(self.explain(obstacles)), ..step }
    }

    fn explain(&self, obstacles: &[Obstacle]) -> String {
        let mut reasons: Vec<&str> = (obstacles.iter())
            .map(|obstacle| match (obstacle, self.facts.root) {
                (Obstacle::Other(reason), _) => reason,
                (Obstacle::Root, RootAccess::Declined) => "needs root, and --no-sudo is set",
                (Obstacle::Root, _) => "needs root, and neither sudo nor doas is installed",
            })
            .collect();
        reasons.dedup();
        reasons.join("; ")
    }
}
