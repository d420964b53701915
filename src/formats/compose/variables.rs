//! `${NAME:-default}` and env files, by Compose's rules. No message here quotes a value.

use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::base::{MAX_INPUT_BYTES, Problem};
use crate::catalog::service::Named;

const MAX_NESTING: usize = 32;

pub struct Variables<'a> {
    value: &'a dyn Fn(&str) -> Option<String>,
    /// The names that were used with neither a value nor a default.
    pub unset: RefCell<BTreeSet<String>>,
}

impl<'a> Variables<'a> {
    pub fn new(value: &'a dyn Fn(&str) -> Option<String>) -> Self {
        Self { value, unset: RefCell::default() }
    }

    pub fn fill(&self, text: &str) -> Result<String, String> {
        self.fill_nested(text, 0)
    }

    fn fill_nested(&self, mut rest: &str, depth: usize) -> Result<String, String> {
        let mut filled = String::new();
        while let Some((before, after)) = rest.split_once('$') {
            filled.push_str(before);
            let (value, length) = self.reference(after, depth)?;
            filled.push_str(&value);
            rest = &after[length..];
            if filled.len() as u64 > MAX_INPUT_BYTES {
                return Err("too large once its variables are filled in".to_owned());
            }
        }
        Ok(filled + rest)
    }

    /// The value of what follows a `$`, and how much of `text` that is.
    pub fn reference(&self, text: &str, depth: usize) -> Result<(String, usize), String> {
        const MALFORMED: &str = "a `${…}` is malformed; write `$$` for a plain `$`";
        if text.starts_with('{') {
            let (Some(end), ..MAX_NESTING) = (closing_brace(text), depth) else {
                return Err(MALFORMED.to_owned());
            };
            let (name, modifier) = text[1..end].split_at(name_length(&text[1..end]));
            let (counts_empty, rule) = modifier.strip_prefix(':').map_or((false, modifier), |it| (true, it));
            let value = || (self.value)(name).filter(|value| !(counts_empty && value.is_empty()));
            let operand = || self.fill_nested(&rule[1..], depth + 1);
            let value = match rule.chars().next() {
                _ if name.is_empty() => return Err(MALFORMED.to_owned()),
                None if !counts_empty => self.plain(name),
                Some('-') => value().map_or_else(operand, Ok)?,
                Some('+') => value().map_or(Ok(String::new()), |_| operand())?,
                Some('?') => value().ok_or_else(|| {
                    format!("the variable {name} needs a value: {}", &rule[1..])
                        .trim_end_matches(": ")
                        .to_owned()
                })?,
                _ => return Err(MALFORMED.to_owned()),
            };
            return Ok((value, end + 1));
        }
        Ok(match name_length(text) {
            0 => ("$".to_owned(), usize::from(text.starts_with('$'))),
            length => (self.plain(&text[..length]), length),
        })
    }

    fn plain(&self, name: &str) -> String {
        (self.value)(name).unwrap_or_else(|| {
            self.unset.borrow_mut().insert(name.to_owned());
            String::new()
        })
    }
}

fn name_length(text: &str) -> usize {
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        return 0;
    }
    text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn closing_brace(text: &str) -> Option<usize> {
    let mut depth = 0;
    text.bytes().position(|byte| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth == 0
    })
}

/// An env file's variables, and the lines on which an unset variable counted as empty.
/// A reference takes its value from `outer`, or else from the lines above it.
pub fn read_env_file(
    file: &str,
    text: &str,
    outer: &dyn Fn(&str) -> Option<String>,
) -> Result<(Named<String>, Vec<u32>), Problem> {
    let (mut found, mut with_unset) = (Named::<String>::new(), Vec::new());
    let text = text.replace("\r\n", "\n");
    let (mut rest, mut line, mut counted) = (text.trim_start(), 1, 0);
    while !rest.is_empty() {
        let position = text.len() - rest.len();
        line += text[counted..position].matches('\n').count() as u32;
        counted = position;
        let wrong = |why: String| Problem::at(file, line, why);
        let (first, below) = rest.split_at(rest.find('\n').unwrap_or(rest.len()));
        let name_end = first.find(['=', ':']).unwrap_or(first.len());
        let name = first[..name_end].trim_prefix("export ").trim();
        if first.starts_with('#') {
            rest = below;
        } else if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "_.-[]".contains(c)) {
            return Err(wrong("expected NAME=VALUE".to_owned()));
        } else if name_end == first.len() {
            found.extend(outer(name).map(|value| (name.to_owned(), value)));
            rest = below;
        } else {
            let written = rest[name_end + 1..].trim_start_matches([' ', '\t']);
            let (template, after) =
                template_of(written).ok_or_else(|| wrong("a quote is not closed".into()))?;
            let known = |name: &str| outer(name).or_else(|| found.get(name).cloned());
            let variables = Variables::new(&known);
            let value = variables.fill(&template).map_err(wrong)?;
            with_unset.extend(variables.unset.take().first().map(|_| line));
            found.insert(name.to_owned(), value);
            rest = after;
        }
        rest = rest.trim_start();
    }
    Ok((found, with_unset))
}

/// The value that `text` starts with, as text for [`Variables::fill`], and what follows it.
fn template_of(text: &str) -> Option<(String, &str)> {
    let Some(quote) = text.chars().next().filter(|c| ['"', '\''].contains(c)) else {
        let (line, after) = text.split_once('\n').unwrap_or((text, ""));
        return Some((line.split(" #").next()?.trim_end().to_owned(), after));
    };
    let (mut template, mut chars) = (String::new(), text[1..].chars());
    loop {
        match chars.next()? {
            c if c == quote => return Some((template, chars.as_str())),
            '$' if quote == '\'' => template.push_str("$$"),
            '\\' => match (quote, chars.next()?) {
                (_, c) if c == quote => template.push(c),
                ('"', 'n') => template.push('\n'),
                ('"', 'r') => template.push('\r'),
                ('"', 't') => template.push('\t'),
                ('"', '\\') => template.push('\\'),
                ('"', '$') => template.push_str("$$"),
                (_, '$') => template.push_str("\\$$"),
                (_, c) => template.extend(['\\', c]),
            },
            c => template.push(c),
        }
    }
}
