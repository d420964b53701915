//! The part of `undo` that brings back the versions which a run's `NAME@VERSION` or lock replaced.

use anyhow::Result;

use super::{Context, Session};
use crate::base::split_version;
use crate::catalog::{Manager, Pin, Tool};
use crate::plan::{Effect, EffectState, Intent, Thing};
use crate::run::{Job, Report, Setup};
use crate::state::Record;

pub(super) struct VersionChange {
    name: String,
    earlier: Pin,
    /// The run's effect for the tool as a whole.
    install: Effect,
    /// mise has a package for each version, and installing one takes the place of the other.
    pub is_within_mise: bool,
}

impl VersionChange {
    /// `effects` are the open ones of `tool`.
    pub fn in_run(run: u32, tool: &Tool, effects: &[Effect]) -> Option<Self> {
        let is_install = |it: &&Effect| it.thing.is_whole_tool() && it.state == EffectState::Done;
        let install = effects.iter().filter(is_install).rfind(|it| it.run == run)?;
        install.pin.as_ref().or(install.replaced.as_ref())?;
        let before = effects.iter().filter(|it| it.run != run);
        let pin = before.clone().rfind(is_install).and_then(|it| Pin::new(it.pin.as_ref()?).ok());
        let in_mise = before.rev().find_map(|it| match &it.thing {
            Thing::Package { manager: Manager::Mise, name } => Some(split_version(name).1),
            _ => None,
        });
        let exact = install.replaced.as_ref().and_then(|it| Pin::new(it).ok());
        let earlier = match in_mise {
            Some(asked) => {
                pin.or(asked.filter(|it| *it != "latest").and_then(|it| Pin::new(it).ok())).or(exact)
            }
            // The exact version would not count as `lts` or `next`.
            None => pin.clone().filter(|pin| !pin.is_numeric()).or(exact).or(pin),
        };
        let earlier = earlier.filter(|it| Some(it.as_ref()) != install.pin.as_deref())?;
        Some(Self {
            name: tool.name.clone(),
            earlier,
            install: install.clone(),
            is_within_mise: in_mise.is_some(),
        })
    }

    pub fn note(&self) -> String {
        format!("{} goes back to {}.", self.name, self.earlier)
    }
}

/// Installs the earlier versions, as a part of the run that `undoing` records.
pub(super) fn revert(cx: &Context, undoing: &Setup, changes: &[VersionChange]) -> Result<Report> {
    let typed: Vec<String> = changes.iter().map(|it| format!("{}@{}", it.name, it.earlier)).collect();
    let session = Session::open_with(cx, Vec::new(), Vec::new(), &typed)?;
    let tools = typed.iter().map(|name| session.catalog.find_typed(name)).collect::<Result<_>>()?;
    let setup = Setup { ledger: undoing.ledger.clone(), ..session.setup()? };
    let report = session.run_on(setup, &Job::new(Intent::Install, tools))?;
    let is_back = |change: &&VersionChange| {
        report.outcomes.iter().any(|it| it.name == change.name && it.status.is_working())
    };
    let reverted = changes.iter().filter(is_back).map(|it| it.install.marked(EffectState::Reverted));
    undoing.ledger.record(reverted.map(Record::Effect).collect())?;
    Ok(report)
}
