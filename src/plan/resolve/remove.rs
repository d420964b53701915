//! What a removal may take back: only what is botstrap's, and what nothing that stays needs.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use super::Resolver;
use crate::base::digest;
use crate::catalog::{Key, Keyed, Method, ToolId};
use crate::plan::{Action, Effect, EffectState, IfItRemains, Order, PackageChange, Step, Thing, Work};

pub const NO_UNINSTALL: &str = "it stays installed: the registry has no `uninstall` for it";

/// The tools that leave, and who else rests on them and on their parts.
#[derive(Debug, Default)]
pub struct Removal {
    /// Each with the effects that this removal may revert.
    pub leaving: IndexMap<ToolId, Vec<Effect>>,
    /// Selected tools that botstrap installed. They count even while they are broken.
    relied_on: HashSet<ToolId>,
    required_by: HashMap<ToolId, Vec<ToolId>>,
    needed_by: HashMap<Thing, Vec<ToolId>>,
}

impl Removal {
    /// The tools whose presence decides whether something has to stay.
    pub fn dependents(&self) -> Vec<ToolId> {
        let on_tools = self.leaving.keys().filter_map(|tool| self.required_by.get(tool));
        let on_parts = self
            .leaving
            .values()
            .flatten()
            .filter_map(|effect| self.needed_by.get(&effect.thing.canonical()));
        on_tools.chain(on_parts).flatten().copied().collect::<IndexSet<_>>().into_iter().collect()
    }
}

impl Resolver<'_> {
    /// `selected` are the tools that are wanted once `leaving` have gone. Whatever else botstrap has
    /// installed stays too.
    pub fn removal(&self, leaving: IndexMap<ToolId, Vec<Effect>>, selected: &[ToolId]) -> Removal {
        let is_installed = |id: &ToolId| self.facts.install_of(*id).is_some();
        let relied_on = selected.iter().copied().filter(is_installed).collect();
        let mut tools: IndexSet<ToolId> = selected.iter().chain(leaving.keys()).copied().collect();
        tools.extend((0..self.catalog.tools.len()).filter(is_installed));
        let mut removal = Removal { leaving, relied_on, ..Removal::default() };
        let mut next = 0;
        while let Some(&id) = tools.get_index(next) {
            for required in self.requirements_of_existing(id) {
                removal.required_by.entry(required).or_default().push(id);
                tools.insert(required);
            }
            for part in self.parts_of_existing(id) {
                removal.needed_by.entry(part.canonical()).or_default().push(id);
            }
            next += 1;
        }
        removal
    }

    /// The open effects of `id`, and those that were kept for it when their own tool was removed.
    pub fn effects_to_remove(&self, id: ToolId) -> Vec<Effect> {
        let (tool, parts) = (&self.catalog.tools[id], self.parts_of_existing(id));
        let mut effects = self.facts.effects_of(id).to_vec();
        let of_others = self.facts.effects.iter().filter(|(owner, _)| **owner != id).flat_map(|(_, it)| it);
        effects.extend(of_others.filter(|effect| parts.contains(&effect.thing)).cloned());
        // The store is botstrap's even when a purge has taken the ledger.
        let stored = Thing::Stored { name: tool.name.clone() };
        if self.facts.stored.contains(&id)
            && parts.contains(&stored)
            && !effects.iter().any(|it| it.thing == stored)
        {
            let key = self.keep(Step { tool: id, ..Step::default() }).key.unwrap_or(Key::All);
            effects.push(Effect::begun(tool.name.clone(), key, stored).marked(EffectState::Done));
        }
        effects
    }

    fn requirements_of_existing(&self, id: ToolId) -> Vec<ToolId> {
        let mut required = self.selection.requirements(self.catalog, id);
        if let Some((_, source)) = self.origin(id) {
            required.extend(self.catalog.ids_of(&source.requires));
        }
        required
    }

    /// For a tool that botstrap did not install, the parts of every source that it may have come from.
    fn parts_of_existing(&self, id: ToolId) -> HashSet<Thing> {
        let tool = &self.catalog.tools[id];
        let sources = self.origin(id).map_or_else(|| self.candidates(&tool.install), |origin| vec![origin]);
        let named =
            sources.iter().flat_map(|(_, source)| Thing::parts_of(&tool.name, source, self.system_manager()));
        let recorded = self.facts.effects_of(id).iter().map(|effect| effect.thing.clone());
        named.chain(recorded).filter(|thing| !thing.is_whole_tool()).collect()
    }

    pub(super) fn remove(
        &self,
        mut step: Step,
        removal: &Removal,
        earlier: &HashMap<ToolId, Action>,
    ) -> Step {
        let (id, present) = (step.tool, self.facts.is_present(step.tool));
        let ours = removal.leaving.get(&id).map_or(&[][..], Vec::as_slice);
        step.requires = self.requirements_of_existing(id);
        step.key = ours.first().map(|effect| effect.key);
        let stays = |other: &ToolId| match earlier.get(other) {
            _ if *other == id => false,
            Some(Action::Refuse | Action::Block | Action::Defer) => true,
            Some(Action::Skip) => self.facts.is_present(*other),
            _ if removal.leaving.contains_key(other) => false,
            _ => self.facts.is_present(*other) || removal.relied_on.contains(other),
        };
        let name = |other: ToolId| &self.catalog.tools[other].name;
        if ours.is_empty() {
            let why = "it stays installed: it came from another installer";
            return step.ended(Action::Skip, if present { why } else { "not installed" });
        }
        if let Some(other) = removal.required_by.get(&id).into_iter().flatten().copied().find(stays) {
            let action = match earlier.get(&other) {
                Some(Action::Refuse | Action::Block) => Action::Block,
                Some(Action::Defer) => Action::Defer,
                _ => Action::Skip,
            };
            return step.ended(action, format!("it stays installed: {} stays, and requires it", name(other)));
        }
        let hold = ours.iter().find_map(|effect| match &effect.thing {
            Thing::Package { manager, name } if self.facts.has(*manager, name, None) => {
                self.facts.hold_on(*manager, name)
            }
            _ => None,
        });
        if let Some(hold) = hold {
            return step.ended(Action::Skip, format!("it stays installed: {hold}"));
        }
        if let Some(taken) = self.facts.taken_along.get(&id) {
            let reason =
                format!("it stays installed: the package manager would also remove {}", taken.join(", "));
            return step.ended(Action::Skip, reason);
        }

        if let Some(reason) = self.facts.fixed_files.get(&id)
            && ours.iter().any(|effect| effect.thing == Thing::Configuration)
        {
            return step.ended(Action::Refuse, reason);
        }

        let needed_by =
            |thing: &Thing| removal.needed_by.get(&thing.canonical())?.iter().copied().find(stays);
        let (mut work, mut kept) = (Vec::new(), Vec::new());
        let things: IndexMap<&Thing, &Effect> = ours.iter().map(|effect| (&effect.thing, effect)).collect();
        for (thing, effect) in things {
            if let Some(other) = needed_by(thing) {
                kept.push(format!("{} needs {thing}", name(other)));
                continue;
            }
            match self.revert(effect, &mut work) {
                Ok(()) => step.effects.extend(self.entries_for(id, thing)),
                Err(reason) => return step.ended(Action::Refuse, reason),
            }
        }
        self.conclude_removal(step, ours, work, kept.join("; "), |thing| needed_by(thing).is_some())
    }

    /// Adds the work that takes `effect` back. The error says why it cannot be told what is there.
    fn revert(&self, effect: &Effect, work: &mut Vec<Work>) -> Result<(), String> {
        let is_wanting = |manager| self.facts.unusable.get(manager).or(self.facts.unanswered.get(manager));
        match &effect.thing {
            Thing::Package { manager, .. } | Thing::Repository { manager, .. }
                if let Some(why) = is_wanting(manager) =>
            {
                return Err(format!("{} cannot be removed: {why}", effect.thing));
            }
            Thing::Package { manager, name } if self.facts.has(*manager, name, None) => {
                let same = work.iter_mut().find_map(|work| match work {
                    Work::Packages(order) if order.manager == *manager => Some(order),
                    _ => None,
                });
                match same {
                    Some(order) => order.names.push(name.clone()),
                    None => work.push(Work::Packages(Order::new(
                        *manager,
                        PackageChange::Remove,
                        vec![name.clone()],
                    ))),
                }
            }
            Thing::Repository { manager, name } => {
                work.push(Work::RemoveRepository {
                    manager: *manager,
                    name: name.clone(),
                    digest: effect.digest.clone(),
                });
            }
            Thing::Stored { .. } => work.push(Work::Discard),
            Thing::Link { name } => work.push(Work::Unlink(name.clone())),
            _ => {}
        }
        Ok(())
    }

    /// A repair or a second tool may have recorded the same thing again.
    fn entries_for(&self, id: ToolId, thing: &Thing) -> Vec<Effect> {
        let owners = self.facts.effects.iter().filter(|(owner, _)| **owner == id || !thing.is_whole_tool());
        owners
            .flat_map(|(_, effects)| effects)
            .filter(|effect| effect.thing.canonical() == thing.canonical())
            .cloned()
            .collect()
    }

    /// Adds the registry's own snippets to `work`, and says what the removal amounts to. `kept` says
    /// which parts stay.
    fn conclude_removal(
        &self,
        mut step: Step,
        ours: &[Effect],
        mut work: Vec<Work>,
        kept: String,
        is_needed: impl Fn(&Thing) -> bool,
    ) -> Step {
        let (tool, present) = (self.tool(&step), self.facts.is_present(step.tool));
        let whole = ours.iter().rfind(|effect| effect.thing.is_whole_tool());
        let is = |thing: Thing| whole.is_some_and(|whole| whole.thing == thing);
        let from_script = is(Thing::Script)
            || (whole.is_some()
                && self.origin(step.tool).is_some_and(|(_, it)| Thing::whole_of(&it) == Thing::Script));
        let removes_a_part = work.iter().any(|work| matches!(work, Work::Packages(_) | Work::Discard));
        // A snippet that was killed, and left nothing that works, is not known to have left anything.
        let never_worked = !present && whole.is_some_and(|it| it.state == EffectState::Begun);
        let outdated = whole.and_then(|whole| self.uninstall_of_an_older_entry(step.tool, whole));
        let mut uninstall = match whole {
            _ if never_worked || !kept.is_empty() => None,
            Some(_) if outdated.is_some() => outdated.clone(),
            Some(_) if from_script || is(Thing::Configuration) => {
                self.uninstall_under(step.tool, self.keys_for_existing(step.tool))
            }
            Some(whole) if removes_a_part => self.uninstall_under(step.tool, vec![whole.key]),
            _ => None,
        };
        if let Some((_, Work::Packages(Order { manager, names, .. }))) = &mut uninstall {
            // For the packages of the install itself, the ledger has the last word.
            let parts = self
                .origin(step.tool)
                .map(|(_, it)| Thing::parts_of(&tool.name, &it, None))
                .unwrap_or_default();
            let package = |name: &String| Thing::Package { manager: *manager, name: name.clone() };
            names.retain(|name| !parts.contains(&package(name)) && !is_needed(&package(name)));
        }
        uninstall.take_if(|(_, work)| matches!(work, Work::Packages(order) if order.names.is_empty()));
        let removes = uninstall.is_some() || removes_a_part || is(Thing::Configuration);
        step.if_it_remains = match &uninstall {
            Some(_) if outdated.is_some() || self.facts.managed_by.contains_key(&step.tool) => {
                IfItRemains::AnotherCopy
            }
            Some(_) => IfItRemains::Failure,
            None if !kept.is_empty() => IfItRemains::PartStays(format!("it stays installed: {kept}")),
            None if from_script => IfItRemains::OutOfReach,
            None if removes_a_part => IfItRemains::AnotherCopy,
            None => IfItRemains::Nothing,
        };
        if let Some((key, uninstall)) = uninstall {
            step.key = Some(key);
            work.insert(0, uninstall);
        }
        if removes && !never_worked {
            step.action = Action::Remove;
            let hook = tool.pre_uninstall_on(self.facts.platform.os);
            work.splice(..0, hook.map(|text| Work::Snippet { name: "pre_uninstall", text: text.to_owned() }));
            if !kept.is_empty() {
                step.notes.push(format!("not all of it is removed: {kept}"));
            }
        } else {
            step.reason = Some(match &step.if_it_remains {
                IfItRemains::PartStays(reason) => reason.clone(),
                _ if !present => "not installed".to_owned(),
                IfItRemains::OutOfReach => NO_UNINSTALL.to_owned(),
                _ => "it stays installed: it was there before".to_owned(),
            });
        }
        self.with_work(step, work, Action::Defer)
    }

    /// The recorded `uninstall`, if the entry has since got another install and another way back.
    fn uninstall_of_an_older_entry(&self, id: ToolId, whole: &Effect) -> Option<(Key, Work)> {
        let (tool, text) = (&self.catalog.tools[id], whole.uninstall.clone()?);
        let has = |map: &Keyed, is_it: &dyn Fn(&str) -> bool| {
            map.sources().any(|source| matches!(&source.method, Method::Snippet(text) if is_it(text)))
        };
        let is_current = has(&tool.install, &|now| whole.digest == Some(digest(now.as_bytes())))
            || has(&tool.uninstall, &|now| now == text);
        let is_listed = tool.install.sources().next().is_some();
        (is_listed && !is_current).then_some((whole.key, Work::Snippet { name: "uninstall", text }))
    }

    /// The registry's own `uninstall`, under the first of `keys` that has one.
    pub(super) fn uninstall_under(&self, id: ToolId, keys: Vec<Key>) -> Option<(Key, Work)> {
        let (key, source) =
            keys.into_iter().find_map(|key| self.under(&self.catalog.tools[id].uninstall, key).next())?;
        let work = match (&source.method, source.managed()) {
            (Method::Snippet(text), _) => Work::Snippet { name: "uninstall", text: text.clone() },
            (_, Some((manager, packages))) => {
                Work::Packages(Order::new(manager, PackageChange::Remove, packages.names.clone()))
            }
            _ => return None,
        };
        Some((key, work))
    }
}
