//! Brings the user's files in line with the selection. [`preview`] shows the draft that [`apply`] carries out.

mod decide;
mod files;
mod git;
mod scene;
mod shells;
pub mod system;

use std::path::{Path, PathBuf};

use anyhow::Result;

use self::decide::{Decision, Verdict, Wishes};
use self::scene::Scene;
pub use self::shells::rc_files;
use super::journal::Record;
use super::{Event, Report, Setup};
use crate::catalog::ToolId;
use crate::dotfiles;
use crate::host::Dirs;
use crate::selection::Selection;

/// A change that [`apply`] would make, or would like to make and will not.
#[derive(Debug, Clone)]
pub struct FileChange {
    pub path: PathBuf,
    /// A few words: "create", "edit", "yours; left as it is".
    pub summary: String,
    /// A unified diff, without file headers.
    pub diff: String,
}

impl FileChange {
    pub fn new(path: &Path, summary: &str, old: Option<&[u8]>, new: Option<&[u8]>) -> Self {
        let diff = dotfiles::diff(old.unwrap_or_default(), new.unwrap_or_default());
        Self { path: path.to_owned(), summary: summary.to_owned(), diff }
    }
}

struct Draft {
    files: Vec<Decision>,
    settings: Vec<system::Change>,
    notes: Vec<String>,
    /// Each file with the records to make once it is as wished.
    heeded: Vec<(PathBuf, Record)>,
}

fn draft(setup: &Setup, selection: &Selection, working: &[ToolId]) -> Result<Draft> {
    let scene = Scene::new(setup, selection, working)?;
    let (mut wishes, mut notes) = (Wishes::default(), Vec::new());
    files::wish(&scene, &mut wishes, &mut notes)?;
    shells::wish(&scene, &mut wishes)?;
    let heeded = git::wish(&scene, &mut wishes)?;
    let settings = system::changes(&scene, &mut notes)?;
    Ok(Draft { files: decide::all(&scene, wishes), settings, notes, heeded })
}

/// `working` are the tools of the selection that work, or would after the run.
pub fn preview(setup: &Setup, selection: &Selection, working: &[ToolId]) -> Result<Vec<FileChange>> {
    let draft = draft(setup, selection, working)?;
    let files = draft.files.into_iter().map(|Decision { path, old, new, verdict }| {
        let summary = match (&verdict, &old, &new) {
            (Verdict::Write(_), None, _) => "create",
            (Verdict::Write(_), _, None) => "remove",
            (Verdict::Write(_), ..) => "edit",
            (Verdict::Theirs, ..) => "yours; left as it is",
            (Verdict::Warn(reason), ..) => reason.lines().next().unwrap_or_default(),
        };
        FileChange::new(&path, summary, old.as_deref(), new.as_deref())
    });
    Ok(files.chain(draft.settings.iter().map(system::Change::shown)).collect())
}

/// Adds the files changed, notes and failures to `report`.
pub(super) fn apply(
    setup: &Setup,
    selection: &Selection,
    working: &[ToolId],
    report: &mut Report,
) -> Result<()> {
    let Draft { files, settings, notes, mut heeded } = draft(setup, selection, working)?;
    let mut theirs = Vec::new();
    for Decision { path, new, verdict, .. } in files {
        let name = setup.host.dirs.pretty(&path);
        match verdict {
            Verdict::Write(role) => {
                let mode = new.as_ref().filter(|bytes| bytes.starts_with(b"#!")).map(|_| 0o755);
                match setup.journal.put(&path, new.as_deref(), mode, role) {
                    Ok(_) => {
                        report.files.push(path);
                        continue;
                    }
                    Err(error) => report.problems.push(format!("{error:#}")),
                }
            }
            Verdict::Theirs => {
                theirs.push(name);
                continue;
            }
            Verdict::Warn(reason) => {
                setup.observer.event(Event::Warning(&format!("{name}: {reason}")));
                report.notes.push(format!("{name}: {reason}"));
            }
        }
        heeded.retain(|(file, _)| *file != path);
    }
    setup.journal.record(heeded.into_iter().map(|(_, record)| record).collect())?;
    settings.into_iter().for_each(|change| change.make(setup, report));
    if !theirs.is_empty() {
        report.notes.push(format!(
            "Your own version was kept of {}. `botstrap plan` shows the difference; \
             --replace-files takes botstrap's, after a backup.",
            theirs.join(", ")
        ));
    }
    report.notes.extend(notes);
    note_changed_shells(&setup.host.dirs, report);
    Ok(())
}

/// A shell that is open keeps its old hooks, also those of a tool that is gone.
pub fn note_changed_shells(dirs: &Dirs, report: &mut Report) {
    if report.files.iter().any(|path| path.starts_with(shells::folder(dirs))) {
        report.notes.push("Open a new shell to use the changes.".to_owned());
    }
}
