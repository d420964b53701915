//! The one resolver: which source acts on a tool, for every intent.

use std::collections::HashMap;

use super::{Action, Facts, How, Intent, Offer, Receipt, Step};
use crate::catalog::{Catalog, Key, Keyed, Manager, Method, Packages, Source, Tool, ToolId};
use crate::host::{Os, RootAccess};
use crate::selection::Selection;
use crate::text::version;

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

    fn install(&self, step: Step, earlier: &HashMap<ToolId, Action>) -> Step {
        let tool = self.tool(&step);
        let mut passed_over: Vec<Obstacle> = Vec::new();
        for (key, source) in self.candidates(&tool.install) {
            // A manager that is absent now may be what one of these tools brings.
            let mut first = step.requires.clone();
            first.extend(self.catalog.ids_of(&source.requires));
            first.extend(
                self.catalog.prerequisites.iter().filter(|&&id| id < step.tool && self.brings_a_manager(id)),
            );
            let manager_may_come = first.into_iter().any(|id| match earlier.get(&id) {
                Some(action) => *action != Action::Keep,
                None => !self.facts.is_present(id),
            });
            let lacks_root =
                self.facts.root != RootAccess::Possible && self.needs_root(tool, Action::Install, &source);
            match self
                .unavailable(&source, manager_may_come)
                .map(Obstacle::Other)
                .or(lacks_root.then_some(Obstacle::Root))
            {
                None => {
                    let reason = (!passed_over.is_empty()).then(|| self.explain(&passed_over));
                    let step = Step { reason, assumed: self.is_assumed(&source), ..step };
                    return self.choose(step, Action::Install, key, source);
                }
                Some(obstacle) => passed_over.push(obstacle),
            }
            if matches!(source.method, Method::Snippet(_)) {
                break;
            }
        }
        if passed_over.is_empty() {
            passed_over
                .push(Obstacle::Other(format!("nothing for {}", Key::of(&self.facts.platform).name())));
        }
        self.give_up(step, &passed_over)
    }

    /// A prerequisite installed by a snippet, as a package manager has to be.
    fn brings_a_manager(&self, id: ToolId) -> bool {
        let tool = &self.catalog.tools[id];
        tool.exists_on(self.facts.platform.os)
            && tool.install.get(Key::of(&self.facts.platform)).iter().any(Source::runs_alone)
    }

    fn update(&self, step: Step) -> Step {
        let (tool, receipt) = (self.tool(&step), self.receipt(&step));
        let mut keys = self.facts.keys();
        keys.sort_by_key(|key| receipt.is_none_or(|receipt| receipt.key != *key));
        let mut reason = "the registry has no `update` for this platform";
        for key in keys {
            let typed_installs = self
                .under(&tool.install, key)
                .filter(|(_, source)| !matches!(source.method, Method::Snippet(_)));
            for (key, source) in self.under(&tool.update, key).chain(typed_installs) {
                if matches!(source.method, Method::Configure | Method::Collection) {
                    reason = "it has nothing to upgrade";
                } else if matches!(source.method, Method::Snippet(_)) || self.owns(step.tool, &source) {
                    return self.act_if_allowed(step, Action::Update, key, source);
                } else {
                    reason = "it came from another installer";
                }
            }
        }
        Step { reason: Some(reason.to_owned()), action: Action::Skip, ..self.keep(step) }
    }

    fn remove(&self, step: Step) -> Step {
        let (tool, receipt) = (self.tool(&step), self.receipt(&step));
        let skip = |step, reason: &str| Step { reason: Some(reason.to_owned()), ..step };
        let mut snippets = self.candidates(&tool.uninstall);
        snippets.sort_by_key(|(key, _)| receipt.is_none_or(|receipt| receipt.key != *key));
        let snippet = snippets.into_iter().next();
        let present = self.facts.is_present(step.tool);
        let chosen = match receipt {
            None if self.intent == Intent::Revert => return skip(step, "botstrap did not install it"),
            None => {
                let owner = self
                    .candidates(&tool.install)
                    .into_iter()
                    .find(|(_, source)| self.owns(step.tool, source));
                owner.or(snippet.filter(|_| present))
            }
            Some(Receipt { how: How::Snippet, unconfirmed: true, .. }) if !present => None,
            Some(Receipt { how: How::Snippet, .. }) => snippet,
            Some(receipt) => {
                let explicit = snippet.filter(|(key, _)| *key == receipt.key || receipt.how == How::Nothing);
                explicit.or_else(|| self.reverse_of(tool, receipt).map(|source| (receipt.key, source)))
            }
        };
        match chosen {
            Some((key, source)) => self.act_if_allowed(step, Action::Remove, key, source),
            None if !present => skip(step, "not installed"),
            None if receipt.is_some() => {
                skip(step, "it stays installed: the registry has no `uninstall` for it")
            }
            None => skip(step, "it stays installed: it came from another installer"),
        }
    }

    /// The source through which `receipt` is taken back.
    fn reverse_of(&self, tool: &Tool, receipt: &Receipt) -> Option<Source> {
        let How::Packages { manager, names, added } = &receipt.how else {
            let mut sources = tool.install.sources().chain(tool.update.sources());
            return match receipt.how {
                How::Stored => sources.find(|source| matches!(source.method, Method::Stored(_))).cloned(),
                _ => Some(Method::Collection.into()),
            };
        };
        let is_shared = |name: &String| {
            let others =
                self.facts.receipts.values().filter(|other| other.tool != receipt.tool && !other.unconfirmed);
            others.into_iter().any(|other| matches!(&other.how, How::Packages { manager: theirs, names, .. } if theirs == manager && names.contains(name)))
        };
        let names = if added.is_empty() && self.intent == Intent::Remove { names } else { added };
        let ours = names
            .iter()
            .filter(|name| self.facts.installed_version(*manager, name).is_some() && !is_shared(name));
        let packages =
            Packages { manager: Some(*manager), names: ours.cloned().collect(), ..Packages::default() };
        Some(Method::Packages(Box::new(packages)).into())
    }

    fn act_if_allowed(&self, step: Step, action: Action, key: Key, source: Source) -> Step {
        let step = self.choose(step, action, key, source);
        if step.root && self.facts.root != RootAccess::Possible {
            self.give_up(step, &[Obstacle::Root])
        } else {
            step
        }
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

    fn heed_requirements(&self, step: &mut Step, earlier: &HashMap<ToolId, Action>) {
        let first = |actions: &[Action]| {
            let found = step
                .requires
                .iter()
                .find(|id| earlier.get(id).is_some_and(|action| actions.contains(action)));
            found.map(|&id| &self.catalog.tools[id].name)
        };
        (step.action, step.reason) = match (first(&[Action::Refuse, Action::Block]), first(&[Action::Skip])) {
            (Some(name), _) => (Action::Block, Some(format!("requires {name}, which failed"))),
            (None, Some(name)) => (Action::Skip, Some(format!("requires {name}, which cannot be had here"))),
            (None, None) => return,
        };
        step.root = false;
    }

    /// Whether the copy on this machine is the one that `source` would upgrade or remove.
    fn owns(&self, tool: ToolId, source: &Source) -> bool {
        match &source.method {
            Method::Packages(packages) => {
                let first = packages.manager.zip(packages.names.first());
                first.is_some_and(|(manager, name)| self.facts.installed_version(manager, name).is_some())
            }
            Method::Stored(_) => self.facts.stored.contains(&tool),
            Method::Snippet(_) | Method::Configure | Method::Collection => false,
        }
    }

    /// Why `source` cannot serve here, root aside.
    fn unavailable(&self, source: &Source, manager_may_come: bool) -> Option<String> {
        let own = match &source.method {
            Method::Packages(packages) => self.lacking(packages, manager_may_come),
            Method::Stored(stored) => stored.obstacle(&self.facts.platform),
            Method::Snippet(_) | Method::Configure | Method::Collection => None,
        };
        own.or_else(|| {
            let needs = Packages {
                manager: self.system_manager(),
                names: source.needs.clone(),
                ..Packages::default()
            };
            self.lacking(&needs, manager_may_come).filter(|_| !source.needs.is_empty())
        })
    }

    fn lacking(&self, packages: &Packages, manager_may_come: bool) -> Option<String> {
        let Some(manager) = packages.manager else {
            return Some("this system has no package manager that botstrap knows".to_owned());
        };
        if let Some(reason) = self.facts.unusable.get(&manager) {
            return (!manager_may_come).then(|| reason.clone());
        }
        // Until its repository is added, the manager's lists say nothing about a vendor's package.
        let mut names = packages.names.iter().enumerate().filter(|_| packages.repository.is_none());
        names.find_map(|(index, name)| {
            let minimum = packages.min_version.as_deref().filter(|_| index == 0);
            if self.has(manager, name, minimum) {
                return None;
            }
            match (self.facts.offers.get(&(manager, name.clone()))?, minimum) {
                (Offer::Lacking, _) => Some(format!("{} has no package {name}", manager.name())),
                (Offer::Version(offered), Some(minimum)) if !version::at_least(offered, minimum) => {
                    Some(format!("{} has {name} {offered}, below {minimum}", manager.name()))
                }
                _ => None,
            }
        })
    }

    fn has(&self, manager: Manager, name: &str, minimum: Option<&str>) -> bool {
        let installed = self.facts.installed_version(manager, name);
        installed.is_some_and(|installed| minimum.is_none_or(|minimum| version::at_least(installed, minimum)))
    }

    /// Whether all that `source` lacks is its links, so that the manager need not run.
    pub fn lacks_only_links(&self, source: &Source) -> bool {
        let Some(Packages { manager: Some(manager), names, min_version, .. }) = source.packages() else {
            return false;
        };
        let minimum = |index| min_version.as_deref().filter(|_| index == 0);
        !source.links.is_empty()
            && names.iter().enumerate().all(|(index, name)| self.has(*manager, name, minimum(index)))
    }

    /// What `source` needs that is not installed yet.
    pub fn missing_needs(&self, source: &Source) -> Vec<String> {
        let is_missing =
            |name: &&String| self.system_manager().is_some_and(|manager| !self.has(manager, name, None));
        source.needs.iter().filter(is_missing).cloned().collect()
    }

    fn is_assumed(&self, source: &Source) -> bool {
        let Some(Packages { manager: Some(manager), names, repository: None, .. }) = source.packages() else {
            return false;
        };
        let is_known = |name: &String| {
            self.has(*manager, name, None)
                || matches!(self.facts.offers.get(&(*manager, name.clone())), Some(Offer::Version(_)))
        };
        manager.needs_root() && !names.iter().all(is_known)
    }

    fn needs_root(&self, tool: &Tool, action: Action, source: &Source) -> bool {
        let installing = action == Action::Install;
        let for_needs = installing
            && self.system_manager().is_some_and(Manager::needs_root)
            && !self.missing_needs(source).is_empty();
        for_needs
            || match &source.method {
                Method::Snippet(text) => {
                    self.facts.platform.os != Os::Windows && (tool.root || says_sudo(text))
                }
                Method::Packages(packages) => {
                    let idle = packages.names.is_empty() || (installing && self.lacks_only_links(source));
                    packages.manager.is_some_and(Manager::needs_root) && !idle
                }
                Method::Stored(_) => tool.root,
                Method::Configure | Method::Collection => false,
            }
    }
}

/// Whether a snippet has the word `sudo` outside its comments.
pub fn says_sudo(snippet: &str) -> bool {
    let code = snippet.lines().filter(|line| !line.trim_start().starts_with('#'));
    code.flat_map(|line| line.split(|c: char| c.is_whitespace() || ";|&(`'\"".contains(c)))
        .any(|word| word == "sudo" || word == "/usr/bin/sudo")
}
