//! Takes back what the user's dotfiles did in a run: the files in the home, and the clone or its pull.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::file_history::links_in;
use super::{DotfileRecord, Entry, FileChange, FileState, Ledger, Record, Reversal, Run};
use crate::dotfiles::repository::Kind;
use crate::host::{Checkout, Host, files};

/// A clone that goes back to a commit, or that is deleted.
pub(super) struct RestoredClone {
    folder: PathBuf,
    commit: Option<String>,
}

impl Reversal {
    /// Comes after the run's other files, since botstrap's own lines were added after the dotfiles.
    pub(super) fn consider_dotfiles(&mut self, host: &Host, ledger: &Ledger, run: &Run) {
        let mut paths: Vec<_> = run.dotfiles.iter().collect();
        // A link comes before the files that were where it now leads.
        paths.sort_by_key(|(path, _)| *path);
        for (path, changes) in paths {
            self.consider(host, path, |reversal| reversal.restore_entry(host, ledger, path, changes));
        }
        for record in run.records.iter().rev() {
            match record {
                Record::Clone { folder, before, after } => {
                    let folder = host.dirs.expand(folder);
                    let restore = |it: &mut Self| it.restore_clone(host, &folder, before.as_ref(), after);
                    self.consider(host, &folder, restore);
                }
                Record::Dotfiles(applied) if applied.ran_scripts => {
                    let rest = if applied.kind == Kind::Script {
                        "the files that botstrap watched"
                    } else {
                        "their files"
                    };
                    self.notes.push(format!(
                        "What the scripts of your dotfiles did beyond {rest} cannot be reverted."
                    ));
                }
                _ => {}
            }
        }
    }

    fn restore_entry(
        &mut self,
        host: &Host,
        ledger: &Ledger,
        path: &Path,
        changes: &[DotfileRecord],
    ) -> Result<()> {
        let (before, dirs) = (&changes[0].before, &host.dirs);
        let backup = match before {
            FileState::File { sha256, .. } => {
                format!("; the version before it is {}", dirs.pretty(&ledger.backup_path(path, sha256)))
            }
            _ => String::new(),
        };
        let is_new =
            |link: &&Path| !changes.iter().flat_map(|it| &it.links).any(|it| dirs.expand(it) == *link);
        let now =
            match (links_in(dirs, path.parent().unwrap_or(path)).filter(is_new).last(), self.files.get(path))
            {
                (Some(link), _) if self.entries.contains_key(link) => FileState::Absent,
                (Some(link), _) => bail!("{} is now a link of yours{backup}", dirs.pretty(link)),
                (None, Some(restored)) => FileState::of(restored.new.as_deref()),
                (None, None) => ledger.state_of_entry(&Entry::at(path))?,
            };
        if now == *before {
            return Ok(());
        }
        // Where nothing is, nothing is lost by putting the old file back.
        let is_unchanged = now == FileState::Absent || changes.iter().any(|it| it.after.matches(&now));
        if !is_unchanged && now.matches(before) {
            return Ok(());
        }
        ensure!(is_unchanged, "it was changed after that run{backup}");
        let entry = match before {
            FileState::Absent => Entry::Nothing,
            FileState::Link { target } => Entry::Link(dirs.expand(target)),
            FileState::File { mode, .. } => match ledger.recall(path, before) {
                Ok(bytes) => Entry::File { bytes: bytes.unwrap_or_default(), mode: *mode },
                Err(error) => {
                    self.problems.push(format!("{} cannot be put back: {error:#}", dirs.pretty(path)));
                    return Ok(());
                }
            },
        };
        self.entries.insert(path.to_owned(), entry);
        Ok(())
    }

    fn restore_clone(
        &mut self,
        host: &Host,
        folder: &Path,
        before: Option<&String>,
        after: &str,
    ) -> Result<()> {
        let Some(checkout) = Checkout::at(host, folder) else { return Ok(()) };
        let head = checkout.commit("HEAD");
        if before.is_none() {
            ensure!(!folder.is_symlink(), "it is now a link of yours");
            match checkout.own_work() {
                Ok(None) => {}
                Ok(Some(work)) => bail!("it has {work}"),
                Err(error) => bail!("git cannot tell whether it has local changes: {error:#}"),
            }
        } else if head.as_ref() == before {
            return Ok(());
        } else {
            ensure!(head.as_deref() == Some(after), "it has moved on since that run");
        }
        self.clones.push(RestoredClone { folder: folder.to_owned(), commit: before.cloned() });
        Ok(())
    }

    pub(super) fn shown_dotfiles(&self) -> impl Iterator<Item = FileChange> {
        let entries = self.entries.iter().map(|(path, entry)| {
            FileChange::new(path, if *entry == Entry::Nothing { "remove" } else { "restore" }, None, None)
        });
        entries.chain(self.clones.iter().map(|RestoredClone { folder, commit }| {
            let back = commit.as_ref().map(|commit| format!("go back to the commit {commit:.7}"));
            FileChange::new(folder, back.as_deref().unwrap_or("delete the clone"), None, None)
        }))
    }

    /// It needs git, so it comes before any tool is removed. Returns what to say of clones that stay.
    pub fn apply_clones(&mut self, host: &Host) -> Vec<String> {
        let mut notes = Vec::new();
        for RestoredClone { folder, commit } in std::mem::take(&mut self.clones) {
            let name = host.dirs.pretty(&folder);
            if let Some((commit, checkout)) = commit.zip(Checkout::at(host, &folder)) {
                let failed = checkout.go_back_to(&commit).err();
                notes.extend(failed.map(|_| format!("{name} stays pulled: a local change is in the way.")));
            } else if let Err(error) = files::remove_tree(&folder) {
                self.problems.push(format!("cannot delete {name}: {error}"));
            }
        }
        notes
    }

    /// Returns the paths that changed. What goes, goes first, since it may be where a folder was.
    pub(super) fn apply_entries(&mut self, ledger: &Ledger) -> Vec<PathBuf> {
        let (mut entries, mut changed) = (std::mem::take(&mut self.entries), Vec::new());
        entries.sort_by_cached_key(|_, entry| *entry != Entry::Nothing);
        for (path, entry) in entries {
            if Entry::at(&path) == Entry::Folder {
                let inside = self.folders.iter().filter(|folder| folder.starts_with(&path));
                inside.for_each(|folder| drop(files::remove_empty_dir(folder)));
            }
            match ledger.put_entry(&path, &entry) {
                Ok(()) => changed.push(path),
                Err(error) => self.problems.push(format!("{error:#}")),
            }
        }
        changed
    }
}
