//! Questions to the package managers, each asked for many tools at once.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::Duration;

use super::Survey;
use crate::base::RootAccess;
use crate::catalog::{Manager, Source, ToolId};
use crate::host::Log;
use crate::plan::{Action, How, Intent, Offer, Step};
use crate::run::Event;
use crate::run::report::Failure;
use crate::sources::{self, Context};

const QUERY_LIMIT: Duration = Duration::from_secs(300);

type Questions = BTreeMap<Manager, BTreeSet<String>>;

impl Survey {
    /// Asks which packages of `tools` are installed, wherever `intent` could act on them.
    pub(super) fn ask_installed(&mut self, intent: Intent, tools: &[ToolId]) -> bool {
        let resolver = self.resolver(intent);
        let acts_on = |id: &&ToolId| match intent {
            Intent::Install | Intent::Check => !self.facts.is_present(**id),
            Intent::Update => self.facts.is_present(**id),
            Intent::Remove | Intent::Revert => true,
        };
        let mut questions = Questions::new();
        let mut ask = |manager: Option<Manager>, names: &[String]| {
            let Some(manager) = manager.filter(|manager| !self.facts.unusable.contains_key(manager)) else {
                return;
            };
            for name in
                names.iter().filter(|name| !self.facts.installed.contains_key(&(manager, (*name).clone())))
            {
                questions.entry(manager).or_default().insert(name.clone());
            }
        };
        for tool in tools.iter().filter(acts_on).map(|&id| &self.setup.catalog.tools[id]) {
            for (_, source) in [&tool.install, &tool.update, &tool.uninstall]
                .into_iter()
                .flat_map(|map| resolver.candidates(map))
            {
                ask(resolver.system_manager(), &source.needs);
                source.packages().iter().for_each(|packages| ask(packages.manager, &packages.names));
            }
            if let Some(How::Packages { manager, names, .. }) =
                self.facts.receipts.get(&tool.name).map(|receipt| &receipt.how)
            {
                ask(Some(*manager), names);
            }
        }
        let asked = !questions.is_empty();
        for (manager, names) in questions {
            let names: Vec<String> = names.into_iter().collect();
            let mut versions = self.query(manager, |cx| sources::manager(manager).installed(cx, &names));
            self.facts
                .installed
                .extend(names.into_iter().map(|name| ((manager, name.clone()), versions.remove(&name))));
        }
        asked
    }

    /// The packages that `step` would ask managers for.
    fn packages_to_fetch(&self, step: &Step) -> Vec<(Manager, String)> {
        let resolver = self.resolver(Intent::Install);
        let Some(source) =
            step.source.as_ref().filter(|_| matches!(step.action, Action::Install | Action::Missing))
        else {
            return Vec::new();
        };
        let needs = resolver
            .missing_needs(source)
            .into_iter()
            .filter_map(|name| Some((resolver.system_manager()?, name)));
        let own = source
            .packages()
            .filter(|packages| packages.repository.is_none() && !resolver.lacks_only_links(source));
        let own = own.into_iter().flat_map(|packages| {
            packages.names.iter().filter_map(|name| Some((packages.manager?, name.clone())))
        });
        needs.chain(own).filter(|(manager, _)| !self.facts.unusable.contains_key(manager)).collect()
    }

    pub(super) fn ask_offers(&mut self, steps: &[Step]) -> bool {
        let mut questions = Questions::new();
        for package in steps.iter().flat_map(|step| self.packages_to_fetch(step)) {
            if !self.facts.offers.contains_key(&package) {
                questions.entry(package.0).or_default().insert(package.1);
            }
        }
        let asked = !questions.is_empty();
        for (manager, names) in questions {
            let names: Vec<String> = names.into_iter().collect();
            let mut offers = self.query(manager, |cx| sources::manager(manager).offers(cx, &names));
            self.facts.offers.extend(
                names
                    .into_iter()
                    .map(|name| ((manager, name.clone()), offers.remove(&name).unwrap_or(Offer::Unknown))),
            );
        }
        asked
    }

    /// Refreshes stale lists that `steps` install from, and fresh ones before a tool is given up
    /// for lack of a package.
    pub(super) fn refresh_for(&mut self, steps: &[Step]) -> bool {
        let mut wanting: BTreeMap<Manager, Vec<ToolId>> = BTreeMap::new();
        let mut lacking = HashSet::new();
        for step in steps {
            let mut managers = self.managers_that_lack(step);
            lacking.extend(managers.iter().copied());
            managers.extend(self.packages_to_fetch(step).into_iter().map(|(manager, _)| manager));
            // A vendor's package depends on the system's own.
            let packages =
                step.source.as_ref().and_then(Source::packages).filter(|_| step.action == Action::Install);
            managers.extend(packages.filter(|it| it.repository.is_some()).and_then(|it| it.manager));
            managers.into_iter().for_each(|manager| wanting.entry(manager).or_default().push(step.tool));
        }
        let mut refreshed = false;
        for (manager, tools) in wanting {
            let allowed = !manager.needs_root() || self.facts.root == RootAccess::Possible;
            let due =
                lacking.contains(&manager) || !sources::manager(manager).lists_are_fresh(&self.setup.host);
            if allowed && due && self.refreshed.once(&self.setup, manager, &tools) {
                self.facts.offers.retain(|(other, _), _| *other != manager);
                refreshed = true;
            }
        }
        refreshed
    }

    /// The managers for want of whose packages `step` skips an absent tool.
    fn managers_that_lack(&self, step: &Step) -> BTreeSet<Manager> {
        if step.action != Action::Skip || self.facts.is_present(step.tool) {
            return BTreeSet::new();
        }
        let lacks = |(_, source): (_, Source)| {
            let (manager, names) = source.packages().and_then(|it| Some((it.manager?, &it.names)))?;
            let mut offers = names.iter().filter_map(|name| self.facts.offers.get(&(manager, name.clone())));
            offers.any(|offer| *offer == Offer::Lacking).then_some(manager)
        };
        let candidates =
            self.resolver(Intent::Install).candidates(&self.setup.catalog.tools[step.tool].install);
        candidates.into_iter().filter_map(lacks).collect()
    }

    /// A question that cannot be answered is a warning; the install will show what is really wrong.
    fn query<T: Default>(&self, manager: Manager, ask: impl FnOnce(&Context<'_>) -> anyhow::Result<T>) -> T {
        let host = &self.setup.host;
        ask(&Context { host, log: &Log::default(), time_limit: QUERY_LIMIT }).unwrap_or_else(|error| {
            if !host.interrupt.is_raised() {
                let warning = format!(
                    "cannot ask {} about its packages: {}",
                    manager.name(),
                    Failure::from(error).reason
                );
                self.setup.observer.event(Event::Warning(&warning));
            }
            T::default()
        })
    }

    /// For each manager, the other packages that the removals among `steps` would take with them.
    pub fn collateral(&self, steps: &[Step]) -> Vec<String> {
        let mut removals = Questions::new();
        for packages in steps
            .iter()
            .filter(|step| step.action == Action::Remove)
            .filter_map(|step| step.source.as_ref()?.packages())
        {
            if let Some(manager) = packages.manager.filter(|_| !packages.names.is_empty()) {
                removals.entry(manager).or_default().extend(packages.names.iter().cloned());
            }
        }
        let taken = |(manager, names): (Manager, BTreeSet<String>)| {
            self.query(manager, |cx| {
                sources::manager(manager).removal_takes(cx, &names.into_iter().collect::<Vec<_>>())
            })
        };
        removals.into_iter().flat_map(taken).collect()
    }
}
