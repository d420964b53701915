//! Lays registries over one another.

use std::collections::{HashMap, HashSet};
use std::mem::take;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::compose::{self, Inputs, Project};
use super::{assemble, registry};
use crate::base::yaml::Node;
use crate::base::{Platform, Problem, decode, read_text, walk, yaml};
use crate::catalog::{Assets, Catalog, Group, NamedPackage, Origin, Select, Tool, variables};
use crate::formats::{self, Package};

/// The group that lists package files in foreign formats, and each `SOURCE:NAME` in use.
const PACKAGES: &str = "packages";
const GIT_ALIASES: &str = "configs/git/aliases.yaml";
/// The tree of each built-in registry file, by its path.
const PARSED_BUILT_IN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/registry.postcard"));
const WRITTEN_BY_THE_BUILD: &str = "build.rs wrote it from the same types";

/// By name, so that a known name replaces its tool in place and a new name is added last.
type Tools = IndexMap<String, Tool>;

/// Gathers tools file by file.
pub struct Loader {
    platform: Platform,
    gathered: Gathered,
    /// Kept also when loading fails, since a misspelt field often explains a missing one.
    pub warnings: Vec<Problem>,
    pub files_read: usize,
    /// The user's environment, for a Compose file that is checked.
    pub variables: Vec<(String, String)>,
}

#[derive(Default)]
struct Gathered {
    prerequisites: Tools,
    core: Tools,
    /// By the group's id.
    optional: IndexMap<String, (Group, Tools)>,
    /// Tools of package files, which replace only one another.
    packages: Tools,
    /// Has no tools and no groups yet.
    catalog: Catalog,
}

impl Gathered {
    fn tools(&self) -> impl Iterator<Item = &Tool> {
        let optional = self.optional.values().map(|(_, tools)| tools);
        [&self.prerequisites, &self.core, &self.packages].into_iter().chain(optional).flat_map(Tools::values)
    }

    /// So that a new built-in name takes nothing from those who were using it.
    fn drop_tools_that_give_way(&mut self) {
        let is_a_fallback = |tool: &Tool| tool.hidden && tool.origin.is_package;
        let others = self.tools().filter(|tool| !tool.gives_way && !is_a_fallback(tool));
        let names = others.flat_map(|tool| tool.also_named.iter().chain([&tool.name]));
        let taken: HashSet<String> =
            names.chain(self.catalog.redirects.keys()).map(|it| it.to_lowercase()).collect();
        for (_, tools) in self.optional.values_mut() {
            tools.retain(|name, tool| !(tool.gives_way && taken.contains(name)));
        }
    }
}

impl Loader {
    pub fn for_platform(platform: &Platform) -> Self {
        Self {
            platform: platform.clone(),
            gathered: Gathered::default(),
            warnings: Vec::new(),
            files_read: 0,
            variables: Vec::new(),
        }
    }

    pub fn platform(&self) -> &Platform {
        &self.platform
    }

    /// The tools of the package files so far.
    pub fn packages(&self) -> impl Iterator<Item = &Tool> {
        self.gathered.packages.values()
    }

    pub fn reset_counts_and_warnings(&mut self) {
        (self.warnings, self.files_read) = (Vec::new(), 0);
    }

    /// Adds the compiled-in registry, or the one under `root` in its place.
    pub fn add_base(&mut self, root: Option<&Path>) -> Result<(), Problem> {
        let Some(root) = root else {
            self.gathered.catalog.assets = Assets::built_in();
            let parsed: HashMap<&str, &[u8]> =
                postcard::from_bytes_exact(PARSED_BUILT_IN).expect(WRITTEN_BY_THE_BUILD);
            return base_files(&Assets::built_in()).iter().try_for_each(|file| {
                let Some(bytes) = parsed.get(file.as_str()) else { return Ok(()) };
                self.add_registry(
                    file,
                    postcard::from_bytes_exact(bytes).expect(WRITTEN_BY_THE_BUILD),
                    &Origin::default(),
                )
            });
        };
        let folder = root.join("registry");
        if !folder.is_dir() {
            let message = "no such folder; --root and BOTSTRAP_ROOT name the folder that holds registry/";
            return Err(Problem::in_file(&folder.display().to_string(), message));
        }
        self.gathered.catalog.assets = Assets::default().under(root);
        let files = base_files(&self.gathered.catalog.assets);
        files.iter().try_for_each(|file| self.add_file(&root.join(file), &Origin::default()))
    }

    /// Adds the user's own `registry/` and `configs/` from botstrap's config folder.
    pub fn add_overlay(&mut self, config_dir: &Path) -> Result<(), Problem> {
        self.gathered.catalog.assets = take(&mut self.gathered.catalog.assets).under(config_dir);
        let origin = Origin { label: Some("local".to_owned()), ..Origin::default() };
        candidates(&config_dir.join("registry")).iter().try_for_each(|path| self.add_file(path, &origin))
    }

    /// Adds a team's folder, or fails with its first problem.
    pub fn add_team(&mut self, folder: &Path, origin: &Origin) -> Result<(), Problem> {
        let known = self.warnings.len();
        let first = self.add_recognised_files(folder, origin).into_iter().next();
        // They are `registry check`'s to show; the user of a team's registry cannot mend them.
        self.warnings.truncate(known);
        first.map_or(Ok(()), Err)
    }

    /// Adds the registry and package files below `folder`, which may hold other files too.
    pub fn add_recognised_files(&mut self, folder: &Path, origin: &Origin) -> Vec<Problem> {
        let mut problems = Vec::new();
        for path in candidates(folder).iter().filter(|path| !path.starts_with(folder.join("configs"))) {
            let file = path.display().to_string();
            // A file that is not even YAML is someone else's, unless its name says otherwise.
            let is_ours = path.extension().is_some_and(|ending| ending != "json" && ending != "toml")
                || file.contains("manifest.");
            let added =
                match read_text(path).and_then(|text| formats::parse(&file, &text.unwrap_or_default())) {
                    Ok(root) if registry::recognises(&file, &root) => self.add_registry(&file, root, origin),
                    Ok(root) => self.add_if_foreign(&file, &root, origin).map(drop),
                    Err(problem) if is_ours => Err(problem),
                    Err(_) => Ok(()),
                };
            problems.extend(added.err());
        }
        problems
    }

    /// Adds a file in any format. A missing one counts as empty.
    pub fn add_file(&mut self, path: &Path, origin: &Origin) -> Result<(), Problem> {
        read_text(path)?.map_or(Ok(()), |text| self.add_text(&path.display().to_string(), &text, origin))
    }

    pub fn add_text(&mut self, file: &str, text: &str, origin: &Origin) -> Result<(), Problem> {
        let root = formats::parse(file, text)?;
        if registry::recognises(file, &root) || !self.add_if_foreign(file, &root, origin)? {
            self.add_registry(file, root, origin)?;
        }
        Ok(())
    }

    /// Returns whether `root` is in a foreign format.
    fn add_if_foreign(&mut self, file: &str, root: &Node, origin: &Origin) -> Result<bool, Problem> {
        // A team's repository may have a Compose file for purposes of its own.
        if origin.label.is_none() && compose::recognises(root) {
            self.files_read += 1;
            let mut inputs = Inputs::live(self.variables.clone());
            let path = std::path::absolute(file).unwrap_or(file.into());
            let project = Project::read(&path, root, &inputs, &mut self.warnings)?;
            (inputs.name, inputs.has_engine) = (project.id.clone(), true);
            let package = project.package(&inputs, &self.packages().collect::<Vec<_>>(), self.platform.os);
            let (package, warnings) = package?;
            self.warnings.extend(warnings);
            self.add_package(package, &Origin { file: file.to_owned(), ..origin.clone() });
            return Ok(true);
        }
        let package = formats::read(file, root, &self.platform, Path::new(file).parent(), &mut self.warnings);
        let Some(package) = package else { return Ok(false) };
        self.files_read += 1;
        self.add_package(package?, &Origin { file: file.to_owned(), ..origin.clone() });
        Ok(true)
    }

    pub fn add_package(&mut self, Package { tools, redirect }: Package, origin: &Origin) {
        let Gathered { packages, catalog, .. } = &mut self.gathered;
        for mut tool in tools {
            if let Some(target) = &redirect {
                let names = [tool.name].into_iter().chain(tool.also_named.0);
                catalog.redirects.extend(names.map(|name| (name, (origin.file.clone(), target.clone()))));
            } else if !tool.hidden || packages.get(&tool.name).is_none_or(|known| known.hidden) {
                tool.origin = Origin { line: tool.origin.line.max(1), is_package: true, ..origin.clone() };
                packages.insert(tool.name.clone(), tool);
            }
        }
    }

    fn add_registry(&mut self, file: &str, root: Node, origin: &Origin) -> Result<(), Problem> {
        self.files_read += 1;
        let contents = registry::read(file, root, origin, &mut self.warnings)?;
        let Gathered { prerequisites, core, optional, .. } = &mut self.gathered;
        let known = if registry::is_named(file, registry::FILES[0]) { prerequisites } else { core };
        known.extend(contents.tools.into_iter().map(|tool| (tool.name.clone(), tool)));
        for (group, tools) in contents.groups {
            if let Some((at, _, (built_in, _))) = optional.get_full_mut(&group.id)
                && built_in.is_built_in_extra()
                && !group.more
            {
                built_in.give_up_its_id();
                let id = built_in.id.clone();
                let _ = optional.replace_index(at, id);
            }
            let entry = optional.entry(group.id.clone());
            let own = entry.index();
            entry.or_insert((group, Tools::with_capacity(tools.len())));
            for tool in tools {
                // A known tool stays in its group.
                let holds_it = |known: &Tools| known.get(&tool.name).is_some_and(|it| !it.gives_way);
                let place = optional.values().position(|(_, known)| holds_it(known));
                optional[place.unwrap_or(own)].1.insert(tool.name.clone(), tool);
            }
        }
        Ok(())
    }

    pub fn add_named(&mut self, named: NamedPackage) {
        self.gathered.packages.entry(named.name()).or_insert_with(|| named.into_tool());
    }

    fn add_named_requirements(&mut self) -> Result<(), Problem> {
        let mut named = Vec::new();
        for tool in self.gathered.tools() {
            for text in tool.possible_requirements().filter(|text| NamedPackage::is_meant(text)) {
                // Package files have hidden tools with such names.
                if !self.gathered.packages.contains_key(text) {
                    named.push(NamedPackage::parse(text).map_err(|why| tool.problem(why))?);
                }
            }
        }
        named.into_iter().for_each(|named| self.add_named(named));
        Ok(())
    }

    pub fn finish(&mut self) -> Result<Catalog, Problem> {
        self.gathered.drop_tools_that_give_way();
        self.add_named_requirements()?;
        let Gathered { prerequisites, core, mut optional, packages, mut catalog } = take(&mut self.gathered);
        let aliases = decode(GIT_ALIASES, &catalog.assets.read(GIT_ALIASES)?.unwrap_or_default())?;
        let aliases = yaml::parse(GIT_ALIASES, &aliases)?;
        catalog.aliases = match aliases.get("aliases") {
            // The shell Botstrap's form, whose further fields are no mistakes.
            Some(list) => list.clone().read(GIT_ALIASES, &mut Vec::new())?,
            None => aliases.read(GIT_ALIASES, &mut self.warnings)?,
        };
        let group = |id: &str, name: &str, variable| Group {
            id: id.into(),
            name: name.into(),
            variable,
            ..Group::default()
        };
        let new =
            Group { more: packages.is_empty(), ..group(PACKAGES, "Packages", variables::PACKAGES.into()) };
        let (shared, tools) = optional.entry(PACKAGES.to_owned()).or_insert((new, Tools::new()));
        // Its variable holds tools of other groups too, which a team's `single` would push out.
        shared.select = Select::Multiple;
        tools.extend(packages);
        catalog.prerequisites = (0..prerequisites.len()).collect();
        catalog.tools = prerequisites.into_values().collect();
        let core = (group("core", "Core", variables::CORE_TOOLS.into()), core);
        for (group, tools) in [core].into_iter().chain(optional.into_values()) {
            assemble::add_group(&mut catalog, group, tools.into_values());
        }
        assemble::link(catalog)
    }
}

/// The files of the base registry, in order.
fn base_files(assets: &Assets) -> Vec<String> {
    let groups = assets.files_in(registry::GROUPS_FOLDER).into_iter().filter(|file| file.ends_with(".yaml"));
    registry::FILES.iter().map(|name| format!("registry/{name}")).chain(groups).collect()
}

/// The files below `folder` that could be read: the three usual ones, then the rest by name.
fn candidates(folder: &Path) -> Vec<PathBuf> {
    let is_hidden = |path: &Path| {
        path.strip_prefix(folder)
            .is_ok_and(|inside| inside.iter().any(|part| part.as_encoded_bytes().starts_with(b".")))
    };
    let mut paths = walk(folder);
    paths.retain(|path| !is_hidden(path) && formats::has_known_ending(path));
    paths.sort_by_key(|path| {
        registry::FILES.iter().position(|name| path.ends_with(name)).unwrap_or(usize::MAX)
    });
    paths
}
