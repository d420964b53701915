//! Has the dotfiles applied, as far as the user approves, and records the result.

use std::path::PathBuf;

use anyhow::Result;

use super::changes::{Changes, Standing, is_missing};
use super::{Dotfiles, programs};
use crate::base::count;
use crate::dotfiles::repository::Kind;
use crate::run::{Report, Setup};
use crate::state::{AppliedDotfiles, Record};

pub fn apply(setup: &Setup, dotfiles: &Dotfiles, report: &mut Report) -> Result<()> {
    let (dirs, changes) = (&setup.host.dirs, Changes::of(setup, dotfiles)?);
    if !changes.is_pending() {
        return Ok(());
    }
    if !setup.approval.allows_replacing(&changes) {
        setup.host.interrupt.check()?;
        report
            .notes
            .push("Your dotfiles were not applied. `botstrap plan` shows what they would change.".into());
        return Ok(());
    }
    let (kind, scripts) = (changes.kind(), &dotfiles.repository.scripts);
    let is_new = changes.needs_consent();
    let may_run = !is_new || setup.approval.allows_scripts(&changes);
    setup.host.interrupt.check()?;
    let goes_on = may_run || changes.scripts_are_optional();
    if !may_run {
        let held = if goes_on {
            "The bootstrap of your dotfiles was not run"
        } else {
            "Your dotfiles were not applied"
        };
        let note = format!(
            "{held}, since {} not accepted: {}. `botstrap plan` shows the text, and --yes accepts it.",
            if scripts.len() == 1 { "this was" } else { "these were" },
            scripts.join(", ")
        );
        setup.approval.report_refusal(note, report);
    }
    if !goes_on {
        return Ok(());
    }

    let (log, mut changed) = (setup.log("dotfiles", &[]), Vec::new());
    let result = programs::run(setup, &changes, may_run && is_new, &log, &mut changed);
    changed.sort();
    changed.dedup();
    let earlier = changes.earlier.as_ref();
    let mut managed: Vec<PathBuf> = match &result {
        Ok(Some(listed)) => listed.clone(),
        _ if kind == Kind::Script => changed.iter().filter(|path| path.is_symlink()).cloned().collect(),
        _ => changes.managed().map(|file| file.path.clone()).collect(),
    };
    if kind == Kind::Script {
        managed.extend(earlier.iter().flat_map(|it| &it.files).map(|file| dirs.expand(file)));
    }
    let spelt = |mut paths: Vec<PathBuf>| {
        paths.retain(|path| !is_missing(path));
        paths.sort();
        paths.dedup();
        paths.iter().map(|path| dirs.pretty(path)).collect()
    };
    let loaders = changes.files.iter().filter(|file| file.loader.is_some()).map(|file| file.path.clone());
    let applied = AppliedDotfiles {
        source: dotfiles.address.place.to_string(),
        folder: dirs.pretty(&dotfiles.folder),
        kind,
        version: (result.is_ok() && may_run).then(|| changes.version.clone()),
        accepted: (result.is_ok() && may_run).then(|| changes.scripts_digest.clone()),
        ran_scripts: may_run && scripts.iter().any(|it| !it.ends_with(".tmpl") || it.contains("run_")),
        files: spelt(managed),
        loaders: spelt(loaders.collect()),
    };
    if earlier != Some(&applied) {
        setup.ledger.record(vec![Record::Dotfiles(applied)])?;
    }
    for file in changes.foreseen() {
        if let Standing::Left(why) = file.standing
            && !changed.contains(&file.path)
        {
            report.notes.push(format!("{} was left as it is: {why}.", dirs.pretty(&file.path)));
        }
    }
    let files = count(changed.len(), "file");
    let is_news = !changed.is_empty() || earlier.is_none();
    report.files.extend(changed);
    if let Some(log) = log.path()
        && result.is_err()
    {
        report.notes.push(format!("The log of your dotfiles is {}.", dirs.pretty(log)));
    }
    result?;
    if is_news {
        report.notes.extend(changes.unapplied());
        let folder = dirs.pretty(&dotfiles.folder);
        let rest = match kind {
            Kind::Script => {
                " Only the usual places of dotfiles were watched; whatever else the script did is not tracked."
            }
            _ if may_run && is_new => " What their scripts did elsewhere is not tracked.",
            _ => "",
        };
        report.notes.push(format!(
            "Your dotfiles are in {folder}, and changed {files}, which `botstrap undo` puts back.{rest}"
        ));
    }
    Ok(())
}
