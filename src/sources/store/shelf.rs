//! One tool's folder in the store:
//!
//! ```text
//! 1.2.3-0/files/        what was unpacked or built
//! 1.2.3-0/links/        a link for each of the user's links to go through
//! 1.2.3-0/record.json   written once the rest is whole, and before anything outside changes
//! current               names the version in use, and is replaced in one step
//! previous              exists until the current version is verified, and names the one before
//! version               the current version, for hooks
//! ```

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::export::{self, Export};
use crate::catalog::download::Installer;
use crate::host::{Host, files};

const RECORD: &str = "record.json";

/// What is known of one version. Its fields are a stored format.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Record {
    pub version: Option<String>,
    /// The version that the registry named at the time.
    pub declared: Option<String>,
    pub channel: Option<String>,
    /// A digest of where it came from and how it was laid out.
    pub recipe: String,
    /// The file's digest, or the commit.
    pub content: String,
    pub etag: Option<String>,
    /// Its file in the cache.
    pub cached: Option<String>,
    pub installer: Option<Installer>,
    pub exports: Vec<Export>,
}

pub(super) struct Slot {
    pub dir: PathBuf,
    pub record: Record,
}

impl Slot {
    fn read(dir: PathBuf) -> Option<Self> {
        Some(Self { record: serde_json::from_slice(&fs::read(dir.join(RECORD)).ok()?).ok()?, dir })
    }

    pub fn files(&self) -> PathBuf {
        self.dir.join("files")
    }
}

pub(super) struct Shelf<'a> {
    pub host: &'a Host,
    pub dir: PathBuf,
    pub cache: PathBuf,
}

impl<'a> Shelf<'a> {
    pub fn of(host: &'a Host, tool: &str) -> Self {
        let name = tool.replace(['/', '\\', ':'], "_");
        let (dir, cache) = (host.dirs.data.join("tools"), host.dirs.cache.join("downloads"));
        Self { host, dir: dir.join(&name), cache: cache.join(name) }
    }

    /// A link where there are links, and a file holding the name elsewhere.
    pub fn current_path(&self) -> PathBuf {
        self.dir.join("current")
    }

    pub fn current(&self) -> Option<Slot> {
        let path = self.current_path();
        let name = fs::read_link(&path).or_else(|_| fs::read_to_string(&path).map(PathBuf::from)).ok()?;
        Slot::read(self.dir.join(name))
    }

    pub fn is_on_trial(&self) -> bool {
        self.dir.join("previous").exists()
    }

    pub fn previous(&self) -> Option<Slot> {
        Slot::read(self.dir.join(fs::read_to_string(self.dir.join("previous")).ok()?))
    }

    fn folders(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(&self.dir).into_iter().flatten().flatten();
        entries
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
            .map(|it| it.path())
            .collect()
    }

    /// The exports of every version that is still here.
    fn exports(&self) -> Vec<Export> {
        self.folders().into_iter().filter_map(Slot::read).flat_map(|slot| slot.record.exports).collect()
    }

    /// An empty slot at its final path, since a build may write that path into what it makes.
    pub fn new_slot(&self, record: Record) -> Result<Slot> {
        let name = record.version.as_deref().unwrap_or("unversioned");
        let free = (0..).map(|number| self.dir.join(format!("{name}-{number}"))).find(|dir| !dir.exists());
        let slot = Slot { dir: free.unwrap_or_default(), record };
        fs::create_dir_all(slot.files()).with_context(|| format!("cannot create {}", slot.dir.display()))?;
        Ok(slot)
    }

    /// Makes the filled `slot` current, and keeps the version before it until [`Self::settle`].
    pub fn switch_to(&self, slot: &Slot) -> Result<()> {
        let known = self.exports();
        let mut slot = Slot { dir: slot.dir.clone(), record: slot.record.clone() };
        slot.record.exports = export::prepare(self, &slot, &known)?;
        write(&slot.dir.join(RECORD), &serde_json::to_vec_pretty(&slot.record)?)?;
        let before = self.current();
        // A version that was never verified is no better a fallback than the one before it.
        if self.previous().is_none() {
            let name = before.as_ref().and_then(|slot| slot.dir.file_name()).unwrap_or_default();
            write(&self.dir.join("previous"), name.as_encoded_bytes())?;
        }
        self.activate(&slot).inspect_err(|_| {
            let _ = match &before {
                Some(before) => self.activate(before),
                None => self.clear(),
            };
        })
    }

    pub fn activate(&self, slot: &Slot) -> Result<()> {
        let name = slot.dir.file_name().unwrap_or_default();
        #[cfg(unix)]
        files::link_atomic(Path::new(name), &self.current_path()).context("cannot switch versions")?;
        #[cfg(windows)]
        write(&self.current_path(), name.as_encoded_bytes())?;
        write(&self.dir.join("version"), slot.record.version.as_deref().unwrap_or_default().as_bytes())?;
        let known = self.exports();
        slot.record.exports.iter().try_for_each(|export| export.place(self, slot, &known))?;
        let is_dropped = |old: &&Export| slot.record.exports.iter().all(|export| export.at != old.at);
        known.iter().filter(is_dropped).try_for_each(|old| old.withdraw(self))
    }

    /// Accepts the current version for good.
    pub fn settle(&self) -> Result<()> {
        let _ = fs::remove_file(self.dir.join("previous"));
        let cached = self.current().and_then(|slot| slot.record.cached);
        for entry in fs::read_dir(&self.cache).into_iter().flatten().flatten() {
            // An unfinished download is worth more than the room that it takes.
            let is_partial = entry.path().extension().is_some();
            if !is_partial && entry.file_name().to_str() != cached.as_deref() {
                let _ = fs::remove_file(entry.path());
            }
        }
        self.sweep()
    }

    /// Deletes versions that nothing names. One that is still running on Windows goes another time.
    pub fn sweep(&self) -> Result<()> {
        let named: Vec<Slot> = self.current().into_iter().chain(self.previous()).collect();
        for dir in self.folders().into_iter().filter(|dir| named.iter().all(|slot| slot.dir != *dir)) {
            let exports = Slot::read(dir.clone()).map(|slot| slot.record.exports).unwrap_or_default();
            let is_in_use =
                |old: &Export| named.iter().flat_map(|it| &it.record.exports).any(|it| it.at == old.at);
            exports.iter().filter(|old| !is_in_use(old)).try_for_each(|old| old.withdraw(self))?;
            let _ = delete(&dir);
        }
        let _ = (fs::remove_dir(&self.dir), fs::remove_dir(&self.cache));
        Ok(())
    }

    pub fn clear(&self) -> Result<()> {
        self.exports().iter().try_for_each(|export| export.withdraw(self))?;
        let _ = fs::remove_file(self.current_path());
        for dir in [&self.dir, &self.cache] {
            delete(dir).with_context(|| format!("cannot remove {}", dir.display()))?;
            let _ = dir.parent().map(fs::remove_dir);
        }
        Ok(())
    }
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    files::write_atomic(path, bytes, None).with_context(|| format!("cannot write {}", path.display()))
}

/// Deletes a folder, its record first, so that half of one never counts as a version.
pub(super) fn delete(dir: &Path) -> io::Result<()> {
    let _ = fs::remove_file(dir.join(RECORD));
    match fs::remove_dir_all(dir) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}
