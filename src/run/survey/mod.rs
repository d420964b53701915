//! Gathers [`Facts`], asking each question only when a decision hangs on it.

mod locks;
mod outdated;
mod packages;
mod refreshes;
mod version_managers;

use std::collections::{HashMap, HashSet};

pub use outdated::{Comparison, Outdated};
pub(super) use refreshes::Refreshes;

use super::Setup;
use super::report::Failure;
use crate::catalog::{Key, Manager, ToolId};
use crate::host::{Log, tasks};
use crate::plan::{
    Action, EffectState, Facts, Intent, Offer, Plan, Presence, Resolver, Step, Thing, lasting_id,
};
use crate::sources::{self, store};
use crate::state::{self, Role};

/// Verifies are short and busy, so more at once than this only get in each other's way.
const MOST_VERIFIES: usize = 8;

pub struct Survey {
    pub facts: Facts,
    setup: Setup,
    pub(super) refreshes: Refreshes,
    /// Counts changes to the machine. A tool verified at an earlier count may have changed since.
    changes: u64,
    verified_at: HashMap<ToolId, u64>,
    unpinned: HashSet<ToolId>,
}

impl Survey {
    pub fn new(setup: &Setup) -> Self {
        let host = &setup.host;
        let facts = Facts {
            is_surveyed: true,
            effects: HashMap::clone(&setup.effects),
            ..Facts::blank(host.platform.clone(), host.root_access(), Key::All)
        };
        let mut survey = Self {
            facts,
            setup: setup.clone(),
            refreshes: Refreshes::default(),
            changes: 0,
            verified_at: HashMap::new(),
            unpinned: HashSet::new(),
        };
        survey.look_for_managers();
        survey.look_for_version_managers();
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
        if let Intent::Remove(removal) = &intent {
            self.probe(&removal.dependents());
            self.look_at_placed_files(wanted);
        }
        loop {
            let plan = self.resolver(intent.clone()).plan(wanted);
            let tools: Vec<ToolId> = plan.steps.iter().map(|step| step.tool).collect();
            // A real run refreshes stale lists first, so reading them now would be wasted.
            let is_real = self.setup.logs.is_some();
            let learnt = self.probe(&tools)
                || self.ask_installed_for(&intent, &tools)
                || (!is_real && self.ask_offers(&plan.steps))
                || self.ask_taken_along(&plan.steps)
                || self.probe(&self.resolver(intent.clone()).further_steps(&plan.steps));
            if !learnt {
                return plan;
            }
        }
    }

    fn look_at_placed_files(&mut self, tools: &[ToolId]) {
        let Setup { host, catalog, ledger, .. } = &self.setup;
        for (path, history) in &ledger.history().files {
            if let Some(Role::Placed { tool: Some(owner) }) = history.role()
                && let Some(why) = state::obstacle(path)
                && let Some(&id) = tools.iter().find(|&&id| lasting_id(catalog, id) == *owner)
                && history.check_not_moved(&host.dirs, path).is_ok()
                && ledger.state_of(path, false).is_ok_and(|now| history.placed(&now))
            {
                self.facts
                    .fixed_files
                    .insert(id, format!("{} cannot be put back: it is {why}", host.dirs.pretty(path)));
            }
        }
    }

    /// The steps for `tools`, about to be taken. Lists are refreshed if an install needs them.
    pub(super) fn decide(
        &mut self,
        intent: &Intent,
        tools: &[ToolId],
        earlier: &mut HashMap<ToolId, Action>,
    ) -> Vec<Step> {
        loop {
            self.ask_installed_for(intent, tools);
            let steps = self.resolver(intent.clone()).steps(tools, earlier);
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

    pub(super) fn changes(&self) -> u64 {
        self.changes
    }

    /// Verifies those of `tools` that are stale. Returns whether any has come or gone.
    pub(super) fn verify_stale(&mut self, tools: impl Iterator<Item = ToolId>) -> bool {
        let stale: Vec<ToolId> = tools.filter(|&tool| self.is_stale(tool)).collect();
        let present =
            |survey: &Self| stale.iter().map(|&tool| survey.facts.is_present(tool)).collect::<Vec<_>>();
        let before = present(self);
        self.verify(&stale, false);
        present(self) != before
    }

    /// Lets a retry ask and refresh again.
    pub(super) fn forget_failures(&mut self) {
        self.facts.unanswered.clear();
        self.refreshes.forget_failures();
    }

    /// Verifies `tools` side by side, and returns the failures.
    pub(super) fn verify(&mut self, tools: &[ToolId], after_work: bool) -> HashMap<ToolId, Failure> {
        let (setup, search_path) = (self.setup.clone(), self.setup.host.search_path());
        let verdicts = tasks::overlap(setup.jobs.min(MOST_VERIFIES), tools.to_vec(), move |tool| {
            setup.verify(tool, &search_path, &if after_work { setup.log_of(tool) } else { Log::default() })
        });
        let unverifiable = tools.iter().zip(&verdicts).filter(|(_, verdict)| verdict.is_none());
        self.ask_installed(&unverifiable.map(|(tool, _)| *tool).collect::<Vec<_>>());
        self.ask_installed_of_locked(tools);
        let mut failures = HashMap::new();
        for (&tool, verdict) in tools.iter().zip(verdicts) {
            let name = &self.setup.catalog.tools[tool].name;
            if store::holds(&self.setup.host, name) {
                self.facts.stored.insert(tool);
            } else {
                self.facts.stored.remove(&tool);
            }
            let found = verdict.unwrap_or_else(|| self.presence_by_source(tool));
            let version = found.map(|it| it.or_else(|| store::version(&self.setup.host, name)));
            let seen = version.as_ref().ok().cloned().flatten();
            let version = version.and_then(|version| {
                self.check_lock(tool, version.as_deref())?;
                self.check_pin(tool, version.as_deref(), after_work).map(|()| version)
            });
            if let (Err(_), Some(seen)) = (&version, seen) {
                self.facts.other_versions.entry(tool).or_insert(seen);
            }
            let presence = match version {
                Ok(version) => Presence { present: true, version, reason: None },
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

    /// Where the version cannot show that a pin is met, the tool must have been installed for that pin.
    fn check_pin(&self, id: ToolId, version: Option<&str>, after_work: bool) -> Result<(), Failure> {
        let Some(pin) = &self.setup.catalog.tools[id].pin else { return Ok(()) };
        if self.unpinned.contains(&id) {
            return Ok(());
        }
        let install = self.facts.install_of(id).filter(|it| it.state == EffectState::Done);
        let was_asked_for = after_work || install.is_some_and(|it| it.pin == Some(pin.to_string()));
        let reason = match version {
            Some(version) if pin.accepts(version) => return Ok(()),
            Some(version) if pin.is_numeric() => format!("it is at {version}, and {pin} is wanted"),
            _ if was_asked_for => return Ok(()),
            _ => format!("it is not known to be at {pin}"),
        };
        Err(Failure::from(anyhow::anyhow!(reason)))
    }

    /// From now on, `tool` counts as present at any version.
    pub(super) fn unpin(&mut self, tool: ToolId) {
        self.unpinned.insert(tool);
        self.facts.presence.remove(&tool);
    }

    /// For a tool with no verify command: what its source says, or else the ledger.
    fn presence_by_source(&self, id: ToolId) -> Result<Option<String>, Failure> {
        let effects = self.facts.effects_of(id);
        let only_the_ledger_knows =
            effects.iter().all(|effect| !matches!(effect.thing, Thing::Stored { .. }))
                && effects.iter().any(|it| {
                    it.state == EffectState::Done && matches!(it.thing, Thing::Script | Thing::Configuration)
                });
        if only_the_ledger_knows || self.facts.stored.contains(&id) {
            return Ok(None);
        }
        let sources = self.resolver(Intent::Check).candidates(&self.setup.catalog.tools[id].install);
        let mut managed = sources.iter().filter_map(|(_, source)| source.managed());
        let found =
            managed.find(|(manager, it)| self.facts.has_all(*manager, &it.names, it.min_version.as_deref()));
        let (manager, packages) = found.ok_or_else(|| anyhow::anyhow!("not installed"))?;
        Ok(self.facts.installed_version(manager, &packages.names[0]).map(str::to_owned))
    }

    /// Notes that the machine has changed. Foreign code may have changed the package lists too.
    pub(super) fn machine_changed(&mut self, by_foreign_code: bool) {
        self.changes += 1;
        self.facts.installed.clear();
        self.facts.held.clear();
        self.facts.configured.clear();
        self.facts.unanswered.clear();
        if by_foreign_code {
            self.facts.offers.retain(|_, offer| !matches!(offer, Offer::Lacking | Offer::Unlisted));
            self.refreshes.forget_outdated(&self.setup.host);
        }
        self.look_for_managers();
    }

    /// Takes `tool` as present until it is next verified.
    pub fn presume_present(&mut self, tool: ToolId) {
        self.facts.presence.insert(tool, Presence { present: true, ..Presence::default() });
        self.verified_at.remove(&tool);
    }

    fn look_for_managers(&mut self) {
        let obstacle = |manager| Some((manager, sources::obstacle(manager, &self.setup.host)?));
        self.facts.unusable = Manager::EVERY.iter().copied().filter_map(obstacle).collect();
    }
}
