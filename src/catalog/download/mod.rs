//! `download:`, a file or an archive to fetch.

mod fields;
pub mod github;
mod release;

use schemars::JsonSchema;
use serde::Deserialize;

pub use fields::{Bins, ByArch, ByFile, Library};
pub use release::{Latest, Release, check_version};

use super::lock::Exact;
use crate::base::yaml::List;
use crate::base::{Checksum, Platform, Url, placeholder, scrub_urls};

/// A file or an archive to fetch.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(remote = "Self")]
#[schemars(!remote, deny_unknown_fields)]
pub struct Download {
    /// May use `{version}`, `{arch}` and `{os}`.
    #[serde(default)]
    pub url: ByArch,
    /// `owner/repo`, in place of `url`: the file is picked from that repository's release.
    pub github: Option<String>,
    /// With `github`, a pattern such as `tool-server-*` for the files to pick from.
    pub file: Option<String>,
    pub version: Option<String>,
    /// The text for `{arch}` on each processor. A processor left out cannot be served.
    pub arch: Option<ByArch>,
    /// The digest of `version`.
    pub sha256: Option<ByArch>,
    pub sha512: Option<ByArch>,
    /// The URL of the publisher's checksum file, used whenever no digest is pinned. May use `{url}`.
    pub checksums: Option<ByFile>,
    /// The URL of a detached OpenPGP signature. May use `{url}`.
    pub signature: Option<ByFile>,
    /// Keys that may have signed: URLs, fingerprints or armoured keys.
    #[serde(default)]
    pub keys: List,
    /// `github:owner/repo`, `gitlab:…`, `codeberg:…`, a URL that answers with a version, or `none`.
    pub latest: Option<String>,
    /// How a release's tag spells the version; `v{version}` by default.
    pub tag: Option<String>,
    /// A version or a URL for each channel that `BOTSTRAP_CHANNEL` can choose.
    #[serde(default)]
    pub channels: std::collections::BTreeMap<String, String>,
    /// Run among the unpacked files, which `{store}` also names.
    #[serde(default)]
    pub commands: List,
    /// Programs to link; the tool's name by default, and none with `[]`.
    pub bin: Option<Bins>,
    /// Fonts to install, such as `*.ttf`.
    pub fonts: Option<String>,
    pub library: Option<Library>,
    /// The file installs the tool, in place of holding it.
    pub installer: Option<Installer>,
    /// What a lock says, in place of asking the publisher.
    #[serde(skip)]
    pub exact: Option<Exact>,
    /// The `@VERSION` that the user gave its tool.
    #[serde(skip)]
    pub within: Option<super::Pin>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, serde::Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Installer {
    /// For bash, or for PowerShell on Windows.
    Script,
    Dmg,
    Msi,
}

impl<'de> Deserialize<'de> for Download {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let read = Self::deserialize(input)?;
        read.validate().map(|()| read).map_err(serde::de::Error::custom)
    }
}

impl Download {
    fn validate_url(&self, url: &str) -> Result<(), String> {
        if !url.starts_with("https://") && !url.starts_with("http://") {
            return Err(format!("`{url}` is not an https URL"));
        }
        if let Some(name) = placeholder::unknown(url, &["version", "arch", "os"]) {
            return Err(format!("unknown placeholder `{{{name}}}` in `{url}`"));
        }
        let release = self.release(url);
        release.validate()?;
        if url.contains("{version}") && !release.gives_a_version() {
            return Err("the URL uses `{version}`, so `version` or `latest` is needed".to_owned());
        }
        Ok(())
    }

    /// Refuses what could never be installed.
    pub fn validate(&self) -> Result<(), String> {
        for (algorithm, digests) in [("sha256", &self.sha256), ("sha512", &self.sha512)] {
            let is_valid = |digest| Checksum::parse(digest).is_some_and(|it| it.algorithm() == algorithm);
            if let Some(digest) = digests.iter().flat_map(ByArch::values).find(|digest| !is_valid(digest)) {
                return Err(format!("`{digest}` is not a {algorithm} digest"));
            }
        }
        match &self.github {
            Some(repository) => self.validate_github(repository)?,
            None if self.file.is_some() => return Err("`file` needs `github`".to_owned()),
            None if self.url.values().any(str::is_empty) => {
                return Err("`url` or `github` is needed".to_owned());
            }
            None => self.url.values().try_for_each(|url| self.validate_url(url))?,
        }
        self.bin.as_ref().map_or(Ok(()), Bins::validate)
    }

    pub fn obstacle(&self, platform: &Platform) -> Option<String> {
        let by_arch = [Some(&self.url), self.arch.as_ref()].into_iter().flatten();
        // A digest for another processor only must not let this one go unchecked.
        let lacks_pin = (self.sha256.is_some() || self.sha512.is_some()) && !self.is_verified(platform);
        let lacks_file = by_arch.into_iter().any(|texts| texts.on(platform.arch).is_none());
        (lacks_file || lacks_pin).then(|| format!("no download for {}", platform.arch.name()))
    }

    pub fn runs_code(&self) -> bool {
        matches!(self.installer, Some(Installer::Script | Installer::Msi)) || !self.commands.is_empty()
    }

    pub fn is_verified(&self, platform: &Platform) -> bool {
        self.exact.is_some()
            || self.pin(platform).is_some()
            || self.checksums.is_some()
            || self.signature.is_some()
    }

    pub fn wanted_version(&self) -> Option<&String> {
        self.exact.as_ref().map_or(self.version.as_ref(), |exact| exact.version.as_ref())
    }

    /// The address of `exact`, with any password or query, which a lock leaves out.
    pub fn url_of(&self, exact: &Exact, platform: &Platform) -> String {
        let own =
            self.fill(self.url.on(platform.arch).unwrap_or_default(), platform, exact.version.as_deref());
        let locked = exact.file.url.expose();
        if Url::new(&own).to_string() == locked { own } else { locked.to_owned() }
    }

    pub fn describe(&self, platform: &Platform) -> String {
        let url = self.url.on(platform.arch).unwrap_or_default();
        let verb = if self.installer.is_some() { "download and run" } else { "download" };
        let what = match (&self.github, &self.version) {
            _ if let Some(exact) = &self.exact => exact.file.url.to_string(),
            (Some(repository), Some(version)) => format!("release {version} of github.com/{repository}"),
            (Some(repository), None) => format!("the latest release of github.com/{repository}"),
            (None, _) => Url::new(url).to_string(),
        };
        let text = [&[format!("{verb} {what}")], &self.commands[..]].concat().join("\n");
        let version = self.wanted_version().map(String::as_str).or(self.within.as_ref().map(AsRef::as_ref));
        scrub_urls(&self.fill(&text, platform, version))
    }

    /// The version that the user asks for, or else the registry.
    pub fn asked(&self) -> Option<String> {
        self.within.as_ref().map(ToString::to_string).or(self.version.clone())
    }

    /// The digest that the registry gives for `version`.
    pub fn pin(&self, platform: &Platform) -> Option<Checksum> {
        [&self.sha512, &self.sha256]
            .into_iter()
            .find_map(|it| Checksum::parse(it.as_ref()?.on(platform.arch)?))
    }

    /// What its placeholders stand for. Commands take these through [`placeholder::Script`].
    pub fn values<'a>(&'a self, platform: &Platform, version: Option<&'a str>) -> [(&'a str, &'a str); 3] {
        let arch =
            self.arch.as_ref().and_then(|names| names.on(platform.arch)).unwrap_or(platform.arch.name());
        [("arch", arch), ("os", platform.os.name()), ("version", version.unwrap_or("{version}"))]
    }

    /// A URL or a file name with its placeholders filled in.
    pub fn fill(&self, template: &str, platform: &Platform, version: Option<&str>) -> String {
        placeholder::fill(template, &self.values(platform, version))
    }

    /// How versions of `url` are found. A GitHub release's URL tells that by itself.
    pub fn release(&self, url: &str) -> Release {
        let derived = github_release(url).filter(|(_, tag)| tag.contains("{version}"));
        Release {
            version: self.version.clone(),
            latest: self.latest.clone().or(derived.map(|(repository, _)| format!("github:{repository}"))),
            tag: self.tag.clone().or(derived.map(|(_, tag)| tag.to_owned())),
            channels: self.channels.clone(),
            within: self.within.clone(),
        }
    }
}

/// The repository and the tag of a GitHub release's file.
pub fn github_release(url: &str) -> Option<(&str, &str)> {
    let (repository, rest) = url.strip_prefix("https://github.com/")?.split_once("/releases/download/")?;
    Some((repository, rest.rsplit_once('/')?.0))
}

/// The last part of `url`'s path.
pub fn file_name(url: &str) -> &str {
    url.split(['?', '#']).next().and_then(|path| path.rsplit('/').next()).unwrap_or_default()
}
