//! Other programs' lists of tools. Each is told by its content, and none of it is ever run.

mod brewfile;
mod devcontainer;
mod lines;
mod matching;
mod mise;
mod windows;

pub use matching::{Imported, Matcher};

use crate::base::yaml::{self, Node};
use crate::base::{Manager, Os, Problem, toml};

/// One thing in a list.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    pub line: u32,
    /// Its name in the list, or the line where it has none.
    pub text: String,
    /// Or else why nothing can be made of it.
    pub wanted: Result<Wanted, String>,
    /// What is left out of it.
    pub remark: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Wanted {
    /// `None` where only the catalogue can tell what the name means.
    pub manager: Option<Manager>,
    pub name: String,
    pub version: Option<String>,
}

impl Entry {
    pub fn package(line: u32, manager: impl Into<Option<Manager>>, name: &str) -> Self {
        let wanted = Wanted { manager: manager.into(), name: name.to_owned(), version: None };
        Self { line, text: name.to_owned(), wanted: Ok(wanted), remark: None }
    }

    fn left_out(line: u32, text: &str, reason: impl Into<String>) -> Self {
        Self { line, text: text.to_owned(), wanted: Err(reason.into()), remark: None }
    }

    fn at_version(mut self, version: Option<&str>) -> Self {
        if let Ok(wanted) = &mut self.wanted {
            wanted.version = version.filter(|it| !["latest", ""].contains(it)).map(str::to_owned);
        }
        self
    }

    fn remarked(self, remark: Option<String>) -> Self {
        Self { remark: joined(self.remark.iter().cloned().chain(remark)), ..self }
    }

    /// Names each key of `item` but those that were `read`. Their values may be secret.
    fn without_options(self, item: &Node, read: &[&str]) -> Self {
        let keys = item.entries().iter().filter_map(|(key, _)| key.text());
        let options: Vec<&str> = keys.filter(|key| !read.contains(key)).collect();
        self.remarked((!options.is_empty()).then(|| format!("without its options {}", options.join(", "))))
    }
}

fn joined(remarks: impl IntoIterator<Item = String>) -> Option<String> {
    remarks.into_iter().reduce(|all, next| format!("{all}; {next}"))
}

/// A list's items, or else the one thing in its place.
fn items(node: &Node) -> &[Node] {
    match &node.value {
        yaml::Value::List(items) => items,
        yaml::Value::Null => &[],
        _ => std::slice::from_ref(node),
    }
}

/// What a list is read for.
#[derive(Clone, Copy)]
pub struct Reader {
    /// A condition in a list is decided for this system.
    pub os: Os,
    /// Whose packages a list of bare names is taken for, unless its file's name says.
    pub distribution: Option<Manager>,
}

impl Reader {
    /// The entries of `text`, or `None` if it is no list. `file` only tells apart lists that look alike.
    pub fn read(self, file: &str, text: &str) -> Result<Option<Vec<Entry>>, Problem> {
        Ok(self.entries(file, text)?.filter(|entries| !entries.is_empty()))
    }

    fn entries(self, file: &str, text: &str) -> Result<Option<Vec<Entry>>, Problem> {
        let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
        if first.is_some_and(|line| line.starts_with(['{', '/'])) {
            let root = json(file, text)?;
            return Ok(windows::read(&root).or_else(|| devcontainer::read(&root)));
        }
        // A task's script may have a line like a Brewfile's, but no Brewfile is TOML.
        Ok(match mise::is_config(text).then(|| toml::parse(file, text)) {
            Some(Ok(root)) => Some(mise::read_config(&root, self.os)),
            _ if brewfile::is_one(text) => Some(brewfile::read(text, self.os)),
            Some(Err(problem)) => return Err(problem),
            None => lines::read(file, text, self.distribution),
        })
    }
}

/// JSON with comments and trailing commas, as a tree that knows its lines.
fn json(file: &str, text: &str) -> Result<Node, Problem> {
    use jsonc_parser::ast::Value as Json;
    use jsonc_parser::common::Ranged;

    fn node(value: &Json<'_>, line_at: &dyn Fn(usize) -> u32) -> Node {
        let text = |text: &str| yaml::Value::Text(text.to_owned());
        let inner = match value {
            Json::StringLit(it) => text(&it.value),
            Json::NumberLit(it) => text(it.value),
            Json::BooleanLit(it) => text(&it.value.to_string()),
            Json::NullKeyword(_) => yaml::Value::Null,
            Json::Array(it) => yaml::Value::List(it.elements.iter().map(|it| node(it, line_at)).collect()),
            Json::Object(it) => yaml::Value::Map(Vec::from_iter(it.properties.iter().map(|it| {
                (Node { line: line_at(it.start()), value: text(it.name.as_str()) }, node(&it.value, line_at))
            }))),
        };
        Node { line: line_at(value.start()), value: inner }
    }
    let ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line_at = |at: usize| ends.partition_point(|&end| end < at) as u32 + 1;
    let parsed = jsonc_parser::parse_to_ast(text, &Default::default(), &Default::default())
        .map_err(|error| Problem::at(file, line_at(error.range().start), error.kind().to_string()))?;
    Ok(parsed.value.map_or(Node { line: 1, value: yaml::Value::Null }, |value| node(&value, &line_at)))
}

#[cfg(test)]
mod tests;
