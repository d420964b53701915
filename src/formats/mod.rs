//! Readers of botstrap's own registries and of other projects' package files. All yield the same [`Tool`].

mod assemble;
mod load;
pub mod registry;
mod stackie;
mod startos;
mod tools;
pub mod zoi;

use std::path::Path;

pub use load::Loader;

use crate::base::yaml::{self, Node};
use crate::base::{Platform, Problem, toml};
use crate::catalog::Tool;

/// A file to read, and what it is read for.
pub struct Input<'a> {
    /// The file's name in messages.
    pub file: &'a str,
    /// The file's contents, whether it was written in YAML, JSON or TOML.
    pub root: &'a Node,
    /// Whatever the format decides by platform is decided for this one.
    pub platform: &'a Platform,
    /// The folder that the file came from, for the files beside it. A URL has none.
    pub folder: Option<&'a Path>,
}

impl Input<'_> {
    fn problem(&self, line: u32, message: impl Into<String>) -> Problem {
        Problem::at(self.file, line, message)
    }
}

#[derive(Default)]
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

/// Reads `input` if it is in a foreign format. Fields that botstrap does not act on become warnings.
pub fn read(input: &Input<'_>, warnings: &mut Vec<Problem>) -> Option<Result<Package, Problem>> {
    [startos::read, stackie::read, zoi::read].iter().find_map(|read| read(input, warnings))
}

#[cfg(test)]
mod tests;
