//! Files and settings to put back, worked out first so that they can be shown.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::base::SettingValue as Value;
use crate::dotfiles::windows::{self, USER_PATH};
use crate::host::{Host, files};
use crate::run::Report;
use crate::run::configure::{self, FileChange, system};
use crate::run::journal::{self, Journal, Record, Role, State};

#[derive(Default)]
pub struct Reversal {
    steps: Vec<(PathBuf, Step)>,
    settings: Vec<Setting>,
    /// Every path that was looked at.
    seen: Vec<PathBuf>,
    /// What stays, and why.
    pub notes: Vec<String>,
}

enum Step {
    Contents { old: Option<Vec<u8>>, new: Option<Vec<u8>>, mode: Option<u32> },
    Link(State),
}

struct Setting {
    name: String,
    now: Option<Value>,
    back: Option<Value>,
}

impl Reversal {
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

    pub(super) fn restore(
        &mut self,
        journal: &Journal,
        path: &Path,
        now: &State,
        back: &State,
    ) -> Result<()> {
        if now.matches(back) {
            return Ok(());
        }
        match (now, back) {
            (State::Link { .. }, State::File { .. }) => anyhow::bail!("a link has taken the file's place"),
            (State::Link { .. }, _) | (_, State::Link { .. }) => {
                self.steps.push((path.to_owned(), Step::Link(back.clone())));
                Ok(())
            }
            (_, State::File { mode, .. }) => self.rewrite(path, journal.recall(path, back)?, *mode),
            (_, State::Absent) => self.rewrite(path, None, None),
        }
    }

    pub(super) fn rewrite(&mut self, path: &Path, new: Option<Vec<u8>>, mode: Option<u32>) -> Result<()> {
        let old = files::read_if_present(path)?;
        if old != new {
            journal::obstacle(path).map_or(Ok(()), |why| Err(anyhow::anyhow!("it is {why}")))?;
            self.steps.push((path.to_owned(), Step::Contents { old, new, mode }));
        }
        Ok(())
    }

    /// Takes back `record`, if it is of a setting. Later records must come first.
    pub(super) fn restore_setting(&mut self, host: &Host, record: &Record) {
        let Record::Setting { name, before, after } = record else { return };
        let pending =
            self.settings.iter().rfind(|setting| setting.name == *name).map(|it| Ok(it.back.clone()));
        let now = match pending.unwrap_or_else(|| system::get(host, name)) {
            Ok(now) if now == *before => return,
            Ok(now) => now,
            Err(error) => return self.notes.push(format!("The {name} stays as it is: {error:#}.")),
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
        self.settings.extend((back != now).then(|| Setting { name: name.clone(), now, back }));
    }

    pub(super) fn only_settings(self) -> Self {
        Self { settings: self.settings, ..Self::default() }
    }

    pub(super) fn only_files(self) -> Self {
        Self { settings: Vec::new(), ..self }
    }

    pub fn shown(&self) -> Vec<FileChange> {
        let file = |(path, step): &(PathBuf, Step)| match step {
            Step::Link(State::Absent) => FileChange::new(path, "remove the link", None, None),
            Step::Link(_) => FileChange::new(path, "restore the link", None, None),
            Step::Contents { old, new, .. } => FileChange::new(
                path,
                if new.is_some() { "restore" } else { "remove" },
                old.as_deref(),
                new.as_deref(),
            ),
        };
        let setting = |it: &Setting| system::shown(&it.name, "restore", it.now.as_ref(), it.back.as_ref());
        self.steps.iter().map(file).chain(self.settings.iter().map(setting)).collect()
    }

    pub fn apply(self, host: &Host, journal: &Journal, report: &mut Report) {
        for Setting { name, now, back } in self.settings {
            report
                .problems
                .extend(system::set(host, journal, &name, now, back).err().map(|it| format!("{it:#}")));
        }
        for (path, step) in self.steps {
            let done = match step {
                Step::Contents { new, mode, .. } => {
                    journal.put(&path, new.as_deref(), mode, Role::Restored).map(drop)
                }
                Step::Link(state) => journal.relink(&path, &state, Role::Restored),
            };
            match done {
                Ok(()) => report.files.push(path),
                Err(error) => report.problems.push(format!("{error:#}")),
            }
        }
        self.seen.iter().for_each(|path| journal.tidy(path));
        report.notes.extend(self.notes);
        configure::note_changed_shells(&host.dirs, report);
    }
}
