//! The reader for Zoi's `*.pkg.yaml` and `zoi.yaml`.

mod dependency;
mod file;
mod managers;
mod method;
mod package;
pub mod project;
mod requirements;
mod target;

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::Path;

use file::{ChangeKind, File, Kind};

use crate::base::yaml::{self, Node};
use crate::base::{Problem, read_text};
use crate::catalog::{Method, Tool, variables};
use crate::formats::tools::everywhere;
use crate::formats::{self, Input, Package};

const MAX_NEIGHBOURS: usize = 64;

/// A package that adds team registries.
pub struct Extension {
    pub name: String,
    /// Git repositories.
    pub registries: Vec<String>,
}

/// `None` if `input` is not in this format.
pub(super) fn read(input: &Input<'_>) -> Option<Result<Package, Problem>> {
    if is_package(input.file, input.root) {
        Some(read_with_neighbours(input))
    } else if is_project(input.file, input.root) {
        let project = project::Project::read(input.file, input.root, &mut input.warnings.borrow_mut());
        Some(project.map(|_| Package::default()))
    } else {
        None
    }
}

/// `None` unless `root` is an extension package.
pub fn extension(file: &str, root: &Node, warnings: &mut Vec<Problem>) -> Option<Result<Extension, Problem>> {
    if root.get("type")?.text() != Some("extension") {
        return None;
    }
    Some(File::read(file, root, warnings).map(|written| {
        let changes = written.extension.iter().flat_map(|extension| &extension.changes).map(|it| &it.value);
        let added =
            changes.filter(|change| matches!(change.kind, ChangeKind::RepoGit | ChangeKind::RegistryRepo));
        Extension {
            name: tool_name(&written.name.value),
            registries: added.map(|it| it.add.clone()).collect(),
        }
    }))
}

fn has_any(root: &Node, keys: &[&str]) -> bool {
    keys.iter().any(|key| root.get(key).is_some())
}

fn is_package(file: &str, root: &Node) -> bool {
    let is_named_so = [".pkg.yaml", ".pkg.yml"].iter().any(|ending| file.ends_with(ending));
    is_named_so || (has_any(root, &["name"]) && has_any(root, &["installation", "maintainer", "repo", "alt"]))
}

fn is_project(file: &str, root: &Node) -> bool {
    let is_named_so = Path::new(file).file_stem().is_some_and(|stem| stem == "zoi");
    !has_any(root, &["tools", "groups"]) && (is_named_so || has_any(root, &["commands", "environments"]))
}

/// A Zoi name as the name of a tool.
fn tool_name(name: &str) -> String {
    variables::snake_case(name).replace('_', "-")
}

/// The package, and as hidden tools the package files beside it that it depends on.
fn read_with_neighbours(input: &Input<'_>) -> Result<Package, Problem> {
    let written = File::read(input.file, input.root, &mut input.warnings.borrow_mut())?;
    let mut wanted = Vec::new();
    let mut package = package::read(input, written, &mut wanted)?;
    let mut seen: HashSet<String> = package.tools.iter().take(1).map(|tool| tool.name.clone()).collect();
    while let Some(written_name) = wanted.pop() {
        let name = tool_name(&written_name);
        if !seen.insert(name.clone()) {
            continue;
        }
        if seen.len() <= MAX_NEIGHBOURS
            && let Some(found) = neighbour(input, &written_name, &mut wanted)
        {
            package.tools.extend(found.into_iter().map(|tool| Tool { hidden: true, ..tool }));
        } else {
            package.tools.push(requirements::undefined(&name, input.platform.os));
        }
    }
    Ok(package)
}

/// A neighbour that cannot be read counts as absent: it may not be the package that is meant.
fn neighbour(input: &Input<'_>, name: &str, wanted: &mut Vec<String>) -> Option<Vec<Tool>> {
    let path = input.folder?.join(format!("{name}.pkg.yaml"));
    let file = path.display().to_string();
    let root = yaml::parse(&file, &read_text(&path).ok()??).ok()?;
    let written = File::read(&file, &root, &mut Vec::new()).ok()?;
    if [Kind::App, Kind::Extension].contains(&written.kind) || written.name.value != name {
        return None;
    }
    let input = Input { file: &file, root: &root, warnings: &RefCell::default(), ..*input };
    let Package { mut tools, redirect } = package::read(&input, written, wanted).ok()?;
    // As a dependency, a package with an `alt` name is a collection of the one that it names.
    if let Some(target) = redirect {
        if !file::is_package_name(&target) || formats::has_known_ending(Path::new(&target)) {
            return None;
        }
        tools[0].requires.0 = vec![tool_name(&target)];
        tools[0].install = everywhere(Method::Collection);
        wanted.push(target);
    }
    Some(tools)
}

#[cfg(test)]
mod tests;
