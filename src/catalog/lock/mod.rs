//! A lock file: what a preset came to on the day that it was locked. Its fields are a stored format.

mod apply;
mod offline;
mod target;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub use apply::{Lockable, download_name, package_name};
pub use target::Target;

use super::download::check_version;
use crate::base::{Checksum, Problem, Url};

const FORMAT: u64 = 1;

/// Every collection is sorted, so that the same facts give the same bytes.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lock {
    pub platforms: BTreeSet<Target>,
    /// The preset's tools, each with any `@version`.
    pub selected: BTreeSet<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub registries: BTreeMap<String, LockedRegistry>,
    /// Also the prerequisites, and whatever a tool may require.
    pub tools: BTreeMap<String, LockedTool>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LockedRegistry {
    /// With its branch. A path has none, since it differs from host to host.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    pub pin: String,
    /// The pin that a copy of its files in a folder has.
    pub contents: String,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct LockedTool {
    /// By [`download_name`].
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub downloads: BTreeMap<String, LockedDownload>,
    /// A version for each [`package_name`].
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub packages: BTreeMap<String, String>,
    /// The sources that give whatever they have on the day of the install.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub not_locked: BTreeSet<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct LockedDownload {
    /// The version that the registry or the preset asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub asked: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    pub files: BTreeMap<Target, File>,
    /// Why the version has nothing for these platforms.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub no_file: BTreeMap<Target, String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    pub url: Url,
    #[serde(with = "named_digest")]
    pub digest: Checksum,
}

/// The one file that a download is held to.
#[derive(Debug, Clone)]
pub struct Exact {
    pub version: Option<String>,
    pub file: File,
    /// Where it can be had without a network.
    pub copy: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    lock_version: u64,
    #[serde(flatten)]
    rest: T,
}

impl Lock {
    pub fn parse(file: &str, text: &str) -> Result<Self, Problem> {
        let damaged = |error: serde_json::Error| {
            let help = "help: take it from version control, or delete it and run `botstrap lock`";
            Problem::in_file(file, format!("not a lock file: {error}\n{help}"))
        };
        let Versioned::<serde_json::Value> { lock_version, .. } =
            serde_json::from_str(text).map_err(damaged)?;
        if lock_version != FORMAT {
            return Err(Problem::in_file(
                file,
                format!(
                    "it has format {lock_version}, and this botstrap reads {FORMAT}\nhelp: run `botstrap self-update`"
                ),
            ));
        }
        let lock: Self = serde_json::from_str(text).map_err(damaged)?;
        for (name, tool) in &lock.tools {
            let versions = tool.downloads.values().flat_map(|it| &it.version).chain(tool.packages.values());
            for version in versions {
                check_version(version).map_err(|why| Problem::in_file(file, format!("{name}: {why}")))?;
            }
        }
        Ok(lock)
    }

    pub fn render(&self) -> String {
        let versioned = Versioned { lock_version: FORMAT, rest: self };
        serde_json::to_string_pretty(&versioned).unwrap_or_default() + "\n"
    }
}

impl LockedTool {
    /// Every version that one of its sources is held to.
    pub fn versions(&self) -> BTreeSet<&str> {
        let of_downloads = self.downloads.values().flat_map(|it| &it.version);
        of_downloads.chain(self.packages.values()).map(String::as_str).collect()
    }
}

impl LockedDownload {
    pub fn covers(&self, target: Target) -> bool {
        self.files.contains_key(&target) || self.no_file.contains_key(&target)
    }
}

/// `sha256:HEX`.
mod named_digest {
    use serde::{Deserialize, Deserializer, Serializer, de};

    use crate::base::Checksum;

    pub fn serialize<S: Serializer>(digest: &Checksum, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(&format!("{}:{digest}", digest.algorithm()))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Checksum, D::Error> {
        let text = String::deserialize(input)?;
        Checksum::parse(&text).ok_or_else(|| de::Error::custom(format!("`{text}` is not a digest")))
    }
}
