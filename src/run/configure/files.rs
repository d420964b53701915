//! The files listed in `configs/files.yaml`, and those that tools name under `configure`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::decide::{DesiredFiles, DesiredKey};
use super::inputs::{Inputs, locate};
use crate::base::walk;
use crate::base::yaml::List;
use crate::catalog::{Assets, ToolId};
use crate::dotfiles::{Syntax, settings, template};
use crate::host::files;
use crate::state::Role;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Entry {
    from: String,
    to: List,
    /// The tool that must work for the file to be wanted.
    tool: Option<String>,
    #[serde(skip)]
    owner: Option<ToolId>,
    when: Option<String>,
    /// Its keys are merged into the user's JSON file.
    merge: bool,
    /// The folder is placed only where the user has none.
    starter: bool,
}

pub(super) fn desire(inputs: &Inputs<'_>, desired: &mut DesiredFiles, notes: &mut Vec<String>) -> Result<()> {
    let catalog = &inputs.setup.catalog;
    for mut entry in inputs.data::<Vec<Entry>>(&catalog.assets, "configs/files.yaml")? {
        entry.owner = entry.tool.as_ref().and_then(|name| inputs.find(name));
        if entry.owner.is_some() == entry.tool.is_some()
            && inputs.holds(entry.when.as_deref())?
            && let Some(target) = locate(inputs.host, &entry.to, &BTreeMap::new())
            && !(entry.starter && is_the_users(inputs, &target))
        {
            place(inputs, desired, &catalog.assets, &entry, &target);
        }
    }
    for (&id, tool) in inputs.working.iter().zip(inputs.tools()) {
        for line in tool.configure.iter().map(|line| line.trim()).filter(|line| !line.is_empty()) {
            let located = |(from, to)| Some((from, to, locate(inputs.host, &[to], &BTreeMap::new())?));
            let Some((from, to, mut target)) = mapping(line).and_then(located) else {
                notes.push(format!("{}: {line}", tool.name));
                continue;
            };
            let assets = catalog.assets_of(id);
            if to.ends_with('/') && assets.files_in(from).is_empty() {
                target.push(placed_name(from.rsplit('/').next().unwrap_or(from)));
            }
            let entry = Entry { from: from.to_owned(), owner: Some(id), ..Entry::default() };
            place(inputs, desired, &assets, &entry, &target);
        }
    }
    Ok(())
}

fn mapping(line: &str) -> Option<(&str, &str)> {
    let (from, to) = line.split_once("->")?;
    (from.starts_with("configs/") && !line.contains('\n')).then(|| (from.trim(), to.trim()))
}

fn placed_name(name: &str) -> &str {
    name.trim_suffix(template::ENDING)
}

/// Whether `folder` has files, and none of them is as botstrap placed it.
fn is_the_users(inputs: &Inputs<'_>, folder: &Path) -> bool {
    let (present, histories) = (walk(folder), &inputs.history.files);
    let was_placed = |path: &PathBuf| {
        let now = || inputs.setup.ledger.state_of(path, false);
        histories.get(path).is_some_and(|history| now().is_ok_and(|now| history.placed(&now)))
    };
    let is_leftover = |path: &PathBuf| histories.keys().any(|file| files::staging_path(file) == *path);
    inputs.setup.managed.has_any_in(folder)
        || (!present.iter().all(is_leftover) && !present.iter().any(was_placed))
}

/// Files that botstrap placed in `folder` and that are gone, once it holds files of the user's too.
fn deleted_by_the_user(inputs: &Inputs<'_>, folder: &Path) -> Vec<PathBuf> {
    let histories = &inputs.history.files;
    let is_ours =
        |path: &PathBuf| histories.keys().any(|file| file == path || files::staging_path(file) == *path);
    if walk(folder).iter().all(is_ours) {
        return Vec::new();
    }
    let last_placed = histories.iter().filter(|(_, history)| {
        history.0.last().is_some_and(|change| matches!(change.role, Role::Placed { .. }))
    });
    last_placed
        .map(|(path, _)| path.clone())
        .filter(|path| path.starts_with(folder) && !path.exists())
        .collect()
}

fn place(inputs: &Inputs<'_>, desired: &mut DesiredFiles, assets: &Assets, entry: &Entry, target: &Path) {
    let below = |file: &String| {
        let inside = placed_name(&file[entry.from.trim_end_matches('/').len() + 1..]);
        (file.clone(), inside.split('/').fold(target.to_owned(), |whole, part| whole.join(part)))
    };
    // A source outside `configs/` is refused by reading it, before any folder is listed.
    let inside = if assets.read(&entry.from).is_ok() { assets.files_in(&entry.from) } else { Vec::new() };
    let prefix = format!("{}/", entry.from.trim_end_matches('/'));
    let mut pairs: Vec<(String, PathBuf)> =
        inside.iter().filter(|it| it.starts_with(&prefix)).map(below).collect();
    if pairs.is_empty() {
        pairs.push((entry.from.clone(), target.to_owned()));
    }
    if entry.starter {
        let deleted = deleted_by_the_user(inputs, target);
        pairs.retain(|(_, path)| !deleted.contains(path));
    }
    for (source, path) in pairs {
        if let Err(error) = place_file(inputs, desired, assets, entry, &source, &path) {
            let wanted = desired.of(path);
            (wanted.trouble, wanted.tool) = (Some(format!("{error:#}")), entry.owner);
        }
    }
}

fn place_file(
    inputs: &Inputs<'_>,
    desired: &mut DesiredFiles,
    assets: &Assets,
    entry: &Entry,
    source: &str,
    path: &Path,
) -> Result<()> {
    let bytes = assets.read(source)?.with_context(|| format!("its source {source} is missing"))?;
    ensure!(!path.is_dir(), "it is a folder; to put {source} inside, end the path with a slash");
    let Some(bytes) = inputs.render(source, bytes, &inputs.values)? else { return Ok(()) };
    let wanted = desired.of(path.to_owned());
    if entry.merge {
        let entries = settings::entries(&bytes).with_context(|| format!("{source} is not a JSON object"))?;
        let key = |(name, value)| DesiredKey { syntax: Syntax::Json, name, value, insists: false };
        wanted.keys.extend(entries.into_iter().map(key));
    } else {
        (wanted.whole, wanted.tool) = (Some(bytes), entry.owner);
    }
    Ok(())
}
