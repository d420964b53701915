//! What the picker needs to know besides the catalogue and the facts.

use std::collections::HashMap;

use crate::base::{Os, decode, yaml};
use crate::catalog::{Catalog, Key, ToolId, variables};
use crate::host::{Host, git};
use crate::ops::Session;
use crate::ops::starting_points::StartingPoints;
use crate::plan::Facts;
use crate::ui::{Choices, Identity, Palette};

const THEMES: &str = "configs/themes";

/// The session's selection, with nothing known yet of what is installed.
pub(super) fn choices(session: &Session) -> Choices {
    let host = &session.cx.host;
    let facts = Facts::blank(host.platform.clone(), host.root_access(), Key::of(&host.platform));
    let mut choices = Choices::new(session.catalog.clone(), session.selection.clone(), facts);
    if host.platform.os != Os::Windows {
        choices.shells = shells(host, &session.catalog);
    }
    if let Ok(points) = StartingPoints::open(&session.cx) {
        // One that cannot be read is not offered. `--preset NAME` says why.
        choices.starting_points = points.names().iter().filter_map(|name| points.find(name).ok()?).collect();
    }
    choices
}

fn shells(host: &Host, catalog: &Catalog) -> Vec<ToolId> {
    let listed = host.login_shells();
    let is_shell = |&id: &ToolId| {
        let tool = &catalog.tools[id];
        tool.shell.login || listed.iter().any(|shell| shell.ends_with(&tool.name))
    };
    (0..catalog.tools.len()).filter(is_shell).collect()
}

/// The tools that are themes, with their colours. A palette that cannot be read recolours nothing.
pub(super) fn themes(catalog: &Catalog) -> HashMap<ToolId, Palette> {
    let base = catalog.assets.files_in(THEMES);
    let palette = |id: ToolId| {
        let tool = &catalog.tools[id];
        let path = format!("{THEMES}/{}/palette.yaml", tool.name);
        if tool.origin.root.is_none() && base.binary_search(&path).is_err() {
            return None;
        }
        let bytes = catalog.assets_of(id).read(&path).ok()??;
        let colours = yaml::parse(&path, &decode(&path, &bytes).ok()?).ok()?;
        Some((id, Palette::from_names(|name| colours.get(name)?.text())?))
    };
    (0..catalog.tools.len()).filter_map(palette).collect()
}

pub(super) fn identity(host: &Host) -> Identity {
    variables::GIT_IDENTITY.into_iter().zip(git::identity(host)).collect()
}
