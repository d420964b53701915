//! The registries that a command works with: the accepted copies in botstrap's config folder, and fetched
//! ones over them.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::source::check_name;
use super::{Change, Contents, Fetched, Registry, Wanted};
use crate::base::{Problem, bad_input, read_text};
use crate::host::{Dirs, Host, files};

const INDEX: &str = "index.json";

/// Each copy has a folder named after its pin, so one write of the index switches to a new one.
pub struct Store {
    folder: PathBuf,
    /// In the order in which they are laid over one another.
    pub registries: Vec<Registry>,
    /// Not on this machine until [`Self::keep_pending`].
    pub pending: Vec<Fetched>,
}

impl Store {
    pub fn open(dirs: &Dirs) -> Result<Self> {
        let folder = dirs.config.join("registries");
        let index = folder.join(INDEX);
        let damaged = |error: serde_json::Error| {
            let message =
                format!("damaged: {error}\nhelp: mend it, or delete it and add the registries again");
            Problem::in_file(&index.display().to_string(), message)
        };
        let registries: Vec<Registry> =
            serde_json::from_str(read_text(&index)?.as_deref().unwrap_or("[]")).map_err(damaged)?;
        registries.iter().try_for_each(|registry| check_name(&registry.name))?;
        Ok(Self { folder, registries, pending: Vec::new() })
    }

    pub fn find(&self, name: &str) -> Option<&Registry> {
        self.registries.iter().find(|registry| registry.name == name)
    }

    pub fn folder_of(&self, registry: &Registry) -> PathBuf {
        self.folder.join(format!("{}-{}", registry.name, registry.pin.short()))
    }

    /// The index and the accepted copies.
    pub fn own_files(&self) -> Vec<PathBuf> {
        self.registries
            .iter()
            .map(|registry| self.folder_of(registry))
            .chain([self.folder.join(INDEX)])
            .collect()
    }

    /// How `fetched` differs from the accepted copy, or from nothing.
    pub fn changes_in(&self, fetched: &Fetched) -> Result<Vec<Change>> {
        let accepted = self.find(&fetched.registry.name).map(|known| Contents::read(&self.folder_of(known)));
        let mut changes = fetched.contents.changes_since(&accepted.transpose()?.unwrap_or_default());
        for Change { path, diff, .. } in &mut changes {
            // These are where tokens are kept.
            if path.starts_with("registry/.") || path.ends_with("/.env") {
                *diff = "(hidden file, not shown)\n".to_owned();
            }
        }
        Ok(changes)
    }

    pub fn holds(&self, registry: &Registry) -> bool {
        self.find(&registry.name) == Some(registry) && self.folder_of(registry).is_dir()
    }

    /// Fetches `wanted` unless an accepted copy answers it. Only a pin moves an accepted registry.
    pub fn require(&mut self, host: &Host, wanted: &Wanted) -> Result<()> {
        let mut wanted = wanted.clone();
        if let Some(known) = self.find(&wanted.name) {
            let is_same_source =
                known.source.to_string() == wanted.source.to_string() && known.branch == wanted.branch;
            if wanted.pin.is_none() && !is_same_source {
                return Err(bad_input(format!(
                    "this machine has the registry `{name}` from another source, {}\n\
                     help: to take the new one, run `botstrap registry remove {name}` and then this command again",
                    known.source,
                    name = known.name,
                )));
            }
            if is_same_source && !wanted.source.has_secret() {
                // With the credentials that it was added with.
                wanted.source.clone_from(&known.source);
            }
            if *wanted.pin.get_or_insert_with(|| known.pin.clone()) == known.pin && self.holds(known) {
                return Ok(());
            }
        }
        self.pending.push(Fetched::get(host, &wanted)?);
        Ok(())
    }

    /// Each registry with the folder of its files, in the order in which they are laid.
    pub fn folders(&self) -> Result<Vec<(&Registry, PathBuf)>> {
        let mut folders: Vec<_> =
            self.registries.iter().map(|registry| (registry, self.folder_of(registry))).collect();
        for fetched in &self.pending {
            let entry = (&fetched.registry, fetched.folder.clone());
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

    /// Accepts the pending registries, each in place of any of its name, and returns them. The caller holds
    /// the run lock.
    pub fn keep_pending(&mut self, dirs: &Dirs) -> Result<Vec<Fetched>> {
        let fetched = std::mem::take(&mut self.pending);
        if fetched.is_empty() {
            return Ok(fetched);
        }
        // Another run may have changed the index before the lock was ours.
        *self = Self::open(dirs)?;
        let mut registries = self.registries.clone();
        // A source may have a token in it.
        files::create_private_dir(&self.folder)?;
        for Fetched { registry, contents, .. } in &fetched {
            let folder = self.folder_of(registry);
            if Contents::read(&folder).ok().as_ref() != Some(contents) {
                let staged = files::staging_path(&folder);
                let _ = files::remove_tree(&staged);
                contents.write(&staged)?;
                let _ = files::remove_tree(&folder);
                files::rename(&staged, &folder)
                    .with_context(|| format!("cannot write {}", folder.display()))?;
            }
            match registries.iter_mut().find(|known| known.name == registry.name) {
                Some(known) => known.clone_from(registry),
                None => registries.push(registry.clone()),
            }
        }
        self.switch_to(registries)?;
        Ok(fetched)
    }

    /// The caller holds the run lock.
    pub fn remove(&mut self, leaving: &[Registry]) -> Result<()> {
        let mut staying = self.registries.clone();
        staying.retain(|known| leaving.iter().all(|it| it.name != known.name));
        self.switch_to(staying)?;
        for folder in leaving.iter().map(|registry| self.folder_of(registry)) {
            ensure!(!folder.exists(), "it is out of use, but {} cannot be deleted", folder.display());
        }
        Ok(())
    }

    fn switch_to(&mut self, registries: Vec<Registry>) -> Result<()> {
        let index = self.folder.join(INDEX);
        let text = serde_json::to_string_pretty(&registries)? + "\n";
        files::write_atomic(&index, text.as_bytes(), Some(0o600))
            .with_context(|| format!("cannot write {}", index.display()))?;
        let before = std::mem::replace(&mut self.registries, registries);
        for old in before.iter().map(|registry| self.folder_of(registry)) {
            if !self.registries.iter().any(|registry| self.folder_of(registry) == old) {
                let _ = files::remove_tree(&old);
            }
        }
        Ok(())
    }
}
