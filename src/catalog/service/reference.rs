//! `${…}` in a service's texts. Anything else in braces, such as a shell's `${HOME}`, is left alone.

use crate::base::placeholder::{self, Placeholder};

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
    /// A `$` that starts no reference.
    Dollar,
}

impl<'a> Reference<'a> {
    pub fn parse(found: Placeholder<'a>) -> Option<Self> {
        if !found.dollar {
            return None;
        }
        let text = found.name.trim();
        if let Some(name) = text.strip_prefix("env(").and_then(|rest| rest.strip_suffix(')')) {
            return Some(Self::Env(name.trim().trim_matches(['"', '\''])));
        }
        Some(match text.split_once('.').unwrap_or((text, "")) {
            ("uuid()", "") => Self::Uuid,
            ("dollar()", "") => Self::Dollar,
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

    /// Whether its value may be a password.
    pub fn is_secret(self) -> bool {
        matches!(self, Self::Var(_) | Self::Env(_))
    }
}

/// What [`fill`] turns into exactly `text`.
pub fn literal(text: &str) -> String {
    text.replace('$', "${dollar()}")
}

/// Replaces each reference in plain text by what `value` gives for it.
pub fn fill<'a, E>(text: &'a str, value: impl Fn(Reference<'a>) -> Result<String, E>) -> Result<String, E> {
    placeholder::try_fill(text, |found| Reference::parse(found).map(&value).transpose())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_references_are_filled() {
        let text = "${vars.A} {vars.A} ${HOME} ${X:-${serves.P}} ${env(Y)} ${consumes.db.PORT} ${open";
        assert_eq!(
            fill(text, |reference| Ok::<_, ()>(format!("{reference:?}"))).unwrap(),
            r#"Var("A") {vars.A} ${HOME} ${X:-Port("P")} Env("Y") Consumed("db", Some("PORT")) ${open"#
        );
    }
}
