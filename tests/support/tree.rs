//! A folder's whole contents, to compare with what it held at another time.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

#[derive(Clone, PartialEq, Eq)]
pub enum Entry {
    Folder { mode: u32 },
    File { mode: u32, bytes: Vec<u8> },
    Link { target: PathBuf },
}

impl Entry {
    /// What is at `path`, without following a link.
    pub fn at(path: &Path) -> Option<Self> {
        let found = path.symlink_metadata().ok()?;
        let mode = found.permissions().mode() & 0o7777;
        if found.is_symlink() {
            Some(Self::Link { target: fs::read_link(path).ok()? })
        } else if found.is_dir() {
            Some(Self::Folder { mode })
        } else if found.is_file() {
            Some(Self::File { mode, bytes: fs::read(path).ok()? })
        } else {
            None
        }
    }
}

impl std::fmt::Debug for Entry {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Folder { mode } => write!(out, "folder {mode:o}"),
            Self::File { mode, bytes } => write!(out, "file {mode:o} \"{}\"", bytes.escape_ascii()),
            Self::Link { target } => write!(out, "link to {}", target.display()),
        }
    }
}

/// Entries by their path inside the folder.
#[derive(Debug, Clone)]
pub struct Tree(pub BTreeMap<PathBuf, Entry>);

impl Tree {
    pub fn of(folder: &Path) -> Self {
        let (mut pending, mut entries) = (vec![folder.to_owned()], BTreeMap::new());
        while let Some(parent) = pending.pop() {
            for path in fs::read_dir(parent).into_iter().flatten().map(|entry| entry.unwrap().path()) {
                let Some(entry) = Entry::at(&path) else { continue };
                if matches!(entry, Entry::Folder { .. }) {
                    pending.push(path.clone());
                }
                entries.insert(path.strip_prefix(folder).unwrap().to_owned(), entry);
            }
        }
        Self(entries)
    }

    /// Leaves out these paths with all below them, and the entries of the folders that lead to them.
    pub fn without(mut self, paths: &[&str]) -> Self {
        self.0.retain(|at, _| {
            !paths.iter().any(|path| at.starts_with(path) || Path::new(path).starts_with(at))
        });
        self
    }

    /// Asserts that both hold the same, and names only what differs.
    #[track_caller]
    pub fn assert_is(&self, expected: &Self, when: &str) {
        let paths = expected.0.keys().chain(self.0.keys().filter(|path| !expected.0.contains_key(*path)));
        let differences: Vec<_> = paths
            .map(|path| (path.display(), expected.0.get(path), self.0.get(path)))
            .filter(|(_, expected, found)| expected != found)
            .map(|(path, expected, found)| format!("{path}: expected {expected:?}, found {found:?}"))
            .collect();
        assert!(differences.is_empty(), "{when}:\n{}", differences.join("\n"));
    }
}
