//! Single keys of a git config file, such as `user.name`, changed in place as `git config` would.

use std::ops::Range;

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

pub fn get(text: &[u8], key: &str) -> Option<String> {
    Some(String::from_utf8_lossy(&text[find(text, key).entry?.value]).into_owned())
}

pub fn set(text: &[u8], key: &str, value: Option<&str>) -> Vec<u8> {
    let (section, name) = key.split_once('.').unwrap_or_default();
    let Found { entry, section_end, first_conditional } = find(text, key);
    let insert = |at: usize, lines: String| {
        let gap = if at == 0 || text[at - 1] == b'\n' { "" } else { "\n" };
        // A last line that ends in a backslash would swallow ours.
        let blank = if text[..at].trim_ascii_end().ends_with(b"\\") { "\n" } else { "" };
        (at..at, format!("{gap}{blank}{lines}"))
    };
    let (place, new) = match (entry, value, section_end) {
        (Some(entry), Some(value), _) => (entry.value, value.to_owned()),
        (Some(entry), None, _) => (entry.whole, String::new()),
        (None, None, _) => (0..0, String::new()),
        (None, Some(value), Some(end)) => insert(end, format!("\t{name} = {value}\n")),
        // Above any `includeIf`, so that an identity for certain folders still wins there.
        (None, Some(value), None) => {
            insert(first_conditional.unwrap_or(text.len()), format!("[{section}]\n\t{name} = {value}\n"))
        }
    };
    [&text[..place.start], new.as_bytes(), &text[place.end..]].concat()
}

#[derive(Default)]
struct Found {
    /// The last one, which is the one that counts.
    entry: Option<Entry>,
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
    let mut start = if text.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 };
    while start < text.len() {
        let (code_end, end) = line_ends(text, start);
        let mut whole = start..end;
        let mut code = text[start..code_end].trim_ascii_start();
        if code.starts_with(b"[")
            && let Some(close) = code.iter().position(|&byte| byte == b']')
        {
            let header = code[1..close].to_ascii_lowercase();
            inside = header == section.as_bytes();
            if header.starts_with(b"includeif") {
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
                found.entry = Some(Entry { whole, value: from..from + value.trim_ascii_end().len() });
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
        assert_eq!(get(&set(b"", "user.name", Some(&value)), "user.name"), Some(value));
    }
}
