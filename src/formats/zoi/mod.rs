//! The reader for Zoi's `*.pkg.yaml` and `zoi.yaml`.

mod dependency;
mod file;
mod managers;
mod method;
mod package;
pub mod project;
mod requirements;
mod target;

use std::collections::HashSet;
use std::path::Path;

use file::{ChangeKind, File, Kind};

use crate::base::yaml::{self, Node};
use crate::base::{Problem, read_text};
use crate::catalog::{Method, Tool, variables};
use crate::formats::tools::{drop_repeated, everywhere};
use crate::formats::{self, Input, Package};

const MAX_NEIGHBOURS: usize = 64;

/// A package that adds team registries.
pub struct Extension {
    pub name: String,
    /// Git repositories.
    pub registries: Vec<String>,
}

/// `None` if `input` is not in this format.
pub(super) fn read(input: &Input<'_>, warnings: &mut Vec<Problem>) -> Option<Result<Package, Problem>> {
    if is_package(input.file, input.root) {
        Some(read_with_neighbours(input, warnings))
    } else if is_project(input.file, input.root) {
        Some(project::Project::read(input.file, input.root, warnings).map(|_| Package::default()))
    } else {
        None
    }
}

/// `None` unless `root` is an extension package.
pub fn extension(file: &str, root: &Node, warnings: &mut Vec<Problem>) -> Option<Result<Extension, Problem>> {
    root.get("type").and_then(Node::text).filter(|kind| *kind == "extension")?;
    Some(File::read(file, root, warnings).map(|written| {
        let changes = written.extension.iter().flat_map(|extension| &extension.changes).map(|it| &it.value);
        let added = changes.filter(|change| change.kind != ChangeKind::RepoAdd);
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
fn read_with_neighbours(input: &Input<'_>, warnings: &mut Vec<Problem>) -> Result<Package, Problem> {
    let package::Read { mut package, mut wants } = package::read(input, warnings)?;
    let mut seen: HashSet<String> = package.tools.iter().take(1).map(|tool| tool.name.clone()).collect();
    while let Some(wanted) = wants.pop() {
        let name = tool_name(&wanted);
        if !seen.insert(name.clone()) {
            continue;
        }
        if seen.len() <= MAX_NEIGHBOURS
            && let Some(found) = neighbour(input, &wanted)
        {
            package.tools.extend(found.package.tools.into_iter().map(|tool| Tool { hidden: true, ..tool }));
            wants.extend(found.wants);
        } else {
            package.tools.push(requirements::undefined(&name, input.platform.os));
        }
    }
    drop_repeated(&mut package.tools);
    Ok(package)
}

/// A neighbour that cannot be read counts as absent: it may not be the package that is meant.
fn neighbour(input: &Input<'_>, name: &str) -> Option<package::Read> {
    let path = input.folder?.join(format!("{name}.pkg.yaml"));
    let file = path.display().to_string();
    let root = yaml::parse(&file, &read_text(&path).ok()??).ok()?;
    let written = File::read(&file, &root, &mut Vec::new()).ok()?;
    if [Kind::App, Kind::Extension].contains(&written.kind) || written.name.value != name {
        return None;
    }
    through_alias(package::read(&Input { file: &file, root: &root, ..*input }, &mut Vec::new()).ok()?)
}

/// As a dependency, a package with an `alt` name is a collection of the one that it names.
fn through_alias(mut read: package::Read) -> Option<package::Read> {
    let Some(target) = read.package.redirect.take() else { return Some(read) };
    if !file::is_package_name(&target) || formats::has_known_ending(Path::new(&target)) {
        return None;
    }
    let alias = read.package.tools.first_mut()?;
    alias.requires.0 = vec![tool_name(&target)];
    alias.install = everywhere(Method::Collection);
    read.wants.push(target);
    Some(read)
}

#[cfg(test)]
mod tests;
