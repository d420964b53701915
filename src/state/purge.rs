//! Deletes what is botstrap's in its config, state and cache folders. Whatever else is there stays, and so does
//! the run lock, which only its holder can delete.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{DOTFILES_ADDRESS, Entry, FILE, FileState, Ledger, Role};
use crate::base::entries;
use crate::dotfiles::block;
use crate::host::files;

const IN_STATE: [&str; 6] = ["logs", "shims", "services", "release-url", DOTFILES_ADDRESS, FILE];
const IN_CACHE: [&str; 3] = ["downloads", "root", "shell"];

impl Ledger {
    /// `own` are files and folders in the config folder that are botstrap's whatever they hold. Returns
    /// what stays, to be named.
    pub fn purge(&self, own: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
        let (dirs, history) = (&self.dirs, self.history());
        let (mut to_delete, mut backups, mut only_copies) = (own, Vec::new(), HashSet::new());
        to_delete.retain(|path| {
            !path.ancestors().skip(1).any(|it| it.starts_with(&dirs.config) && it.is_symlink())
        });
        for (path, changes) in &history.files {
            let now = self.state_of(path, false).unwrap_or(FileState::Absent);
            if path.starts_with(&dirs.config)
                && changes.wrote(&now)
                && changes.check_not_moved(dirs, path).is_ok()
            {
                to_delete.push(path.clone());
            }
            for change in &changes.0 {
                let FileState::File { sha256, .. } = &change.before else { continue };
                let replaced_theirs = match &change.role {
                    Role::Placed { .. } => !changes.placed(&change.before),
                    Role::Edited { .. } if changes.wrote(&change.before) => false,
                    Role::Edited { keys } => {
                        let has_edited_block = |bytes: Option<Vec<u8>>| {
                            bytes.is_some_and(|it| block::is_in(&block::remove(&it)))
                        };
                        now == FileState::Absent
                            || self.recall(path, &change.before).is_ok_and(has_edited_block)
                            || keys
                                .iter()
                                .any(|it| it.before.as_ref().is_some_and(|old| !changes.set(&it.key, old)))
                    }
                    Role::Saved | Role::Link | Role::Restored => false,
                };
                backups.push(self.backup_path(path, sha256));
                if replaced_theirs && !now.matches(&change.before) {
                    only_copies.insert(self.backup_path(path, sha256));
                }
            }
        }
        for (path, changes) in &history.dotfiles {
            let now = self.state_of_entry(&Entry::at(path))?;
            for (index, change) in changes.iter().enumerate() {
                let FileState::File { sha256, .. } = &change.before else { continue };
                let came_from_dotfiles = changes[..index]
                    .iter()
                    .any(|it| it.after.matches(&change.before) && it.after != it.before);
                backups.push(self.backup_path(path, sha256));
                if !came_from_dotfiles && !now.matches(&change.before) {
                    only_copies.insert(self.backup_path(path, sha256));
                }
            }
        }
        // Behind a link, the config folder is the user's, and only the link is taken away.
        if dirs.config.is_symlink() {
            to_delete = vec![dirs.config.clone()];
        }
        to_delete.extend(backups.into_iter().filter(|backup| !only_copies.contains(backup)));
        to_delete.extend(IN_CACHE.map(|name| dirs.cache.join(name)));
        // The ledger goes last, so that a purge that is cut short can be run again.
        to_delete.extend(IN_STATE.map(|name| dirs.state.join(name)));
        let folders = [&dirs.config, &dirs.state, &dirs.cache];
        for path in &to_delete {
            files::remove_leftovers(path);
            files::remove_tree(path).with_context(|| format!("cannot delete {}", path.display()))?;
            let is_inside = |folder: &&Path| folders.iter().any(|own| folder.starts_with(own));
            let _ = path.ancestors().skip(1).take_while(is_inside).try_for_each(files::remove_empty_dir);
        }
        for path in history.files.keys() {
            self.tidy(path);
        }
        let _ = (files::remove_empty_dir(&self.backups()), files::remove_empty_dir(&dirs.state));
        let mut left: Vec<PathBuf> =
            folders.into_iter().cloned().chain([self.backups()]).flat_map(entries).collect();
        left.retain(|path| *path != self.backups());
        left.sort();
        left.dedup();
        Ok(left)
    }
}
