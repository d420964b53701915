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
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::export::{self, Export};
use crate::base::entries;
use crate::catalog::download::Installer;
use crate::host::{Host, files};

const MANIFEST: &str = "record.json";

/// What is known of one version. Its fields are a stored format.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Manifest {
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

pub(super) struct StoredVersion {
    pub dir: PathBuf,
    pub manifest: Manifest,
}

impl StoredVersion {
    fn read(dir: PathBuf) -> Option<Self> {
        Some(Self { manifest: serde_json::from_slice(&fs::read(dir.join(MANIFEST)).ok()?).ok()?, dir })
    }

    pub fn files(&self) -> PathBuf {
        self.dir.join("files")
    }
}

pub(super) struct ToolStore<'a> {
    pub host: &'a Host,
    pub dir: PathBuf,
    pub cache: PathBuf,
}

impl<'a> ToolStore<'a> {
    pub fn of(host: &'a Host, tool: &str) -> Self {
        let name = folder_of(tool);
        let (dir, cache) = (host.dirs.data.join("tools"), host.dirs.cache.join("downloads"));
        Self { host, dir: dir.join(&name), cache: cache.join(name) }
    }

    /// A link where there are links, and a file holding the name elsewhere.
    pub fn current_path(&self) -> PathBuf {
        self.dir.join("current")
    }

    pub fn current(&self) -> Option<StoredVersion> {
        let path = self.current_path();
        let name = fs::read_link(&path).or_else(|_| fs::read_to_string(&path).map(PathBuf::from)).ok()?;
        StoredVersion::read(self.dir.join(name))
    }

    pub fn is_on_trial(&self) -> bool {
        self.dir.join("previous").exists()
    }

    pub fn previous(&self) -> Option<StoredVersion> {
        StoredVersion::read(self.dir.join(fs::read_to_string(self.dir.join("previous")).ok()?))
    }

    fn folders(&self) -> Vec<PathBuf> {
        entries(&self.dir).filter(|path| path.is_dir() && !path.is_symlink()).collect()
    }

    /// The exports of every version that is still here.
    fn exports(&self) -> Vec<Export> {
        self.folders()
            .into_iter()
            .filter_map(StoredVersion::read)
            .flat_map(|stored| stored.manifest.exports)
            .collect()
    }

    /// An empty version at its final path, since a build may write that path into what it makes.
    pub fn new_version(&self, manifest: Manifest) -> Result<StoredVersion> {
        let name = manifest.version.as_deref().unwrap_or("unversioned");
        let free = (0..).map(|number| self.dir.join(format!("{name}-{number}"))).find(|dir| !dir.exists());
        let stored = StoredVersion { dir: free.unwrap_or_default(), manifest };
        files::create_dir_all(stored.files())
            .with_context(|| format!("cannot create {}", stored.dir.display()))?;
        Ok(stored)
    }

    /// Makes the filled `stored` current, and keeps the version before it until [`Self::accept_current`].
    pub fn switch_to(&self, stored: &StoredVersion) -> Result<()> {
        let known = self.exports();
        let mut stored = StoredVersion { dir: stored.dir.clone(), manifest: stored.manifest.clone() };
        stored.manifest.exports = export::prepare(self, &stored, &known)?;
        write(&stored.dir.join(MANIFEST), &serde_json::to_vec_pretty(&stored.manifest)?)?;
        let before = self.current();
        // A version that was never verified is no better a fallback than the one before it.
        if self.previous().is_none() {
            let name = before.as_ref().and_then(|stored| stored.dir.file_name()).unwrap_or_default();
            write(&self.dir.join("previous"), name.as_encoded_bytes())?;
        }
        self.activate(&stored).inspect_err(|_| {
            let _ = match &before {
                Some(before) => self.activate(before),
                None => self.clear(),
            };
        })
    }

    pub fn activate(&self, stored: &StoredVersion) -> Result<()> {
        let name = stored.dir.file_name().unwrap_or_default();
        if self.host.is_windows() {
            write(&self.current_path(), name.as_encoded_bytes())?;
        } else {
            files::link_atomic(Path::new(name), &self.current_path()).context("cannot switch versions")?;
        }
        write(&self.dir.join("version"), stored.manifest.version.as_deref().unwrap_or_default().as_bytes())?;
        let known = self.exports();
        stored.manifest.exports.iter().try_for_each(|export| export.place(self, stored, &known))?;
        let is_dropped = |old: &&Export| stored.manifest.exports.iter().all(|export| export.at != old.at);
        known.iter().filter(is_dropped).try_for_each(|old| old.withdraw(self))
    }

    /// Accepts the current version for good.
    pub fn accept_current(&self) -> Result<()> {
        let _ = files::remove_file(&self.dir.join("previous"));
        let cached = self.current().and_then(|stored| stored.manifest.cached);
        // An unfinished download has an ending, and is worth more than the room that it takes.
        for file in entries(&self.cache).filter(|file| file.extension().is_none()) {
            if cached.as_ref().is_none_or(|name| !file.ends_with(name)) {
                let _ = files::remove_file(&file);
            }
        }
        self.sweep()
    }

    /// Deletes versions that nothing names. One that is still running on Windows goes another time.
    pub fn sweep(&self) -> Result<()> {
        let named: Vec<StoredVersion> = self.current().into_iter().chain(self.previous()).collect();
        for dir in self.folders().into_iter().filter(|dir| named.iter().all(|stored| stored.dir != *dir)) {
            let exports =
                StoredVersion::read(dir.clone()).map(|stored| stored.manifest.exports).unwrap_or_default();
            let is_in_use =
                |old: &Export| named.iter().flat_map(|it| &it.manifest.exports).any(|it| it.at == old.at);
            exports.iter().filter(|old| !is_in_use(old)).try_for_each(|old| old.withdraw(self))?;
            let _ = delete(&dir);
        }
        let _ = (files::remove_empty_dir(&self.dir), files::remove_empty_dir(&self.cache));
        Ok(())
    }

    pub fn clear(&self) -> Result<()> {
        self.exports().iter().try_for_each(|export| export.withdraw(self))?;
        let _ = files::remove_file(&self.current_path());
        for dir in [&self.dir, &self.cache] {
            delete(dir).with_context(|| format!("cannot remove {}", dir.display()))?;
            let _ = dir.parent().map(files::remove_empty_dir);
        }
        Ok(())
    }
}

/// A repository's name may hold `_` but never `+`, so no two share a folder.
fn folder_of(tool: &str) -> String {
    tool.replace(['/', '\\', ':'], if tool.starts_with("github:") { "+" } else { "_" })
}

/// The name of the tool that has `folder`.
pub(super) fn owner_of(folder: &str) -> String {
    folder.strip_prefix("github+").map_or(folder.to_owned(), |it| format!("github:{}", it.replace('+', "/")))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    files::write_atomic(path, bytes, None).with_context(|| format!("cannot write {}", path.display()))
}

/// Deletes a folder, its manifest first, so that half of one never counts as a version.
pub(super) fn delete(dir: &Path) -> std::io::Result<()> {
    let _ = files::remove_file(&dir.join(MANIFEST));
    files::remove_tree(dir)
}
