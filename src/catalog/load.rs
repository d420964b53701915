//! Lays registries over one another.

use std::collections::HashMap;
use std::path::Path;

use super::{Assets, Catalog, Group, Origin, Tool, aliases, assemble, registry};
use crate::host::files;
use crate::text::{Problem, decode, read_text};

/// Gathers tools file by file. A known name replaces its tool in place; a new name is added last.
#[derive(Default)]
pub struct Loader {
    pub(super) prerequisites: Vec<Tool>,
    pub(super) core: Vec<Tool>,
    pub(super) optional: Vec<(Group, Vec<Tool>)>,
    pub(super) assets: Assets,
    /// Kept also when loading fails, since a misspelt field often explains a missing one.
    pub warnings: Vec<Problem>,
}

impl Loader {
    /// Adds the compiled-in registry, or the one under `root` in its place.
    pub fn add_base(&mut self, root: Option<&Path>) -> Result<(), Problem> {
        let Some(root) = root else {
            self.assets = Assets::built_in();
            return registry::FILES.iter().try_for_each(|name| {
                let file = format!("registry/{name}");
                let text = decode(&file, &self.assets.read(&file)?.unwrap_or_default())?;
                self.add_registry(&file, &text, &Origin::default())
            });
        };
        let folder = root.join("registry");
        if !folder.is_dir() {
            let message = "no such folder; --root and BOTSTRAP_ROOT name the folder that holds registry/";
            return Err(Problem::in_file(&folder.display().to_string(), message));
        }
        self.assets = Assets::default().under(root);
        registry::FILES.iter().try_for_each(|name| self.add_file(&folder.join(name), &Origin::default()))
    }

    /// Adds the user's own `registry/` and `configs/` from botstrap's config folder.
    pub fn add_overlay(&mut self, config_dir: &Path) -> Result<(), Problem> {
        self.assets = std::mem::take(&mut self.assets).under(config_dir);
        self.add_folder(
            &config_dir.join("registry"),
            &Origin { label: Some("local".to_owned()), ..Origin::default() },
        )
    }

    /// Adds every registry file below `folder`: the three usual ones, then the rest by name.
    pub fn add_folder(&mut self, folder: &Path, origin: &Origin) -> Result<(), Problem> {
        let is_hidden = |path: &Path| {
            path.strip_prefix(folder)
                .is_ok_and(|inside| inside.iter().any(|part| part.as_encoded_bytes().starts_with(b".")))
        };
        let mut paths = files::walk(folder);
        paths.retain(|path| {
            !is_hidden(path) && path.extension().is_some_and(|ending| ending == "yaml" || ending == "yml")
        });
        paths.sort_by_key(|path| {
            registry::FILES.iter().position(|name| path.ends_with(name)).unwrap_or(usize::MAX)
        });
        paths.iter().try_for_each(|path| self.add_file(path, origin))
    }

    /// A missing file counts as empty.
    pub fn add_file(&mut self, path: &Path, origin: &Origin) -> Result<(), Problem> {
        self.add_registry(&path.display().to_string(), &read_text(path)?.unwrap_or_default(), origin)
    }

    pub fn add_registry(&mut self, file: &str, text: &str, origin: &Origin) -> Result<(), Problem> {
        let contents = registry::read(file, text, origin, &mut self.warnings)?;
        let is_prerequisites = registry::is_named(file, registry::FILES[0]);
        lay_over(if is_prerequisites { &mut self.prerequisites } else { &mut self.core }, contents.tools);
        contents.groups.into_iter().for_each(|(group, tools)| self.add_group(group, tools));
        Ok(())
    }

    /// Adds `tools` to the optional group with this id, which is made if it is new.
    pub fn add_group(&mut self, group: Group, tools: Vec<Tool>) {
        let mut added = tools;
        for (_, known) in &mut self.optional {
            added = replace_known(known, added);
        }
        match self.optional.iter_mut().find(|(known, _)| known.id == group.id) {
            Some((_, known)) => known.extend(added),
            None => self.optional.push((group, added)),
        }
    }

    pub fn finish(&mut self) -> Result<Catalog, Problem> {
        let aliases = aliases::read(&self.assets, &mut self.warnings)?;
        assemble::catalog(self, aliases)
    }
}

fn lay_over(known: &mut Vec<Tool>, tools: Vec<Tool>) {
    if known.is_empty() {
        *known = tools;
    } else {
        let added = replace_known(known, tools);
        known.extend(added);
    }
}

/// Returns those of `tools` that replaced nothing.
fn replace_known(known: &mut [Tool], mut tools: Vec<Tool>) -> Vec<Tool> {
    let places: HashMap<String, usize> =
        known.iter().enumerate().map(|(place, tool)| (tool.name.clone(), place)).collect();
    for tool in tools.extract_if(.., |tool| places.contains_key(&tool.name)) {
        let place = places[&tool.name];
        known[place] = tool;
    }
    tools
}
