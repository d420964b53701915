//! Gathers [`Facts`], asking each question only when a decision hangs on it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::report::Failure;
use super::{Event, Setup};
use crate::catalog::{Key, Manager, Method, ToolId};
use crate::host::{Command, Log, RootAccess, locked, tasks};
use crate::plan::{Action, Facts, How, Intent, Offer, Plan, Presence, Resolver, Step};
use crate::sources::{self, Context, store};

/// Verifies are short and busy, so more at once than this only get in each other's way.
const MOST_VERIFIES: usize = 8;
const QUERY_LIMIT: Duration = Duration::from_secs(300);

type Questions = BTreeMap<Manager, BTreeSet<String>>;

pub struct Survey {
    pub facts: Facts,
    setup: Setup,
    pub(super) refreshed: Refreshed,
    /// Counts changes to the machine. A tool verified at an earlier count may have changed since.
    changes: u64,
    verified_at: HashMap<ToolId, u64>,
}

/// The managers whose lists this run has refreshed, with the failure if it went wrong.
#[derive(Clone, Default)]
pub(super) struct Refreshed(Arc<Mutex<HashMap<Manager, Option<Failure>>>>);

impl Refreshed {
    /// Refreshes `manager`'s lists unless this run has. Returns whether it did so now.
    pub fn once(&self, setup: &Setup, manager: Manager, tools: &[ToolId]) -> bool {
        let mut done = locked(&self.0);
        if done.contains_key(&manager) || (manager.needs_root() && setup.host.acquire_root().is_err()) {
            return false;
        }
        if manager.needs_root() {
            setup.doing(tools, &format!("refreshing {}'s lists", manager.name()));
        }
        let log = setup.log(manager.name(), tools);
        let cx = Context { host: &setup.host, log: &log, time_limit: Command::DEFAULT_TIMEOUT };
        let failure = sources::manager(manager).refresh(&cx).err().map(Failure::from);
        if let Some(failure) = failure.as_ref().filter(|_| !setup.host.interrupt.is_raised()) {
            let warning = format!(
                "{} could not refresh all its lists; going on with what it has: {}",
                manager.name(),
                failure.reason
            );
            setup.observer.event(Event::Warning(&warning));
        }
        done.insert(manager, failure);
        true
    }

    pub fn failure(&self, manager: Manager) -> Option<Failure> {
        locked(&self.0).get(&manager).cloned().flatten()
    }
}

impl Survey {
    pub fn new(setup: &Setup) -> Self {
        let host = &setup.host;
        let facts = Facts {
            receipts: setup.journal.receipts(),
            ..Facts::blank(host.platform.clone(), host.root_access(), Key::All)
        };
        let mut survey = Self {
            facts,
            setup: setup.clone(),
            refreshed: Refreshed::default(),
            changes: 0,
            verified_at: HashMap::new(),
        };
        survey.look_for_managers();
        survey
    }

    pub fn resolver(&self, intent: Intent) -> Resolver<'_> {
        Resolver {
            catalog: &self.setup.catalog,
            selection: &self.setup.selection,
            facts: &self.facts,
            intent,
        }
    }

    /// The plan for `wanted` on this machine, by its package lists as they are. Changes nothing.
    pub fn plan(&mut self, intent: Intent, wanted: &[ToolId]) -> Plan {
        loop {
            let plan = self.resolver(intent).plan(wanted);
            let tools: Vec<ToolId> = plan.steps.iter().map(|step| step.tool).collect();
            // A real run refreshes stale lists first, so reading them now would be wasted.
            let is_real = self.setup.logs.is_some();
            let learnt = self.probe(&tools)
                || self.ask_installed(intent, &tools)
                || (!is_real && self.ask_offers(&plan.steps));
            if !learnt {
                return plan;
            }
        }
    }

    /// The steps for `tools`, about to be taken. Lists are refreshed if an install needs them.
    pub(super) fn settle(
        &mut self,
        intent: Intent,
        tools: &[ToolId],
        earlier: &HashMap<ToolId, Action>,
    ) -> Vec<Step> {
        loop {
            self.ask_installed(intent, tools);
            let steps = self.resolver(intent).steps(tools, earlier.clone());
            if !(self.refresh_for(&steps) || self.ask_offers(&steps)) {
                return steps;
            }
        }
    }

    /// Finds out whether each of `tools` is present, unless that is known. Returns whether any was not.
    pub fn probe(&mut self, tools: &[ToolId]) -> bool {
        let unknown: Vec<ToolId> =
            tools.iter().copied().filter(|id| !self.facts.presence.contains_key(id)).collect();
        self.verify(&unknown, false);
        !unknown.is_empty()
    }

    /// Whether the machine has changed since `tool` was last verified.
    pub(super) fn is_stale(&self, tool: ToolId) -> bool {
        self.verified_at.get(&tool) != Some(&self.changes)
    }

    /// Verifies `tools` side by side, and returns the failures.
    pub(super) fn verify(&mut self, tools: &[ToolId], logged: bool) -> HashMap<ToolId, Failure> {
        let setup = self.setup.clone();
        let verdicts = tasks::overlap(setup.jobs.min(MOST_VERIFIES), tools.to_vec(), move |tool| {
            setup.verify(tool, &if logged { setup.log_of(tool) } else { Log::default() })
        });
        let unverifiable = tools.iter().zip(&verdicts).filter(|(_, verdict)| verdict.is_none());
        self.ask_installed(Intent::Remove, &unverifiable.map(|(tool, _)| *tool).collect::<Vec<_>>());
        let mut failures = HashMap::new();
        for (&tool, verdict) in tools.iter().zip(verdicts) {
            let name = &self.setup.catalog.tools[tool].name;
            if store::holds(&self.setup.host, name) {
                self.facts.stored.insert(tool);
            } else {
                self.facts.stored.remove(&tool);
            }
            let presence = match verdict.unwrap_or_else(|| self.presence_by_source(tool)) {
                Ok(version) => Presence {
                    present: true,
                    version: version.or_else(|| store::version(&self.setup.host, name)),
                    reason: None,
                },
                Err(failure) => {
                    let reason = Some(failure.reason.clone());
                    failures.insert(tool, failure);
                    Presence { present: false, version: None, reason }
                }
            };
            self.facts.presence.insert(tool, presence);
            self.verified_at.insert(tool, self.changes);
        }
        failures
    }

    /// For a tool with no verify command: what its source says, or else the journal.
    fn presence_by_source(&self, id: ToolId) -> Result<Option<String>, Failure> {
        let tool = &self.setup.catalog.tools[id];
        let receipt = self.facts.receipts.get(&tool.name).filter(|receipt| !receipt.unconfirmed);
        if self.facts.stored.contains(&id)
            || receipt.is_some_and(|receipt| matches!(receipt.how, How::Snippet | How::Nothing))
        {
            return Ok(None);
        }
        let found =
            self.resolver(Intent::Check).candidates(&tool.install).into_iter().find_map(|(_, source)| {
                let packages = source.packages()?;
                let versions: Option<Vec<&str>> = packages
                    .names
                    .iter()
                    .map(|name| self.facts.installed_version(packages.manager?, name))
                    .collect();
                let first = versions?.first().map(|version| (*version).to_owned())?;
                packages
                    .min_version
                    .as_ref()
                    .is_none_or(|minimum| crate::text::version::at_least(&first, minimum))
                    .then_some(first)
            });
        found.map(Some).ok_or_else(|| Failure { reason: "not installed".to_owned(), command: None })
    }

    /// Notes that the machine has changed. Foreign code may have changed the package lists too.
    pub(super) fn machine_changed(&mut self, by_foreign_code: bool) {
        self.changes += 1;
        self.facts.installed.clear();
        if by_foreign_code {
            self.facts.offers.retain(|_, offer| *offer != Offer::Lacking);
        }
        self.facts.receipts = self.setup.journal.receipts();
        self.look_for_managers();
    }

    /// Takes `tool` as present until it is next verified.
    pub fn presume_present(&mut self, tool: ToolId) {
        self.facts.presence.insert(tool, Presence { present: true, ..Presence::default() });
        self.verified_at.remove(&tool);
    }

    fn look_for_managers(&mut self) {
        let obstacle = |manager| Some((manager, sources::manager(manager).obstacle(&self.setup.host)?));
        self.facts.unusable = Manager::EVERY.into_iter().filter_map(obstacle).collect();
    }

    /// Asks which packages of `tools` are installed, wherever `intent` could act on them.
    fn ask_installed(&mut self, intent: Intent, tools: &[ToolId]) -> bool {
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

    fn ask_offers(&mut self, steps: &[Step]) -> bool {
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
    fn refresh_for(&mut self, steps: &[Step]) -> bool {
        let resolver = self.resolver(Intent::Install);
        let mut wanting: BTreeMap<Manager, Vec<ToolId>> = BTreeMap::new();
        let mut lacking = HashSet::new();
        for step in steps {
            let mut managers: BTreeSet<Manager> =
                self.packages_to_fetch(step).into_iter().map(|(manager, _)| manager).collect();
            if step.action == Action::Install {
                managers.extend(
                    step.source
                        .iter()
                        .filter_map(|source| source.packages().filter(|it| it.repository.is_some())?.manager),
                );
            } else if step.action == Action::Skip && !self.facts.is_present(step.tool) {
                for (_, source) in resolver.candidates(&self.setup.catalog.tools[step.tool].install) {
                    let Method::Packages(packages) = source.method else { continue };
                    let is_lacking = |manager: &Manager| {
                        packages.names.iter().any(|name| {
                            self.facts.offers.get(&(*manager, name.clone())) == Some(&Offer::Lacking)
                        })
                    };
                    managers.extend(
                        packages.manager.filter(is_lacking).inspect(|manager| drop(lacking.insert(*manager))),
                    );
                }
            }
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
