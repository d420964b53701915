//! The source for a tool that is absent, and the work that it takes.

use std::collections::HashMap;

use super::Resolver;
use super::serving::{Obstacle, ObstacleKind};
use crate::base::{RootAccess, digest, version};
use crate::catalog::{Key, Method, Source, ToolId};
use crate::plan::{Action, Effect, Offer, Order, PackageChange, Step, Thing, Work, lasting_id};

impl Resolver<'_> {
    pub(super) fn install(&self, step: Step, earlier: &HashMap<ToolId, Action>) -> Step {
        let tool = self.tool(&step);
        let mut passed_over: Vec<Obstacle> = Vec::new();
        for (key, source) in self.candidates(&tool.install) {
            let work = self.work_to_install(&source);
            // Another source would only hide the version that the user wants.
            if let Some(hold) = self.hold_against(&source, &work) {
                passed_over.push(Obstacle::known(hold));
                break;
            }
            let without_root = self.lack_of_root(tool, &work).map(|reason| {
                let is_declined = self.facts.root == RootAccess::Declined;
                let kind = if is_declined { ObstacleKind::Declined } else { ObstacleKind::Failure };
                Obstacle { reason: reason.to_owned(), kind }
            });
            let Some(obstacle) = self
                .obstacle(&source, self.manager_may_come(&step, &source, earlier))
                .or_else(|| self.manager_that_never_came(&source, earlier))
                .or_else(|| tool.named.as_ref().and_then(|_| self.stands_for_others(&source)))
                .or_else(|| self.release_without_a_build(step.tool, &source))
                .or(without_root)
                .or_else(|| self.namesake_in_the_store(step.tool, &source, earlier))
            else {
                let step = Step {
                    reason: explain(&passed_over),
                    assumed: self.is_assumed(&source),
                    root: self.needs_root(tool, &work),
                    effects: self.effects_of_install(step.tool, key, &source),
                    notes: tool
                        .note_on(self.facts.platform.os)
                        .into_iter()
                        .chain(&source.note)
                        .cloned()
                        .collect(),
                    work,
                    ..step
                };
                return self.with_source(step, Action::Install, key, source);
            };
            passed_over.push(obstacle);
            if matches!(source.method, Method::Snippet(_)) {
                break;
            }
        }
        let met = |kind| passed_over.iter().any(|obstacle| obstacle.kind == kind);
        // Everything else rests on a prerequisite, unless it is meant for another OS.
        let is_needed = self.catalog.prerequisites.contains(&step.tool)
            && (!passed_over.is_empty() || tool.install.is_meant_for(&self.facts.platform));
        let is_misnamed = (tool.named.is_some() || tool.pin.is_some()) && met(ObstacleKind::Lacking);
        let fails = met(ObstacleKind::Failure) || is_misnamed || (is_needed && !met(ObstacleKind::Declined));
        let reason = explain(&passed_over).or_else(|| tool.not_installable.clone());
        let reason =
            reason.unwrap_or_else(|| format!("nothing for {}", Key::of(&self.facts.platform).name()));
        step.ended(if fails { Action::Refuse } else { Action::Skip }, reason)
    }

    /// The system's own manager is a prerequisite. Once that has failed, a later source may still serve.
    fn manager_that_never_came(
        &self,
        source: &Source,
        earlier: &HashMap<ToolId, Action>,
    ) -> Option<Obstacle> {
        let (manager, _) = source.managed()?;
        let reason = self.facts.unusable.get(&manager)?.clone();
        let has_failed = |id| earlier.get(id) == Some(&Action::Refuse);
        (manager.traits().works_on_a_bare_machine && self.catalog.prerequisites.iter().any(has_failed))
            .then_some(Obstacle { reason, kind: ObstacleKind::Failure })
    }

    /// A named package counts as present only if its manager lists it, which it never does for a group.
    fn stands_for_others(&self, source: &Source) -> Option<Obstacle> {
        let (manager, packages) = source.managed()?;
        let name = packages.names.first()?;
        let Offer::Others(others) = self.facts.offers.get(&(manager, name.clone()))? else { return None };
        let others = Vec::from_iter(others.iter().map(String::as_str)).join(", ");
        let reason = format!("{} has no package {name}; that name stands for {others}", manager.name());
        Some(Obstacle { reason, kind: ObstacleKind::Lacking })
    }

    fn release_without_a_build(&self, id: ToolId, source: &Source) -> Option<Obstacle> {
        let reason = self.facts.without_a_build.get(&(id, source.download_place()?.to_owned()))?.clone();
        Some(Obstacle { reason, kind: ObstacleKind::Lacking })
    }

    /// The hold on the installed first package of `source`, if that is too old or `work` would replace it.
    fn hold_against(&self, source: &Source, work: &[Work]) -> Option<&String> {
        let (manager, packages) = source.managed()?;
        let first = packages.names.first().filter(|name| self.facts.has(manager, name, None))?;
        let reinstalls = work
            .iter()
            .any(|it| matches!(it, Work::Packages(order) if order.change == PackageChange::Reinstall));
        if reinstalls || !self.facts.has(manager, first, packages.min_version.as_deref()) {
            self.facts.hold_on(manager, first)
        } else {
            None
        }
    }

    /// The store has one folder for each name, and names are unique only within a registry file.
    fn namesake_in_the_store(
        &self,
        id: ToolId,
        source: &Source,
        earlier: &HashMap<ToolId, Action>,
    ) -> Option<Obstacle> {
        let is_stored = |source: &Source| matches!(source.method, Method::Stored(_));
        if !is_stored(source) {
            return None;
        }
        let name = &self.catalog.tools[id].name;
        let folder = Thing::Stored { name: name.clone() };
        let mut others = self.facts.effects.iter().filter(|(owner, _)| **owner != id).flat_map(|(_, it)| it);
        let is_coming = |other: ToolId| {
            earlier.get(&other) == Some(&Action::Install)
                && self.catalog.tools[other].install.sources().any(is_stored)
        };
        let is_taken =
            others.any(|effect| effect.thing == folder) || self.catalog.find(name).is_some_and(is_coming);
        let reason =
            format!("botstrap keeps a copy of another tool called {name}; remove or rename that one");
        is_taken.then_some(Obstacle { reason, kind: ObstacleKind::Failure })
    }

    /// A manager that is absent now may be what an earlier tool brings.
    fn manager_may_come(&self, step: &Step, source: &Source, earlier: &HashMap<ToolId, Action>) -> bool {
        let platform = &self.facts.platform;
        // A package manager has to be installed by a snippet.
        let brings_a_manager = |id: &ToolId| {
            let tool = &self.catalog.tools[*id];
            *id < step.tool
                && tool.exists_on(platform.os)
                && tool.install.get(Key::of(platform)).iter().any(Source::runs_alone)
        };
        let prerequisites = self.catalog.prerequisites.iter().copied().filter(brings_a_manager);
        let mut first =
            step.requires.iter().copied().chain(self.catalog.ids_of(&source.requires)).chain(prerequisites);
        first.any(|id| earlier.get(&id).map_or(!self.facts.is_present(id), |action| *action != Action::Keep))
    }

    fn work_to_install(&self, source: &Source) -> Vec<Work> {
        let mut needs = self.system_manager().map(|manager| {
            let missing = source.needs.iter().filter(|name| !self.facts.has(manager, name, None));
            Order::new(manager, PackageChange::Install, missing.cloned().collect())
        });
        needs.take_if(|needs| needs.names.is_empty());
        let mut work = match &source.method {
            Method::Snippet(text) => vec![Work::Snippet { name: "install", text: text.clone() }],
            Method::Stored(stored) => vec![Work::Fetch(stored.clone())],
            _ => Vec::new(),
        };
        if let Some((manager, packages)) = source.managed() {
            let min_version = packages.min_version.clone();
            let mut order =
                Order { min_version, ..Order::new(manager, PackageChange::Install, packages.names.clone()) };
            if let Some(needs) = needs.take_if(|needs| needs.manager == manager) {
                order.names.extend(needs.names);
            }
            let has_all = self.facts.has_all(manager, &order.names, order.min_version.as_deref());
            if has_all {
                order.change = PackageChange::Reinstall;
            }
            // Naming a held package that is installed would upgrade it.
            let stays = |name: &String| {
                self.facts.hold_on(manager, name).is_some() && self.facts.has(manager, name, None)
            };
            if order.names.first().is_some_and(stays) {
                order.min_version = None;
            }
            order.names.retain(|name| !stays(name));
            // With its packages in place, all that such a tool lacks is its links.
            if !has_all || source.links.is_empty() {
                work.extend(
                    packages.repository.clone().map(|repository| Work::AddRepository(manager, repository)),
                );
                work.push(Work::Packages(order));
            }
        }
        work.extend(needs.map(Work::Packages));
        let link =
            |(usual, actual): (&String, &String)| Work::Link { usual: usual.clone(), actual: actual.clone() };
        work.extend(source.links.iter().map(link));
        work
    }

    /// Packages that are there already are left out. A repository is recorded once it is found absent.
    fn effects_of_install(&self, id: ToolId, key: Key, source: &Source) -> Vec<Effect> {
        let mut things = vec![Thing::whole_of(source)];
        things.extend(Thing::parts_of(&self.catalog.tools[id].name, source, None));
        if let Some(manager) = self.system_manager() {
            things.extend(source.needs.iter().map(|name| Thing::Dependency { manager, name: name.clone() }));
        }
        things.retain(|thing| match thing {
            Thing::Package { manager, name } | Thing::Dependency { manager, name } => {
                !self.facts.has(*manager, name, None)
                    && !self.facts.configured.contains(&(*manager, name.clone()))
            }
            Thing::Repository { .. } => false,
            _ => true,
        });
        let begun = |thing| Effect::begun(lasting_id(self.catalog, id), key, thing);
        let mut effects: Vec<Effect> = things.into_iter().map(begun).collect();
        effects[0].pin = self.catalog.tools[id].pin.as_ref().map(ToString::to_string);
        effects[0].replaced = self.facts.other_versions.get(&id).cloned();
        if let Method::Snippet(text) = &source.method {
            let keys = self.facts.keys().into_iter().skip_while(|other| *other != key);
            if let Some((_, Work::Snippet { text, .. })) = self.uninstall_under(id, keys.collect()) {
                effects[0].uninstall = Some(text);
            }
            effects[0].digest = Some(digest(text.as_bytes()));
        }
        effects
    }

    /// `step`, unless something that it requires stands in its way.
    pub(super) fn after_requirements(&self, step: Step, earlier: &HashMap<ToolId, Action>) -> Step {
        let first = |actions: &[Action]| {
            let found =
                step.requires.iter().find(|id| earlier.get(id).is_some_and(|it| actions.contains(it)));
            found.map(|&id| &self.catalog.tools[id].name)
        };
        if let Some(name) = first(&[Action::Refuse, Action::Block]) {
            step.ended(Action::Block, format!("requires {name}, which failed"))
        } else if let Some(name) = first(&[Action::Skip]) {
            step.ended(Action::Skip, format!("requires {name}, which cannot be had here"))
        } else if let Some(reason) = self.unmet_version(&step) {
            step.ended(Action::Refuse, reason)
        } else {
            step
        }
    }

    /// The first requirement whose version is known, and is outside the range that the tool accepts.
    fn unmet_version(&self, step: &Step) -> Option<String> {
        self.tool(step).versions.iter().find_map(|(name, range)| {
            let id = self.catalog.find(name).filter(|id| step.requires.contains(id))?;
            let found = if self.facts.is_present(id) {
                self.facts.presence.get(&id)?.version.clone()?
            } else {
                let (_, source) = self.candidates(&self.catalog.tools[id].install).into_iter().next()?;
                let Method::Stored(stored) = source.method else { return None };
                stored.version()?.clone()
            };
            let numbers =
                version::find_in(&found).unwrap_or_else(|| found.trim_start_matches('v').to_owned());
            (!range.allows(numbers.parse().ok()?))
                .then(|| format!("requires {name} {range}, and it is {found}"))
        })
    }
}

fn explain(obstacles: &[Obstacle]) -> Option<String> {
    let mut reasons: Vec<&str> = obstacles.iter().map(|obstacle| obstacle.reason.as_str()).collect();
    reasons.dedup();
    (!reasons.is_empty()).then(|| reasons.join("; "))
}
