use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::catalog::{Manager, ToolId};
use crate::host::{Command, Host, locked};
use crate::run::report::Failure;
use crate::run::{Event, Setup};
use crate::sources::{self, Context};

struct Refresh {
    failure: Option<Failure>,
    left_lists_fresh: bool,
}

/// The managers whose lists this run has refreshed.
#[derive(Clone, Default)]
pub struct Refreshes(Arc<Mutex<HashMap<Manager, Refresh>>>);

impl Refreshes {
    /// Refreshes `manager`'s lists unless this run has. Returns whether it did so now.
    pub fn once(&self, setup: &Setup, manager: Manager, tools: &[ToolId]) -> bool {
        let mut done = locked(&self.0);
        if done.contains_key(&manager)
            || (manager.needs_root() && setup.host.acquire_root_for_packages().is_err())
        {
            return false;
        }
        if manager.traits().key.is_some() {
            setup.doing(tools, &format!("refreshing {}'s lists", manager.name()));
        }
        let log = setup.log(manager.name(), tools);
        let cx = Context { host: &setup.host, log: &log, time_limit: Command::DEFAULT_TIMEOUT };
        let failure = sources::manager(manager).refresh(&cx).err().map(Failure::from);
        if let (Some(failure), false) = (&failure, setup.host.interrupt.is_raised()) {
            let warning = format!(
                "{} could not refresh all its lists, and goes on with what it has: {}",
                manager.name(),
                failure.reason
            );
            setup.observer.event(Event::Warning(&warning));
        }
        let left_lists_fresh = sources::manager(manager).lists_are_fresh(&setup.host);
        done.insert(manager, Refresh { failure, left_lists_fresh });
        true
    }

    pub fn failure(&self, manager: Manager) -> Option<Failure> {
        locked(&self.0).get(&manager)?.failure.clone()
    }

    pub fn results(&self) -> HashMap<Manager, Result<(), String>> {
        let result = |refresh: &Refresh| refresh.failure.as_ref().map_or(Ok(()), |it| Err(it.reason.clone()));
        locked(&self.0).iter().map(|(manager, refresh)| (*manager, result(refresh))).collect()
    }

    pub fn forget_failures(&self) {
        locked(&self.0).retain(|_, refresh| refresh.failure.is_none());
    }

    /// Allows another refresh where a snippet has since changed the manager's sources.
    pub fn forget_outdated(&self, host: &Host) {
        locked(&self.0).retain(|manager, refresh| {
            !refresh.left_lists_fresh || sources::manager(*manager).lists_are_fresh(host)
        });
    }
}
