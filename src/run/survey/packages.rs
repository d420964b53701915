//! Questions to the package managers, each asked for many tools at once.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::Survey;
use crate::base::RootAccess;
use crate::catalog::{Manager, ToolId};
use crate::host::Log;
use crate::plan::{Action, Intent, Offer, PackageChange, Step, Thing, Work};
use crate::run::Event;
use crate::run::report::Failure;
use crate::sources::{self, Context, PackageManager};

pub(super) const QUERY_LIMIT: Duration = Duration::from_secs(300);

fn by_manager(packages: impl Iterator<Item = (Manager, String)>) -> Vec<(Manager, Vec<String>)> {
    let mut names: BTreeMap<Manager, BTreeSet<String>> = BTreeMap::new();
    for (manager, name) in packages {
        names.entry(manager).or_default().insert(name);
    }
    names.into_iter().map(|(manager, names)| (manager, Vec::from_iter(names))).collect()
}

impl Survey {
    /// [`Self::ask_installed`] for those of `tools` that `intent` could act on.
    pub(super) fn ask_installed_for(&mut self, intent: &Intent, tools: &[ToolId]) -> bool {
        let resolver = self.resolver(Intent::Check);
        let acts_on = |id: &ToolId| match intent {
            Intent::Install | Intent::Check => !self.facts.is_present(*id) || resolver.takes_over(*id),
            Intent::Update => self.facts.is_present(*id),
            Intent::Remove(_) => true,
        };
        self.ask_installed(&tools.iter().copied().filter(acts_on).collect::<Vec<_>>())
    }

    /// Asks which packages of `tools` are installed, unless that is known. Returns whether any was not.
    pub fn ask_installed(&mut self, tools: &[ToolId]) -> bool {
        let (resolver, facts) = (self.resolver(Intent::Check), &self.facts);
        let packages_of = |&id: &ToolId| {
            let tool = &self.setup.catalog.tools[id];
            let sources = [&tool.install, &tool.update].into_iter().flat_map(|map| resolver.candidates(map));
            let named = sources
                .flat_map(|(_, source)| Thing::parts_of(&tool.name, &source, resolver.system_manager()));
            named.chain(facts.effects_of(id).iter().map(|effect| effect.thing.clone()))
        };
        let can_list = |manager| {
            self.can_ask(manager)
                || (!facts.unanswered.contains_key(&manager)
                    && sources::is_read_only(manager, &self.setup.host))
        };
        let unknown = tools.iter().flat_map(packages_of).filter_map(|thing| match thing {
            Thing::Package { manager, name } if can_list(manager) => Some((manager, name)),
            _ => None,
        });
        let questions = by_manager(unknown.filter(|package| !facts.installed.contains_key(package)));
        for (manager, names) in &questions {
            match self.query(*manager, |source, cx| {
                Ok((source.installed(cx, names)?, source.held(cx, names)?, source.configured(cx, names)?))
            }) {
                Ok((mut found, held, configured)) => {
                    self.facts.configured.extend(configured.into_iter().map(|name| (*manager, name)));
                    self.facts
                        .installed
                        .extend(names.iter().map(|it| ((*manager, it.clone()), found.remove(it))));
                    for (name, setting) in held {
                        self.facts
                            .held
                            .insert((*manager, name.clone()), format!("{name} is held by {setting}"));
                    }
                }
                Err(reason) => drop(self.facts.unanswered.insert(*manager, reason)),
            }
        }
        !questions.is_empty()
    }

    fn can_ask(&self, manager: Manager) -> bool {
        !self.facts.unusable.contains_key(&manager) && !self.facts.unanswered.contains_key(&manager)
    }

    /// Asks what the managers offer of the packages that `steps` would install from their lists.
    pub(super) fn ask_offers(&mut self, steps: &[Step]) -> bool {
        let from_lists = |step: &&Step| !step.work.iter().any(|work| matches!(work, Work::AddRepository(..)));
        let orders = steps.iter().filter(from_lists).flat_map(Step::orders);
        let orders = orders.filter(|it| self.can_ask(it.manager) && installs(it.change));
        let packages = orders.flat_map(|order| order.names.iter().map(|name| (order.manager, name.clone())));
        let questions = by_manager(packages.filter(|package| !self.facts.offers.contains_key(package)));
        for (manager, names) in &questions {
            // The install will show what is really wrong.
            let mut offers = self.query(*manager, |source, cx| source.offers(cx, names)).unwrap_or_default();
            let offer =
                |name: &String| ((*manager, name.clone()), offers.remove(name).unwrap_or(Offer::Unknown));
            self.facts.offers.extend(names.iter().map(offer));
        }
        !questions.is_empty()
    }

    /// Refreshes stale lists that `steps` install from, and fresh ones that may be hiding a package.
    pub(super) fn refresh_for(&mut self, steps: &[Step]) -> bool {
        let mut wanting: BTreeMap<Manager, (Vec<ToolId>, bool)> = BTreeMap::new();
        for step in steps.iter().filter(|step| !self.facts.is_present(step.tool)) {
            for order in step.orders().filter(|order| installs(order.change)) {
                wanting.entry(order.manager).or_default().0.push(step.tool);
            }
            for manager in self.managers_in_doubt(step) {
                let (tools, is_in_doubt) = wanting.entry(manager).or_default();
                tools.push(step.tool);
                *is_in_doubt = true;
            }
        }
        for (manager, (mut tools, is_in_doubt)) in wanting {
            let allowed =
                self.can_ask(manager) && (!manager.needs_root() || self.facts.root == RootAccess::Possible);
            if allowed && (is_in_doubt || !sources::manager(manager).lists_are_fresh(&self.setup.host)) {
                tools.dedup();
                self.refreshes.once(&self.setup, manager, &tools);
            }
        }
        // A transaction may have refreshed some too.
        let refreshes = self.refreshes.results();
        let is_news = |manager: &Manager| refreshes.get(manager) != self.facts.refreshes.get(manager);
        self.facts.offers.retain(|(manager, _), _| !is_news(manager));
        std::mem::replace(&mut self.facts.refreshes, refreshes) != self.facts.refreshes
    }

    /// The managers whose lists are incomplete, or for want of whose packages `step` gives a tool up.
    fn managers_in_doubt(&self, step: &Step) -> Vec<Manager> {
        let (resolver, tool) = (self.resolver(Intent::Install), &self.setup.catalog.tools[step.tool]);
        let sources = resolver.candidates(&tool.install);
        let parts = sources
            .iter()
            .flat_map(|(_, source)| Thing::parts_of(&tool.name, source, resolver.system_manager()));
        let in_doubt = |part| {
            let Thing::Package { manager, name } = part else { return None };
            match self.facts.offers.get(&(manager, name))? {
                Offer::Unlisted => Some(manager),
                Offer::Lacking if step.action != Action::Install => Some(manager),
                _ => None,
            }
        };
        parts.filter_map(in_doubt).collect()
    }

    /// Asks which other packages the removals among `steps` would take, and pins those on their tools.
    pub(super) fn ask_taken_along(&mut self, steps: &[Step]) -> bool {
        let removing: Vec<&Step> =
            steps.iter().filter(|step| step.orders().any(|it| it.change == PackageChange::Remove)).collect();
        let taken_by = |steps: &[&Step]| -> Vec<String> {
            let orders = steps.iter().flat_map(|step| step.orders());
            let packages =
                by_manager(orders.flat_map(|it| it.names.iter().map(|name| (it.manager, name.clone()))));
            // The removal itself asks again, and fails if there is still no answer.
            let ask = |(manager, names): (_, Vec<String>)| {
                self.query(manager, |source, cx| source.removal_takes(cx, &names))
            };
            packages.into_iter().flat_map(ask).flatten().collect()
        };
        let taken = taken_by(&removing);
        if taken.is_empty() {
            return false;
        }
        let mut to_blame = removing.clone();
        if removing.len() > 1 {
            to_blame.retain(|step| taken_by(&[step]).iter().any(|it| taken.contains(it)));
        }
        let to_blame = if to_blame.is_empty() { removing } else { to_blame };
        self.facts.taken_along.extend(to_blame.iter().map(|step| (step.tool, taken.clone())));
        true
    }

    /// The bytes of the packages that `steps` would fetch, as far as their managers can tell.
    pub(in crate::run) fn package_bytes(&self, steps: &[Step]) -> Option<u64> {
        let orders = steps.iter().flat_map(Step::orders).filter(|it| it.change == PackageChange::Install);
        let packages = orders.flat_map(|order| order.names.iter().map(|name| (order.manager, name.clone())));
        let is_offered = |package: &_| matches!(self.facts.offers.get(package), Some(Offer::Version(_)));
        let size = |(manager, names): (_, Vec<String>)| {
            self.query(manager, |source, cx| Ok(source.download_size(cx, &names))).ok()?
        };
        by_manager(packages.filter(is_offered)).into_iter().filter_map(size).reduce(|sum, more| sum + more)
    }

    /// A question that cannot be answered is also a warning.
    fn query<T>(
        &self,
        manager: Manager,
        ask: impl FnOnce(&dyn PackageManager, &Context<'_>) -> anyhow::Result<T>,
    ) -> Result<T, String> {
        let host = &self.setup.host;
        ask(sources::manager(manager), &Context { host, log: &Log::default(), time_limit: QUERY_LIMIT })
            .map_err(|error| {
                let reason = format!(
                    "cannot ask {} about its packages: {}",
                    manager.name(),
                    Failure::from(error).reason
                );
                if !host.interrupt.is_raised() {
                    self.setup.observer.event(Event::Warning(&reason));
                }
                reason
            })
    }
}

fn installs(change: PackageChange) -> bool {
    matches!(change, PackageChange::Install | PackageChange::Reinstall)
}
