//! Fetches what is ticked while the user is still picking. Nothing here needs root or changes the system,
//! and a failure is silent, since the run fetches whatever is missing and reports the cause.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::worker::Worker;
use super::{Setup, everything};
use crate::catalog::{Catalog, Manager, Stored, ToolId};
use crate::host::{Activity, Log};
use crate::plan::{Action, Facts, Intent, Offer, PackageChange, Presence, Resolver, Step, Work};
use crate::selection::Selection;
use crate::sources::{self, Context, store};

/// Ticks come in bursts, and each change starts the manager again.
const PAUSE: Duration = Duration::from_millis(400);

/// Stops fetching when it is dropped. What it got stays in [`crate::host::Host::ahead`].
pub struct Prefetch {
    ticks: mpsc::Sender<Option<Ticked>>,
    _coordinator: Worker,
}

struct Ticked {
    catalog: Arc<Catalog>,
    selection: Selection,
    facts: Facts,
}

#[derive(Default, Clone)]
struct Wanted {
    packages: BTreeMap<Manager, Vec<String>>,
    /// By the tool's name.
    downloads: BTreeMap<String, Box<Stored>>,
}

impl Prefetch {
    /// `lists_arrived` is called when a manager can answer from newer lists. `None` if it is turned off.
    pub fn start(setup: &Setup, lists_arrived: impl Fn() + Send + 'static) -> Option<Self> {
        if setup.host.env.switch("BOTSTRAP_PREFETCH") == Some(false) || setup.jobs == 1 {
            return None;
        }
        let ((ticks, latest), unaccepted) = (mpsc::channel(), setup.unaccepted.clone());
        let coordinator = Worker::start(&setup.host, move |cx| {
            let (listed, presence, offers) = Default::default();
            let (unaccepted, lists_arrived) = (&*unaccepted, &lists_arrived);
            coordinate(&latest, Planner { cx, unaccepted, lists_arrived, listed, presence, offers });
        });
        Some(Self { ticks, _coordinator: coordinator })
    }

    pub fn follow(&self, catalog: &Arc<Catalog>, selection: &Selection, facts: &Facts) {
        let ticked = Ticked { catalog: catalog.clone(), selection: selection.clone(), facts: facts.clone() };
        let _ = self.ticks.send(Some(ticked));
    }
}

impl Drop for Prefetch {
    fn drop(&mut self) {
        let _ = self.ticks.send(None);
    }
}

/// Keeps a worker at what is wanted, until `ticks` ends.
fn coordinate(ticks: &mpsc::Receiver<Option<Ticked>>, mut planner: Planner<'_>) {
    let (mut current, mut worker) = (Wanted::default(), None);
    while let Ok(Some(mut ticked)) = ticks.recv() {
        let end_of_pause = Instant::now() + PAUSE;
        while let Ok(newer) = ticks.recv_timeout(end_of_pause.saturating_duration_since(Instant::now())) {
            let Some(newer) = newer else { return };
            // The review may know of tools that the list of tools has not yet looked at.
            planner.presence.extend(std::mem::replace(&mut ticked, newer).facts.presence);
        }
        let wanted = planner.wanted(ticked);
        if wanted.packages != current.packages || !wanted.downloads.keys().eq(current.downloads.keys()) {
            drop(worker.take());
            current = wanted.clone();
            worker = Some(Worker::start(planner.cx.host, move |cx| wanted.fetch(cx)));
        }
    }
}

struct Planner<'a> {
    cx: &'a Context<'a>,
    unaccepted: &'a HashSet<ToolId>,
    lists_arrived: &'a dyn Fn(),
    /// The managers whose lists are as new as they will get.
    listed: HashSet<Manager>,
    presence: foldhash::HashMap<ToolId, Presence>,
    offers: HashMap<(Manager, String), Offer>,
}

impl Planner<'_> {
    fn wanted(&mut self, Ticked { catalog, selection, mut facts }: Ticked) -> Wanted {
        self.presence.extend(facts.presence);
        facts.presence = self.presence.clone();
        facts.offers.retain(|(manager, _), _| !sources::manager(*manager).fetches_ahead());
        let tools = everything(&catalog, &selection);
        loop {
            facts.offers.extend(self.offers.clone());
            let resolver =
                Resolver { catalog: &catalog, selection: &selection, facts: &facts, intent: Intent::Install };
            let mut wanted = Wanted::default();
            for step in resolver.plan(&tools).steps.iter().filter(|step| self.may_fetch_for(step)) {
                if let Some(Work::Fetch(stored)) = step.work.iter().find(|it| matches!(it, Work::Fetch(_))) {
                    wanted.downloads.insert(catalog.tools[step.tool].name.clone(), stored.clone());
                }
                let orders = step.orders().filter(|it| it.change == PackageChange::Install);
                for order in orders.filter(|it| sources::manager(it.manager).fetches_ahead()) {
                    wanted.packages.entry(order.manager).or_default().extend(order.names.iter().cloned());
                }
            }
            if !self.ask_offers(&wanted) {
                // One unknown name would fail the whole request.
                for (manager, names) in &mut wanted.packages {
                    names.retain(|name| matches!(self.offers[&(*manager, name.clone())], Offer::Version(_)));
                }
                return wanted;
            }
        }
    }

    /// Not while it may yet turn out to be here, nor from a repository that is still to be added.
    fn may_fetch_for(&self, step: &Step) -> bool {
        step.action == Action::Install
            && self.presence.contains_key(&step.tool)
            && !self.unaccepted.contains(&step.tool)
            && !step.work.iter().any(|work| matches!(work, Work::AddRepository(..)))
    }

    /// Returns whether anything was still unknown.
    fn ask_offers(&mut self, wanted: &Wanted) -> bool {
        let known = self.offers.len();
        for (&which, names) in &wanted.packages {
            let manager = sources::manager(which);
            if self.listed.insert(which) && !manager.lists_are_fresh(self.cx.host) {
                // Some sources may have answered even if others failed.
                let _ = manager.fetch_lists_ahead(self.cx);
                (self.lists_arrived)();
            }
            let is_unknown = |name: &&String| !self.offers.contains_key(&(which, (*name).clone()));
            let names: Vec<String> = names.iter().filter(is_unknown).cloned().collect();
            if !names.is_empty() {
                let offers = manager.offers(self.cx, &names).unwrap_or_default();
                let offer = |name: &String| offers.get(name).cloned().unwrap_or(Offer::Unknown);
                self.offers.extend(names.iter().map(|name| ((which, name.clone()), offer(name))));
            }
        }
        self.offers.len() > known
    }
}

impl Wanted {
    fn fetch(&self, cx: &Context<'_>) {
        for (manager, names) in self.packages.iter().filter(|(_, names)| !names.is_empty()) {
            let _ = sources::manager(*manager).fetch_ahead(cx, names);
        }
        for (tool, stored) in &self.downloads {
            let (room, interrupt) = (cx.host.ahead.room(), cx.host.interrupt.clone());
            let log = Log::default().with_listener(move |activity| {
                if matches!(activity, Activity::Download { done, total } if total.unwrap_or(done) > room) {
                    interrupt.raise();
                }
            });
            let _ = store::fetch_ahead(&Context { log: &log, ..*cx }, tool, stored);
        }
    }
}
