//! Whether a tool that works is also the one that a lock names.

use anyhow::{Result, bail};

use super::Survey;
use crate::base::split_version;
use crate::catalog::{Method, Pin, Source, Stored, ToolId};
use crate::plan::Intent;
use crate::sources::store;

impl Survey {
    /// Only a manager knows the version of a package for sure.
    pub(super) fn ask_installed_of_locked(&mut self, tools: &[ToolId]) {
        let is_lockable = |it: &Source| it.managed().is_some_and(|(by, _)| by.traits().is_lockable());
        let is_asked_about = |id: &ToolId| {
            let tool = &self.setup.catalog.tools[*id];
            tool.is_locked && tool.install.sources().any(is_lockable)
        };
        self.ask_installed(&tools.iter().copied().filter(is_asked_about).collect::<Vec<_>>());
    }

    /// `version` is what its verify printed. It counts only for a copy that none of its sources owns.
    pub(super) fn check_lock(&self, id: ToolId, version: Option<&str>) -> Result<()> {
        let tool = &self.setup.catalog.tools[id];
        if !tool.is_locked {
            return Ok(());
        }
        let candidates = self.resolver(Intent::Check).candidates(&tool.install);
        let sources = || candidates.iter().map(|(_, source)| source).filter(|it| it.unavailable.is_none());
        let exact = |source: &Source| match &source.method {
            Method::Stored(stored) if let Stored::Download(download) = &**stored => download.exact.clone(),
            _ => None,
        };
        let files: Vec<_> = sources().filter_map(exact).collect();
        if self.facts.stored.contains(&id) && !files.is_empty() {
            let content = store::content(&self.setup.host, &tool.name);
            if files.iter().all(|it| Some(it.file.digest.to_string()) != content) {
                bail!("it is not from the file that the lock names");
            }
            return Ok(());
        }
        for (manager, packages) in sources().filter_map(Source::managed) {
            if self.facts.has_all(manager, &packages.names, None) {
                if !manager.traits().is_lockable() {
                    return Ok(());
                }
                return packages.names.iter().try_for_each(|spec| {
                    compare(self.facts.installed_version(manager, spec), split_version(spec).1)
                });
            }
        }
        let Some(first) = sources().next() else { return Ok(()) };
        match first.managed() {
            Some((manager, packages)) if manager.traits().is_lockable() => {
                compare(version, split_version(&packages.names[0]).1)
            }
            _ => compare(version, exact(first).and_then(|it| it.version).as_deref()),
        }
    }
}

fn compare(found: Option<&str>, locked: Option<&str>) -> Result<()> {
    match found.zip(locked.and_then(|it| Pin::new(it).ok())) {
        Some((found, locked)) if locked.is_numeric() && !locked.accepts(found) => {
            bail!("it is at {found}, and the lock says {locked}")
        }
        _ => Ok(()),
    }
}
