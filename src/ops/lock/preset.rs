//! A preset by itself, without this machine's saved selection or environment.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use crate::base::{Platform, Problem};
use crate::catalog::lock::{LockedRegistry, Target};
use crate::catalog::{Catalog, Tool, ToolId};
use crate::formats::Loader;
use crate::ops::{Context, inputs};
use crate::run;
use crate::selection::{Layer, Selection};
use crate::team::{Contents, Pin, Store, Wanted};

pub struct Preset {
    pub catalog: Catalog,
    pub selection: Selection,
    pub warnings: Vec<Problem>,
}

/// `given` without the environment.
pub fn layers(mut given: Vec<Layer>) -> Vec<Layer> {
    given.retain(|layer| !layer.is_the_environment());
    given
}

impl Preset {
    pub fn read(cx: &Context, layers: &[Layer], teams: &Store, platform: &Platform) -> Result<Self> {
        let mut loader = Loader::for_platform(platform);
        let named = inputs::named_packages(layers, &[])?;
        let mut catalog = inputs::load_catalog(cx, &mut loader, teams, &[], &named)?;
        let mut warnings = loader.warnings;
        let selection = Selection::defaults(&catalog).with_layers(&catalog, layers, &mut warnings)?;
        let selected: Vec<&str> =
            catalog.groups.iter().flat_map(|it| selection.names(&it.variable)).collect();
        catalog.pin(selected.into_iter());
        Ok(Self { catalog, selection, warnings })
    }

    pub fn selected(&self) -> BTreeSet<String> {
        let is_pinned = |id: &ToolId| self.catalog.tools[*id].pin.is_some();
        let prerequisites = self.catalog.prerequisites.iter().copied().filter(is_pinned);
        let tools = self.selection.tools(&self.catalog).into_iter().chain(prerequisites);
        tools.map(|id| self.catalog.tools[id].saved_name()).collect()
    }

    /// Every tool that an install on some machine of the kind `target` may come to.
    pub fn tools(&self, target: Target) -> Vec<&Tool> {
        let Self { catalog, selection, .. } = self;
        let (mut pending, mut found) = (run::everything(catalog, selection), BTreeSet::new());
        while let Some(id) = pending.pop() {
            let tool = &catalog.tools[id];
            if tool.exists_on(target.platform().os) && found.insert(id) {
                let keyed = tool.install.0.iter().filter(|(key, _)| target.has(**key));
                let sources = keyed.flat_map(|(_, sources)| &sources.0);
                let by_source = sources.flat_map(|source| source.requires.iter().chain(&source.provider));
                pending.extend(by_source.filter_map(|name| catalog.find(name)));
                pending.extend(selection.requirements(catalog, id));
            }
        }
        found.into_iter().map(|id| &catalog.tools[id]).collect()
    }
}

/// The registries that the preset names, and any other of this machine's that one of `tools` comes from.
pub fn registries(
    teams: &Store,
    named: &[Wanted],
    tools: &[&Tool],
) -> Result<BTreeMap<String, LockedRegistry>> {
    let mut locked = BTreeMap::new();
    for (registry, folder) in teams.folders()? {
        let name = &registry.name;
        if named.iter().any(|it| it.name == *name)
            || tools.iter().any(|tool| tool.origin.label.as_ref() == Some(name))
        {
            let contents = Pin::Hash(Contents::read(&folder)?.digest()).to_string();
            let (source, pin) = (registry.latest().public_source(), registry.pin.to_string());
            locked.insert(name.clone(), LockedRegistry { source, pin, contents });
        }
    }
    Ok(locked)
}
