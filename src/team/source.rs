//! How a registry is named: `NAME=SOURCE[#BRANCH][#PIN]`.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::base::{Url, bad_input};
use crate::host::Dirs;
use crate::host::http::is_web;

/// The origins of tools that come from no team.
const TAKEN_NAMES: [&str; 3] = ["local", "package", "none"];

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Pin {
    Commit(String),
    /// The SHA-256 of a file, or [`super::Contents::digest`] of a folder.
    Hash(String),
}

impl Pin {
    fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let is_hex = |hex: &str, length| hex.len() == length && hex.bytes().all(|it| it.is_ascii_hexdigit());
        match text.strip_prefix("sha256:") {
            Some(hash) => is_hex(hash, 64).then(|| Self::Hash(hash.to_owned())),
            None => is_hex(&text, 40).then_some(Self::Commit(text)),
        }
    }

    pub fn short(&self) -> &str {
        let (Self::Commit(hex) | Self::Hash(hex)) = self;
        &hex[..12]
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Commit(commit) => f.write_str(commit),
            Self::Hash(hash) => write!(f, "sha256:{hash}"),
        }
    }
}

impl TryFrom<String> for Pin {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text).ok_or_else(|| format!("`{text}` is neither a full commit id nor sha256:HASH"))
    }
}

impl From<Pin> for String {
    fn from(pin: Pin) -> Self {
        pin.to_string()
    }
}

pub enum RelativeTo {
    Folder(PathBuf),
    Url(url::Url),
}

impl RelativeTo {
    pub fn current_folder() -> Self {
        Self::Folder(PathBuf::from("."))
    }

    /// The place of the file at `location`, a path or a URL.
    pub fn beside(location: &Path) -> Self {
        match location.to_str().filter(|text| is_web(text)).and_then(|text| url::Url::parse(text).ok()) {
            Some(url) => Self::Url(url),
            None => Self::Folder(Path::new(".").join(location.parent().unwrap_or(Path::new("")))),
        }
    }

    fn resolve(&self, dirs: &Dirs, source: &str) -> Result<String> {
        let path = dirs.expand(source);
        let folder = match self {
            _ if source.contains("://") || is_scp_like(source) => return Ok(source.to_owned()),
            Self::Url(url) if path.is_relative() => return Ok(url.join(source).map_err(bad_input)?.into()),
            Self::Url(_) => Path::new("."),
            Self::Folder(folder) => folder,
        };
        let whole = std::path::absolute(folder.join(path))?;
        Ok(dunce::canonicalize(&whole).unwrap_or(whole).display().to_string())
    }
}

/// A registry as the user names it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Wanted {
    pub name: String,
    pub source: Url,
    /// Known to be a git repository. Otherwise that shows when it is fetched.
    pub is_git: bool,
    pub branch: Option<String>,
    pub pin: Option<Pin>,
    pub extension: Option<String>,
}

impl Wanted {
    pub fn parse(dirs: &Dirs, base: &RelativeTo, name: &str, written: &str) -> Result<Self> {
        check_name(name)?;
        let refuse = |why: &str| Err(bad_input(format!("the source of the registry `{name}` {why}")));
        let (mut source, mut pin, mut branch) = (written.trim(), None, None);
        if let Some((rest, last)) = source.rsplit_once('#')
            && (last.starts_with("sha256:") || Pin::parse(last).is_some())
        {
            (source, pin) = (rest, Some(Pin::try_from(last.to_owned()).map_err(bad_input)?));
        }
        // A folder may have a `#` in its name.
        if let Some((rest, last)) = source.rsplit_once('#')
            && !Path::new(&base.resolve(dirs, source)?).exists()
        {
            let is_plain = last.chars().all(|c| c.is_alphanumeric() || "._/-".contains(c));
            if !is_plain || !last.starts_with(char::is_alphanumeric) {
                return refuse("has a `#` with no branch, tag or pin after it");
            }
            (source, branch) = (rest, Some(last.to_owned()));
        }
        let (source, marked) = source.strip_prefix("git+").map_or((source, false), |rest| (rest, true));
        if source.is_empty() || source.starts_with('-') || source.contains(char::is_control) {
            return refuse("is no git URL, https URL or folder");
        }
        let source = base.resolve(dirs, source)?;
        let is_path = Path::new(&source).is_absolute();
        let is_known = |scheme| ["https", "http", "ssh", "git", "file"].contains(&scheme);
        if !is_path && source.split_once("://").is_some_and(|(scheme, _)| !is_known(scheme)) {
            return refuse("must use https, ssh, git or file");
        }
        let is_git = marked
            || branch.is_some()
            || source.trim_end_matches('/').ends_with(".git")
            || !(is_path || is_web(&source));
        Ok(Self { name: name.to_owned(), source: source.into(), is_git, branch, pin, extension: None })
    }

    /// Its source and branch without any secret, unless they mean nothing on another machine.
    pub fn public_source(&self) -> Option<String> {
        let branch = self.branch.as_ref().map(|branch| format!("#{branch}")).unwrap_or_default();
        (!is_local(&self.source)).then(|| format!("{}{branch}", self.source))
    }
}

pub(super) fn is_local(source: &Url) -> bool {
    Path::new(source.expose()).is_absolute() || source.expose().starts_with("file://")
}

pub(super) fn check_name(name: &str) -> Result<()> {
    let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-' || c == '_';
    if name.is_empty() || name.len() > 64 || name.starts_with('-') || !name.chars().all(allowed) {
        let rule = "lowercase letters, digits, hyphens and underscores, at most 64";
        Err(bad_input(format!("the registry name `{}` must be {rule}", Url::new(name))))
    } else if TAKEN_NAMES.contains(&name) {
        Err(bad_input(format!("the registry name `{name}` is taken by botstrap itself")))
    } else {
        Ok(())
    }
}

/// `user@host:path`. One letter before the colon is a Windows drive, and two colons name a program.
fn is_scp_like(source: &str) -> bool {
    source
        .split_once(':')
        .is_some_and(|(host, path)| host.len() > 1 && !host.contains(['/', '\\']) && !path.starts_with(':'))
}

/// The entries of `BOTSTRAP_REGISTRIES`. A comma ends one only where the next `NAME=` follows.
pub fn parse_list(dirs: &Dirs, base: &RelativeTo, list: &str) -> Result<Vec<Wanted>> {
    let mut entries: Vec<(&str, String)> = Vec::new();
    let is_word = |name: &str| name.trim().chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
    for piece in list.split([',', '\n']).filter(|piece| !piece.trim().is_empty()) {
        match (piece.split_once('=').filter(|(name, _)| is_word(name)), entries.last_mut()) {
            (Some((name, source)), _) => entries.push((name.trim(), source.to_owned())),
            (None, Some((_, source))) => *source += &format!(",{piece}"),
            (None, None) if piece.trim().eq_ignore_ascii_case("none") => {}
            (None, None) => {
                let found = Url::new(piece.trim());
                return Err(bad_input(format!("expected NAME=SOURCE, found `{found}`")));
            }
        }
    }
    let mut wanted: Vec<Wanted> = Vec::new();
    for (name, source) in entries {
        if wanted.iter().any(|earlier| earlier.name == name) {
            return Err(bad_input(format!("the registry `{name}` is named twice")));
        }
        wanted.push(Wanted::parse(dirs, base, name, &source)?);
    }
    Ok(wanted)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::Env;

    fn list(text: &str) -> Result<Vec<Wanted>> {
        let dirs = Dirs::from_env(&Env::from_iter([("HOME", "/nowhere"), ("USERPROFILE", "C:\\nowhere")]))?;
        parse_list(&dirs, &RelativeTo::beside(Path::new("https://team.example/presets/a.env")), text)
    }

    #[test]
    fn a_list_has_sources_branches_and_pins() {
        let commit = "a1".repeat(20);
        let text = format!(
            "a=git@team.example:tools#stable#{commit}, b=../x,y.yaml?k=v,\nc=git+https://c.example/c"
        );
        let [a, b, c] = <[Wanted; 3]>::try_from(list(&text).unwrap()).unwrap();
        assert_eq!((a.source.expose(), a.branch.as_deref()), ("git@team.example:tools", Some("stable")));
        assert_eq!(a.pin, Some(Pin::Commit(commit)));
        assert_eq!((b.source.expose(), b.is_git), ("https://team.example/x,y.yaml?k=v", false));
        assert_eq!((c.source.expose(), c.is_git), ("https://c.example/c", true));
        assert_eq!(list("none").unwrap(), []);
    }

    #[test]
    fn what_is_no_source_is_refused() {
        for (text, why) in [
            ("https://a.example/a.git", "expected NAME=SOURCE"),
            ("a=x,a=y", "named twice"),
            ("Team=x", "must be lowercase"),
            ("a=--verbose", "is no git URL"),
            ("a=https://a.example/a.git#--depth", "no branch, tag or pin"),
            ("a=https://a.example/a.yaml#sha256:12", "neither a full commit id"),
            ("a=ftp://a.example/a", "must use https"),
        ] {
            let error = list(text).unwrap_err().to_string();
            assert!(error.contains(why), "{text}: {error}");
        }
    }
}
