//! Values for scripts travel in environment variables, so the shell never reads one as code.
//!
//! One form of reference is right wherever a shell expands variables. Single quotes and quoted
//! here-documents expand nothing, so those are found and opened up. A misreading there could spoil
//! a word, but not run it: the value is not in the script.

use std::convert::Infallible;

use super::{Placeholder, fill, look_up, try_fill};
use crate::base::{Os, Url};

/// Stands on both sides of a variable's name until the reference is written. No script can hold it.
const MARK: char = '\0';
const DOCUMENT_END: &str = "_BOTSTRAP_END";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shell {
    Posix,
    PowerShell,
}

impl Shell {
    /// The shell that runs snippets on `os`.
    pub fn of(os: Os) -> Self {
        if os == Os::Windows { Self::PowerShell } else { Self::Posix }
    }
}

pub enum Value {
    /// Written in place if no character of it means anything to a shell.
    Public(String),
    /// Never written in place, since other users can read a running script's text.
    Secret(String),
}

/// A script, and the environment variables that it must be run with.
#[derive(Clone)]
pub struct Script {
    pub text: String,
    pub variables: Vec<(String, String)>,
}

impl Script {
    pub fn fill(text: &str, shell: Shell, values: &[(&str, &str)]) -> Self {
        let kind = |value: String| {
            if Url::new(&value).has_secret() { Value::Secret(value) } else { Value::Public(value) }
        };
        let value = |found| Ok::<_, Infallible>(look_up(values, found).map(kind));
        let Ok(script) = Self::try_fill(text, shell, value);
        script
    }

    pub fn try_fill<'a, E>(
        text: &'a str,
        shell: Shell,
        mut value: impl FnMut(Placeholder<'a>) -> Result<Option<Value>, E>,
    ) -> Result<Self, E> {
        let mut variables = Vec::new();
        let marked = try_fill(text, |found| match value(found)? {
            None => Ok(None),
            // PowerShell would run a bare word on the right of `=`.
            Some(Value::Public(value)) if shell == Shell::Posix && is_inert(&value) => Ok(Some(value)),
            Some(Value::Public(value) | Value::Secret(value)) => {
                let name = format!("_BOTSTRAP_VALUE_{}", variables.len() + 1);
                variables.push((name.clone(), value));
                Ok(Some(format!("{MARK}{name}{MARK}")))
            }
        })?;
        if variables.is_empty() {
            return Ok(Self { text: marked, variables });
        }
        Ok(Self { text: write_references(&marked, shell, Place::Code), variables })
    }
}

/// `script` with `{name}` standing for `variable`, which is set by other means when it runs.
pub fn refer_to_variable(script: &str, shell: Shell, name: &str, variable: &str) -> String {
    let marked = fill(script, &[(name, &format!("{MARK}{variable}{MARK}"))]);
    if marked == script { marked } else { write_references(&marked, shell, Place::Code) }
}

fn is_inert(value: &str) -> bool {
    !value.is_empty() && value.chars().all(|c| c.is_ascii_alphanumeric() || "_-./:@+".contains(c))
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Code,
    /// Between `case` and `esac`, where `)` ends a pattern.
    Case,
    Backticks,
    Arithmetic,
    DoubleQuotes,
    /// `${…}` within double quotes, where `"` opens new ones.
    Expansion,
    Document,
}

fn write_references(marked: &str, shell: Shell, outermost: Place) -> String {
    let posix = shell == Shell::Posix;
    let escape = if posix { '\\' } else { '`' };
    let (mut out, mut rest) = (String::new(), marked);
    let (mut places, mut documents) = (Vec::new(), Vec::<Document>::new());
    while let Some(c) = rest.chars().next() {
        let place = places.last().copied().unwrap_or(outermost);
        let in_code = matches!(place, Place::Code | Place::Case | Place::Backticks);
        let after_dollar = out.ends_with('$') && !out.ends_with("\\$");
        let after = &rest[c.len_utf8()..];
        let mut length = c.len_utf8();
        let mut written = None;
        match c {
            MARK => {
                let name = after.split(MARK).next().unwrap_or(after);
                length = rest.len().min(name.len() + 2);
                written = Some(match place {
                    _ if !posix => format!("${{env:{name}}}"),
                    Place::Arithmetic | Place::Document => format!("${{{name}}}"),
                    _ => format!("${{{name}+\"${name}\"}}"),
                });
            }
            // An escape before a placeholder must not disable the reference.
            _ if c == escape && after.starts_with(MARK) => {
                written = Some(if in_code { String::new() } else { format!("{c}{c}") });
            }
            _ if c == escape => length += after.chars().next().map_or(0, char::len_utf8),
            '#' if in_code && (out.is_empty() || out.ends_with([' ', '\t', '\n', ';'])) => {
                length = rest.find('\n').unwrap_or(rest.len());
                written = Some(rest[..length].replace(MARK, ""));
            }
            '\'' if in_code => {
                let escapes = posix && after_dollar;
                length = single_quoted_length(rest, escapes);
                written = Some(open_single_quotes(&rest[..length], shell, escapes));
            }
            'c' if posix && in_code && rest.starts_with("case ") && starts_command(&out) => {
                places.push(Place::Case)
            }
            'e' if place == Place::Case && rest.starts_with("esac") && starts_command(&out) => {
                _ = places.pop()
            }
            '{' if matches!(place, Place::DoubleQuotes | Place::Expansion) && after_dollar => {
                places.push(Place::Expansion)
            }
            '}' if place == Place::Expansion => _ = places.pop(),
            '"' if in_code || place == Place::Expansion => places.push(Place::DoubleQuotes),
            '"' if place == Place::DoubleQuotes => _ = places.pop(),
            '`' if place == Place::Backticks => _ = places.pop(),
            '`' => places.push(Place::Backticks),
            '(' if place == Place::Arithmetic && !after_dollar => places.push(place),
            '(' if after_dollar && after.starts_with('(') => places.push(Place::Arithmetic),
            '(' if in_code || after_dollar => places.push(Place::Code),
            ')' if matches!(place, Place::Code | Place::Arithmetic) => _ = places.pop(),
            '<' if posix && in_code && !out.ends_with('<') => {
                if let Some((document, operator_length)) = Document::opened_by(rest) {
                    length = operator_length;
                    if document.quoted {
                        written =
                            Some(format!("<<{}{DOCUMENT_END}", if document.indented { "-" } else { "" }));
                    }
                    documents.push(document);
                }
            }
            '\n' if in_code => {
                let mut text = String::from("\n");
                for document in documents.drain(..) {
                    length += document.write_body(&rest[length..], &mut text);
                }
                written = Some(text);
            }
            _ => {}
        }
        out.push_str(written.as_deref().unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    out
}

fn starts_command(before: &str) -> bool {
    let before = before.trim_end_matches([' ', '\t']);
    before.is_empty()
        || ["\n", ";", "(", "&", "|", "{", " do", " then"].iter().any(|end| before.ends_with(end))
}

/// The length of the quoted string that `text` starts with. `$'…'` has `escapes`.
fn single_quoted_length(text: &str, escapes: bool) -> usize {
    let mut chars = text.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        if c == '\'' && !text[at + 1..].starts_with('\'') {
            return at + 1;
        } else if c == '\'' || c == '\\' && escapes {
            chars.next();
        }
    }
    text.len()
}

/// Ends the quotes before each variable, and starts them again after it.
fn open_single_quotes(quoted: &str, shell: Shell, escapes: bool) -> String {
    let (before, after) = match shell {
        Shell::Posix if escapes => ("'\"$", "\"$'"),
        Shell::Posix => ("'\"$", "\"'"),
        Shell::PowerShell => ("' + $env:", " + '"),
    };
    let mut text = quoted.to_owned();
    while text.contains(MARK) {
        text = text.replacen(MARK, before, 1).replacen(MARK, after, 1);
    }
    // PowerShell joins strings only within an expression.
    if shell == Shell::PowerShell && text != quoted { format!("({text})") } else { text }
}

/// A here-document. A quoted one is rewritten as an unquoted one with its own text escaped.
struct Document {
    end: String,
    quoted: bool,
    indented: bool,
}

impl Document {
    /// The document that `text` opens, with the length of its `<<END`.
    fn opened_by(text: &str) -> Option<(Self, usize)> {
        let after = text.strip_prefix("<<")?;
        let start = after.trim_prefix('-').trim_start_matches([' ', '\t']);
        let length = match start.chars().next()? {
            quote @ ('\'' | '"') => start[1..].find(quote)? + 2,
            _ => start.find(|c: char| c.is_whitespace() || ";&|<>()".contains(c))?,
        };
        let end = start[..length].replace(['\'', '"', '\\'], "");
        let document = Self { quoted: end.len() < length, indented: after.starts_with('-'), end };
        let is_closed = length > 0 && start.lines().any(|line| document.ends_at(line));
        is_closed.then_some((document, text.len() - start.len() + length))
    }

    fn ends_at(&self, line: &str) -> bool {
        self.end == if self.indented { line.trim_start_matches('\t') } else { line }
    }

    /// Writes the body that `text` starts with, and its last line. Returns the length read.
    fn write_body(&self, text: &str, out: &mut String) -> usize {
        let lines = text.split_inclusive('\n');
        let length = lines.take_while(|line| !self.ends_at(line.trim_end_matches('\n'))).map(str::len).sum();
        let (body, rest) = text.split_at(length);
        let mut last = rest.split_inclusive('\n').next().unwrap_or_default().to_owned();
        let (read, mut body) = (length + last.len(), body.to_owned());
        if self.quoted {
            body = body.replace('\\', r"\\").replace('$', r"\$").replace('`', r"\`");
            last = format!("{DOCUMENT_END}\n");
        }
        out.push_str(&write_references(&body, Shell::Posix, Place::Document));
        out.push_str(&last);
        read
    }
}
