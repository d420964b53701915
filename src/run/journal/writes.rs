//! Changes to files: first the backup, then the record, then the change itself in one step.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{FileRecord, Journal, Record, Role, State};
use crate::base::digest;
use crate::host::{files, locked};

impl Journal {
    /// Writes a selection or package file, after a backup. Returns whether it changed.
    pub fn write_file(&self, path: &Path, bytes: &[u8]) -> Result<bool> {
        self.put(path, Some(bytes), None, Role::Saved)
    }

    /// Removes a file, after a backup. Returns whether it was there.
    pub fn remove_file(&self, path: &Path) -> Result<bool> {
        self.put(path, None, None, Role::Saved)
    }

    /// Gives the file behind `path` these contents, or removes it. `mode` is for a new file.
    /// Returns whether it changed.
    pub fn put(&self, path: &Path, bytes: Option<&[u8]>, mode: Option<u32>, role: Role) -> Result<bool> {
        let failed = || format!("cannot write {}", path.display());
        let real = files::follow_links(path);
        ensure!(real.is_file() || !real.exists(), "{}: it is not a plain file", failed());
        if files::read_if_present(path).with_context(failed)?.as_deref() == bytes {
            return Ok(false);
        }
        let before = self.back_up(path)?;
        let mode = mode.filter(|_| before == State::Absent);
        self.announce(path, role, before, State::of(bytes))?;
        match bytes {
            Some(bytes) => files::write_atomic(path, bytes, mode),
            None => fs::remove_file(real).map(|()| self.tidy(path)),
        }
        .with_context(failed)?;
        Ok(true)
    }

    pub fn link(&self, target: &Path, link: &Path) -> Result<()> {
        self.relink(link, &State::Link { target: self.spelt(target)? }, Role::Link)
    }

    /// Removes `link` if [`Self::link`] made it and it still points where it did.
    pub fn remove_own_link(&self, link: &Path) -> Result<()> {
        if !link.is_symlink() {
            return Ok(());
        }
        let (past, now) = (self.past(), self.state_of(link, true)?);
        let made = |change: &&FileRecord| change.role == Role::Link && change.after == now;
        match past.files().get(link).is_some_and(|history| history.0.iter().any(made)) {
            true => self.relink(link, &State::Absent, Role::Restored),
            false => Ok(()),
        }
    }

    /// Makes `link` itself what `after` says: a link, or nothing.
    pub fn relink(&self, link: &Path, after: &State, role: Role) -> Result<()> {
        let before = if link.is_symlink() { self.state_of(link, true)? } else { self.back_up(link)? };
        if before == *after {
            return Ok(());
        }
        self.announce(link, role, before, after.clone())?;
        match after {
            #[cfg(windows)]
            State::Link { .. } => Err(std::io::ErrorKind::Unsupported.into()),
            #[cfg(unix)]
            State::Link { target } => files::link_atomic(&self.dirs.expand(target), link),
            _ => fs::remove_file(link).map(|()| self.tidy(link)),
        }
        .with_context(|| format!("cannot write {}", link.display()))
    }

    /// What is at `path`. A link counts as the file behind it, unless `as_link`.
    pub fn state_of(&self, path: &Path, as_link: bool) -> Result<State> {
        if as_link && let Ok(target) = fs::read_link(path) {
            return Ok(State::Link { target: self.spelt(&target)? });
        }
        ensure!(path.is_file() || !path.exists(), "{} is not a plain file", path.display());
        let bytes =
            files::read_if_present(path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(State::of(bytes.as_deref()))
    }

    /// Copies the file at `path` into the backups, if there is one.
    pub fn back_up(&self, path: &Path) -> Result<State> {
        let failed = || format!("cannot back up {}", path.display());
        let Some(bytes) = files::read_if_present(path).with_context(failed)? else {
            return Ok(State::Absent);
        };
        let sha256 = digest(&bytes);
        let backup = self.backup_path(path, &sha256);
        if fs::read(&backup).ok().as_ref() != Some(&bytes) {
            files::create_private_dir(&self.dirs.state)
                .and_then(|()| files::create_private_dir(&self.backups()))
                .and_then(|()| files::write_atomic(&backup, &bytes, Some(0o600)))
                .with_context(failed)?;
        }
        Ok(State::File { sha256, mode: mode_of(path) })
    }

    /// The contents that `path` had in `state`, from the backups.
    pub fn recall(&self, path: &Path, state: &State) -> Result<Option<Vec<u8>>> {
        let State::File { sha256, .. } = state else { return Ok(None) };
        let backup = self.backup_path(path, sha256);
        let bytes =
            fs::read(&backup).with_context(|| format!("cannot read its backup {}", backup.display()))?;
        ensure!(digest(&bytes) == *sha256, "its backup {} is damaged", backup.display());
        Ok(Some(bytes))
    }

    pub fn backups(&self) -> PathBuf {
        self.dirs.state.join("backups")
    }

    /// Named after the file too, so that it can be found without the journal.
    pub fn backup_path(&self, path: &Path, sha256: &str) -> PathBuf {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name: String = name.trim_start_matches('.').chars().take(48).collect();
        self.backups().join(format!("{name}.{}", sha256.get(..16).unwrap_or(sha256)))
    }

    /// Clears away what a killed write left beside `path`, and the empty folders that botstrap made for it.
    pub fn tidy(&self, path: &Path) {
        let _ = fs::remove_file(files::staging_path(&files::follow_links(path)));
        let _ = fs::remove_file(files::staging_path(path));
        let kept = locked(&self.kept);
        let was_made = |folder: &Path| {
            let lists = |file: &FileRecord| file.folders.iter().any(|made| self.dirs.expand(made) == folder);
            kept.past.records.iter().any(|record| matches!(record, Record::File(file) if lists(file)))
        };
        for folder in path.ancestors().skip(1).take_while(|folder| was_made(folder)) {
            let _ = fs::remove_dir(folder);
        }
    }

    fn announce(&self, path: &Path, role: Role, before: State, after: State) -> Result<()> {
        let missing = path.ancestors().skip(1).take_while(|folder| !folder.exists());
        let folders = missing.map(|folder| self.spelt(folder)).collect::<Result<_>>()?;
        self.record(vec![Record::File(FileRecord { path: self.spelt(path)?, role, before, after, folders })])
    }

    /// A path as the journal keeps it, which stays right if the home folder moves.
    fn spelt(&self, path: &Path) -> Result<String> {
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
    let is_denied = folder.into_iter().chain(real.exists().then_some(&*real)).any(|path| !may_write(path));
    (is_marked || is_denied).then_some("read-only")
}

#[cfg(unix)]
fn may_write(path: &Path) -> bool {
    nix::unistd::access(path, nix::unistd::AccessFlags::W_OK).is_ok()
}

#[cfg(unix)]
fn mode_of(path: &Path) -> Option<u32> {
    Some(std::os::unix::fs::MetadataExt::mode(&fs::metadata(path).ok()?) & 0o7777)
}

#[cfg(windows)]
fn may_write(_: &Path) -> bool {
    true
}

#[cfg(windows)]
fn mode_of(_: &Path) -> Option<u32> {
    None
}
