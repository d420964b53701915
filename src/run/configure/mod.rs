//! Brings the user's files in line with the selection. [`preview`] shows the draft that [`apply`] carries out.

mod decide;
mod files;
mod git;
mod inputs;
pub mod predecessor;
mod shells;
pub mod system;

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::Result;

use self::decide::{Decision, DesiredFiles, Verdict};
use self::inputs::Inputs;
pub use self::shells::check::EarlyShell;
pub use self::shells::rc_files;
use super::report::Failure;
use super::{Event, Report, Setup, Status};
use crate::catalog::ToolId;
use crate::host::Dirs;
use crate::selection::Selection;
use crate::state::{FileChange, Record};

struct Draft {
    files: Vec<Decision>,
    settings: Vec<system::Change>,
    notes: Vec<String>,
    /// What is the user's and stays in charge. The plan says it too.
    clashes: Vec<String>,
    /// Each file with the records to make once it is as desired.
    applied: Vec<(PathBuf, Record)>,
}

fn draft(setup: &Setup, selection: &Selection, working: &[ToolId]) -> Result<Draft> {
    let inputs = Inputs::new(setup, selection, working)?;
    let (mut desired, mut notes) = (DesiredFiles::default(), Vec::new());
    files::desire(&inputs, &mut desired, &mut notes)?;
    let mut clashes = shells::desire(&inputs, &mut desired)?;
    let applied = git::desire(&inputs, &mut desired, &mut clashes)?;
    let settings = system::changes(&inputs, &mut notes)?;
    let retired = predecessor::retire(&inputs, &mut desired, &mut notes)?;
    decide::add_unwanted(&inputs, &mut desired)?;
    let mut files = decide::all(&inputs, desired);
    files.extend(retired.into_iter().filter(|file| !setup.managed.has(&file.path)));
    Ok(Draft { files, settings, notes, clashes, applied })
}

/// Why each tool that is nothing but files cannot have them. For a program that is only a warning.
fn faults(setup: &Setup, files: &[Decision]) -> HashMap<ToolId, String> {
    let fault = |Decision { path, tool, verdict, .. }: &Decision| {
        let (Verdict::Warn(why) | Verdict::Broken(why)) = verdict else { return None };
        Some((
            tool.filter(|&tool| !installs_anything(setup, tool))?,
            format!("{}: {why}", setup.host.dirs.pretty(path)),
        ))
    };
    files.iter().filter_map(fault).collect()
}

fn installs_anything(setup: &Setup, tool: ToolId) -> bool {
    setup.catalog.tools[tool].install.sources().any(inputs::installs_a_program)
}

/// For `doctor`: those of the `working` tools that are nothing but files, and lack one.
pub fn check(setup: &Setup, working: &[ToolId]) -> Result<HashMap<ToolId, (Status, String)>> {
    let (inputs, mut desired) = (Inputs::new(setup, &setup.selection, working)?, DesiredFiles::default());
    files::desire(&inputs, &mut desired, &mut Vec::new())?;
    let files = decide::all(&inputs, desired);
    let absent = files.iter().filter(|file| file.old.is_none()).filter_map(|file| {
        let tool = file.tool.filter(|&tool| !installs_anything(setup, tool))?;
        Some((tool, (Status::Missing, format!("{} is not there", setup.host.dirs.pretty(&file.path)))))
    });
    Ok(absent
        .chain(faults(setup, &files).into_iter().map(|(tool, why)| (tool, (Status::Failed, why))))
        .collect())
}

/// Opens the user's shell, and notes where it does not get the `working` tools as they were verified.
pub fn check_new_shell(
    setup: &Setup,
    selection: &Selection,
    working: &[ToolId],
    early: Option<EarlyShell>,
) -> Result<Vec<String>> {
    shells::check::notes(&Inputs::new(setup, selection, working)?, early)
}

/// The changes, and the tools that would fail. `working` are those that work, or would after the run.
pub(super) fn preview(
    setup: &Setup,
    selection: &Selection,
    working: &[ToolId],
    warnings: &mut Vec<String>,
) -> Result<(Vec<FileChange>, HashMap<ToolId, String>)> {
    let mut draft = draft(setup, selection, working)?;
    warnings.append(&mut draft.clashes);
    let files = draft.files.iter().map(|Decision { path, old, new, verdict, .. }| {
        let summary = match (verdict, old, new) {
            (Verdict::Write(_), None, _) => "create",
            (Verdict::Write(_), _, None) => "remove",
            (Verdict::Write(_), ..) => "edit",
            (Verdict::Theirs, ..) => "yours; left as it is",
            (Verdict::Warn(why) | Verdict::Broken(why), ..) => why.lines().next().unwrap_or_default(),
        };
        FileChange::new(path, summary, old.as_deref(), new.as_deref())
    });
    Ok((files.chain(draft.settings.iter().map(system::Change::shown)).collect(), faults(setup, &draft.files)))
}

/// Adds the files changed, notes and failures to `report`.
pub(super) fn apply(
    setup: &Setup,
    selection: &Selection,
    working: &[ToolId],
    report: &mut Report,
) -> Result<()> {
    let Draft { files, settings, notes, clashes, mut applied } = draft(setup, selection, working)?;
    let (mut faults, mut theirs) = (faults(setup, &files), Vec::new());
    for Decision { path, tool, old, new, verdict } in files {
        let name = setup.host.dirs.pretty(&path);
        match verdict {
            Verdict::Write(role) => {
                let is_new_script =
                    old.is_none() && new.as_ref().is_some_and(|bytes| bytes.starts_with(b"#!"));
                let Err(error) =
                    setup.ledger.put(&path, new.as_deref(), is_new_script.then_some(0o755), role)
                else {
                    report.files.push(path);
                    continue;
                };
                report.problems.push(format!("{error:#}"));
                faults.extend(tool.map(|tool| (tool, format!("{error:#}"))));
            }
            Verdict::Theirs => {
                theirs.push(name);
                continue;
            }
            Verdict::Broken(why) if tool.is_none() => report.problems.push(format!("{name}: {why}")),
            Verdict::Warn(why) | Verdict::Broken(why) => {
                setup.observer.event(Event::Warning(&format!("{name}: {why}")));
                report.notes.push(format!("{name}: {why}"));
            }
        }
        applied.retain(|(file, _)| *file != path);
    }
    for outcome in report.outcomes.iter_mut().filter(|outcome| outcome.status.is_working()) {
        if let Some(reason) = faults.remove(&outcome.tool) {
            setup.fail_late(
                outcome,
                Failure { reason, command: None, lacks_a_build: false, is_an_interrupt: false },
            );
        }
    }
    setup.ledger.record(applied.into_iter().map(|(_, record)| record).collect())?;
    for change in settings {
        change.make(setup, report);
    }
    if !theirs.is_empty() {
        report.notes.push(format!(
            "Your own version was kept of {}. `botstrap plan` shows the difference; \
             --replace-files takes botstrap's, after a backup.",
            theirs.join(", ")
        ));
    }
    report.notes.extend(clashes.into_iter().chain(notes));
    note_changed_shells(&setup.host.dirs, report);
    Ok(())
}

/// A shell that is open keeps its old hooks, also those of a tool that is gone.
pub fn note_changed_shells(dirs: &Dirs, report: &mut Report) {
    if report.files.iter().any(|path| path.starts_with(shells::folder(dirs))) {
        report.notes.push("Open a new shell to use the changes.".to_owned());
    }
}
