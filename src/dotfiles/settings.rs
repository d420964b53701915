//! Top-level keys of a JSON file with comments, changed without disturbing the rest.

use anyhow::{Context, Result};
use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstInputValue, CstObject, CstObjectProp, CstRootNode};
use serde_json::Value;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The value as compact JSON, so that reformatting the file does not count as changing it.
pub fn get(text: &[u8], key: &str) -> Result<Option<String>> {
    let (_root, object) = parse(text)?;
    let value = last(&object, key).and_then(|property| property.value()?.to_serde_value());
    Ok(value.map(|value| sorted(value).to_string()))
}

pub fn set(text: &[u8], key: &str, value: Option<&str>) -> Result<Vec<u8>> {
    let (root, object) = parse(text)?;
    match (last(&object, key), value.map(serde_json::from_str).transpose()?.map(input)) {
        (Some(property), Some(value)) => property.set_value(value),
        (Some(property), None) => property.remove(),
        (None, Some(value)) => drop(object.append(key, value)),
        (None, None) => {}
    }
    let mark = if text.starts_with(BYTE_ORDER_MARK.as_bytes()) { BYTE_ORDER_MARK } else { "" };
    Ok(format!("{mark}{root}").into_bytes())
}

/// The keys of a JSON object, each with its value as [`get`] would give it.
pub fn entries(text: &[u8]) -> Result<Vec<(String, String)>> {
    let object: serde_json::Map<String, Value> = serde_json::from_slice(text)?;
    Ok(object.into_iter().map(|(key, value)| (key, sorted(value).to_string())).collect())
}

fn parse(text: &[u8]) -> Result<(CstRootNode, CstObject)> {
    let text = std::str::from_utf8(text).ok().context("it is not UTF-8")?;
    let options = ParseOptions { allow_loose_object_property_names: false, ..ParseOptions::default() };
    let root = CstRootNode::parse(text.trim_prefix(BYTE_ORDER_MARK), &options)?;
    let object = root.object_value_or_create().context("it does not hold a JSON object")?;
    Ok((root, object))
}

/// Of a repeated key, editors take the last.
fn last(object: &CstObject, key: &str) -> Option<CstObjectProp> {
    object.properties().into_iter().rfind(|property| property.decoded_name().as_deref() == Some(key))
}

fn sorted(mut value: Value) -> Value {
    value.sort_all_objects();
    value
}

fn input(value: Value) -> CstInputValue {
    match value {
        Value::Null => CstInputValue::Null,
        Value::Bool(truth) => CstInputValue::Bool(truth),
        Value::Number(number) => CstInputValue::Number(number.to_string()),
        Value::String(text) => CstInputValue::String(text),
        Value::Array(items) => CstInputValue::Array(items.into_iter().map(input).collect()),
        Value::Object(entries) => {
            CstInputValue::Object(entries.into_iter().map(|(key, value)| (key, input(value))).collect())
        }
    }
}
