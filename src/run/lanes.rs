//! Does the work of one wave: package transactions in one lane, and each download in its own.

use anyhow::{Context as _, Result};

use super::Setup;
use super::batch::{Batch, Effect, Order, Results};
use super::report::Failure;
use super::survey::{Refreshed, Survey};
use crate::catalog::{Manager, Method, Source, ToolId};
use crate::host::tasks;
use crate::plan::{Action, Intent, Step};
use crate::sources::{Context, store};

#[derive(Default)]
struct Lane {
    /// Transactions, in this order. Managers hold locks, and one may need what another installs.
    batches: Vec<(Manager, Vec<Order>)>,
    /// Steps that no manager takes, run after the transactions.
    singles: Vec<(ToolId, Source)>,
}

impl Lane {
    fn order(&mut self, manager: Manager, order: Order) {
        if !self.batches.iter().any(|(known, _)| *known == manager) {
            self.batches.push((manager, Vec::new()));
        }
        for (_, orders) in self.batches.iter_mut().filter(|(known, _)| *known == manager) {
            match orders.last_mut().filter(|last| last.tool == order.tool) {
                Some(last) => last.names.extend(order.names.iter().cloned()),
                None => orders.push(order.clone()),
            }
        }
    }

    fn run(self, setup: &Setup, refreshed: &Refreshed, action: Action) -> Results {
        let mut results = Results::new();
        for (manager, mut orders) in self.batches {
            orders.retain(|order| !matches!(results.get(&order.tool), Some(Err(_))));
            if !orders.is_empty() {
                results.extend(Batch { setup, refreshed, manager, action }.run(orders));
            }
        }
        for (tool, source) in self.singles {
            if !matches!(results.get(&tool), Some(Err(_))) {
                results.insert(tool, single(setup, action, tool, &source).map_err(Failure::from));
            }
        }
        results
    }
}

/// Carries out `steps`, which all have the same action.
pub(super) fn run(setup: &Setup, survey: &Survey, steps: &[&Step]) -> Results {
    let Some(action) = steps.first().map(|step| step.action) else { return Results::new() };
    let resolver = survey.resolver(Intent::Install);
    let installing = action == Action::Install;
    let (mut main, mut others) = (Lane::default(), Vec::new());
    for (tool, source) in steps.iter().filter_map(|step| Some((step.tool, step.source.as_ref()?))) {
        let needs = if installing { resolver.missing_needs(source) } else { Vec::new() };
        let managed = source.packages().filter(|_| !(installing && resolver.lacks_only_links(source)));
        match managed.and_then(|packages| Some((packages.manager?, packages))) {
            Some((manager, packages)) => {
                let is_installed = |name: &String| survey.facts.installed_version(manager, name).is_some();
                let order = Order {
                    tool,
                    names: packages
                        .names
                        .iter()
                        .filter(|name| action != Action::Update || is_installed(name))
                        .cloned()
                        .collect(),
                    min_version: packages.min_version.clone(),
                    repository: packages.repository.clone(),
                    repair: installing && needs.is_empty() && packages.names.iter().all(is_installed),
                };
                main.order(manager, order);
            }
            None if needs.is_empty() && matches!(source.method, Method::Stored(_)) => {
                others.push(Lane { singles: vec![(tool, source.clone())], ..Lane::default() });
            }
            None => main.singles.push((tool, source.clone())),
        }
        if let Some(system) = resolver.system_manager().filter(|_| !needs.is_empty()) {
            main.order(
                system,
                Order { tool, names: needs, min_version: None, repository: None, repair: false },
            );
        }
    }
    main.batches.sort_by_key(|(manager, _)| Some(*manager) != resolver.system_manager());
    let lanes: Vec<Lane> = [main].into_iter().chain(others).collect();
    let (setup, refreshed) = (setup.clone(), survey.refreshed.clone());
    tasks::overlap(setup.jobs, lanes, move |lane| lane.run(&setup, &refreshed, action))
        .into_iter()
        .flatten()
        .collect()
}

fn single(setup: &Setup, action: Action, id: ToolId, source: &Source) -> Result<Effect> {
    let (tool, log) = (&setup.catalog.tools[id], setup.log_of(id));
    let cx = Context { host: &setup.host, log: &log, time_limit: tool.time_limit() };
    let done = Effect { changed: true, ..Effect::default() };
    setup.host.interrupt.check()?;
    match (&source.method, action) {
        (Method::Snippet(text), _) => {
            let name = match action {
                Action::Update => "update",
                Action::Remove => "uninstall",
                _ => "install",
            };
            setup.doing(&[id], &format!("running its {name} snippet"));
            setup.run_snippet(id, text, &log).with_context(|| format!("{name} failed")).map(|_| done)
        }
        (Method::Stored(_), Action::Remove) => store::remove(&cx, &tool.name).map(|()| done),
        (Method::Stored(stored), _) => {
            setup.doing(
                &[id],
                if action == Action::Update { "looking for a newer release" } else { "downloading" },
            );
            let previous_version = store::version(&setup.host, &tool.name);
            let placed = store::install(&cx, &tool.name, stored, action == Action::Update)?;
            Ok(Effect {
                changed: placed.changed || action == Action::Install,
                version: placed.version,
                previous_version,
            })
        }
        (Method::Packages(_) | Method::Configure | Method::Collection, _) => Ok(done),
    }
}
