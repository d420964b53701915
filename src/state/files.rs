//! Changes to files: first the backup, then the record, then the change itself in one step.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::file_history::links_in;
use super::{FileRecord, FileState, Ledger, Record, Role};
use crate::base::{digest, read_if_present, scrub_urls};
use crate::dotfiles;
use crate::host::files;

/// A change to a file as it is shown: one that would be made, or one that is held back.
#[derive(Debug, Clone)]
pub struct FileChange {
    pub path: PathBuf,
    /// A few words: "create", "edit", "yours; left as it is".
    pub summary: String,
    /// A unified diff, without file headers.
    pub diff: String,
}

impl FileChange {
    pub fn new(path: &Path, summary: &str, old: Option<&[u8]>, new: Option<&[u8]>) -> Self {
        let diff = scrub_urls(&dotfiles::diff(old.unwrap_or_default(), new.unwrap_or_default()));
        Self { path: path.to_owned(), summary: summary.to_owned(), diff }
    }
}

impl Ledger {
    /// Gives the file behind `path` these contents, or removes it. Without `mode` it keeps its own.
    /// Returns whether it changed.
    pub fn put(&self, path: &Path, bytes: Option<&[u8]>, mode: Option<u32>, role: Role) -> Result<bool> {
        let failed = || format!("cannot write {}", path.display());
        let real = files::follow_links(path);
        ensure!(real.is_file() || !real.exists(), "{}: it is not a plain file", failed());
        if read_if_present(path).with_context(failed)?.as_deref() == bytes {
            return Ok(false);
        }
        self.announce(path, role, self.back_up(path)?, FileState::of(bytes))?;
        match bytes {
            Some(bytes) => files::write_atomic(path, bytes, mode),
            None => files::remove_file(&real).map(|()| self.tidy(path)),
        }
        .with_context(failed)?;
        Ok(true)
    }

    pub fn link(&self, target: &Path, link: &Path) -> Result<()> {
        self.relink(link, &FileState::Link { target: self.spelt(target)? }, Role::Link)
    }

    /// Takes back [`Self::link`], if `link` still points where it did.
    pub fn unlink(&self, link: &Path) -> Result<()> {
        let now = if link.is_symlink() { self.state_of(link, true)? } else { return Ok(()) };
        let made = |change: &&FileRecord| change.role == Role::Link && change.after == now;
        let before =
            self.history().files.get(link).and_then(|it| Some(it.0.iter().rfind(made)?.before.clone()));
        before.map_or(Ok(()), |before| self.relink(link, &before, Role::Restored))
    }

    /// Makes `link` itself what `after` says: a link, or nothing.
    fn relink(&self, link: &Path, after: &FileState, role: Role) -> Result<()> {
        let before = self.state_of(link, true)?;
        if before == *after {
            return Ok(());
        }
        self.announce(link, role, before, after.clone())?;
        match after {
            FileState::Link { target } => files::link_atomic(&self.dirs.expand(target), link),
            _ => files::remove_file(link).map(|()| self.tidy(link)),
        }
        .with_context(|| format!("cannot write {}", link.display()))
    }

    /// What is at `path`. A link counts as the file behind it, unless `as_link`.
    pub fn state_of(&self, path: &Path, as_link: bool) -> Result<FileState> {
        if as_link && let Ok(target) = fs::read_link(path) {
            return Ok(FileState::Link { target: self.spelt(&target)? });
        }
        ensure!(path.is_file() || !path.exists(), "{} is not a plain file", path.display());
        let bytes = read_if_present(path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(FileState::of(bytes.as_deref()))
    }

    /// Copies the file at `path` into the backups, if there is one.
    pub(super) fn back_up(&self, path: &Path) -> Result<FileState> {
        let failed = || format!("cannot back up {}", path.display());
        let Some(bytes) = read_if_present(path).with_context(failed)? else {
            return Ok(FileState::Absent);
        };
        Ok(FileState::File { sha256: self.keep_backup(path, &bytes)?, mode: files::mode_of(path) })
    }

    /// Returns the SHA-256 by which the backup is found.
    pub(super) fn keep_backup(&self, path: &Path, bytes: &[u8]) -> Result<String> {
        let sha256 = digest(bytes);
        let backup = self.backup_path(path, &sha256);
        if fs::read(&backup).ok().as_deref() != Some(bytes) {
            files::create_private_dir(&self.dirs.state)
                .and_then(|()| files::create_private_dir(&self.backups()))
                .and_then(|()| files::write_atomic(&backup, bytes, Some(0o600)))
                .with_context(|| format!("cannot back up {}", path.display()))?;
        }
        Ok(sha256)
    }

    /// The contents that `path` had in `state`, from the backups.
    pub fn recall(&self, path: &Path, state: &FileState) -> Result<Option<Vec<u8>>> {
        let FileState::File { sha256, .. } = state else { return Ok(None) };
        let backup = self.backup_path(path, sha256);
        let bytes =
            fs::read(&backup).with_context(|| format!("cannot read its backup {}", backup.display()))?;
        ensure!(digest(&bytes) == *sha256, "its backup {} is damaged", backup.display());
        Ok(Some(bytes))
    }

    /// The contents that `path` had when the run numbered `run` began.
    pub fn contents_before(&self, run: u32, path: &Path) -> Result<Option<Vec<u8>>> {
        let history = self.history();
        match history.runs.iter().filter(|it| it.id >= run).find_map(|it| it.files.get(path)) {
            Some(changes) => self.recall(path, &changes.0[0].before),
            None => Ok(read_if_present(path)?),
        }
    }

    pub fn backups(&self) -> PathBuf {
        self.dirs.state.join("backups")
    }

    /// Named after the file too, so that it can be found without the ledger.
    pub fn backup_path(&self, path: &Path, sha256: &str) -> PathBuf {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name: String = name.trim_start_matches('.').chars().take(48).collect();
        self.backups().join(format!("{name}.{}", sha256.get(..16).unwrap_or(sha256)))
    }

    /// Clears away what a killed write left beside `path`, and the empty folders that botstrap made for it.
    pub fn tidy(&self, path: &Path) {
        files::remove_leftovers(&files::follow_links(path));
        files::remove_leftovers(path);
        let history = self.history();
        let was_made = |folder: &&Path| {
            let inside = history.files.iter().filter(|(file, _)| file.starts_with(folder));
            let mut made = inside.flat_map(|(_, changes)| &changes.0).flat_map(|change| &change.folders);
            made.any(|made| self.dirs.expand(made) == *folder)
        };
        let _ = path
            .ancestors()
            .skip(1)
            .filter(|folder| folder.exists())
            .take_while(was_made)
            .try_for_each(files::remove_empty_dir);
    }

    /// Records that `folder` is about to be made, if it is, so that `undo` takes it away once it is empty.
    pub fn announce_folder(&self, folder: &Path) -> Result<()> {
        let made = self.missing(folder)?;
        if made.is_empty() { Ok(()) } else { self.record(vec![Record::Folders { made }]) }
    }

    fn missing(&self, folder: &Path) -> Result<Vec<String>> {
        folder.ancestors().take_while(|folder| !folder.exists()).map(|folder| self.spelt(folder)).collect()
    }

    fn announce(&self, path: &Path, role: Role, before: FileState, after: FileState) -> Result<()> {
        let folders = self.missing(path.parent().unwrap_or(path))?;
        let links = Some(links_in(&self.dirs, path).map(|link| self.spelt(link)).collect::<Result<_>>()?);
        self.record(vec![Record::File(FileRecord {
            path: self.spelt(path)?,
            role,
            before,
            after,
            folders,
            links,
        })])
    }

    /// A path as the ledger keeps it, which stays right if the home folder moves.
    pub(super) fn spelt(&self, path: &Path) -> Result<String> {
        let spelt = self.dirs.pretty(path);
        ensure!(self.dirs.expand(&spelt) == path, "the name of {} is not UTF-8", path.display());
        Ok(spelt)
    }
}

/// Why `path` is not botstrap's to write. The mode counts for root too.
pub fn obstacle(path: &Path) -> Option<&'static str> {
    let real = files::follow_links(path);
    if real.is_symlink() || (real.exists() && !real.is_file()) {
        return Some("not a plain file");
    }
    let folder = real.ancestors().skip(1).find(|folder| folder.exists());
    if folder.is_some_and(|folder| !folder.is_dir()) {
        return Some("below a file, not a folder");
    }
    let is_marked = fs::metadata(&real).is_ok_and(|file| file.permissions().readonly());
    let is_denied =
        folder.into_iter().chain(real.exists().then_some(&*real)).any(|path| !files::is_writable(path));
    (is_marked || is_denied).then_some("read-only")
}
