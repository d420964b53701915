//! Readers of botstrap's own registries and of other projects' package files. All yield the same [`Tool`].

mod assemble;
pub mod compose;
pub mod lists;
mod load;
pub mod registry;
mod stackie;
mod startos;
mod tools;
pub mod zoi;

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::Path;

pub use load::Loader;

use crate::base::yaml::{self, Located, Node};
use crate::base::{Platform, Problem, toml};
use crate::catalog::Tool;

/// A file in a foreign format, and what it is read for.
struct Input<'a> {
    file: &'a str,
    root: &'a Node,
    /// Whatever the format decides by platform is decided for this one.
    platform: &'a Platform,
    /// The folder that the file came from, for the files beside it. A URL has none.
    folder: Option<&'a Path>,
    warnings: &'a RefCell<Vec<Problem>>,
}

impl Input<'_> {
    fn problem(&self, line: u32, message: impl Into<String>) -> Problem {
        Problem::at(self.file, line, message)
    }

    fn warn(&self, line: u32, message: impl Into<String>) {
        self.warnings.borrow_mut().push(self.problem(line, message));
    }

    fn warn_if_given<T>(&self, field: &Option<Located<T>>, message: &str) {
        if let Some(field) = field {
            self.warn(field.line, message);
        }
    }

    /// Refuses a name that could not also name a folder, a unit and a container.
    fn check_name(&self, line: u32, name: &str) -> Result<(), Problem> {
        let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_.".contains(c);
        let starts_well = name.starts_with(|c: char| c.is_ascii_alphanumeric());
        if starts_well && name.len() <= 100 && name.chars().all(allowed) && name != "none" {
            return Ok(());
        }
        let rule = "must be lowercase letters, digits, hyphens, dots and underscores";
        Err(self.problem(line, format!("the name `{name}` {rule}")))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Package {
    /// What the file defines, then `hidden` tools for its dependencies. A hidden tool counts only
    /// if nothing else in the catalogue has its name.
    pub tools: Vec<Tool>,
    /// A name, a URL or a path that is to be installed in this package's place. `tools` then
    /// holds one tool, of which only the names count.
    pub redirect: Option<String>,
}

pub fn has_known_ending(path: &Path) -> bool {
    path.extension().is_some_and(|ending| {
        ["yaml", "yml", "json", "toml"].iter().any(|known| ending.eq_ignore_ascii_case(known))
    })
}

/// Parses `text` as TOML if the file is named so, and otherwise as YAML, which takes in JSON.
pub fn parse(file: &str, text: &str) -> Result<Node, Problem> {
    if file.to_lowercase().ends_with(".toml") { toml::parse(file, text) } else { yaml::parse(file, text) }
}

/// Reads `root` if it is in a foreign format. Fields that botstrap does not act on become warnings.
pub fn read(
    file: &str,
    root: &Node,
    platform: &Platform,
    folder: Option<&Path>,
    warnings: &mut Vec<Problem>,
) -> Option<Result<Package, Problem>> {
    let input = Input { file, root, platform, folder, warnings: &RefCell::default() };
    let mut package = [startos::read, stackie::read, zoi::read].iter().find_map(|read| read(&input))?;
    warnings.extend(input.warnings.take());
    if let Ok(Package { tools, .. }) = &mut package {
        let mut names = HashSet::new();
        tools.retain(|tool| names.insert(tool.name.clone()));
    }
    Some(package)
}

#[cfg(test)]
mod tests;
