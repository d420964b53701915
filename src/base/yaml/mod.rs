//! YAML as a tree that remembers its lines, and serde over that tree.
//!
//! Reading through the tree gives every format the same behaviour: scalars keep their spelling
//! (`1.10`, `true`), merges are applied, an unknown field is a warning, and an error has a line.

mod parse;
mod read;
mod shapes;

pub use parse::{from_json, parse, parse_with_tags, to_json};
pub use shapes::{List, Located};

use super::Problem;

#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub line: u32,
    pub value: Value,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Null,
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

impl Node {
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Every scalar value in this node, in the order written.
    pub fn scalars(&self) -> Box<dyn Iterator<Item = &Node> + '_> {
        match &self.value {
            Value::List(items) => Box::new(items.iter().flat_map(Self::scalars)),
            Value::Map(entries) => Box::new(entries.iter().flat_map(|(_, value)| value.scalars())),
            Value::Null | Value::Text(_) => Box::new(std::iter::once(self)),
        }
    }

    /// Empty unless this node is a map.
    pub fn entries(&self) -> &[(Node, Node)] {
        if let Value::Map(entries) = &self.value { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|(name, _)| name.text() == Some(key)).map(|(_, value)| value)
    }
}

/// Parses `text` and reads it as a `T`. See [`Node::read`].
pub fn from_str<T: serde::de::DeserializeOwned>(
    file: &str,
    text: &str,
    warnings: &mut Vec<Problem>,
) -> Result<T, Problem> {
    parse(file, text)?.read(file, warnings)
}

/// A table that is compiled in.
pub fn table<T: serde::de::DeserializeOwned>(text: &str) -> T {
    from_str("a built-in table", text, &mut Vec::new()).expect("a test reads each table")
}

#[cfg(test)]
mod tests;
