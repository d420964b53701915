//! The short and the long forms of a service's fields. No message here quotes a value.

use std::net::IpAddr;
use std::path::{Component, Path, PathBuf};

use crate::base::yaml::{Node, Value};

/// A line, and what is wrong there.
pub type Wrong = (u32, String);

pub fn expected(node: &Node, what: &str) -> Wrong {
    (node.line, format!("expected {what}"))
}

pub fn text(node: &Node) -> Result<&str, Wrong> {
    node.text().ok_or_else(|| expected(node, "text"))
}

pub fn field<'a>(node: &'a Node, name: &str) -> Option<&'a str> {
    node.get(name)?.text()
}

pub fn switch(node: &Node, name: &str) -> Option<bool> {
    field(node, name).map(|it| ["true", "yes", "on"].contains(&it.to_lowercase().as_str()))
}

/// A list's items; anything else is one item.
pub fn items(node: &Node) -> &[Node] {
    match &node.value {
        Value::List(items) => items,
        Value::Null => &[],
        _ => std::slice::from_ref(node),
    }
}

pub fn entries(node: &Node) -> impl Iterator<Item = (&str, &Node)> {
    node.entries().iter().map(|(key, value)| (key.text().unwrap_or_default(), value))
}

/// What a later file says of an earlier value. Without a tag, the two are merged.
pub const TAGS: [&str; 2] = ["!reset", "!override"];

/// Whether the earlier value is to be dropped, and what is then laid over it.
pub fn untagged(node: &Node) -> (bool, Option<&Node>) {
    match TAGS.map(|tag| node.get(tag)) {
        [None, None] => (false, Some(node)),
        [_, replacement] => (true, replacement),
    }
}

pub fn texts(node: &Node) -> Result<Vec<String>, Wrong> {
    items(node).iter().map(|item| text(item).map(str::to_owned)).collect()
}

pub fn words(node: &Node) -> Result<Vec<String>, Wrong> {
    match node.text() {
        Some(line) => split_words(line).ok_or_else(|| expected(node, "a command whose quotes are closed")),
        None => texts(node),
    }
}

/// Splits as a shell does, except that `#` starts no comment.
pub fn split_words(line: &str) -> Option<Vec<String>> {
    let words = shlex::split(&line.replace('#', "\u{1}"))?;
    Some(words.iter().map(|word| word.replace('\u{1}', "#")).collect())
}

/// A name without a value takes it from the user's variables.
pub fn environment(node: &Node) -> Result<Vec<(String, Option<String>)>, Wrong> {
    let of_line = |line: String| match line.split_once('=') {
        Some((name, value)) => (name.to_owned(), Some(value.to_owned())),
        None => (line, None),
    };
    let of_entry = |(name, value): (&str, &Node)| {
        let value = if value.value == Value::Null { None } else { Some(text(value)?.to_owned()) };
        Ok((name.to_owned(), value))
    };
    match node.value {
        Value::Map(_) => entries(node).map(of_entry).collect(),
        Value::Text(_) => Err(expected(node, "a map or a list")),
        _ => Ok(texts(node)?.into_iter().map(of_line).collect()),
    }
}

/// `1m30s`, rounded up.
pub fn seconds(node: &Node) -> Result<u32, Wrong> {
    const UNITS: [(&str, f64); 6] =
        [("h", 3600.0), ("m", 60.0), ("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)];
    let (mut rest, mut total) = (text(node)?, 0.0);
    while !rest.is_empty() && rest != "0" {
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let part = number.parse::<f64>().ok().zip(UNITS.iter().find(|it| it.0 == unit));
        total +=
            part.map(|(number, unit)| number * unit.1).ok_or_else(|| expected(node, "a time such as 10s"))?;
        rest = after;
    }
    Ok(total.ceil() as u32)
}

/// `256m` or `1gb`, rounded up.
pub fn megabytes(node: &Node) -> Result<u32, Wrong> {
    let size = text(node)?.to_lowercase();
    let (number, unit) = size.split_at(size.find(char::is_alphabetic).unwrap_or(size.len()));
    let power = "bkmg".find(unit.chars().next().unwrap_or('b'));
    let size = number.trim().parse::<f64>().ok().zip(power);
    let (number, power) = size.ok_or_else(|| expected(node, "a size such as 256m"))?;
    Ok((number * 1024f64.powi(power as i32 - 2)).ceil() as u32)
}

#[derive(Debug, Clone, PartialEq)]
pub struct Published {
    /// `None` where the file names none.
    pub address: Option<IpAddr>,
    /// `None` is any free port.
    pub outside: Option<u16>,
    pub inside: u16,
    pub is_tcp: bool,
}

pub fn ports(node: &Node) -> Result<Vec<Published>, Wrong> {
    let parts = match node.text() {
        Some(short) => {
            let (numbers, protocol) = short.split_once('/').unwrap_or((short, "tcp"));
            let mut parts = numbers.rsplitn(3, ':');
            [parts.next(), parts.next(), parts.next(), Some(protocol)]
        }
        None => ["target", "published", "host_ip", "protocol"].map(|name| field(node, name)),
    };
    let [inside, outside, address, protocol] = parts.map(|part| part.filter(|it| !it.is_empty()));
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        let range = first.parse::<u16>().ok().zip(last.parse().ok()).filter(|(first, last)| first <= last);
        range.ok_or_else(|| expected(node, "ports such as 5433:5432"))
    };
    let address = address.map(|it| it.trim_matches(['[', ']']).parse()).transpose();
    let address = address.map_err(|_| expected(node, "an IP address before the ports"))?;
    let ((first, last), outside) = (range(inside.unwrap_or_default())?, outside.map(range).transpose()?);
    if first != last && outside.is_some_and(|(from, to)| to - from != last - first) {
        return Err(expected(node, "two ranges of one length"));
    }
    let is_tcp = protocol.is_none_or(|it| it.eq_ignore_ascii_case("tcp"));
    let outside = |inside: u16| outside.map(|(from, _)| from + (inside - first)).filter(|&port| port != 0);
    Ok((first..=last).map(|inside| Published { address, outside: outside(inside), inside, is_tcp }).collect())
}

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    Volume(String),
    Anonymous,
    Path(PathBuf),
    /// A secret or a config that is not a file.
    Text(String),
    /// One that only an engine has, such as `tmpfs`.
    Other,
}

#[derive(Debug, Clone)]
pub struct Mounted {
    pub source: Source,
    pub target: String,
    pub read_only: bool,
}

/// `locate` turns a written path into a whole one.
pub fn volume(node: &Node, locate: impl Fn(&str) -> PathBuf) -> Result<Mounted, Wrong> {
    let (kind, source, target, read_only) = match node.text().map(|it| it.split(':').collect::<Vec<_>>()) {
        None => {
            (field(node, "type"), field(node, "source"), field(node, "target"), switch(node, "read_only"))
        }
        Some(parts) if parts.len() == 1 => (None, None, Some(parts[0]), None),
        Some(parts) => {
            let read_only = parts.get(2).map(|options| options.split(',').any(|it| it == "ro"));
            (None, Some(parts[0]), Some(parts[1]), read_only)
        }
    };
    let target = target.filter(|it| !it.is_empty() && source != Some(""));
    let target = target.ok_or_else(|| expected(node, "a volume such as data:/var/lib/data"))?;
    let source = match (kind, source) {
        (Some("bind"), Some(path)) => Source::Path(locate(path)),
        (None, Some(path)) if path.starts_with(['.', '/', '~']) => Source::Path(locate(path)),
        (None | Some("volume"), Some(name)) => Source::Volume(name.to_owned()),
        (None | Some("volume"), None) => Source::Anonymous,
        _ => Source::Other,
    };
    let target = if target == "/" { target } else { target.trim_end_matches('/') };
    Ok(Mounted { source, target: target.to_owned(), read_only: read_only == Some(true) })
}

/// `path` without `.` and `..`.
pub fn cleaned(path: &Path) -> PathBuf {
    let mut clean = PathBuf::new();
    for part in path.components() {
        if part != Component::ParentDir || !clean.pop() {
            clean.push(part);
        }
    }
    clean
}
