//! What `uninstall` takes out of the user's files: blocks, merged keys and generated files.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, ensure};

use super::Reversal;
use crate::dotfiles::block;
use crate::dotfiles::windows::USER_PATH;
use crate::host::{Host, files};
use crate::run::configure;
use crate::run::journal::{FileHistory, Journal, Record, Role, State};

/// Changes nothing. Links such as `bat` stay, since they are part of their tools.
pub fn traces(host: &Host, journal: &Journal) -> Result<Reversal> {
    let (past, mut reversal) = (journal.past(), Reversal::default());
    let mut histories = past.files();
    histories.retain(|_, history| matches!(history.role(), Some(Role::Placed { .. } | Role::Edited { .. })));
    // Blocks may also have come with the user's dotfiles, or outlived the journal.
    let mut known: HashSet<_> = histories.keys().filter_map(|path| path.canonicalize().ok()).collect();
    for path in configure::rc_files(host)? {
        if path.is_file() && path.canonicalize().is_ok_and(|real| known.insert(real)) {
            histories.entry(path).or_default();
        }
    }
    for (path, history) in histories.iter().rev() {
        reversal.consider(host, path, |reversal| clean(journal, reversal, path, history));
    }
    let is_path = |record: &&Record| matches!(record, Record::Setting { name, .. } if name == USER_PATH);
    let standing = past.runs().into_iter().filter(|run| !run.undone && run.undoes().is_none());
    let additions = standing.flat_map(|run| run.records).filter(is_path).filter(|record| {
        matches!(record, Record::Setting { before, after: Some(after), .. }
            if before.as_ref().is_none_or(|before| before.text().len() < after.text().len()))
    });
    additions.rev().for_each(|record| reversal.restore_setting(host, record));
    Ok(reversal)
}

fn clean(journal: &Journal, reversal: &mut Reversal, path: &Path, history: &FileHistory<'_>) -> Result<()> {
    let now = journal.state_of(path, false)?;
    let Some(text) = files::read_if_present(path)? else { return Ok(()) };
    let was_placed = matches!(history.role(), Some(Role::Placed { .. }));
    let origin = if history.placed(&now) { Some(history.displaced()) } else { None };
    // Taking keys out of a file cannot give back every comma and space, but its backup can.
    let origin = origin.or_else(|| history.keys().next().and(history.untouched_origin(&now)));
    let text = match origin {
        Some(origin) => journal.recall(path, origin)?,
        None => Some(history.without_keys(text, |_| true)?),
    };
    let cleaned = text.as_deref().map(block::remove);
    let made =
        history.0.iter().rfind(|change| change.before == State::Absent || change.after == State::Absent);
    let was_made = made.is_some_and(|change| change.before == State::Absent);
    let is_spent = was_made && cleaned != text && cleaned.as_ref().is_some_and(Vec::is_empty);
    let (has_block, is_changed) =
        (cleaned.as_deref().is_some_and(block::is_in), !State::of(cleaned.as_deref()).matches(&now));
    reversal.rewrite(path, cleaned.filter(|_| !is_spent), None)?;
    ensure!(!has_block, "you edited botstrap's block in it");
    ensure!(!was_placed || is_changed || now.matches(history.displaced()), "you edited it");
    Ok(())
}
