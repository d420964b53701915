//! Gathers what a session is made from: the preset, the environment and the registries.

use std::path::Path;

use anyhow::Result;

use super::App;
use super::packages::{self, PackageFile};
use crate::base::{MAX_INPUT_BYTES, Problem, bad_input, decode, read_text};
use crate::catalog::{Catalog, Origin};
use crate::formats::Loader;
use crate::host::{Log, http};
use crate::selection::Layer;
use crate::team::InUse;

/// The preset, then the environment.
pub(super) fn given_layers(app: &App) -> Result<Vec<Layer>> {
    let preset = app.options.preset.iter().map(|preset| read_preset(app, preset));
    preset.chain([Ok(Layer::environment(&app.host.env))]).collect()
}

fn read_preset(app: &App, preset: &Path) -> Result<Layer> {
    let name = preset.display().to_string();
    let text = if packages::is_url(&name) {
        let bytes = http::get(&app.host, &name, MAX_INPUT_BYTES, &Log::default());
        decode(&name, &bytes.map_err(|error| bad_input(format!("cannot fetch the preset: {error:#}")))?)?
    } else {
        read_text(preset)?.ok_or_else(|| Problem::in_file(&name, "no such preset file"))?
    };
    let layer = Layer::preset(&name, &text)?;
    if layer.is_empty() {
        app.console.warn(&format!("{name} sets nothing, so the saved or default selection is used"));
    }
    Ok(layer)
}

/// The base registry, then team registries, kept packages, and the user's own files.
pub(super) fn load_catalog(
    app: &App,
    loader: &mut Loader,
    teams: &InUse,
    extra: &[PackageFile],
) -> Result<Catalog> {
    load_base(app, loader)?;
    for (registry, folder) in teams.folders()? {
        loader.add_team(
            &folder,
            &Origin { label: Some(registry.name.clone()), root: Some(folder.clone()), ..Origin::default() },
        )?;
    }
    packages::load(app, loader, extra)?;
    loader.add_overlay(&app.host.dirs.config)?;
    Ok(loader.finish()?)
}

pub(super) fn load_base(app: &App, loader: &mut Loader) -> Result<()> {
    let host = &app.host;
    // A snippet that calls botstrap passes on the stand-in for the compiled-in files.
    let from_env =
        host.env.get_os("BOTSTRAP_ROOT").map(Path::new).filter(|root| !root.starts_with(&host.dirs.cache));
    let root =
        app.options.root.as_deref().or(from_env).map(std::path::absolute).transpose().map_err(bad_input)?;
    Ok(loader.add_base(root.as_deref())?)
}
