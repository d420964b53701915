//! Deletes botstrap's config, state and cache, but nothing that is the only copy of the user's work.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::host::{Dirs, files};
use crate::run::journal::{FileHistory, Journal, Role, State};
use crate::selection::{Selection, saved};

/// Clones of team registries, which can be fetched again.
const CLONES: &str = "registries";

/// Returns the backups that stay.
pub fn purge(dirs: &Dirs, journal: &Journal) -> Result<Vec<PathBuf>> {
    let past = journal.past();
    let histories = past.files();
    let (mut spare, mut precious) = (Vec::new(), Vec::new());
    for (path, history) in &histories {
        let now = journal.state_of(path, false).unwrap_or(State::Absent);
        for change in &history.0 {
            let State::File { sha256, .. } = &change.before else { continue };
            let is_ours =
                history.0.iter().any(|it| it.role != Role::Restored && it.after.matches(&change.before));
            let held_theirs = match &change.role {
                Role::Placed { .. } => true,
                Role::Edited { keys } => {
                    let replaced = keys
                        .iter()
                        .any(|it| it.before.as_ref().is_some_and(|old| !history.set(&it.key, old)));
                    replaced || now == State::Absent
                }
                Role::Saved | Role::Link | Role::Restored => false,
            };
            // The copy in the config folder is about to go.
            let has_a_copy = now.matches(&change.before) && !path.starts_with(&dirs.config);
            let list = if held_theirs && !is_ours && !has_a_copy { &mut precious } else { &mut spare };
            list.push(journal.backup_path(path, sha256));
        }
    }
    // A link to the user's own folder is only unlinked.
    for path in files::walk(&dirs.config).iter().filter(|_| !dirs.config.is_symlink()) {
        if is_the_users(dirs, journal, path, histories.get(path))?
            && let State::File { sha256, .. } = journal.back_up(path)?
        {
            precious.push(journal.backup_path(path, &sha256));
        }
    }
    // A backup that the journal does not know was kept by an earlier purge, and stays.
    spare.iter().filter(|backup| !precious.contains(backup)).try_for_each(|backup| delete(backup))?;
    let state = fs::read_dir(&dirs.state).into_iter().flatten().flatten().map(|entry| entry.path());
    let state: Vec<PathBuf> = state.filter(|path| *path != journal.backups()).collect();
    [&dirs.config, &dirs.cache].into_iter().chain(&state).try_for_each(|path| delete(path))?;
    let _ = fs::remove_dir(journal.backups());
    let _ = fs::remove_dir(&dirs.state);
    histories.keys().for_each(|path| journal.tidy(path));
    Ok(files::walk(&journal.backups()))
}

fn is_the_users(
    dirs: &Dirs,
    journal: &Journal,
    path: &Path,
    history: Option<&FileHistory<'_>>,
) -> Result<bool> {
    let is_selection = saved::files(dirs, &Selection::default()).iter().any(|(file, _)| file == path);
    if is_selection || path.is_symlink() || path.starts_with(dirs.config.join(CLONES)) {
        return Ok(false);
    }
    let now = journal.state_of(path, false)?;
    let wrote = |history: &FileHistory<'_>| {
        history.0.iter().any(|it| it.role != Role::Restored && it.after.matches(&now))
    };
    Ok(!history.is_some_and(wrote))
}

fn delete(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    }
    .with_context(|| format!("cannot delete {}", path.display()))
}
