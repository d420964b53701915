//! Whether a snippet calls sudo, as opposed to mentioning it.

use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

/// A comment, a quoted text with the `-c` that would run it, or an escaped character.
const NOT_CODE: &str = r#"(?s)(?:^|\s)#[^\n]*|(-[a-z]*c\s+|eval\s+)?(?:'([^']*)'|"((?:\\.|[^"\\])*)")|\\."#;
/// `sudo` where a command starts, or after words that lead up to a command.
const CALL: &str = r"(?m)(?:^|[;|&(){`])\s*(?:(?:if|then|elif|else|while|until|do|!|time|exec|command|nohup|\w+=\S*|(?:env|xargs|nice|timeout)(?:\s+[-\d]\S*)*)\s+)*(?:/usr/bin/)?sudo(?:\s|$)";

/// A guess for the plan. A call that it misses still goes through botstrap's own `sudo`.
pub fn calls_sudo(snippet: &str) -> bool {
    static PATTERNS: LazyLock<[Regex; 2]> =
        LazyLock::new(|| [NOT_CODE, CALL].map(|pattern| Regex::new(pattern).expect("a valid pattern")));
    if !snippet.contains("sudo") {
        return false;
    }
    let [not_code, call] = &*PATTERNS;
    let snippet = without_documents(snippet);
    call.is_match(&not_code.replace_all(&snippet, |found: &Captures<'_>| {
        match (found.get(1), found.get(2), found.get(3)) {
            (Some(_), Some(text), _) | (Some(_), _, Some(text)) => format!(";{};", text.as_str()),
            (None, _, Some(text)) => {
                text.as_str().find("$(").map_or("_", |at| &text.as_str()[at..]).to_owned()
            }
            (None, Some(_), _) => "_".to_owned(),
            _ => " ".to_owned(),
        }
    }))
}

/// `snippet` without the here-documents that no shell reads.
fn without_documents<'a>(snippet: &'a str) -> String {
    let mut end_word = None;
    let is_code = |line: &&'a str| {
        if let Some(word) = end_word {
            end_word = (line.trim() != word).then_some(word);
            return false;
        }
        if let Some((command, rest)) = line.split_once("<<")
            && !line.split_whitespace().any(|word| word.ends_with("sh") && !word.contains('.'))
            && !command.contains("((")
        {
            let word = rest.trim_start_matches(['-', ' ', '\'', '"']);
            end_word =
                word.split(|c: char| !c.is_alphanumeric() && c != '_').next().filter(|it| !it.is_empty());
        }
        true
    };
    snippet.lines().filter(is_code).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_is_told_from_a_mention() {
        for call in [
            "sudo make install",
            "curl -fsSL x | sudo -E bash",
            "if true; then\n  A='b c' /usr/bin/sudo x\nfi",
            "# it's needed\nbash -c 'sudo x'",
            "echo \"got $(sudo id)\"",
            "make && \\\n  sudo make install",
            "bash <<E\nsudo x\nE",
            "cat >x <<'E'\nit's\nE\nsudo x",
        ] {
            assert!(calls_sudo(call), "{call}");
        }
        for mention in [
            "echo 'installing without sudo'; touch x",
            "echo \"next: cd x; sudo make\"",
            "echo no sudo needed # sudo x",
            "command -v sudo || ./sudo-free",
            "cat <<E\nsudo make it\nE",
        ] {
            assert!(!calls_sudo(mention), "{mention}");
        }
    }
}
