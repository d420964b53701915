//! The folder for what is fetched before it is needed. It lasts as long as one command.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::{files, locked};
use crate::base::walk;

const MOST_BYTES: u64 = 2 << 30;

/// Anything of the user's can write here, so whatever leaves this folder is checked first.
pub struct AheadCache {
    path: PathBuf,
    held: Mutex<Option<Held>>,
}

struct Held {
    _lock: File,
    /// The folders above that were made for it, innermost first.
    made: Vec<PathBuf>,
}

impl AheadCache {
    pub(super) fn under(cache: &Path) -> Self {
        Self { path: cache.join("ahead"), held: Mutex::default() }
    }

    /// The folder, if this process has opened it.
    pub fn folder(&self) -> Option<&Path> {
        locked(&self.held).as_ref().map(|_| self.path.as_path())
    }

    /// Makes the folder, without what a killed run left. It fails while another botstrap has it.
    pub fn open(&self) -> io::Result<&Path> {
        let mut held = locked(&self.held);
        if held.is_none() {
            let made = self.path.ancestors().skip(1).take_while(|it| !it.exists()).map(Into::into).collect();
            let lock_path = self.path.join("lock");
            let lock = files::open_private_append(&lock_path)?;
            lock.try_lock()?;
            for left in crate::base::entries(&self.path).filter(|path| *path != lock_path) {
                files::remove_tree(&left)?;
            }
            *held = Some(Held { _lock: lock, made });
        }
        Ok(&self.path)
    }

    /// How many more bytes it may take.
    pub fn room(&self) -> u64 {
        let used = walk(&self.path).into_iter().filter_map(|file| file.metadata().ok()).map(|it| it.len());
        MOST_BYTES.saturating_sub(used.sum())
    }

    /// Deletes the folder, even a killed run's, unless another botstrap has it.
    pub fn clear(&self) {
        if self.path.exists() && self.open().is_ok() {
            let made = locked(&self.held).take().map(|held| held.made).unwrap_or_default();
            let _ = files::remove_tree(&self.path);
            let _ = made.iter().try_for_each(|folder| files::remove_empty_dir(folder));
        }
    }
}
