//! Team registries: where they come from, and the pinned copies that the user accepted.

mod contents;
mod fetch;
mod source;
mod store;

use serde::{Deserialize, Serialize};

pub use contents::{Change, Contents};
pub use fetch::Fetched;
pub use source::{Pin, RelativeTo, Wanted, parse_list};
pub use store::Store;

use crate::base::Url;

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
    /// Whether the source means nothing on another machine.
    pub fn is_local(&self) -> bool {
        source::is_local(&self.source)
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
