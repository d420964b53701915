//! `{name}` and `${name}` in texts and scripts. A name that has no value stays as it is written.

mod script;
#[cfg(test)]
mod tests;

use std::convert::Infallible;

pub use script::{Script, Shell, Value, refer_to_variable};

#[derive(Debug, Clone, Copy)]
pub struct Placeholder<'a> {
    pub name: &'a str,
    /// Whether it is written `${name}`.
    pub dollar: bool,
}

/// Fills plain text: a path, a URL, a word of a command line. Scripts take [`Script`].
pub fn fill(text: &str, values: &[(&str, &str)]) -> String {
    let Ok(filled) = try_fill(text, |found| Ok::<_, Infallible>(look_up(values, found)));
    filled
}

/// Replaces each placeholder for which `value` has one. Values are not scanned again.
pub fn try_fill<'a, E>(
    text: &'a str,
    mut value: impl FnMut(Placeholder<'a>) -> Result<Option<String>, E>,
) -> Result<String, E> {
    let (mut filled, mut copied) = (String::new(), 0);
    for (open, _) in text.match_indices('{') {
        let (before, after) = (&text[copied..open], &text[open + 1..]);
        let Some(end) = after.find(['{', '}']).filter(|&end| after[end..].starts_with('}')) else { continue };
        if let Some(value) = value(Placeholder { name: &after[..end], dollar: before.ends_with('$') })? {
            filled.push_str(before.trim_suffix('$'));
            filled.push_str(&value);
            copied = open + end + 2;
        }
    }
    Ok(filled + &text[copied..])
}

/// The name of the first placeholder in `text` that is not among `known`.
pub fn unknown<'a>(text: &'a str, known: &[&str]) -> Option<&'a str> {
    try_fill(text, |found| if known.contains(&found.name) { Ok(None) } else { Err(found.name) }).err()
}

fn look_up(values: &[(&str, &str)], found: Placeholder<'_>) -> Option<String> {
    values.iter().find(|(name, _)| *name == found.name).map(|(_, value)| (*value).to_owned())
}
