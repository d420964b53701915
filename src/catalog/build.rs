//! `build:`, a git repository to clone and build.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::download::{Bins, Library, Release};
use crate::base::yaml::List;
use crate::base::{Url, placeholder, scrub_urls};

/// A git repository to clone and build.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(remote = "Self")]
#[schemars(!remote, deny_unknown_fields)]
pub struct Build {
    /// The repository. Without one, the commands run in `folder`, or else in `{store}`.
    pub git: Option<String>,
    pub folder: Option<std::path::PathBuf>,
    /// The tag to build. May use `{version}`.
    pub tag: Option<String>,
    /// The branch to build, if no tag is. May use `{version}`.
    pub branch: Option<String>,
    /// Run in the clone. They leave the result in `{store}`, also called `{prefix}`.
    #[serde(default)]
    pub commands: List,
    pub version: Option<String>,
    /// `github:owner/repo`, `gitlab:…`, `codeberg:…`, or a URL that answers with a version.
    pub latest: Option<String>,
    /// A version or a URL for each channel that `BOTSTRAP_CHANNEL` can choose.
    #[serde(default)]
    pub channels: BTreeMap<String, String>,
    /// Programs to link; the tool's name by default.
    pub bin: Option<Bins>,
    pub library: Option<Library>,
    /// The `@VERSION` that the user gave its tool.
    #[serde(skip)]
    pub within: Option<super::Pin>,
}

impl<'de> Deserialize<'de> for Build {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let read = Self::deserialize(input)?;
        read.validate().map(|()| read).map_err(serde::de::Error::custom)
    }
}

impl Build {
    /// Refuses what could never be built.
    pub fn validate(&self) -> Result<(), String> {
        if self.tag.is_some() && self.branch.is_some() {
            return Err("a build takes `tag` or `branch`, not both".to_owned());
        }
        match &self.git {
            Some(git) if git.is_empty() || git.starts_with('-') || git.starts_with("ext::") => {
                return Err(format!("`{git}` is not a git repository"));
            }
            Some(_) if self.folder.is_some() => {
                return Err("a build takes `git` or `folder`, not both".to_owned());
            }
            None if self.commands.is_empty() => return Err("a build needs `git` or `commands`".to_owned()),
            _ => {}
        }
        let release = self.release();
        if self.reference().is_some_and(|name| name.contains("{version}")) && !release.gives_a_version() {
            return Err("the build uses `{version}`, so `version` or `latest` is needed".to_owned());
        }
        release.validate()?;
        self.bin.as_ref().map_or(Ok(()), Bins::validate)
    }

    pub fn reference(&self) -> Option<&str> {
        self.tag.as_deref().or(self.branch.as_deref())
    }

    pub fn release(&self) -> Release {
        Release {
            version: self.version.clone(),
            latest: self.latest.clone(),
            tag: self.tag.clone().or(Some("{version}".to_owned())),
            channels: self.channels.clone(),
            within: self.within.clone(),
        }
    }

    pub fn describe(&self) -> String {
        let at = self.reference().map(|name| format!(" at {name}")).unwrap_or_default();
        let first = self.git.as_ref().map_or("run".to_owned(), |git| format!("build {}{at}", Url::new(git)));
        let text = [&[first], &self.commands[..]].concat().join("\n");
        let version = self.version.as_deref().or(self.within.as_ref().map(AsRef::as_ref));
        scrub_urls(&placeholder::fill(&text, &[("version", version.unwrap_or("{version}"))]))
    }
}
