//! One transaction for many tools, with a failure pinned on the tool that caused it.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail};

use super::Setup;
use super::report::Failure;
use super::survey::Refreshed;
use crate::base::version;
use crate::catalog::{Manager, Repository, ToolId};
use crate::host::{CommandError, Log};
use crate::plan::Action;
use crate::sources::{self, Context, PackageManager};

/// What one tool wants of a manager.
#[derive(Debug, Clone)]
pub(super) struct Order {
    pub tool: ToolId,
    pub names: Vec<String>,
    pub min_version: Option<String>,
    pub repository: Option<Repository>,
    /// The packages count as installed, yet the tool does not work.
    pub repair: bool,
}

/// What a step did.
#[derive(Debug, Clone, Default)]
pub(super) struct Effect {
    /// False when an update found nothing newer.
    pub changed: bool,
    pub version: Option<String>,
    pub previous_version: Option<String>,
}

pub(super) type Results = HashMap<ToolId, Result<Effect, Failure>>;

pub(super) struct Batch<'a> {
    pub setup: &'a Setup,
    pub refreshed: &'a Refreshed,
    pub manager: Manager,
    pub action: Action,
}

impl Batch<'_> {
    pub fn run(&self, mut orders: Vec<Order>) -> Results {
        let mut results = Results::new();
        let tools = tools_of(&orders);
        if self.action == Action::Update {
            self.refreshed.once(self.setup, self.manager, &tools);
        }
        let verb = match self.action {
            Action::Update => "updating",
            Action::Remove => "removing",
            _ => "installing",
        };
        self.setup.doing(&tools, &format!("{verb} with {}", self.manager.name()));
        let before = if self.action == Action::Update { self.installed(&orders) } else { HashMap::new() };
        results.extend(
            orders.iter().filter_map(|order| Some((order.tool, Err(self.prepare(order).err()?.into())))),
        );
        orders.retain(|order| !results.contains_key(&order.tool));
        let (repairs, fresh): (Vec<Order>, Vec<Order>) =
            orders.iter().cloned().partition(|order| order.repair);
        let mut failures = self.carry_out(fresh);
        failures.extend(self.carry_out(repairs));
        let after = if self.action == Action::Remove { HashMap::new() } else { self.installed(&orders) };
        for order in orders {
            let first = |versions: &HashMap<String, String>| versions.get(order.names.first()?).cloned();
            let changed = self.action != Action::Update
                || order.names.iter().any(|name| before.get(name) != after.get(name));
            let effect = Effect { changed, version: first(&after), previous_version: first(&before) };
            results.insert(order.tool, failures.remove(&order.tool).map_or_else(|| self.judged(effect), Err));
        }
        results
    }

    /// "Nothing newer" cannot be claimed from lists that could not be fetched at all.
    fn judged(&self, effect: Effect) -> Result<Effect, Failure> {
        self.refreshed.failure(self.manager).filter(|_| !effect.changed).map_or(Ok(effect), Err)
    }

    fn source(&self) -> &'static dyn PackageManager {
        sources::manager(self.manager)
    }

    fn context<'c>(&'c self, log: &'c Log, orders: &[Order]) -> Context<'c> {
        let limits = orders.iter().map(|order| self.setup.catalog.tools[order.tool].time_limit());
        Context { host: &self.setup.host, log, time_limit: limits.max().unwrap_or(Duration::MAX) }
    }

    fn prepare(&self, order: &Order) -> Result<()> {
        let Some(repository) = order.repository.as_ref().filter(|_| self.action == Action::Install) else {
            return Ok(());
        };
        let log = self.setup.log_of(order.tool);
        let added =
            self.source().add_repository(&self.context(&log, std::slice::from_ref(order)), repository);
        added.with_context(|| format!("cannot add the repository {}", repository.name))
    }

    /// Tries all of `orders` at once, then with fresh lists, then one by one.
    fn carry_out(&self, mut orders: Vec<Order>) -> HashMap<ToolId, Failure> {
        let mut failures = HashMap::new();
        if orders.is_empty() {
            return failures;
        }
        let mut error = self.attempt(&mut orders);
        // Only a command that ran and failed can be the fault of stale lists or of one package.
        let ran = |error: &anyhow::Error| {
            error.downcast_ref::<CommandError>().is_some_and(|it| !it.ending.starts_with("timed out"))
        };
        let may_be_stale =
            self.action == Action::Install && self.manager.needs_root() && error.as_ref().is_some_and(ran);
        if may_be_stale && self.refreshed.once(self.setup, self.manager, &tools_of(&orders)) {
            error = self.attempt(&mut orders);
        }
        let Some(error) = error else { return failures };
        let one_by_one = orders.len() > 1 && (ran(&error) || self.action == Action::Remove);
        let shared = Failure::from(error);
        for order in orders {
            let tool = order.tool;
            if one_by_one {
                failures.extend(self.attempt(&mut vec![order]).map(|error| (tool, error.into())));
            } else {
                failures.insert(tool, shared.clone());
            }
        }
        failures
    }

    /// Runs one transaction. On an error, `orders` keeps only those that did not come about.
    fn attempt(&self, orders: &mut Vec<Order>) -> Option<anyhow::Error> {
        let log = match orders.as_slice() {
            [only] => self.setup.log_of(only.tool),
            _ => self.setup.log(self.manager.name(), &tools_of(orders)),
        };
        let error = self
            .transact(&self.context(&log, orders), &names_of(orders), orders.iter().any(|order| order.repair))
            .err();
        if let Some(shared) = log.path().filter(|_| orders.len() > 1) {
            for order in orders.iter() {
                self.setup
                    .log_of(order.tool)
                    .line(&format!("[shared a transaction, logged in {}]", shared.display()));
            }
        }
        let error = error?;
        // One broken package fails every later transaction too, so the status alone cannot be trusted.
        if error.is::<CommandError>() && !self.setup.host.interrupt.is_raised() {
            self.drop_fulfilled(orders);
        }
        (!orders.is_empty()).then_some(error)
    }

    fn transact(&self, cx: &Context<'_>, names: &[String], repair: bool) -> Result<()> {
        let source = self.source();
        if names.is_empty() {
            return Ok(());
        }
        if let Some(obstacle) = source.obstacle(cx.host) {
            bail!(obstacle);
        }
        let result = match self.action {
            Action::Update => source.upgrade(cx, names),
            Action::Remove => match source.removal_takes(cx, names)?.as_slice() {
                [] => source.remove(cx, names),
                taken => {
                    return Err(anyhow!("{} would also remove {}", self.manager.name(), taken.join(", ")));
                }
            },
            _ if repair => source.reinstall(cx, names),
            _ => source.install(cx, names),
        };
        result.map_err(|error| {
            if error.is::<CommandError>() {
                error.context(format!("{} failed", self.manager.name()))
            } else {
                error
            }
        })
    }

    fn drop_fulfilled(&self, orders: &mut Vec<Order>) {
        let (log, names) = (Log::default(), names_of(orders));
        let cx = self.context(&log, orders);
        let Ok(installed) = self.source().installed(&cx, &names) else { return };
        let offers = if self.action == Action::Update {
            self.source().offers(&cx, &names).unwrap_or_default()
        } else {
            HashMap::new()
        };
        let is_done = |order: &Order, name: &String| match (self.action, installed.get(name)) {
            (Action::Remove, found) => found.is_none(),
            (Action::Update, Some(found)) => {
                offers.get(name) == Some(&crate::plan::Offer::Version(found.clone()))
            }
            (_, Some(found)) => {
                let minimum = order.min_version.as_ref().filter(|_| order.names.first() == Some(name));
                !order.repair && minimum.is_none_or(|minimum| version::at_least(found, minimum))
            }
            (_, None) => false,
        };
        orders.retain(|order| !order.names.iter().all(|name| is_done(order, name)));
    }

    fn installed(&self, orders: &[Order]) -> HashMap<String, String> {
        let names = names_of(orders);
        if names.is_empty() {
            return HashMap::new();
        }
        self.source().installed(&self.context(&Log::default(), orders), &names).unwrap_or_default()
    }
}

fn tools_of(orders: &[Order]) -> Vec<ToolId> {
    orders.iter().map(|order| order.tool).collect()
}

fn names_of(orders: &[Order]) -> Vec<String> {
    let mut seen = HashSet::new();
    orders.iter().flat_map(|order| &order.names).filter(|name| seen.insert(*name)).cloned().collect()
}
