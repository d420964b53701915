//! Which version of a download or a build is wanted, and where a newer one is announced.

use std::collections::BTreeMap;

const LONGEST_VERSION: usize = 100;

#[derive(Debug, Clone, Default)]
pub struct Release {
    pub version: Option<String>,
    pub latest: Option<String>,
    pub tag: Option<String>,
    pub channels: BTreeMap<String, String>,
    pub within: Option<crate::catalog::Pin>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Latest<'a> {
    GitHub(&'a str),
    GitLab(&'a str),
    Codeberg(&'a str),
    Url(&'a str),
}

impl<'a> Latest<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (scheme, path) = text.split_once(':')?;
        let is_repository =
            path.contains('/') && path.split('/').all(|part| !["", ".", ".."].contains(&part));
        match scheme {
            "https" | "http" => Some(Self::Url(text)),
            "github" if is_repository => Some(Self::GitHub(path)),
            "gitlab" if is_repository => Some(Self::GitLab(path)),
            "codeberg" if is_repository => Some(Self::Codeberg(path)),
            _ => None,
        }
    }
}

impl Release {
    pub const DEFAULT_CHANNEL: &str = "stable";

    pub fn validate(&self) -> Result<(), String> {
        let in_channels = self.channels.values().filter(|value| Latest::parse(value).is_none());
        self.version.iter().chain(in_channels).try_for_each(|version| check_version(version))?;
        match self.latest.as_deref() {
            Some(latest) if latest != "none" && self.latest().is_none() => Err(format!(
                "`latest` is `github:owner/repo`, `gitlab:…`, `codeberg:…`, a URL or `none`, not `{latest}`"
            )),
            _ => Ok(()),
        }
    }

    pub fn latest(&self) -> Option<Latest<'_>> {
        Latest::parse(self.latest.as_deref()?)
    }

    pub fn gives_a_version(&self) -> bool {
        self.version.is_some() || self.latest().is_some() || self.channels.contains_key(Self::DEFAULT_CHANNEL)
    }

    /// This release as `channel` has it, if there is such a channel.
    pub fn in_channel(&self, channel: &str) -> Option<Self> {
        let value = self.channels.get(channel)?;
        if Latest::parse(value).is_some() {
            Some(Self { version: None, latest: Some(value.clone()), ..self.clone() })
        } else {
            Some(Self { version: Some(value.clone()), latest: None, ..self.clone() })
        }
    }

    /// The version within a release's tag. A tag that is spelt otherwise is taken whole.
    pub fn version_in<'t>(&self, tag: &'t str) -> &'t str {
        let (before, after) =
            self.tag.as_deref().unwrap_or("v{version}").split_once("{version}").unwrap_or_default();
        tag.strip_circumfix(before, after).unwrap_or(tag)
    }
}

/// Refuses a version that could mean something in a path, a URL or a command.
pub fn check_version(version: &str) -> Result<(), String> {
    let is_plain = version.len() <= LONGEST_VERSION
        && version.starts_with(|c: char| c.is_ascii_alphanumeric())
        && version.chars().all(|c| c.is_ascii_alphanumeric() || "._+-~".contains(c))
        && !version.contains("..");
    let shown: String = version.chars().take(60).flat_map(char::escape_debug).collect();
    if is_plain { Ok(()) } else { Err(format!("`{shown}` is not a version")) }
}
