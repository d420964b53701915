//! The files outside the store that belong to a tool. A file of the user's own is never touched.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::tool_store::{StoredVersion, ToolStore, owner_of};
use crate::base::Checksum;
use crate::host::{Host, Interrupt, files};

/// Its fields are a stored format.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Export {
    pub at: PathBuf,
    /// A path within the version. A file that an installer made has none.
    pub from: Option<PathBuf>,
    /// The content of a file that is not a link.
    pub copy: Option<Checksum>,
    #[serde(default)]
    pub font: bool,
}

impl Export {
    /// A link, or a copy on Windows, where few users may make links.
    pub fn link(host: &Host, at: PathBuf, file: &Path, stored: &StoredVersion) -> Result<Self> {
        if host.is_windows() {
            return Self::copy(at, file, stored);
        }
        Ok(Self { at, from: Some(file.strip_prefix(&stored.dir)?.to_owned()), copy: None, font: false })
    }

    pub fn copy(at: PathBuf, file: &Path, stored: &StoredVersion) -> Result<Self> {
        let from = Some(file.strip_prefix(&stored.dir)?.to_owned());
        Ok(Self { at, from, copy: Some(Checksum::of(file, &Interrupt::default())?), font: false })
    }

    /// A file that an installer made.
    pub fn adopted(at: PathBuf) -> Option<Self> {
        let copy = Some(Checksum::of(&at, &Interrupt::default()).ok()?);
        Some(Self { at, from: None, copy, font: false })
    }

    /// The same in every version, so that switching `current` switches every link at once.
    fn relay(&self, store: &ToolStore<'_>) -> PathBuf {
        let relative = self.at.strip_prefix(&store.host.dirs.home).or(self.at.strip_prefix("/"));
        Path::new("links").join(relative.unwrap_or(&self.at))
    }

    fn is_in_place(&self, store: &ToolStore<'_>) -> bool {
        match &self.copy {
            Some(content) => content.check(&self.at, &Interrupt::default()).is_ok(),
            None => links_into(&self.at, &store.dir),
        }
    }

    fn may_replace(&self, store: &ToolStore<'_>, known: &[Self]) -> bool {
        fs::symlink_metadata(&self.at).is_err()
            || links_into(&self.at, &store.dir)
            || known.iter().any(|old| old.at == self.at && old.is_in_place(store))
    }

    pub fn place(&self, store: &ToolStore<'_>, stored: &StoredVersion, known: &[Self]) -> Result<()> {
        let Some(from) = &self.from else { return Ok(()) };
        if !self.may_replace(store, known) {
            return Ok(());
        }
        let cannot_write = || format!("cannot write {}", self.at.display());
        if self.copy.is_none() {
            let relay = store.current_path().join(self.relay(store));
            return files::link_atomic(&relay, &self.at).with_context(cannot_write);
        }
        if !self.is_in_place(store) {
            files::copy_atomic(&stored.dir.join(from), &self.at).with_context(cannot_write)?;
        }
        if self.font {
            store.host.register_font(&self.at, true).context("cannot register a font")?;
        }
        Ok(())
    }

    pub fn withdraw(&self, store: &ToolStore<'_>) -> Result<()> {
        files::remove_leftovers(&self.at);
        if !self.is_in_place(store) {
            return Ok(());
        }
        if self.font {
            let _ = store.host.register_font(&self.at, false);
        }
        files::remove_file(&self.at).with_context(|| format!("cannot remove {}", self.at.display()))?;
        let dirs = &store.host.dirs;
        let is_ours =
            |dir: &&Path| ![&dirs.bin, &dirs.home, &dirs.xdg_data].iter().any(|it| it.starts_with(dir));
        let _ = self.at.ancestors().skip(1).take_while(is_ours).try_for_each(files::remove_empty_dir);
        Ok(())
    }
}

/// The exports of `stored` that can be placed, with their relays made. A font that the user already
/// has is left out; any other file in the way is an error.
pub(super) fn prepare(
    store: &ToolStore<'_>,
    stored: &StoredVersion,
    known: &[Export],
) -> Result<Vec<Export>> {
    let mut exports = Vec::new();
    for export in &stored.manifest.exports {
        if export.from.is_some() && !export.may_replace(store, known) {
            if export.font {
                continue;
            }
            let at = store.host.dirs.pretty(&export.at);
            let target = fs::read_link(&export.at).unwrap_or_default();
            match store.dir.parent().and_then(|store| target.strip_prefix(store).ok()?.iter().next()) {
                Some(owner) => {
                    bail!(
                        "{at} belongs to {0}\nhelp: run `botstrap remove {0}` first",
                        owner_of(&owner.to_string_lossy())
                    )
                }
                None => bail!(
                    "{at} is in the way, and botstrap did not put it there\nhelp: move it, then run this again"
                ),
            }
        }
        if let (Some(from), None) = (&export.from, &export.copy) {
            files::link_atomic(&stored.dir.join(from), &stored.dir.join(export.relay(store)))
                .with_context(|| format!("cannot write in {}", stored.dir.display()))?;
        }
        exports.push(export.clone());
    }
    Ok(exports)
}

pub(super) fn links_into(link: &Path, dir: &Path) -> bool {
    fs::read_link(link).is_ok_and(|target| target.starts_with(dir))
}
