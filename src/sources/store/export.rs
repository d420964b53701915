//! The files outside the store that belong to a tool. A file of the user's own is never touched.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::shelf::{Shelf, Slot};
use crate::host::http::Checksum;
use crate::host::{Interrupt, files};

/// Its fields are a stored format.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Export {
    pub at: PathBuf,
    /// A path within the slot. A file that an installer made has none.
    pub from: Option<PathBuf>,
    /// The content of a file that is not a link.
    pub copy: Option<Checksum>,
    #[serde(default)]
    pub font: bool,
}

impl Export {
    /// A link, or a copy on Windows, where few users may make links.
    pub fn link(at: PathBuf, file: &Path, slot: &Slot) -> Result<Self> {
        if cfg!(windows) {
            return Self::copy(at, file, slot);
        }
        Ok(Self { at, from: Some(file.strip_prefix(&slot.dir)?.to_owned()), copy: None, font: false })
    }

    pub fn copy(at: PathBuf, file: &Path, slot: &Slot) -> Result<Self> {
        let from = Some(file.strip_prefix(&slot.dir)?.to_owned());
        Ok(Self { at, from, copy: Some(Checksum::of(file, &Interrupt::default())?), font: false })
    }

    /// A file that an installer made.
    pub fn adopted(at: PathBuf) -> Option<Self> {
        let copy = Some(Checksum::of(&at, &Interrupt::default()).ok()?);
        Some(Self { at, from: None, copy, font: false })
    }

    /// The same in every version, so that switching `current` switches every link at once.
    #[cfg(unix)]
    fn relay(&self, shelf: &Shelf<'_>) -> PathBuf {
        let relative = self.at.strip_prefix(&shelf.host.dirs.home).or(self.at.strip_prefix("/"));
        Path::new("links").join(relative.unwrap_or(&self.at))
    }

    fn is_in_place(&self, shelf: &Shelf<'_>) -> bool {
        match &self.copy {
            Some(content) => content.check(&self.at, &Interrupt::default()).is_ok(),
            None => links_into(&self.at, &shelf.dir),
        }
    }

    fn may_replace(&self, shelf: &Shelf<'_>, known: &[Self]) -> bool {
        fs::symlink_metadata(&self.at).is_err()
            || links_into(&self.at, &shelf.dir)
            || known.iter().any(|old| old.at == self.at && old.is_in_place(shelf))
    }

    pub fn place(&self, shelf: &Shelf<'_>, slot: &Slot, known: &[Self]) -> Result<()> {
        let Some(from) = self.from.as_ref().filter(|_| self.may_replace(shelf, known)) else { return Ok(()) };
        let cannot_write = || format!("cannot write {}", self.at.display());
        #[cfg(unix)]
        if self.copy.is_none() {
            let relay = shelf.current_path().join(self.relay(shelf));
            return files::link_atomic(&relay, &self.at).with_context(cannot_write);
        }
        if !self.is_in_place(shelf) {
            copy_atomic(&slot.dir.join(from), &self.at).with_context(cannot_write)?;
        }
        #[cfg(windows)]
        if self.font {
            register_font(&self.at, true).context("cannot register a font")?;
        }
        Ok(())
    }

    pub fn withdraw(&self, shelf: &Shelf<'_>) -> Result<()> {
        let _ = (fs::remove_file(files::staging_path(&self.at)), fs::remove_file(retired_path(&self.at)));
        if !self.is_in_place(shelf) {
            return Ok(());
        }
        #[cfg(windows)]
        if self.font {
            let _ = register_font(&self.at, false);
        }
        fs::remove_file(&self.at).with_context(|| format!("cannot remove {}", self.at.display()))?;
        let dirs = &shelf.host.dirs;
        let is_ours =
            |dir: &&Path| ![&dirs.bin, &dirs.home, &dirs.xdg_data].iter().any(|it| it.starts_with(dir));
        let _ = self.at.ancestors().skip(1).take_while(is_ours).try_for_each(fs::remove_dir);
        Ok(())
    }
}

/// The exports of `slot` that can be placed, with their relays made. A font that the user already
/// has is left out; any other file in the way is an error.
pub(super) fn prepare(shelf: &Shelf<'_>, slot: &Slot, known: &[Export]) -> Result<Vec<Export>> {
    let mut exports = Vec::new();
    for export in &slot.record.exports {
        if export.from.is_some() && !export.may_replace(shelf, known) {
            if export.font {
                continue;
            }
            let at = shelf.host.dirs.pretty(&export.at);
            let target = fs::read_link(&export.at).unwrap_or_default();
            match shelf.dir.parent().and_then(|store| target.strip_prefix(store).ok()?.iter().next()) {
                Some(owner) => {
                    bail!("{at} belongs to {0}\nhelp: run `botstrap remove {0}` first", owner.display())
                }
                None => bail!(
                    "{at} is in the way, and botstrap did not put it there\nhelp: move it, then run this again"
                ),
            }
        }
        #[cfg(unix)]
        if let (Some(from), None) = (&export.from, &export.copy) {
            files::link_atomic(&slot.dir.join(from), &slot.dir.join(export.relay(shelf)))
                .with_context(|| format!("cannot write in {}", slot.dir.display()))?;
        }
        exports.push(export.clone());
    }
    Ok(exports)
}

fn links_into(link: &Path, dir: &Path) -> bool {
    fs::read_link(link).is_ok_and(|target| target.starts_with(dir))
}

fn retired_path(path: &Path) -> PathBuf {
    files::staging_path(path).with_extension("botstrap-old")
}

fn copy_atomic(from: &Path, to: &Path) -> std::io::Result<()> {
    let (staged, retired) = (files::staging_path(to), retired_path(to));
    fs::create_dir_all(to.parent().unwrap_or(Path::new(".")))?;
    let _ = (fs::remove_file(&staged), fs::remove_file(&retired));
    let copied = fs::copy(from, &staged).and_then(|_| {
        // Windows cannot replace a running program, but can rename it.
        fs::rename(&staged, to).or_else(|_| fs::rename(to, &retired).and_then(|()| fs::rename(&staged, to)))
    });
    copied.inspect_err(|_| drop(fs::remove_file(&staged)))
}

/// Windows offers a user's font only once it is listed under this key.
#[cfg(windows)]
fn register_font(path: &Path, present: bool) -> std::io::Result<()> {
    let user = winreg::RegKey::predef(winreg::enums::HKEY_CURRENT_USER);
    let (fonts, _) = user.create_subkey(r"Software\Microsoft\Windows NT\CurrentVersion\Fonts")?;
    let name = format!("{} (TrueType)", path.file_stem().unwrap_or_default().display());
    if present { fonts.set_value(name, &path.as_os_str()) } else { fonts.delete_value(name) }
}
