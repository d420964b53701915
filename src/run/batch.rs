//! One transaction for many tools, with a failure pinned on the tool that caused it.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail};
use indexmap::IndexSet;

use super::report::Failure;
use super::survey::Refreshes;
use super::work::{Achieved, Results};
use super::{Event, Setup};
use crate::base::version;
use crate::catalog::{Manager, ToolId};
use crate::host::{Activity, CommandError, Log};
use crate::plan::{Offer, Order, PackageChange};
use crate::sources::{self, Context, PackageManager};

type Orders = Vec<(ToolId, Order)>;
type Versions = HashMap<String, String>;

pub(super) struct Batch<'a> {
    pub setup: &'a Setup,
    pub refreshes: &'a Refreshes,
    pub manager: Manager,
    pub change: PackageChange,
}

impl Batch<'_> {
    pub fn run(&self, orders: Orders) -> Results {
        let (tools, upgrading) = (tools_of(&orders), self.change == PackageChange::Upgrade);
        if upgrading {
            self.refreshes.once(self.setup, self.manager, &tools);
        }
        let verb = match self.change {
            PackageChange::Upgrade => "updating",
            PackageChange::Remove => "removing",
            PackageChange::Install | PackageChange::Reinstall => "installing",
        };
        self.setup.doing(&tools, &format!("{verb} with {}", self.manager.name()));
        let before = if upgrading { self.installed(&orders) } else { Ok(Versions::new()) };
        let mut failures = self.carry_out(orders.clone());
        let versions =
            before.and_then(|before| Ok((before, self.installed(&orders)?))).map_err(Failure::from);
        let result = |(tool, order): &(ToolId, Order)| match (failures.remove(tool), &versions) {
            (Some(failure), _) => (*tool, Err(self.with_cause(failure))),
            (None, Err(failure)) => (*tool, Err(failure.clone())),
            (None, Ok((before, after))) => (*tool, self.check(order, before, after)),
        };
        orders.iter().map(result).collect()
    }

    /// What the manager's own lists say happened, whatever its exit status was.
    fn check(&self, order: &Order, before: &Versions, after: &Versions) -> Result<Achieved, Failure> {
        let left = order.names.iter().find(|name| after.contains_key(*name));
        if let (PackageChange::Remove, Some(name)) = (self.change, left) {
            return Err(anyhow!("{} still has {name} after removing it", self.manager.name()).into());
        }
        let is_unchanged = self.change == PackageChange::Upgrade
            && order.names.iter().all(|name| before.get(name) == after.get(name));
        // "Nothing newer" cannot be claimed from a list that could not be fetched.
        if is_unchanged && let Some(failure) = self.refreshes.failure(self.manager) {
            let log = Log::default();
            let said = failure.command.as_ref().map_or(&[][..], |command| &command.tail);
            if self.source().may_be_behind(&self.context(&log, &[]), &order.names, said) {
                return Err(failure);
            }
        }
        let first = |versions: &Versions| versions.get(order.names.first()?).cloned();
        Ok(Achieved {
            is_unchanged,
            version: first(after),
            previous_version: first(before),
            ..Achieved::default()
        })
    }

    /// A manager that has no lists blames the package.
    fn with_cause(&self, mut failure: Failure) -> Failure {
        if let Some(cause) = self.refreshes.failure(self.manager) {
            failure.reason += &format!("; its lists could not all be fetched: {}", cause.reason);
        }
        failure
    }

    fn source(&self) -> &'static dyn PackageManager {
        sources::manager(self.manager)
    }

    fn context<'c>(&'c self, log: &'c Log, orders: &[(ToolId, Order)]) -> Context<'c> {
        let limits = orders.iter().map(|(tool, _)| self.setup.catalog.tools[*tool].time_limit());
        Context { host: &self.setup.host, log, time_limit: limits.max().unwrap_or(Duration::from_secs(300)) }
    }

    /// Tries all of `orders` at once, then with fresh lists, then one by one.
    fn carry_out(&self, mut orders: Orders) -> HashMap<ToolId, Failure> {
        if !self.source().has_transactions() {
            let failure = |(tool, order)| Some((tool, self.attempt(&mut vec![(tool, order)])?));
            return orders.into_iter().filter_map(failure).collect();
        }
        let removing = self.change == PackageChange::Remove;
        let mut error = self.attempt(&mut orders);
        // Only a command that ran and failed can be the fault of stale lists or of one package.
        let ran = |failure: &Failure| failure.command.is_some() && !failure.timed_out();
        let may_be_stale = !removing && self.manager.needs_root() && error.as_ref().is_some_and(ran);
        if may_be_stale && self.refreshes.once(self.setup, self.manager, &tools_of(&orders)) {
            error = self.attempt(&mut orders);
        }
        let Some(shared) = error else { return HashMap::new() };
        let one_by_one = orders.len() > 1 && (ran(&shared) || removing);
        let failure = |(tool, order): (ToolId, Order)| {
            Some((tool, if one_by_one { self.attempt(&mut vec![(tool, order)])? } else { shared.clone() }))
        };
        orders.into_iter().filter_map(failure).collect()
    }

    /// Runs one transaction. On an error, `orders` keeps only those that did not come about.
    fn attempt(&self, orders: &mut Orders) -> Option<Failure> {
        let log = match orders.as_slice() {
            [(only, _)] => self.setup.log_of(*only),
            _ => self.setup.log(self.manager.name(), &tools_of(orders)),
        };
        let log = self.reporting_packages(&log, orders);
        let error = self.transact(&self.context(&log, orders), &names_of(orders)).err();
        if let (Some(shared), 2..) = (log.path(), orders.len()) {
            for (tool, _) in orders.iter() {
                self.setup
                    .log_of(*tool)
                    .line(&format!("[shared a transaction, logged in {}]", shared.display()));
            }
        }
        let error = error?;
        if !error.is::<CommandError>() {
            return Some(error.into());
        }
        // One broken package fails every later transaction too, so the status alone cannot be trusted.
        self.drop_fulfilled(orders);
        (!orders.is_empty()).then(|| error.context(format!("{} failed", self.manager.name())).into())
    }

    /// `log`, which also tells the observer whose package the manager is at.
    fn reporting_packages(&self, log: &Log, orders: &Orders) -> Log {
        let (observer, tools, orders) = (self.setup.observer.clone(), tools_of(orders), orders.clone());
        log.also_heard_by(move |activity| {
            if let Activity::Package(progress) = activity {
                let owner =
                    orders.iter().find(|(_, it)| it.names.iter().any(|name| name == progress.package));
                observer.event(Event::Package {
                    tools: &tools,
                    tool: owner.map(|(tool, _)| *tool),
                    progress,
                });
            }
        })
    }

    fn transact(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let source = self.source();
        if let Some(obstacle) = sources::obstacle(self.manager, cx.host) {
            bail!(obstacle);
        }
        match self.change {
            PackageChange::Install => source.install(cx, names),
            PackageChange::Reinstall => source.reinstall(cx, names),
            PackageChange::Upgrade => source.upgrade(cx, names),
            PackageChange::Remove => {
                // An `uninstall` snippet, or a failed try, may have taken some of them.
                let installed = source.installed(cx, names)?;
                let names: Vec<String> =
                    names.iter().filter(|name| installed.contains_key(*name)).cloned().collect();
                if names.is_empty() {
                    return Ok(());
                }
                match source.removal_takes(cx, &names)?.as_slice() {
                    [] => source.remove(cx, &names),
                    taken => bail!("{} would also remove {}", self.manager.name(), taken.join(", ")),
                }
            }
        }
    }

    fn drop_fulfilled(&self, orders: &mut Orders) {
        let Ok(installed) = self.installed(orders) else { return };
        let offers = match self.change {
            PackageChange::Upgrade => {
                self.source().offers(&self.context(&Log::default(), orders), &names_of(orders))
            }
            _ => Ok(HashMap::new()),
        };
        let offers = offers.unwrap_or_default();
        let is_done = |order: &Order, name: &String| match (self.change, installed.get(name)) {
            (PackageChange::Remove, found) => found.is_none(),
            (PackageChange::Upgrade, Some(found)) => offers.get(name) == Some(&Offer::Version(found.clone())),
            (PackageChange::Install, Some(found)) => {
                order.names[0] != *name
                    || order.min_version.as_ref().is_none_or(|it| version::at_least(found, it))
            }
            _ => false,
        };
        orders.retain(|(_, order)| !order.names.iter().all(|name| is_done(order, name)));
    }

    fn installed(&self, orders: &[(ToolId, Order)]) -> Result<Versions> {
        let installed = self.source().installed(&self.context(&Log::default(), orders), &names_of(orders));
        installed.with_context(|| format!("cannot ask {} what it has", self.manager.name()))
    }
}

fn tools_of(orders: &[(ToolId, Order)]) -> Vec<ToolId> {
    orders.iter().map(|(tool, _)| *tool).collect()
}

fn names_of(orders: &[(ToolId, Order)]) -> Vec<String> {
    let names: IndexSet<&String> = orders.iter().flat_map(|(_, order)| &order.names).collect();
    names.into_iter().cloned().collect()
}
