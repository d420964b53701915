//! The accepted copies, in botstrap's config folder.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::source::check_name;
use super::{Contents, Fetched, Registry};
use crate::base::{Problem, read_text};
use crate::host::{Dirs, files};

const INDEX: &str = "index.json";

/// Each copy has a folder named after its pin, so one write of the index switches to a new one.
pub struct Store {
    folder: PathBuf,
    /// In the order in which they are laid over one another.
    pub registries: Vec<Registry>,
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
        Ok(Self { folder, registries })
    }

    pub fn find(&self, name: &str) -> Option<&Registry> {
        self.registries.iter().find(|registry| registry.name == name)
    }

    pub fn folder_of(&self, registry: &Registry) -> PathBuf {
        self.folder.join(format!("{}-{}", registry.name, registry.pin.short()))
    }

    /// The accepted files of the registry called `name`; none if there is no such registry.
    pub fn contents_of(&self, name: &str) -> Result<Contents> {
        self.find(name).map_or(Ok(Contents::default()), |registry| Contents::read(&self.folder_of(registry)))
    }

    pub fn holds(&self, registry: &Registry) -> bool {
        self.find(&registry.name) == Some(registry) && self.folder_of(registry).is_dir()
    }

    /// Accepts `fetched`, each in place of any registry of its name. The caller holds the run lock.
    pub fn keep(&mut self, fetched: &[Fetched]) -> Result<()> {
        let mut registries = self.registries.clone();
        // A source may have a token in it.
        files::create_private_dir(&self.folder)?;
        for Fetched { registry, contents, .. } in fetched {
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
        self.switch_to(registries)
    }

    /// The caller holds the run lock.
    pub fn remove(&mut self, names: &[String]) -> Result<()> {
        self.switch_to(self.registries.iter().filter(|known| !names.contains(&known.name)).cloned().collect())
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
