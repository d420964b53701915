use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

/// The environment, read once and passed to whatever needs it.
#[derive(Debug, Clone, Default)]
pub struct Env(BTreeMap<String, OsString>);

impl Env {
    pub fn current() -> Self {
        std::env::vars_os().filter_map(|(name, value)| Some((name.into_string().ok()?, value))).collect()
    }

    /// The value, unless it is unset or empty.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.get_os(name)?.to_str()
    }

    pub fn get_os(&self, name: &str) -> Option<&OsStr> {
        self.0.get(&canonical(name)).map(OsString::as_os_str).filter(|value| !value.is_empty())
    }

    /// The value as a path. A relative one is ignored, as the XDG rules ask.
    pub fn path(&self, name: &str) -> Option<PathBuf> {
        self.get_os(name).map(PathBuf::from).filter(|path| path.is_absolute())
    }

    /// Whether a switch such as `NAME=1` is on, off or unset.
    pub fn switch(&self, name: &str) -> Option<bool> {
        self.get(name).map(|value| !["0", "false", "no", "off"].contains(&value.to_lowercase().as_str()))
    }

    /// Every variable, empty ones too.
    pub fn variables(&self) -> impl Iterator<Item = (String, String)> {
        self.0.iter().map(|(name, value)| (name.clone(), value.to_string_lossy().into_owned()))
    }
}

fn canonical(name: &str) -> String {
    if cfg!(windows) { name.to_uppercase() } else { name.to_owned() }
}

impl<N: AsRef<str>, V: Into<OsString>> FromIterator<(N, V)> for Env {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(name, value)| (canonical(name.as_ref()), value.into())).collect())
    }
}
