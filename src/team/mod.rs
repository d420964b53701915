//! Team registries: where they come from, and the pinned copies that the user accepted.

mod contents;
mod fetch;
mod in_use;
mod source;
mod store;

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

pub use contents::{Change, Contents};
pub use in_use::InUse;
pub use source::{Base, Pin, Wanted, parse_list};
pub use store::Store;

use crate::base::Url;
pub use crate::host::git::NeedsGit;
use crate::host::{Host, files};

/// One registry at the commit or hash that was accepted.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registry {
    pub name: String,
    /// A URL or an absolute path.
    #[serde(serialize_with = "Url::serialize_exposed")]
    pub source: Url,
    /// The branch or tag that a refresh follows, in place of the default branch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub branch: Option<String>,
    pub pin: Pin,
    /// The Zoi extension that brought it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub extension: Option<String>,
}

impl Registry {
    /// The source without a password or a token, as it may be shown or exported.
    pub fn public_source(&self) -> String {
        self.source.to_string()
    }

    /// Whether the source means nothing on another machine.
    pub fn is_local(&self) -> bool {
        Path::new(self.source.expose()).is_absolute() || self.source.expose().starts_with("file://")
    }

    /// Its entry in `BOTSTRAP_REGISTRIES`.
    pub fn entry(&self) -> String {
        let branch = self.branch.as_ref().map(|branch| format!("#{branch}")).unwrap_or_default();
        format!("{}={}{branch}#{}", self.name, self.source, self.pin)
    }

    /// A request for whatever the source holds now.
    pub fn latest(&self) -> Wanted {
        Wanted {
            name: self.name.clone(),
            source: self.source.clone(),
            is_git: matches!(self.pin, Pin::Commit(_)),
            branch: self.branch.clone(),
            pin: None,
            extension: self.extension.clone(),
        }
    }
}

/// A registry in a temporary folder, which goes away unless a [`Store`] keeps it.
pub struct Fetched {
    pub registry: Registry,
    pub contents: Contents,
    scratch: files::TempDir,
}

impl Fetched {
    /// Any failure but an interruption or [`NeedsGit`] is bad input.
    pub fn get(host: &Host, wanted: &Wanted) -> Result<Self> {
        let scratch = files::temp_dir(None, "botstrap-registry.")?;
        let (pin, contents) = fetch::fetch(host, wanted, scratch.path())?;
        let Wanted { name, source, branch, extension, .. } = wanted.clone();
        let fetched = Self { registry: Registry { name, source, branch, pin, extension }, contents, scratch };
        fetched.contents.write(&fetched.folder())?;
        Ok(fetched)
    }

    pub fn folder(&self) -> PathBuf {
        self.scratch.path().join("files").join(&self.registry.name)
    }
}
