//! Gathers what a session is made from: the preset, the environment and the registries.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Context;
use super::packages::{self, PackageFile};
use super::starting_points::StartingPoints;
use crate::base::{MAX_INPUT_BYTES, Problem, Url, bad_input, decode, read_text};
use crate::catalog::variables::{PACKAGES, REGISTRIES};
use crate::catalog::{Catalog, NamedPackage, Origin};
use crate::formats::Loader;
use crate::host::{Log, http};
use crate::run::configure::predecessor;
use crate::selection::{Layer, split_names};
use crate::team::{self, Change, Registry, RelativeTo, Store, Wanted};

/// The preset, then the environment.
pub fn given_layers(cx: &Context) -> Result<Vec<Layer>> {
    let environment = Layer::of_environment(cx.host.env.variables()).relative_to(Path::new("."));
    let Some(preset) = &cx.preset else { return Ok(vec![environment]) };
    Ok(vec![read_preset(cx, preset)?.relative_to(preset.parent().unwrap_or(preset)), environment])
}

fn read_preset(cx: &Context, preset: &Path) -> Result<Layer> {
    let place = Url::new(preset.to_string_lossy());
    let name = place.to_string();
    let text = if http::is_web(&name) {
        let bytes = http::get(&cx.host, place.expose(), MAX_INPUT_BYTES, &Log::default());
        decode(&name, &bytes.map_err(|error| bad_input(format!("cannot fetch the preset: {error:#}")))?)?
    } else if preset.is_dir() || preset.try_exists().is_ok_and(|exists| !exists) {
        // A project's folder that is called `web` or `python` must not hide the starting point.
        return starting_point(cx, &name);
    } else {
        read_text(preset)?.ok_or_else(|| Problem::in_file(&name, "no such preset file"))?
    };
    let layer = Layer::preset(&name, &text)?;
    if layer.is_empty() {
        cx.user.warn(&format!("{name} sets nothing, so the saved or default selection is used"));
    }
    Ok(layer)
}

fn starting_point(cx: &Context, name: &str) -> Result<Layer> {
    let points = StartingPoints::open(cx)?;
    let unknown = || {
        let names = points.names().join(", ");
        let help = if names.is_empty() { names } else { format!("\nhelp: these need no file: {names}") };
        Problem::in_file(name, format!("no such preset file{help}"))
    };
    Ok(points.find(name)?.ok_or_else(unknown)?.layer)
}

/// The registries that `given`, the preset and then the environment, names.
pub(super) fn wanted_teams(cx: &Context, given: &[Layer]) -> Result<Vec<Wanted>> {
    let found = given.iter().rev().find_map(|layer| Some((layer, layer.get(REGISTRIES)?)));
    let Some((layer, list)) = found else { return Ok(Vec::new()) };
    let base = match &cx.preset {
        Some(preset) if !layer.is_the_environment() => RelativeTo::beside(preset),
        _ => RelativeTo::current_folder(),
    };
    team::parse_list(&cx.host.dirs, &base, list)
        .map_err(|error| bad_input(format!("{REGISTRIES}: {error:#}")))
}

/// The accepted registries, and those that `given` names.
pub(super) fn teams(cx: &Context, given: &[Layer]) -> Result<Store> {
    let (host, mut teams) = (&cx.host, Store::open(&cx.host.dirs)?);
    let mut wanted = wanted_teams(cx, given)?;
    if wanted.is_empty() {
        return Ok(teams);
    }
    if let Some(locked) = &cx.locked {
        locked.pin_teams(&mut wanted)?;
    }
    host.interrupt.listen()?;
    for wanted in &wanted {
        teams.require(host, wanted)?;
    }
    for fetched in teams.pending.iter().filter(|it| teams.find(&it.registry.name).is_some()) {
        cx.user.show(&describe_team(&teams, &fetched.registry, &teams.changes_in(fetched)?));
    }
    Ok(teams)
}

/// Where `registry` comes from, and how it differs from the accepted copy.
pub fn describe_team(store: &Store, registry: &Registry, changes: &[Change]) -> String {
    let place = |registry: &Registry| format!("{} at {}", registry.source, registry.pin);
    let was = store.find(&registry.name).map(|old| format!("\n  was   {}", place(old))).unwrap_or_default();
    let diffs =
        changes.iter().map(|Change { path, summary, diff }| format!("\n\n{path} ({summary})\n{diff}"));
    format!("Registry {}{was}\n  from  {}{}", registry.name, place(registry), diffs.collect::<String>())
}

/// Adds the fetched registries to the machine, under the run lock. Returns their names.
pub fn keep_teams(cx: &Context, teams: &mut Store) -> Result<Vec<String>> {
    let kept = teams.keep_pending(&cx.host.dirs)?;
    for Registry { name, pin, .. } in kept.iter().map(|fetched| &fetched.registry) {
        cx.user.say(&format!("The registry {name} is pinned to {pin}."));
    }
    Ok(kept.into_iter().map(|fetched| fetched.registry.name).collect())
}

/// Each `SOURCE:NAME` in `layers`, which check their own, and then each among `typed`.
pub(super) fn named_packages(layers: &[Layer], typed: &[String]) -> Result<Vec<NamedPackage>> {
    let in_layers = layers.iter().filter_map(|layer| layer.get(PACKAGES)).flat_map(split_names);
    let mut named: Vec<_> = in_layers.filter_map(|text| NamedPackage::parse(text).ok()).collect();
    for text in typed.iter().filter(|text| NamedPackage::is_meant(text)) {
        named.push(NamedPackage::parse(text).map_err(bad_input)?);
    }
    Ok(named)
}

/// The base registry, then team registries, kept packages, and the user's own files.
pub fn load_catalog(
    cx: &Context,
    loader: &mut Loader,
    teams: &Store,
    extra: &[PackageFile],
    named: &[NamedPackage],
) -> Result<Catalog> {
    loader.add_base(base_root(cx)?.as_deref())?;
    for (registry, folder) in teams.folders()? {
        let origin =
            Origin { label: Some(registry.name.clone()), root: Some(folder.clone()), ..Origin::default() };
        loader.add_team(&folder, &origin)?;
    }
    packages::load_with_overlay(&cx.host.dirs, loader, extra)?;
    named.iter().for_each(|named| loader.add_named(named.clone()));
    Ok(loader.finish()?)
}

/// The folder that stands in for the compiled-in registry, if one does.
pub fn base_root(cx: &Context) -> Result<Option<PathBuf>> {
    let host = &cx.host;
    // A snippet that calls botstrap passes on the stand-in for the compiled-in files.
    let from_env =
        host.env.get_os("BOTSTRAP_ROOT").map(Path::new).filter(|root| !root.starts_with(&host.dirs.cache));
    // The shell Botstrap exports its own checkout in every shell.
    let from_env = from_env.filter(|root| !predecessor::is_checkout(host, root));
    cx.root.as_deref().or(from_env).map(std::path::absolute).transpose().map_err(bad_input)
}
