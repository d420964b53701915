//! YAML as a tree that remembers its lines, and serde over that tree.
//!
//! Reading through the tree gives every format the same behaviour: scalars keep their spelling
//! (`1.10`, `true`), merges are applied, an unknown field is a warning, and an error has a line.

mod node;
mod parse;
mod read;
mod shapes;

pub use node::{Node, Value};
pub use parse::{from_json, parse, parse_with_tags, to_json};
pub use shapes::{List, Located};

use super::Problem;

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
