use std::path::PathBuf;

use anyhow::Result;

use super::{Fetched, Registry, Store, Wanted};
use crate::base::bad_input;
use crate::host::{Dirs, Host};

/// The registries that one command works with: the accepted ones, and fetched ones over them.
pub struct InUse {
    pub store: Store,
    /// Not on this machine until [`Self::keep`].
    pub pending: Vec<Fetched>,
}

impl InUse {
    pub fn accepted(dirs: &Dirs) -> Result<Self> {
        Ok(Self { store: Store::open(dirs)?, pending: Vec::new() })
    }

    /// Fetches `wanted` unless an accepted copy answers it. Only a pin moves an accepted registry.
    pub fn require(&mut self, host: &Host, wanted: &Wanted) -> Result<()> {
        let mut wanted = wanted.clone();
        if let Some(known) = self.store.find(&wanted.name) {
            let is_same_source =
                known.source.to_string() == wanted.source.to_string() && known.branch == wanted.branch;
            if wanted.pin.is_none() && !is_same_source {
                return Err(bad_input(format!(
                    "this machine has the registry `{name}` from another source, {}\n\
                     help: pin the new one, or run `botstrap registry remove {name}`",
                    known.source,
                    name = known.name,
                )));
            }
            if is_same_source && !wanted.source.has_secret() {
                // With the credentials that it was added with.
                wanted.source.clone_from(&known.source);
            }
            if *wanted.pin.get_or_insert_with(|| known.pin.clone()) == known.pin && self.store.holds(known) {
                return Ok(());
            }
        }
        self.pending.push(Fetched::get(host, &wanted)?);
        Ok(())
    }

    /// Each registry with the folder of its files, in the order in which they are laid.
    pub fn folders(&self) -> Result<Vec<(&Registry, PathBuf)>> {
        let mut folders: Vec<_> =
            self.store.registries.iter().map(|registry| (registry, self.store.folder_of(registry))).collect();
        for fetched in &self.pending {
            let entry = (&fetched.registry, fetched.folder());
            match folders.iter_mut().find(|(known, _)| known.name == fetched.registry.name) {
                Some(known) => *known = entry,
                None => folders.push(entry),
            }
        }
        match folders.iter().find(|(_, folder)| !folder.is_dir()) {
            Some((Registry { name, .. }, folder)) => Err(bad_input(format!(
                "the copy of the registry `{name}` is gone from {}\n\
                 help: run `botstrap registry refresh` or `botstrap registry remove {name}`",
                folder.display()
            ))),
            None => Ok(folders),
        }
    }

    /// Accepts the pending registries, and returns them. The caller holds the run lock.
    pub fn keep(&mut self, dirs: &Dirs) -> Result<Vec<Fetched>> {
        if !self.pending.is_empty() {
            // Another run may have changed it before the lock was ours.
            self.store = Store::open(dirs)?;
            self.store.keep(&self.pending)?;
        }
        Ok(std::mem::take(&mut self.pending))
    }
}
