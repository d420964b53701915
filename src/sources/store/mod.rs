//! Tools that botstrap fetches itself and keeps under its data folder.

mod build;
mod download;
mod export;
mod installer;
mod layout;
mod shelf;
mod signature;
mod versions;

use std::cell::RefCell;

use anyhow::Result;

use super::Context;
use crate::catalog::Stored;
use crate::host::Host;
use shelf::{Record, Shelf, Slot};

/// What [`install`] did.
pub struct Placed {
    pub version: Option<String>,
    /// False when the version in the store was already the one wanted.
    pub changed: bool,
    pub newness: Newness,
}

/// What is known of newer versions than the one in the store.
#[derive(Debug, Clone, Default)]
pub enum Newness {
    /// The publisher was asked, and has none.
    #[default]
    Newest,
    /// The registry names a version, and no way to look for another.
    Pinned,
    /// There is one, which was not taken for this reason.
    HeldBack(String),
}

impl Newness {
    pub fn remark(self) -> Option<String> {
        match self {
            Self::Newest => None,
            Self::Pinned => Some("at the version that the registry names".to_owned()),
            Self::HeldBack(reason) => Some(reason),
        }
    }
}

/// One call of [`install`].
struct Job<'a> {
    cx: &'a Context<'a>,
    tool: &'a str,
    shelf: &'a Shelf<'a>,
    installed: Option<&'a Record>,
    /// Otherwise the tool is absent or broken, and is placed afresh whatever the store holds.
    updating: bool,
    newness: RefCell<Newness>,
}

impl Job<'_> {
    /// What an update may leave as it is.
    fn working(&self) -> Option<&Record> {
        self.installed.filter(|_| self.updating)
    }
}

/// Whether `tool` is in the store, whole.
pub fn holds(host: &Host, tool: &str) -> bool {
    Shelf::of(host, tool).current().is_some_and(|slot| slot.record.exports.iter().all(|it| it.at.exists()))
}

pub fn version(host: &Host, tool: &str) -> Option<String> {
    Shelf::of(host, tool).current()?.record.version
}

/// Fetches `source`, checks it, and makes it the current version of `tool` in one step. With
/// `latest` it first looks for the newest release. On an error nothing has changed. Otherwise the
/// caller verifies the tool, then calls [`keep`] or [`roll_back`].
pub fn install(cx: &Context<'_>, tool: &str, source: &Stored, latest: bool) -> Result<Placed> {
    let shelf = Shelf::of(cx.host, tool);
    let current = shelf.current();
    let installed = current.as_ref().map(|slot| &slot.record);
    let job = Job { cx, tool, shelf: &shelf, installed, updating: latest, newness: RefCell::default() };
    if latest {
        // It has passed its verify, which a killed run may not have lived to see.
        shelf.settle()?;
    }
    let staged = match source {
        Stored::Download(source) => download::stage(&job, source),
        Stored::Build(source) => build::stage(&job, source),
    };
    let newness = job.newness.take();
    let placed = staged.and_then(|slot| match slot {
        Some(slot) => {
            shelf.switch_to(&slot).map(|()| Placed { version: slot.record.version, changed: true, newness })
        }
        None => Ok(Placed {
            version: installed.and_then(|record| record.version.clone()),
            changed: false,
            newness,
        }),
    });
    let _ = shelf.sweep();
    placed
}

/// Drops the version that [`install`] replaced.
pub fn keep(host: &Host, tool: &str) -> Result<()> {
    Shelf::of(host, tool).settle()
}

/// Puts back the version that [`install`] replaced, or removes the tool if there was none.
pub fn roll_back(cx: &Context<'_>, tool: &str) -> Result<()> {
    let shelf = Shelf::of(cx.host, tool);
    if !shelf.is_on_trial() {
        return Ok(());
    }
    let Some(previous) = shelf.previous() else { return remove(cx, tool) };
    let rejected = shelf.current();
    rejected.iter().try_for_each(|slot| installer::uninstall(cx, slot))?;
    installer::reinstall(cx, &previous)?;
    shelf.activate(&previous)?;
    shelf.settle()
}

/// Removes every trace of `tool`, also after an install that was cut short.
pub fn remove(cx: &Context<'_>, tool: &str) -> Result<()> {
    let shelf = Shelf::of(cx.host, tool);
    shelf.current().iter().try_for_each(|slot: &Slot| installer::uninstall(cx, slot))?;
    shelf.clear()
}
