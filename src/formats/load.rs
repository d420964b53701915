//! Lays registries over one another.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::thread::Builder;

use super::{assemble, registry};
use crate::base::yaml::Node;
use crate::base::{Platform, Problem, decode, read_text, walk, yaml};
use crate::catalog::{Assets, Catalog, Group, Origin, Tool, variables};
use crate::formats::{self, Package};

/// The group that package files in foreign formats are listed in.
const PACKAGES: &str = "packages";
const GIT_ALIASES: &str = "configs/git/aliases.yaml";

/// Gathers tools file by file. A known name replaces its tool in place; a new name is added last.
pub struct Loader {
    platform: Platform,
    pub(super) prerequisites: Vec<Tool>,
    pub(super) core: Vec<Tool>,
    pub(super) optional: Vec<(Group, Vec<Tool>)>,
    /// Tools of package files, which replace only one another.
    pub(super) packages: Vec<Tool>,
    pub(super) redirects: HashMap<String, (String, String)>,
    pub(super) assets: Assets,
    /// Kept also when loading fails, since a misspelt field often explains a missing one.
    pub warnings: Vec<Problem>,
    pub files_read: usize,
}

impl Loader {
    pub fn for_platform(platform: &Platform) -> Self {
        Self {
            platform: platform.clone(),
            prerequisites: Vec::new(),
            core: Vec::new(),
            optional: Vec::new(),
            packages: Vec::new(),
            redirects: HashMap::new(),
            assets: Assets::default(),
            warnings: Vec::new(),
            files_read: 0,
        }
    }

    pub fn platform(&self) -> &Platform {
        &self.platform
    }

    /// Starts counting files and warnings afresh.
    pub fn forget_history(&mut self) {
        (self.warnings, self.files_read) = (Vec::new(), 0);
    }

    /// Adds the compiled-in registry, or the one under `root` in its place.
    pub fn add_base(&mut self, root: Option<&Path>) -> Result<(), Problem> {
        let Some(root) = root else {
            self.assets = Assets::built_in();
            // Side by side, since parsing them is most of the start-up time.
            let parse = |name| {
                let file = format!("registry/{name}");
                let text = decode(&file, &Assets::built_in().read(&file)?.unwrap_or_default())?;
                formats::parse(&file, &text).map(|root| (file, root))
            };
            return std::thread::scope(|scope| {
                // Where no thread can be had, the file is parsed here.
                let threads = registry::FILES
                    .map(|name| (name, Builder::new().spawn_scoped(scope, move || parse(name))));
                threads.into_iter().try_for_each(|(name, thread)| {
                    let (file, root) =
                        thread.ok().and_then(|it| it.join().ok()).unwrap_or_else(|| parse(name))?;
                    self.add_registry(&file, root, &Origin::default())
                })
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
        let origin = Origin { label: Some("local".to_owned()), ..Origin::default() };
        candidates(&config_dir.join("registry")).iter().try_for_each(|path| self.add_file(path, &origin))
    }

    /// Adds a team's folder, or fails with its first problem.
    pub fn add_team(&mut self, folder: &Path, origin: &Origin) -> Result<(), Problem> {
        let known = self.warnings.len();
        let first = self.add_what_fits(folder, origin).into_iter().next();
        // They are `registry check`'s to show; the user of a team's registry cannot mend them.
        self.warnings.truncate(known);
        first.map_or(Ok(()), Err)
    }

    /// Adds the registry and package files below `folder`, which may hold other files too.
    pub fn add_what_fits(&mut self, folder: &Path, origin: &Origin) -> Vec<Problem> {
        let mut problems = Vec::new();
        for path in candidates(folder).iter().filter(|path| !path.starts_with(folder.join("configs"))) {
            let file = path.display().to_string();
            // A file that is not even YAML is someone else's, unless its name says otherwise.
            let is_ours = path.extension().is_some_and(|ending| ending != "json" && ending != "toml")
                || file.contains("manifest.");
            match read_text(path).and_then(|text| formats::parse(&file, &text.unwrap_or_default())) {
                Ok(root) => {
                    if let Ok(Err(problem)) = self.add_recognised(&file, root, origin) {
                        problems.push(problem);
                    }
                }
                Err(problem) if is_ours => problems.push(problem),
                Err(_) => {}
            }
        }
        problems
    }

    /// Adds a file in any format. A missing one counts as empty.
    pub fn add_file(&mut self, path: &Path, origin: &Origin) -> Result<(), Problem> {
        read_text(path)?.map_or(Ok(()), |text| self.add_text(&path.display().to_string(), &text, origin))
    }

    pub fn add_text(&mut self, file: &str, text: &str, origin: &Origin) -> Result<(), Problem> {
        let root = formats::parse(file, text)?;
        self.add_recognised(file, root, origin).unwrap_or_else(|root| self.add_registry(file, root, origin))
    }

    /// Gives `root` back if it is in no known format.
    fn add_recognised(
        &mut self,
        file: &str,
        root: Node,
        origin: &Origin,
    ) -> Result<Result<(), Problem>, Node> {
        if registry::recognises(file, &root) {
            return Ok(self.add_registry(file, root, origin));
        }
        let input =
            formats::Input { file, root: &root, platform: &self.platform, folder: Path::new(file).parent() };
        let Some(package) = formats::read(&input, &mut self.warnings) else { return Err(root) };
        self.files_read += 1;
        Ok(package
            .map(|package| self.add_package(package, &Origin { file: file.to_owned(), ..origin.clone() })))
    }

    pub fn add_package(&mut self, Package { mut tools, redirect }: Package, origin: &Origin) {
        if let Some(target) = redirect {
            let names =
                tools.iter().take(1).flat_map(|tool| [&tool.name].into_iter().chain(tool.also_named.iter()));
            return self
                .redirects
                .extend(names.map(|name| (name.clone(), (origin.file.clone(), target.clone()))));
        }
        tools.retain(|tool| {
            !tool.hidden || !self.packages.iter().any(|known| known.name == tool.name && !known.hidden)
        });
        for tool in &mut tools {
            let root = tool.origin.root.take().or(origin.root.clone());
            tool.origin = Origin { line: tool.origin.line.max(1), is_package: true, root, ..origin.clone() };
        }
        lay_over(&mut self.packages, tools);
    }

    fn add_registry(&mut self, file: &str, root: Node, origin: &Origin) -> Result<(), Problem> {
        self.files_read += 1;
        let contents = registry::read(file, root, origin, &mut self.warnings)?;
        let is_prerequisites = registry::is_named(file, registry::FILES[0]);
        lay_over(if is_prerequisites { &mut self.prerequisites } else { &mut self.core }, contents.tools);
        for (group, tools) in contents.groups {
            self.add_group(group, tools);
        }
        Ok(())
    }

    /// Adds `tools` to the optional group with this id, which is made if it is new.
    fn add_group(&mut self, group: Group, tools: Vec<Tool>) {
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
        let aliases = decode(GIT_ALIASES, &self.assets.read(GIT_ALIASES)?.unwrap_or_default())?;
        let aliases = yaml::from_str(GIT_ALIASES, &aliases, &mut self.warnings)?;
        let packages = std::mem::take(&mut self.packages);
        match self.optional.iter_mut().find(|(group, _)| group.id == PACKAGES) {
            Some((_, tools)) => lay_over(tools, packages),
            None if packages.is_empty() => {}
            None => {
                let variable = variables::for_group(PACKAGES);
                let group =
                    Group { id: PACKAGES.into(), name: "Packages".into(), variable, ..Group::default() };
                self.optional.push((group, packages));
            }
        }
        assemble::catalog(self, aliases)
    }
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
