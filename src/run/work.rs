//! Does the work of one wave: package transactions one after another, and each download beside them.

use std::collections::HashMap;

use anyhow::{Context as _, Result};
use indexmap::IndexMap;

use super::Setup;
use super::batch::Batch;
use super::report::Failure;
use super::survey::Refreshes;
use crate::catalog::{Key, Manager, Repository, ToolId};
use crate::host::tasks;
use crate::plan::{Action, Effect, EffectState, Order, PackageChange, Step, Thing, Work};
use crate::sources::{self, Context, store};
use crate::state::Record;

/// What a step's work came to.
#[derive(Debug, Clone, Default)]
pub(super) struct Achieved {
    /// An update found nothing that it could take.
    pub is_unchanged: bool,
    /// There is a newer version, and `remark` says why it was not taken.
    pub is_held_back: bool,
    pub version: Option<String>,
    pub previous_version: Option<String>,
    pub remark: Option<String>,
    pub notes: Vec<String>,
}

pub(super) type Results = HashMap<ToolId, Result<Achieved, Failure>>;

/// Has a result for each of `steps`.
pub(super) fn carry_out(setup: &Setup, refreshes: &Refreshes, steps: &[&Step]) -> Results {
    let only_fetches = |step: &Step| {
        step.orders().next().is_none() && step.work.iter().any(|it| matches!(it, Work::Fetch(_)))
    };
    let (downloads, rest): (Vec<Step>, Vec<Step>) = steps.iter().copied().cloned().partition(only_fetches);
    let queues = [rest].into_iter().chain(downloads.into_iter().map(|step| vec![step])).collect();
    let (setup, refreshes) = (setup.clone(), refreshes.clone());
    let results = tasks::overlap(setup.jobs, queues, move |steps| in_turn(&setup, &refreshes, &steps));
    results.into_iter().flatten().collect()
}

/// Snippets and repositories, then the transactions, then the rest. A step ends at its first failure.
fn in_turn(setup: &Setup, refreshes: &Refreshes, steps: &[Step]) -> Results {
    let mut results: Results = steps.iter().map(|step| (step.tool, Ok(Achieved::default()))).collect();
    let do_each = |results: &mut Results, early: bool| {
        for step in steps {
            let is_due =
                |work: &&Work| matches!(work, Work::Snippet { .. } | Work::AddRepository(..)) == early;
            if let Some(Ok(achieved)) = results.get_mut(&step.tool)
                && let Err(error) =
                    step.work.iter().filter(is_due).try_for_each(|work| single(setup, step, work, achieved))
            {
                results.insert(step.tool, Err(error.into()));
            }
        }
    };
    do_each(&mut results, true);

    let mut batches: IndexMap<(Manager, PackageChange), Vec<(ToolId, Order)>> = IndexMap::new();
    for step in steps {
        for order in step.orders() {
            batches.entry((order.manager, order.change)).or_default().push((step.tool, order.clone()));
        }
    }
    // Another manager may need what the system's own installs.
    let own = Key::All.manager(&setup.host.platform);
    batches.sort_by_key(|(manager, _), _| (!manager.needs_root(), Some(*manager) != own));
    for ((manager, change), mut orders) in batches {
        orders.retain(|(tool, _)| results[tool].is_ok());
        if !orders.is_empty() {
            results.extend(Batch { setup, refreshes, manager, change }.run(orders));
        }
    }
    do_each(&mut results, false);
    results
}

fn single(setup: &Setup, step: &Step, work: &Work, achieved: &mut Achieved) -> Result<()> {
    let (Setup { host, ledger, .. }, id) = (setup, step.tool);
    let (name, log) = (&setup.catalog.tools[id].name, setup.log_of(id));
    let cx = setup.context(id, &log);
    match work {
        Work::Packages(_) => {}
        Work::Snippet { name, text } => {
            setup.doing(&[id], &format!("running its {name} snippet"));
            setup.run_snippet(id, text, &log).with_context(|| format!("{name} failed"))?;
        }
        Work::AddRepository(manager, repository) => {
            let orders = step.orders().filter(|order| order.manager == *manager);
            let names: Vec<String> = orders.flat_map(|order| order.names.clone()).collect();
            if sources::manager(*manager).needs_repository(&cx, &names)? {
                add_repository(setup, &cx, step, *manager, repository)
                    .with_context(|| format!("cannot add the repository {}", repository.name))?;
            }
        }
        Work::RemoveRepository { manager, name, digest } => {
            let kept = sources::manager(*manager).remove_repository(&cx, name, digest.as_deref());
            let kept = kept.with_context(|| format!("cannot remove the repository {name}"))?;
            achieved.remark = kept.map(|why| format!("the repository {name} stays: {why}"));
        }
        Work::Fetch(stored) => {
            host.interrupt.check()?;
            let updating = step.action == Action::Update;
            setup.doing(&[id], if updating { "looking for a newer release" } else { "downloading" });
            ledger.announce_folder(&host.dirs.data)?;
            ledger.announce_folder(&host.dirs.bin)?;
            let previous_version = store::version(host, name);
            let placed = store::install(&cx, name, stored, updating)?;
            let is_held_back = matches!(placed.newness, store::Newness::HeldBack(_));
            let (is_unchanged, remark) = (updating && !placed.changed, placed.newness.remark());
            let (version, notes) = (placed.version, placed.notes);
            *achieved = Achieved { is_unchanged, is_held_back, version, previous_version, remark, notes };
        }
        Work::Discard => store::remove(&cx, name)?,
        Work::Link { usual, actual } => {
            let link = host.dirs.bin.join(usual);
            // What is there and works is the user's. A dangling link is nobody's.
            if let (false, Some(target)) = (link.exists(), host.which(actual)) {
                ledger.link(&target, &link)?;
            }
        }
        Work::Unlink(name) => ledger.unlink(&host.dirs.bin.join(name))?,
    }
    Ok(())
}

fn add_repository(
    setup: &Setup,
    cx: &Context<'_>,
    step: &Step,
    manager: Manager,
    repository: &Repository,
) -> Result<()> {
    let mut begun = None;
    let added = sources::manager(manager).add_repository(cx, repository, &mut |digest| {
        let thing = Thing::Repository { manager, name: repository.name.clone() };
        let effect = begun.insert(Effect { thing, digest, ..step.effects[0].clone() });
        setup.ledger.record(vec![Record::Effect(effect.clone())])
    });
    // A failure may leave a part of it, so that one stays begun.
    if let (Ok(()), Some(effect)) = (&added, begun) {
        setup.ledger.record(vec![Record::Effect(effect.marked(EffectState::Done))])?;
    }
    added
}
