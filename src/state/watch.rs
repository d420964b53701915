//! Records what the user's dotfiles do to the home, by comparing paths before and after. Here a link is
//! a thing of its own, and never stands for the file behind it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::file_history::links_in;
use super::{DotfileRecord, FileState, Ledger, Record};
use crate::base::digest;
use crate::host::files;

/// A larger file is not held in memory, and so not tracked.
const MOST_BYTES: u64 = 16 << 20;

#[derive(Clone, PartialEq)]
pub enum Entry {
    Nothing,
    Folder,
    File {
        bytes: Vec<u8>,
        mode: Option<u32>,
    },
    Link(PathBuf),
    /// A pipe, a device, or a file that is too large or cannot be read.
    Other,
}

impl Entry {
    pub fn at(path: &Path) -> Self {
        match path.symlink_metadata() {
            Err(_) => Self::Nothing,
            Ok(found) if found.is_symlink() => fs::read_link(path).map_or(Self::Other, Self::Link),
            Ok(found) if found.is_dir() => Self::Folder,
            Ok(found) if found.is_file() && found.len() <= MOST_BYTES => {
                fs::read(path).map_or(Self::Other, |bytes| Self::File { bytes, mode: files::mode_of(path) })
            }
            Ok(_) => Self::Other,
        }
    }

    /// Puts this at `path` in one step, in place of any file or link.
    pub fn write(&self, path: &Path) -> Result<()> {
        match self {
            Self::Link(target) => files::link_atomic(target, path),
            Self::File { bytes, mode } => {
                let staged = files::staging_path(path);
                files::remove_file(&staged)
                    .and_then(|()| files::write_atomic(&staged, bytes, *mode))
                    .and_then(|()| files::rename(&staged, path))
            }
            Self::Nothing | Self::Folder | Self::Other => files::remove_file(path),
        }
        .with_context(|| format!("cannot write {}", path.display()))
    }
}

pub struct Watch<'a> {
    ledger: &'a Ledger,
    before: BTreeMap<PathBuf, Entry>,
}

impl Ledger {
    pub fn watch(&self) -> Watch<'_> {
        Watch { ledger: self, before: BTreeMap::new() }
    }

    /// To the ledger, a folder is the absence of a file.
    pub fn state_of_entry(&self, entry: &Entry) -> Result<FileState> {
        Ok(match entry {
            Entry::File { bytes, mode } => FileState::File { sha256: digest(bytes), mode: *mode },
            Entry::Link(target) => FileState::Link { target: self.spelt(target)? },
            Entry::Nothing | Entry::Folder | Entry::Other => FileState::Absent,
        })
    }

    /// Backs up what `path` holds, records the change, and makes it.
    pub fn put_entry(&self, path: &Path, new: &Entry) -> Result<()> {
        let old = Entry::at(path);
        anyhow::ensure!(
            !matches!(old, Entry::Folder | Entry::Other),
            "{} is not a plain file",
            path.display()
        );
        if old == *new {
            return Ok(());
        }
        self.announce_folder(path.parent().unwrap_or(path))?;
        self.record(vec![self.dotfile_record(path, &old, new)?])?;
        new.write(path)
    }

    fn dotfile_record(&self, path: &Path, old: &Entry, new: &Entry) -> Result<Record> {
        if let Entry::File { bytes, .. } = old {
            self.keep_backup(path, bytes)?;
        }
        let links = links_in(&self.dirs, path.parent().unwrap_or(path)).map(|link| self.spelt(link));
        Ok(Record::Dotfile(DotfileRecord {
            path: self.spelt(path)?,
            before: self.state_of_entry(old)?,
            after: self.state_of_entry(new)?,
            links: links.collect::<Result<_>>()?,
        }))
    }
}

impl Watch<'_> {
    /// Remembers what `paths`, and the folders above them, hold now.
    pub fn add(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        self.remember(paths, Entry::at);
    }

    fn remember(&mut self, paths: impl IntoIterator<Item = PathBuf>, read: impl Fn(&Path) -> Entry) {
        let home = &self.ledger.dirs.home;
        for path in paths {
            for part in path.ancestors().take_while(|part| !home.starts_with(part)) {
                self.before.entry(part.to_owned()).or_insert_with(|| read(part));
            }
        }
    }

    pub fn before(&self, path: &Path) -> Option<&Entry> {
        self.before.get(path)
    }

    /// Like [`Self::add`], for files that are sure to change. Their backups are made at once, so that a
    /// kill loses none.
    pub fn secure(&mut self, paths: &[PathBuf]) -> Result<()> {
        self.add(paths.iter().cloned());
        let files = paths.iter().filter_map(|path| self.before.get_key_value(path));
        let files = files.filter(|(_, entry)| matches!(entry, Entry::File { .. }));
        let records = files.map(|(path, entry)| self.ledger.dotfile_record(path, entry, entry));
        self.ledger.record(records.collect::<Result<_>>()?)
    }

    /// Records every change, and returns the paths that have one. Those of `found` that were not watched
    /// are new.
    pub fn record_changes(mut self, found: impl IntoIterator<Item = PathBuf>) -> Result<Vec<PathBuf>> {
        self.remember(found, |_| Entry::Nothing);
        let (ledger, mut records, mut changed, mut made) = (self.ledger, Vec::new(), Vec::new(), Vec::new());
        // What was seen through a link that has come or gone was never at this path.
        let (mut old_links, mut new_links) = (Vec::new(), Vec::new());
        for (path, before) in &self.before {
            let is_behind = |links: &[&PathBuf]| links.iter().any(|link| path.starts_with(link));
            let old = if is_behind(&old_links) { &Entry::Nothing } else { before };
            let new = if is_behind(&new_links) { Entry::Nothing } else { Entry::at(path) };
            if *old == new || *old == Entry::Other || new == Entry::Other || ledger.spelt(path).is_err() {
                continue;
            }
            if let Entry::Link(_) = old {
                old_links.push(path);
            }
            if let Entry::Link(_) = new {
                new_links.push(path);
            }
            if new == Entry::Folder {
                made.insert(0, ledger.spelt(path)?);
            }
            if ledger.state_of_entry(old)? != ledger.state_of_entry(&new)? {
                let mut record = ledger.dotfile_record(path, old, &new)?;
                if let Record::Dotfile(record) = &mut record {
                    record.links.retain(|link| !new_links.contains(&&ledger.dirs.expand(link)));
                }
                records.push(record);
                changed.push(path.clone());
            }
        }
        if !made.is_empty() {
            records.push(Record::Folders { made });
        }
        ledger.record(records)?;
        Ok(changed)
    }
}
