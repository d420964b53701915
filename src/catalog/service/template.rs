//! `${…}` in a service's texts. Anything else in braces, such as a shell's `${HOME}`, is left alone.

use crate::base::sh_quote;

/// The user's variables that every service may read.
pub const HARMLESS_VARIABLES: [&str; 24] = [
    "PATH",
    "HOME",
    "USER",
    "LOGNAME",
    "SHELL",
    "LANG",
    "LC_ALL",
    "LC_CTYPE",
    "TZ",
    "TERM",
    "TMPDIR",
    "TEMP",
    "TMP",
    "JAVA_HOME",
    "GOROOT",
    "GOPATH",
    "XDG_CONFIG_HOME",
    "XDG_DATA_HOME",
    "USERPROFILE",
    "USERNAME",
    "APPDATA",
    "LOCALAPPDATA",
    "SYSTEMROOT",
    "PATHEXT",
];

/// The `${paths.NAME}` that a service has without naming them.
pub const USUAL_PATHS: [&str; 4] = ["tmp", "data", "config", "logs"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reference<'a> {
    Var(&'a str),
    Port(&'a str),
    Path(&'a str),
    Program(&'a str),
    Env(&'a str),
    /// A consumed service, and which of its ports.
    Consumed(&'a str, Option<&'a str>),
    /// A place in the folder that the program was installed to; empty for the folder itself.
    Install(&'a str),
    Uuid,
    Backup,
}

impl<'a> Reference<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        if let Some(name) = text.strip_prefix("env(").and_then(|rest| rest.strip_suffix(')')) {
            return Some(Self::Env(name.trim().trim_matches(['"', '\''])));
        }
        Some(match text.split_once('.').unwrap_or((text, "")) {
            ("uuid()", "") => Self::Uuid,
            ("backup", "") => Self::Backup,
            ("install_path", "") | ("install", "root" | "dir" | "path" | "home") => Self::Install(""),
            (_, "") => return None,
            ("vars", name) => Self::Var(name),
            ("ports" | "serves", name) => Self::Port(name),
            ("paths", name) => Self::Path(name),
            ("programs", name) => Self::Program(name),
            ("install", name) => Self::Install(name),
            ("consumes", rest) => match rest.split_once('.') {
                Some((name, port)) => Self::Consumed(name, Some(port)),
                None => Self::Consumed(rest, None),
            },
            _ => return None,
        })
    }
}

/// Replaces each reference by what `value` gives for it and for the text made so far.
pub fn fill<'a, E>(
    text: &'a str,
    mut value: impl FnMut(Reference<'a>, &str) -> Result<String, E>,
) -> Result<String, E> {
    let (mut filled, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("${") {
        filled.push_str(before);
        let Some((inside, after_brace)) = after.split_once('}') else {
            return Ok(filled + "${" + after);
        };
        let (piece, next) = match Reference::parse(inside.trim()) {
            Some(reference) => (value(reference, &filled)?, after_brace),
            None => ("${".to_owned(), after),
        };
        filled.push_str(&piece);
        rest = next;
    }
    Ok(filled + rest)
}

/// `value` as it must be written after `script` for the shell to take it as plain text.
pub fn quote_after(script: &str, value: &str, powershell: bool) -> String {
    let escape = if powershell { '`' } else { '\\' };
    let (mut quote, mut previous, mut chars) = (None, ' ', script.chars());
    while let Some(c) = chars.next() {
        match (quote, c) {
            (None, '#') if previous.is_whitespace() => _ = chars.find(|&c| c == '\n'),
            (None | Some('"'), c) if c == escape => _ = chars.next(),
            (None, '"' | '\'') => quote = Some(c),
            (Some(open), c) if c == open => quote = None,
            _ => {}
        }
        previous = if c == '#' && previous.is_whitespace() { ' ' } else { c };
    }
    match quote {
        Some('"') => {
            let special = |c: char| c == escape || "\"$`".contains(c);
            value.chars().flat_map(|c| special(c).then_some(escape).into_iter().chain([c])).collect()
        }
        Some(_) => value.replace('\'', if powershell { "''" } else { r"'\''" }),
        None if powershell && sh_quote(value) != value => format!("'{}'", value.replace('\'', "''")),
        None => sh_quote(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_references_are_filled() {
        let text = "${vars.A} ${HOME} ${X:-${serves.P}} ${env(Y)} ${consumes.db.PORT} ${open";
        let filled = fill(text, |reference, _| Ok::<_, ()>(format!("{reference:?}"))).unwrap();
        assert_eq!(
            filled,
            r#"Var("A") ${HOME} ${X:-Port("P")} Env("Y") Consumed("db", Some("PORT")) ${open"#
        );
    }

    #[test]
    fn a_value_stays_one_word_however_the_script_quotes_it() {
        let value = r#"it's "$(x)" `y` \"#;
        for script in ["# it's\nrun ${vars.A}", "run \"${vars.A}\"", "run '${vars.A}'"] {
            let filled = fill(script, |_, before| Ok::<_, ()>(quote_after(before, value, false))).unwrap();
            assert_eq!(shlex::split(&filled).unwrap(), ["run", value], "{filled}");
        }
    }
}
