//! Git's config files: single keys such as `user.name`, changed in place as `git config` would, and includes.

use std::ops::Range;

use super::block;

/// An include that holds in every repository, under a key that is not the user's `include.path`.
pub const IN_EVERY_REPOSITORY: &str = r#"includeIf "gitdir:**/**""#;
/// How the path of the file with botstrap's defaults ends.
pub const DEFAULTS: &str = "botstrap/gitconfig";
const MARK: &[u8] = b"\xEF\xBB\xBF";

/// `value` spelt so that git reads it back unchanged.
pub fn quote(value: &str) -> String {
    let is_plain = |c: char| !c.is_control() && !"\"\\#;".contains(c);
    if value.chars().all(is_plain) && value.trim() == value {
        return value.to_owned();
    }
    format!(
        "\"{}\"",
        value.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace('\t', r"\t")
    )
}

/// What git reads from a value as it is spelt.
pub fn unquote(spelt: &str) -> String {
    let (mut value, mut rest) = (String::new(), spelt.chars());
    while let Some(next) = rest.next() {
        match next {
            '"' => {}
            '\\' => match rest.next() {
                Some('n') => value.push('\n'),
                Some('t') => value.push('\t'),
                Some('\n') | None => {}
                Some(other) => value.push(other),
            },
            _ => value.push(next),
        }
    }
    value
}

/// The lines that set `key` wherever they are added.
pub fn lines(key: &str, value: &str) -> String {
    let (section, name) = key.split_once('.').unwrap_or_default();
    format!("[{section}]\n\t{name} = {value}\n")
}

/// `text` without botstrap's block. Git takes no notice of the markers, so it may have put the user's keys
/// between them, overwritten the include or deleted one of them. All that is the user's stays.
pub fn without_block(text: &[u8]) -> Vec<u8> {
    without_include(text, DEFAULTS, |line| {
        line.starts_with("# >>> botstrap ") || line.starts_with("# <<< botstrap ")
    })
}

/// `text` without its markers, and without the include of `file` in a section that follows or holds one.
pub fn without_include(text: &[u8], file: &str, is_marker: impl Fn(&str) -> bool) -> Vec<u8> {
    let (mark, text) = text.split_at(if text.starts_with(MARK) { MARK.len() } else { 0 });
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let plain: Vec<String> =
        lines.iter().map(|line| String::from_utf8_lossy(line).trim().to_owned()).collect();
    let mut stays: Vec<bool> = plain.iter().map(|line| !is_marker(line)).collect();
    for header in (0..plain.len()).filter(|&at| plain[at].starts_with("[include") && plain[at].ends_with(']'))
    {
        let end = (header + 1..plain.len()).find(|&at| plain[at].starts_with('[')).unwrap_or(plain.len());
        let follows_marker = header > 0 && is_marker(&plain[header - 1]);
        let is_ours = |at: usize| {
            let is_marked = follows_marker || plain.get(at + 1).is_some_and(|next| is_marker(next));
            let line = plain[at].replace('\\', "/");
            is_marked && line.starts_with("path") && line.trim_end_matches('"').ends_with(file)
        };
        let entries =
            (header + 1..end).filter(|&at| !plain[at].is_empty() && !plain[at].starts_with(['#', ';']));
        let (ours, theirs): (Vec<usize>, Vec<usize>) = entries.partition(|&at| is_ours(at));
        stays[header] = !theirs.is_empty() || (ours.is_empty() && !follows_marker);
        for at in ours {
            stays[at] = false;
        }
    }
    let kept = lines.into_iter().zip(stays).filter(|(_, stays)| *stays).flat_map(|(line, _)| line);
    mark.iter().chain(kept).copied().collect()
}

/// `text` with the includes that an older botstrap, or the shell Botstrap, had in `earlier`.
pub fn with_includes_of(earlier: &[u8], mut text: Vec<u8>) -> Vec<u8> {
    let lines = block::lines(earlier);
    let ours: Vec<&str> = lines.iter().filter(|(kind, _)| kind.is_some()).map(|(_, line)| &**line).collect();
    if let [_, body @ .., _] = &ours[..]
        && !block::is_in(&text)
    {
        text = block::add(&text, &body.join("\n"), block::Position::Top).unwrap_or(text);
    }
    for [(_, marker), (_, header), (_, path)] in lines.array_windows() {
        let is_gone = || !String::from_utf8_lossy(&text).contains(marker);
        if marker.starts_with("# botstrap ") && header == "[include]" && is_gone() {
            text.extend(format!("\n{marker}\n{header}\n{path}\n").bytes());
        }
    }
    text
}

pub fn get(text: &[u8], key: &str) -> Option<String> {
    get_all(text, key).pop()
}

pub fn get_all(text: &[u8], key: &str) -> Vec<String> {
    find(text, key)
        .entries
        .into_iter()
        .map(|it| String::from_utf8_lossy(&text[it.value]).into_owned())
        .collect()
}

pub fn set(text: &[u8], key: &str, value: Option<&str>) -> Vec<u8> {
    let (_, name) = key.split_once('.').unwrap_or_default();
    let Found { mut entries, section_end, first_conditional } = find(text, key);
    let insert = |at: usize, lines: String| {
        let gap = if at == 0 || text[at - 1] == b'\n' { "" } else { "\n" };
        // A last line that ends in a backslash would swallow ours.
        let blank = if text[..at].trim_ascii_end().ends_with(b"\\") { "\n" } else { "" };
        (at..at, format!("{gap}{blank}{lines}"))
    };
    let (place, new) = match (entries.pop(), value, section_end) {
        (Some(entry), Some(value), _) => (entry.value, value.to_owned()),
        (Some(entry), None, _) => (entry.whole, String::new()),
        (None, None, _) => (0..0, String::new()),
        (None, Some(value), Some(end)) => insert(end, format!("\t{name} = {value}\n")),
        // Above any `includeIf`, so that an identity for certain folders still wins there.
        (None, Some(value), None) => insert(first_conditional.unwrap_or(text.len()), lines(key, value)),
    };
    [&text[..place.start], new.as_bytes(), &text[place.end..]].concat()
}

#[derive(Default)]
struct Found {
    /// The last is the one that counts.
    entries: Vec<Entry>,
    /// Where the last line of the key's section ends.
    section_end: Option<usize>,
    first_conditional: Option<usize>,
}

struct Entry {
    whole: Range<usize>,
    value: Range<usize>,
}

fn find(text: &[u8], key: &str) -> Found {
    let (section, name) = key.split_once('.').unwrap_or_default();
    let (mut found, mut inside) = (Found::default(), false);
    let mut start = if text.starts_with(MARK) { MARK.len() } else { 0 };
    while start < text.len() {
        let (code_end, end) = line_ends(text, start);
        let mut whole = start..end;
        let mut code = text[start..code_end].trim_ascii_start();
        if code.starts_with(b"[")
            && let Some(close) = code.iter().position(|&byte| byte == b']')
        {
            let header = code[1..close].to_ascii_lowercase();
            inside = header == section.as_bytes();
            if header.starts_with(b"includeif")
                && !header.eq_ignore_ascii_case(IN_EVERY_REPOSITORY.as_bytes())
            {
                found.first_conditional.get_or_insert(start);
            }
            // A key may follow on the header's own line.
            code = &code[close + 1..];
            whole = code_end - code.len()..code_end;
        }
        if inside && !text[start..code_end].trim_ascii().is_empty() {
            found.section_end = Some(end);
            if let Some(equals) = code.iter().position(|&byte| byte == b'=')
                && code[..equals].trim_ascii().eq_ignore_ascii_case(name.as_bytes())
            {
                let value = code[equals + 1..].trim_ascii_start();
                let from = code_end - value.len();
                found.entries.push(Entry { whole, value: from..from + value.trim_ascii_end().len() });
            }
        }
        start = end;
    }
    found
}

/// Where the line at `start` has its comment, and where it ends. A backslash continues it.
fn line_ends(text: &[u8], start: usize) -> (usize, usize) {
    let (mut at, mut quoted) = (start, false);
    while let Some(&byte) = text.get(at) {
        match byte {
            b'\n' => break,
            b'#' | b';' if !quoted => break,
            b'"' => quoted = !quoted,
            b'\\' => at += if text[at + 1..].starts_with(b"\r\n") { 2 } else { 1 },
            _ => {}
        }
        at += 1;
    }
    let at = at.min(text.len());
    (at, text[at..].iter().position(|&byte| byte == b'\n').map_or(text.len(), |end| at + end + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(text: &str) -> String {
        String::from_utf8(set(text.as_bytes(), "user.name", Some("New"))).unwrap()
    }

    #[test]
    fn only_the_value_that_counts_changes() {
        assert_eq!(
            named("[user]\nname = a\n[User]\n  NAME=\"b;\\\n c\" # me\r\n[user \"x\"]\nname = d\n"),
            "[user]\nname = a\n[User]\n  NAME=New # me\r\n[user \"x\"]\nname = d\n"
        );
        assert_eq!(named("[user] name = a"), "[user] name = New");
    }

    #[test]
    fn a_new_key_joins_its_section_or_comes_before_conditional_includes() {
        assert_eq!(
            named("[user]\n\temail = a\n# name = b\n"),
            "[user]\n\temail = a\n\tname = New\n# name = b\n"
        );
        assert_eq!(named("[a]\nb = c\\"), "[a]\nb = c\\\n\n[user]\n\tname = New\n");
        assert_eq!(named("[a]\nb = c"), "[a]\nb = c\n[user]\n\tname = New\n");
        assert_eq!(named("[includeIf \"gitdir:w/\"]\n"), "[user]\n\tname = New\n[includeIf \"gitdir:w/\"]\n");
    }

    #[test]
    fn a_quoted_value_is_found_whole() {
        let value = quote("a \"b\" \\ ; $(c)\n[core]");
        assert_eq!(value, r#""a \"b\" \\ ; $(c)\n[core]""#);
        assert_eq!(unquote(&value), "a \"b\" \\ ; $(c)\n[core]");
        assert_eq!(get(&set(b"", "user.name", Some(&value)), "user.name"), Some(value));
    }
}
