//! TOML as the same tree that YAML is read into.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Problem;
use super::yaml::{Node, Value};

pub fn parse(file: &str, text: &str) -> Result<Node, Problem> {
    let breaks: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line_at = |offset: usize| breaks.partition_point(|&at| at < offset) as u32 + 1;
    let table = DeTable::parse(text).map_err(|error| {
        Problem::at(
            file,
            error.span().map_or(1, |span| line_at(span.start)),
            format!("not valid TOML: {}", error.message()),
        )
    })?;
    Ok(node(&Spanned::new(0..0, DeValue::Table(table.into_inner())), text, &line_at))
}

fn node(written: &Spanned<DeValue<'_>>, text: &str, line_at: &impl Fn(usize) -> u32) -> Node {
    let value = match written.get_ref() {
        DeValue::String(string) => Value::Text(string.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(|item| node(item, text, line_at)).collect()),
        DeValue::Table(table) => {
            let key = |key: &Spanned<std::borrow::Cow<'_, str>>| Node {
                line: line_at(key.span().start),
                value: Value::Text(key.get_ref().to_string()),
            };
            Value::Map(table.iter().map(|(name, value)| (key(name), node(value, text, line_at))).collect())
        }
        _ => Value::Text(text[written.span()].to_owned()),
    };
    Node { line: line_at(written.span().start), value }
}
