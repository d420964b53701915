//! What `uninstall` takes out of the user's files: blocks, merged keys and generated files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::reversal::is_git_config;
use super::{FileHistory, FileState, Ledger, Record, Reversal, Role};
use crate::base::read_if_present;
use crate::dotfiles::windows::USER_PATH;
use crate::dotfiles::{block, gitconfig};
use crate::host::Host;

impl Reversal {
    /// Changes nothing. Links such as `bat` stay, since they are part of their tools. A block in one of
    /// `rc_files` goes too, though it came with the user's dotfiles or outlived the ledger. What
    /// `is_managed` by `BOTSTRAP_DOTFILES` is not touched.
    pub fn of_traces(
        host: &Host,
        ledger: &Ledger,
        rc_files: Vec<PathBuf>,
        is_managed: impl Fn(&Path) -> bool,
    ) -> Self {
        let (history, mut reversal) = (ledger.history(), Self::default());
        let mut files = history.files.clone();
        files.retain(|_, history| matches!(history.role(), Some(Role::Placed { .. } | Role::Edited { .. })));
        let mut known: HashSet<_> = files.keys().filter_map(|path| path.canonicalize().ok()).collect();
        for path in rc_files {
            if path.is_file() && path.canonicalize().is_ok_and(|real| known.insert(real)) {
                files.entry(path).or_default();
            }
        }
        for (path, history) in files.iter().rev().filter(|(path, _)| !is_managed(path)) {
            reversal.consider(host, path, |reversal| reversal.clean(host, ledger, path, history));
        }
        if let Some(applied) = history.applied_dotfiles() {
            reversal.notes.push(format!("Your dotfiles stay as they are, and so does {}.", applied.folder));
        }
        let adds_to_path = |record: &&Record| {
            matches!(record, Record::Setting { name, before, after: Some(after) }
                if name == USER_PATH && before.as_ref().is_none_or(|before| before.text().len() < after.text().len()))
        };
        for record in history
            .runs
            .iter()
            .filter(|run| run.stands())
            .flat_map(|run| &run.records)
            .rev()
            .filter(adds_to_path)
        {
            reversal.restore_setting(host, record);
        }
        reversal
    }

    fn clean(&mut self, host: &Host, ledger: &Ledger, path: &Path, history: &FileHistory) -> Result<()> {
        let now = ledger.state_of(path, false)?;
        let Some(text) = read_if_present(path)? else { return Ok(()) };
        let was_placed = matches!(history.role(), Some(Role::Placed { .. }));
        let in_place = history.check_not_moved(&host.dirs, path);
        let origin = match &in_place {
            Ok(()) if history.placed(&now) => Some(history.displaced()),
            // Taking keys out of a file cannot give back every comma and space, but its backup can.
            Ok(()) if history.keys().next().is_some() => history.untouched_origin(&now),
            _ => None,
        };
        let text = match origin.map(|origin| ledger.recall(path, origin)) {
            Some(Ok(text)) => text,
            Some(unreadable) => return self.rewrite(host, path, unreadable, None),
            None => Some(history.without_keys(text, |_| true)?),
        };
        let is_gits = is_git_config(host, path);
        let mut cleaned = text.as_deref().map(block::remove);
        if is_gits {
            cleaned = cleaned.as_deref().map(gitconfig::without_block);
        }
        let has_block = cleaned.as_deref().is_some_and(block::is_in);
        let is_changed = !FileState::of(cleaned.as_deref()).matches(&now);
        let last_absence =
            history.0.iter().rfind(|it| it.before == FileState::Absent || it.after == FileState::Absent);
        let was_made =
            in_place.is_ok() && last_absence.is_some_and(|change| change.before == FileState::Absent);
        if was_made && (cleaned != text || is_gits) {
            cleaned.take_if(|cleaned| cleaned.is_empty());
        }
        self.rewrite(host, path, Ok(cleaned), None)?;
        ensure!(!has_block, "you edited botstrap's block in it, or made it all of an `if`");
        if was_placed && !is_changed && !now.matches(history.displaced()) {
            in_place?;
            anyhow::bail!("you edited it");
        }
        Ok(())
    }
}
