//! Files and settings to put back, worked out first so that they can be shown.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use indexmap::IndexMap;

use super::dotfiles_reversal::RestoredClone;
use super::settings::{self, SettingChange};
use super::{Entry, FileChange, FileHistory, FileState, Ledger, Record, Role, Run, obstacle};
use crate::base::read_if_present;
use crate::dotfiles::windows::{self, USER_PATH};
use crate::dotfiles::{block, gitconfig};
use crate::host::{Host, files};

#[derive(Default)]
pub struct Reversal {
    pub files: IndexMap<PathBuf, Restored>,
    pub settings: Vec<SettingChange>,
    /// What is the user's now, and so stays.
    pub notes: Vec<String>,
    /// What is botstrap's, and cannot be put back for now.
    pub problems: Vec<String>,
    /// Every path that was looked at.
    seen: Vec<PathBuf>,
    /// They go if they are empty.
    pub(super) folders: Vec<PathBuf>,
    /// What was there before the user's dotfiles.
    pub(super) entries: IndexMap<PathBuf, Entry>,
    pub(super) clones: Vec<RestoredClone>,
}

pub struct Restored {
    old: Option<Vec<u8>>,
    pub new: Option<Vec<u8>>,
    mode: Option<u32>,
}

impl Reversal {
    /// Takes back what `run` did to files and settings. Links go with their tools.
    pub fn of_run(host: &Host, ledger: &Ledger, run: &Run, with_selection: bool) -> Self {
        let mut reversal = Self::default();
        // Last first, so that no block is left loading a file that is gone.
        for (path, history) in run.files.iter().rev() {
            if !history.is_a_link() && (with_selection || history.0[0].role != Role::Saved) {
                reversal.consider(host, path, |reversal| reversal.restore(host, ledger, path, history));
            }
        }
        reversal.consider_dotfiles(host, ledger, run);
        for record in run.records.iter().rev() {
            reversal.restore_setting(host, record);
            if let Record::Folders { made } = record {
                reversal.folders.extend(made.iter().map(|folder| host.dirs.expand(folder)));
            }
        }
        reversal
    }

    /// Runs `decide` for `path`. If it fails, the file stays and the reason becomes a note.
    pub(super) fn consider(
        &mut self,
        host: &Host,
        path: &Path,
        decide: impl FnOnce(&mut Self) -> Result<()>,
    ) {
        self.seen.push(path.to_owned());
        if let Err(error) = decide(self) {
            self.notes.push(format!("{} stays as it is: {error:#}.", host.dirs.pretty(path)));
        }
    }

    fn restore(&mut self, host: &Host, ledger: &Ledger, path: &Path, history: &FileHistory) -> Result<()> {
        let (now, before) = (ledger.state_of(path, false)?, &history.0[0].before);
        if now.matches(before) {
            return Ok(());
        }
        let (backup, mode) = match before {
            FileState::File { sha256, mode } => {
                let backup = host.dirs.pretty(&ledger.backup_path(path, sha256));
                let mode = if now == FileState::Absent { *mode } else { None };
                (format!("; the version before it is {backup}"), mode)
            }
            _ => (String::new(), None),
        };
        let is_unchanged = history.0.iter().any(|it| it.after.matches(&now));
        // `git config --global` changes it all the time, which is no reason for botstrap's lines to stay.
        let is_gits = is_git_config(host, path) && matches!(history.role(), Some(Role::Edited { .. }));
        ensure!(is_unchanged || is_gits, "it was changed after that run{backup}");
        history.check_not_moved(&host.dirs, path).map_err(|error| anyhow::anyhow!("{error}{backup}"))?;
        if is_unchanged {
            return self.rewrite(host, path, ledger.recall(path, before), mode);
        }
        let (Some(text), earlier) = (read_if_present(path)?, ledger.recall(path, before)?) else {
            return Ok(());
        };
        let mut text = history.without_keys(text, |_| true)?;
        if !earlier.as_deref().is_some_and(block::is_in) {
            text = gitconfig::without_block(&text);
        }
        text = gitconfig::with_includes_of(&earlier.unwrap_or_default(), text);
        let name = host.dirs.pretty(path);
        self.notes.push(format!("{name} keeps what was changed after that run{backup}."));
        self.rewrite(host, path, Ok(Some(text)), None)
    }

    /// An error in `new` means that the contents cannot be had for now.
    pub(super) fn rewrite(
        &mut self,
        host: &Host,
        path: &Path,
        new: Result<Option<Vec<u8>>>,
        mode: Option<u32>,
    ) -> Result<()> {
        let (old, name) = (read_if_present(path)?, host.dirs.pretty(path));
        match (new, obstacle(path)) {
            (Ok(new), _) if new == old => {}
            (Ok(new), None) => drop(self.files.insert(path.to_owned(), Restored { old, new, mode })),
            (Ok(_), Some(why)) => self.problems.push(format!("{name} cannot be put back: it is {why}")),
            (Err(error), _) => self.problems.push(format!("{name} cannot be put back: {error:#}")),
        }
        Ok(())
    }

    /// Takes back `record`, if it is of a setting. Later records must come first.
    pub(super) fn restore_setting(&mut self, host: &Host, record: &Record) {
        let Record::Setting { name, before, after } = record else { return };
        let pending = self.settings.iter().rfind(|setting| setting.name == *name);
        let now = match pending.map_or_else(|| settings::get(host, name), |it| Ok(it.after.clone())) {
            Ok(now) if now == *before => return,
            Ok(now) => now,
            Err(error) => return self.problems.push(format!("the {name} cannot be put back: {error:#}")),
        };
        let back = match (&now, after) {
            _ if now == *after => before.clone(),
            (Some(now), Some(after)) if name == USER_PATH => {
                Some(windows::path_without(now, before.as_ref(), after))
            }
            _ => {
                return self.notes.push(format!("The {name} stays as it is: it was changed after that run."));
            }
        };
        if back != now {
            self.settings.push(SettingChange { name: name.clone(), before: now, after: back });
        }
    }

    pub fn shown(&self) -> Vec<FileChange> {
        let files = self.files.iter().map(|(path, Restored { old, new, .. })| {
            FileChange::new(
                path,
                if new.is_some() { "restore" } else { "remove" },
                old.as_deref(),
                new.as_deref(),
            )
        });
        files
            .chain(self.shown_dotfiles())
            .chain(self.settings.iter().map(|setting| setting.shown("restore")))
            .collect()
    }

    /// Failures are added to `problems`.
    pub fn apply_settings(&mut self, host: &Host, ledger: &Ledger) {
        for setting in std::mem::take(&mut self.settings) {
            if let Err(error) = setting.make(host, ledger) {
                self.problems.push(format!("{error:#}"));
            }
        }
    }

    /// Returns the files that changed. Failures are added to `problems`.
    pub fn apply_files(&mut self, ledger: &Ledger) -> Vec<PathBuf> {
        let mut changed = Vec::new();
        for (path, Restored { new, mode, .. }) in std::mem::take(&mut self.files) {
            match ledger.put(&path, new.as_deref(), mode, Role::Restored) {
                Ok(_) => changed.push(path),
                Err(error) => self.problems.push(format!("{error:#}")),
            }
        }
        changed.extend(self.apply_entries(ledger));
        self.folders.sort_by(|one, other| other.cmp(one));
        for path in &self.seen {
            ledger.tidy(path);
        }
        for folder in &self.folders {
            let _ = files::remove_empty_dir(folder);
        }
        // Those folders may have been all that was left in one that was made for a file.
        if !self.folders.is_empty() {
            self.seen.iter().for_each(|path| ledger.tidy(path));
        }
        changed
    }
}

/// Whether `git config --global` may write to `path`.
pub(super) fn is_git_config(host: &Host, path: &Path) -> bool {
    let named = host.env.get_os("GIT_CONFIG_GLOBAL").and_then(|value| std::path::absolute(value).ok());
    path.ends_with(".gitconfig") || path.ends_with("git/config") || named.is_some_and(|named| named == path)
}
