//! Tools that botstrap fetches itself and keeps under its data folder.

mod build;
mod download;
mod export;
mod github;
mod installer;
mod layout;
mod locking;
mod newer;
mod pinned;
mod signature;
mod tool_store;
mod versions;

use std::cell::RefCell;

use anyhow::Result;

use super::Context;
use crate::catalog::Stored;
use crate::host::Host;
pub use github::NoBuild;
pub use locking::{Which, lock};
pub use newer::newer;
use tool_store::{Manifest, StoredVersion, ToolStore};

/// What [`install`] did.
pub struct Placed {
    pub version: Option<String>,
    /// False when the version in the store was already the one wanted.
    pub changed: bool,
    pub newness: Newness,
    /// What the user should know of what was placed.
    pub notes: Vec<String>,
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
struct Request<'a> {
    cx: &'a Context<'a>,
    tool: &'a str,
    store: &'a ToolStore<'a>,
    installed: Option<&'a Manifest>,
    /// Otherwise the tool is absent or broken, and is placed afresh whatever the store holds.
    updating: bool,
    newness: RefCell<Newness>,
    notes: RefCell<Vec<String>>,
}

impl<'a> Request<'a> {
    /// For a tool that is taken as absent.
    fn new(cx: &'a Context<'a>, tool: &'a str, store: &'a ToolStore<'a>, updating: bool) -> Self {
        Self {
            cx,
            tool,
            store,
            installed: None,
            updating,
            newness: RefCell::default(),
            notes: RefCell::default(),
        }
    }

    /// What an update may leave as it is.
    fn working(&self) -> Option<&Manifest> {
        if self.updating { self.installed } else { None }
    }

    fn note(&self, text: String) {
        self.cx.log.line(&text);
        self.notes.borrow_mut().push(text);
    }
}

/// Whether `tool` is in the store, whole.
pub fn holds(host: &Host, tool: &str) -> bool {
    ToolStore::of(host, tool)
        .current()
        .is_some_and(|stored| stored.manifest.exports.iter().all(|it| it.at.exists()))
}

pub fn version(host: &Host, tool: &str) -> Option<String> {
    ToolStore::of(host, tool).current()?.manifest.version
}

/// The digest of the file, or the commit, that the stored version came from.
pub fn content(host: &Host, tool: &str) -> Option<String> {
    Some(ToolStore::of(host, tool).current()?.manifest.content)
}

/// Fetches `source`, checks it, and makes it the current version of `tool` in one step. With
/// `latest` it first looks for the newest release. On an error nothing has changed. Otherwise the
/// caller verifies the tool, then calls [`keep`] or [`roll_back`].
pub fn install(cx: &Context<'_>, tool: &str, source: &Stored, latest: bool) -> Result<Placed> {
    let store = ToolStore::of(cx.host, tool);
    let current = store.current();
    let installed = current.as_ref().map(|stored| &stored.manifest);
    let request = Request { installed, ..Request::new(cx, tool, &store, latest) };
    if latest {
        // It has passed its verify, which a killed run may not have lived to see.
        store.accept_current()?;
    }
    let staged = match source {
        Stored::Download(source) => {
            download::stage(&request, source).map_err(|error| pinned::as_lacking(source, error))
        }
        Stored::Build(source) => build::stage(&request, source),
    };
    let newness = request.newness.take();
    let placed = staged.and_then(|stored| match stored {
        Some(stored) => store.switch_to(&stored).map(|()| Placed {
            version: stored.manifest.version,
            changed: true,
            notes: request.notes.take(),
            newness,
        }),
        None => Ok(Placed {
            version: installed.and_then(|manifest| manifest.version.clone()),
            changed: false,
            notes: Vec::new(),
            newness,
        }),
    });
    let _ = store.sweep();
    placed
}

/// Fetches into [`Host::ahead`] what [`install`] will need. Changes nothing else.
pub fn fetch_ahead(cx: &Context<'_>, tool: &str, source: &Stored) -> Result<()> {
    let Stored::Download(source) = source else { return Ok(()) };
    download::fetch_ahead(&Request::new(cx, tool, &ToolStore::of(cx.host, tool), false), source)
}

/// Drops the version that [`install`] replaced.
pub fn keep(host: &Host, tool: &str) -> Result<()> {
    ToolStore::of(host, tool).accept_current()
}

/// Puts back the version that [`install`] replaced, or removes the tool if there was none.
pub fn roll_back(cx: &Context<'_>, tool: &str) -> Result<()> {
    let store = ToolStore::of(cx.host, tool);
    if !store.is_on_trial() {
        return Ok(());
    }
    let Some(previous) = store.previous() else { return remove(cx, tool) };
    let rejected = store.current();
    rejected.iter().try_for_each(|stored| installer::uninstall(cx, stored))?;
    installer::reinstall(cx, &previous)?;
    store.activate(&previous)?;
    store.accept_current()
}

/// Removes every trace of `tool`, also after an install that was cut short.
pub fn remove(cx: &Context<'_>, tool: &str) -> Result<()> {
    let store = ToolStore::of(cx.host, tool);
    store.current().iter().try_for_each(|stored: &StoredVersion| installer::uninstall(cx, stored))?;
    store.clear()
}
