//! `lock`, which alone writes a lock file, and `--locked`, which reads one.

mod exported;
mod locked;
mod make;
mod preset;
mod versions;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};

pub use exported::open_to_export;
pub use locked::{Locked, with_lock};
pub(super) use make::{Bump, Draft, teams};
pub(super) use preset::{Preset, layers as preset_layers};

use super::{Context, Task, inputs};
use crate::base::{bad_input, did_you_mean, read_text};
use crate::catalog::lock::{Lock, Target};
use crate::catalog::variables::DOTFILES;
use crate::host::{Log, files, http};
use crate::selection::{Address, Layer};

pub struct Request {
    /// The tools and registries to take the newest of.
    pub names: Vec<String>,
    pub update_all: bool,
    /// In place of those that the lock has.
    pub platforms: Vec<String>,
}

#[derive(Clone)]
pub struct Locking {
    pub path: PathBuf,
    pub before: Option<Lock>,
    pub lock: Lock,
}

pub fn request(cx: &Context, request: &Request) -> Result<Task<'static, Locking, Locking>> {
    let path = place_of_lock(cx)?;
    if path.to_str().is_some_and(http::is_web) {
        return Err(bad_input("a lock is written beside its preset, so the preset must be a file here"));
    }
    let layers = preset::layers(inputs::given_layers(cx)?);
    refuse_a_registry_around(cx, &layers, &path)?;
    let mut dotfiles = layers.iter().filter_map(|layer| layer.get(DOTFILES));
    if dotfiles.any(|written| !matches!(Address::parse(written), Ok(None))) {
        cx.user.warn(&format!("{DOTFILES} is not locked: an install takes the repository's newest commit"));
    }
    let before = read_if_there(&path)?;
    let mut platforms = BTreeSet::new();
    for name in &request.platforms {
        platforms.extend(Target::named(name).map_err(bad_input)?);
    }
    if platforms.is_empty() {
        platforms = before.as_ref().map_or_else(Target::usual, |lock| lock.platforms.clone());
    }
    let bump = Bump { all: request.update_all, names: request.names.iter().cloned().collect() };
    let old = before.clone().unwrap_or_default();
    let teams = make::teams(cx, &layers, &old, &bump)?;
    let draft = make::Draft::of(cx, &layers, &teams, platforms)?;
    let known = || draft.lock.tools.keys().chain(draft.lock.registries.keys()).map(String::as_str);
    if let Some(name) = bump.names.iter().find(|name| !known().any(|it| it == *name)) {
        let hint = did_you_mean(name, known());
        return Err(bad_input(format!("the preset has no tool or registry `{name}`{hint}")));
    }
    let locking = Locking { lock: draft.resolve(cx, &old, &bump)?, path, before };
    let write = locking.clone();
    Ok(Task::planned(locking, move || {
        if write.before.as_ref() != Some(&write.lock) {
            files::write_atomic(&write.path, write.lock.render().as_bytes(), None)
                .with_context(|| format!("cannot write {}", write.path.display()))?;
        }
        Ok(write)
    })
    .without_lock())
}

/// A folder is pinned to its contents, which writing the lock would change.
fn refuse_a_registry_around(cx: &Context, layers: &[Layer], lock: &Path) -> Result<()> {
    let beside = dunce::canonicalize(std::path::absolute(lock)?.with_file_name(""))?;
    for wanted in inputs::wanted_teams(cx, layers)?.iter().filter(|it| !it.is_git) {
        if dunce::canonicalize(wanted.source.expose()).is_ok_and(|folder| beside.starts_with(folder)) {
            return Err(bad_input(format!(
                "the lock would be a part of the registry {}\nhelp: move the registry to a folder beside the preset",
                wanted.name
            )));
        }
    }
    Ok(())
}

/// Whether the preset has a lock beside it.
pub(super) fn is_locked(cx: &Context) -> Result<bool> {
    let place = place_of_lock(cx)?;
    let Some(url) = place.to_str().filter(|text| http::is_web(text)) else { return Ok(place.exists()) };
    match http::etag(&cx.host, url, &Log::default()) {
        Err(error) if http::status_of(&error) == Some(404) => Ok(false),
        // Object stores answer so for a file that they lack.
        Err(error) if http::status_of(&error) == Some(403) => {
            cx.user.warn("the preset's server refuses to give a lock, so none is used");
            Ok(false)
        }
        answer => answer.map(|_| true).context("cannot tell whether the preset has a lock"),
    }
}

/// `team.lock` for `team.env`, be that a path or a URL.
fn place_of_lock(cx: &Context) -> Result<PathBuf> {
    let preset = cx.preset.as_ref();
    let preset = preset.ok_or_else(|| bad_input("no preset is named\nhelp: pass --preset FILE"))?;
    // `tools.ci` and `tools.dev` must not share a lock.
    let beside = |path: &Path| match path.extension() {
        Some(ending) if ending != "env" && ending != "lock" => path.with_added_extension("lock"),
        _ => path.with_extension("lock"),
    };
    let place = match preset.to_str().filter(|text| http::is_web(text)) {
        Some(url) => {
            let (path, query) = url.split_at(url.find(['?', '#']).unwrap_or(url.len()));
            format!("{}{query}", beside(Path::new(path)).display()).into()
        }
        None => beside(preset),
    };
    if place == *preset {
        return Err(bad_input("--preset takes the preset, not its lock"));
    }
    Ok(place)
}

fn read_if_there(path: &Path) -> Result<Option<Lock>> {
    Ok(read_text(path)?.map(|text| Lock::parse(&path.display().to_string(), &text)).transpose()?)
}
