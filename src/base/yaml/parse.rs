//! The one module that touches serde_yaml.
//!
//! serde_yaml gives either a value's type or its spelling, so the text is read twice: once for the
//! shape, then, knowing where the scalars are, for their spelling. A scalar borrowed from the input
//! also tells its position.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;

use serde::de::{
    self, DeserializeSeed, Deserializer, EnumAccess, IgnoredAny, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use super::{Node, Value};
use crate::base::{MAX_INPUT_BYTES, Problem};

const MAX_DEPTH: usize = 128;
const MAX_NODES: usize = 1_000_000;

pub fn parse(file: &str, text: &str) -> Result<Node, Problem> {
    parse_with_tags(file, text, &[])
}

/// A value with one of `tags`, such as `!reset`, becomes a map whose one key is the tag.
pub fn parse_with_tags(file: &str, text: &str, tags: &[&str]) -> Result<Node, Problem> {
    refuse_excess(file, text)?;
    let explain = |error| explain(file, text, &error);
    let budget = Budget { nodes: Cell::new(MAX_NODES), bytes: Cell::new(2 * MAX_INPUT_BYTES as usize) };
    let mut root =
        Shape(&budget, tags).deserialize(serde_yaml::Deserializer::from_str(text)).map_err(explain)?;
    let line_starts: Vec<usize> = text.split_inclusive('\n').map(|line| line.as_ptr() as usize).collect();
    Spelling { node: &mut root, line_starts: &line_starts }
        .deserialize(serde_yaml::Deserializer::from_str(text))
        .map_err(explain)?;
    normalise(file, &mut root, 1)?;
    Ok(root)
}

/// The parser holds a whole document before any limit of ours applies, and is quadratic in the
/// depth of brackets. This rough count turns such input away first.
fn refuse_excess(file: &str, text: &str) -> Result<(), Problem> {
    let (mut depth, mut nodes) = (0usize, 0usize);
    for (number, line) in (1..).zip(text.lines()) {
        if line.trim_start().starts_with('#') {
            continue;
        }
        let mut previous = b' ';
        for byte in line.bytes().chain(*b" ") {
            match (previous, byte) {
                (b' ' | b'\t' | b'[' | b'{' | b',' | b':', b'[' | b'{') => depth += 1,
                (_, b']' | b'}') => depth = depth.saturating_sub(1),
                (_, b',') | (b'-' | b':' | b'?', b' ') => nodes += 1,
                _ => {}
            }
            previous = byte;
            if depth > 4 * MAX_DEPTH {
                return Err(Problem::at(file, number, too_deep()));
            }
        }
        if nodes > MAX_NODES {
            return Err(Problem::at(file, number, format!("too many values: the limit is {MAX_NODES}")));
        }
    }
    Ok(())
}

fn too_deep() -> String {
    format!("nested too deeply: the limit is {MAX_DEPTH} levels")
}

const KEY_IS_NO_TEXT: &str = "a key must be text; quote a value that starts with `{`";
const TOO_LARGE: &str = "too large once its aliases are expanded";

fn explain(file: &str, text: &str, error: &serde_yaml::Error) -> Problem {
    let line = error.location().map(|place| place.line());
    let source = line.and_then(|line| text.lines().nth(line.saturating_sub(1))).unwrap_or_default();
    let message = error.to_string();
    let message = if source.trim_start_matches(' ').starts_with('\t') {
        "a tab is used for indentation; YAML needs spaces".to_owned()
    } else if source.starts_with("```") {
        "a Markdown code fence is not YAML; delete this line and the closing one".to_owned()
    } else if let Some(index) = text.lines().take(line.unwrap_or(0)).position(has_misplaced_no_break_space) {
        let message = "a no-break space (U+00A0) stands where YAML needs a plain space";
        return Problem::at(file, index as u32 + 1, message);
    } else if message.contains("recursion limit") {
        too_deep()
    } else if message.contains("repetition limit") || message.contains(TOO_LARGE) {
        TOO_LARGE.to_owned()
    } else if message.contains("mapping values are not allowed") {
        format!("not valid YAML: {message}; check the indentation, and quote text that holds `: `")
    } else {
        format!("not valid YAML: {message}")
    };
    Problem { line: line.map(|line| line as u32), ..Problem::in_file(file, message) }
}

fn has_misplaced_no_break_space(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '-']);
    line.starts_with('\u{a0}') || line.split_once(':').is_some_and(|(_, value)| value.starts_with('\u{a0}'))
}

struct Budget {
    nodes: Cell<usize>,
    bytes: Cell<usize>,
}

/// The first reading: the tree, with every scalar still empty. Only a tag has its text.
#[derive(Clone, Copy)]
struct Shape<'a>(&'a Budget, &'a [&'a str]);

impl Shape<'_> {
    fn node<E: de::Error>(self, value: Value, bytes: usize) -> Result<Node, E> {
        for (left, cost) in [(&self.0.nodes, 1), (&self.0.bytes, bytes)] {
            left.set(left.get().checked_sub(cost).ok_or_else(|| E::custom(TOO_LARGE))?);
        }
        Ok(Node { line: 0, value })
    }
}

impl<'de> DeserializeSeed<'de> for Shape<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Node, D::Error> {
        input.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($visit:ident: $type:ty),*) => {$(
        fn $visit<E: de::Error>(self, _: $type) -> Result<Node, E> {
            self.node(Value::Text(String::new()), 64)
        }
    )*};
}

impl<'de> Visitor<'de> for Shape<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value without a tag (quote text that starts with `!`)")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        self.node(Value::Text(String::new()), text.len())
    }

    fn visit_unit<E: de::Error>(self) -> Result<Node, E> {
        self.node(Value::Null, 0)
    }

    fn visit_none<E: de::Error>(self) -> Result<Node, E> {
        self.visit_unit()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Node, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = input.next_element_seed(self)? {
            items.push(item);
        }
        self.node(Value::List(items), 0)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Node, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = input.next_entry_seed(self, self)? {
            entries.push(entry);
        }
        entries.shrink_to_fit();
        self.node(Value::Map(entries), 0)
    }

    fn visit_enum<A: EnumAccess<'de>>(self, input: A) -> Result<Node, A::Error> {
        let (name, value) = input.variant::<String>()?;
        let tag = format!("!{name}");
        if !self.1.contains(&tag.as_str()) {
            return Err(de::Error::invalid_type(de::Unexpected::Enum, &self));
        }
        let entry = (self.node(Value::Text(tag), 0)?, value.newtype_variant_seed(self)?);
        self.node(Value::Map(vec![entry]), 0)
    }
}

/// The second reading: fills in the scalars of `node`.
struct Spelling<'a> {
    node: &'a mut Node,
    /// The address at which each line of the input starts.
    line_starts: &'a [usize],
}

impl<'de> DeserializeSeed<'de> for Spelling<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        match self.node.value {
            Value::Null => input.deserialize_ignored_any(IgnoredAny).map(drop),
            Value::Text(_) => input.deserialize_str(self),
            Value::List(_) | Value::Map(_) => input.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for Spelling<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the same value as on the first reading")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.node.value = Value::Text(text.to_owned());
        Ok(())
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<(), E> {
        self.node.line = self.line_starts.partition_point(|&start| start <= text.as_ptr() as usize) as u32;
        self.visit_str(text)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        if let Value::List(items) = &mut self.node.value {
            for node in items.iter_mut() {
                input.next_element_seed(Spelling { node, line_starts: self.line_starts })?;
            }
            self.node.line = items.first().map_or(0, |item| item.line);
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        if let Value::Map(entries) = &mut self.node.value {
            let line_starts = self.line_starts;
            for (key, node) in entries.iter_mut() {
                input.next_entry_seed(Spelling { node: key, line_starts }, Spelling { node, line_starts })?;
                // A value is found by its key, wherever an alias brought it from.
                node.line = key.line;
            }
            self.node.line = entries.first().map_or(0, |(key, _)| key.line);
        }
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, input: A) -> Result<(), A::Error> {
        let (IgnoredAny, value) = input.variant()?;
        if let Value::Map(entries) = &mut self.node.value
            && let [(_, node)] = &mut entries[..]
        {
            value.newtype_variant_seed(Spelling { node, line_starts: self.line_starts })?;
        }
        Ok(())
    }
}

/// Gives each node a line, refuses duplicate keys, and applies `<<` merges.
fn normalise(file: &str, node: &mut Node, parent_line: u32) -> Result<(), Problem> {
    if node.line == 0 {
        node.line = parent_line;
    }
    match &mut node.value {
        Value::List(items) => items.iter_mut().try_for_each(|item| normalise(file, item, node.line)),
        Value::Map(entries) => {
            let mut seen = HashSet::new();
            let mut merged = Vec::new();
            for (mut key, mut value) in std::mem::take(entries) {
                normalise(file, &mut key, node.line)?;
                normalise(file, &mut value, key.line)?;
                match key.text() {
                    None => return Err(Problem::at(file, key.line, KEY_IS_NO_TEXT)),
                    Some("<<") => merged.extend(entries_to_merge(file, value)?),
                    Some(name) if seen.insert(name.to_owned()) => entries.push((key, value)),
                    Some(name) => return Err(Problem::at(file, key.line, format!("duplicate key `{name}`"))),
                }
            }
            merged.retain(|(key, _)| key.text().is_some_and(|name| seen.insert(name.to_owned())));
            entries.append(&mut merged);
            entries.shrink_to_fit();
            Ok(())
        }
        Value::Null | Value::Text(_) => Ok(()),
    }
}

fn entries_to_merge(file: &str, node: Node) -> Result<Vec<(Node, Node)>, Problem> {
    match node.value {
        Value::Map(entries) => Ok(entries),
        Value::List(maps) => {
            let each: Result<Vec<_>, _> = maps.into_iter().map(|map| entries_to_merge(file, map)).collect();
            Ok(each?.into_iter().flatten().collect())
        }
        _ => Err(Problem::at(file, node.line, "`<<` needs a map or a list of maps")),
    }
}

/// YAML with its scalars typed, for data that is passed on and not interpreted.
pub fn to_json(text: &str) -> anyhow::Result<serde_json::Value> {
    refuse_excess("the YAML", text)?;
    Ok(serde_yaml::from_str(text)?)
}

pub fn from_json(value: &serde_json::Value) -> anyhow::Result<String> {
    Ok(serde_yaml::to_string(value)?)
}
