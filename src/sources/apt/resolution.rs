//! What apt would do to install some packages.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::lists::{Lists, modified};
use super::options;
use crate::base::{Url, digest};
use crate::host::{Command, Host, Log, files};
use crate::sources::Context;

/// In the folder of what is fetched ahead.
const KEPT: &str = "apt-resolutions";
const DPKG_STATUS: &str = "/var/lib/dpkg/status";
const HEADINGS: [&str; 3] = ["will be installed:", "will be upgraded:", "will be DOWNGRADED:"];

#[derive(Debug, Default)]
pub(super) struct Resolution {
    /// Every package that would change, without its processor.
    pub packages: BTreeSet<String>,
    /// The files that apt does not have yet.
    pub debs: Vec<Deb>,
    /// As apt printed it.
    listing: String,
}

impl Resolution {
    pub fn of(cx: &Context<'_>, apt_get: Command, names: &[String]) -> Result<Self> {
        let command =
            apt_get.args(["install", "--print-uris", "-yq", "--no-remove", "--no-install-recommends"]);
        let command = command.args(options(&[
            "APT::Cmd::Pattern-Only=true",
            "APT::Get::Show-Upgraded=true",
            "APT::Get::Show-Versions=false",
            "Acquire::ForceHash=SHA256",
        ]));
        Ok(Self::parse(&Context { log: &Log::default(), ..*cx }.run(command.args(names))?.stdout))
    }

    fn parse(listing: &str) -> Self {
        let (mut parsed, mut heading) = (Self { listing: listing.to_owned(), ..Self::default() }, "");
        for line in listing.lines() {
            if let Some(deb) = Deb::parse(line) {
                parsed.packages.insert(deb.package().to_owned());
                parsed.debs.push(deb);
            } else if !line.starts_with(' ') {
                heading = line;
            } else if HEADINGS.iter().any(|ending| heading.ends_with(ending)) {
                parsed.packages.extend(line.split_whitespace().map(|it| without_processor(it).to_owned()));
            }
        }
        parsed
    }

    /// Whether it changes the same packages as `other`, and with no other files.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.packages == other.packages && self.debs.iter().all(|deb| other.debs.contains(deb))
    }

    pub fn remote_bytes(&self) -> u64 {
        self.debs.iter().filter(|deb| deb.is_remote()).map(|deb| deb.size).sum()
    }

    /// Anyone can read a process's arguments, so a file behind a password is left to apt.
    pub fn files_to_fetch(&self) -> Vec<Deb> {
        self.debs.iter().filter(|deb| deb.is_remote() && !deb.has_secret()).cloned().collect()
    }

    /// Keeps it for the rest of this command, since asking apt takes up to a second.
    pub fn keep(&self, host: &Host, names: &[String]) -> Result<()> {
        if self.debs.iter().any(Deb::has_secret) {
            return Ok(());
        }
        Ok(files::write_atomic(&kept_at(host.ahead.open()?, host, names), self.listing.as_bytes(), None)?)
    }

    /// `None` once the lists or the installed packages have changed.
    pub fn kept(host: &Host, names: &[String]) -> Option<Self> {
        Some(Self::parse(&std::fs::read_to_string(kept_at(host.ahead.folder()?, host, names)).ok()?))
    }

    pub fn any_is_kept(host: &Host) -> bool {
        host.ahead.folder().is_some_and(|folder| folder.join(KEPT).exists())
    }
}

fn kept_at(ahead: &Path, host: &Host, names: &[String]) -> PathBuf {
    let question =
        (BTreeSet::from_iter(names), Lists::of(host).fingerprints(), modified(Path::new(DPKG_STATUS)));
    ahead.join(KEPT).join(digest(format!("{question:?}").as_bytes()))
}

pub(super) fn without_processor(name: &str) -> &str {
    name.split(':').next().unwrap_or_default()
}

/// A package's file, as the lists describe it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Deb {
    pub url: String,
    /// Its name in apt's archive folder.
    pub file: String,
    pub size: u64,
    pub sha256: String,
}

impl Deb {
    /// A line of `--print-uris`: `'URL' FILE SIZE SHA256:HEX`.
    fn parse(line: &str) -> Option<Self> {
        let (url, rest) = line.strip_prefix('\'')?.rsplit_once("' ")?;
        let [file, size, hash] = rest.split(' ').collect::<Vec<_>>()[..] else { return None };
        let (size, sha256) = (size.parse().ok()?, hash.strip_prefix("SHA256:")?.to_owned());
        (!file.contains('/')).then(|| Self { url: url.to_owned(), file: file.to_owned(), size, sha256 })
    }

    pub fn package(&self) -> &str {
        self.file.split('_').next().unwrap_or_default()
    }

    /// apt reads the others where they lie.
    fn is_remote(&self) -> bool {
        !["file:", "copy:", "cdrom:"].iter().any(|scheme| self.url.starts_with(scheme))
    }

    fn has_secret(&self) -> bool {
        Url::new(&self.url).has_secret()
    }

    pub fn is_whole_in(&self, folder: &Path) -> bool {
        self.bytes_in(folder) == self.size
    }

    pub fn missing_in(&self, folder: &Path) -> u64 {
        self.size.saturating_sub(self.bytes_in(folder))
    }

    fn bytes_in(&self, folder: &Path) -> u64 {
        folder.join(&self.file).metadata().map_or(0, |file| file.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_package_that_apt_has_fetched_already_is_among_those_that_change() {
        let resolution = Resolution::parse(
            "The following packages were automatically installed and are no longer required:\n  old\n\
             Suggested packages:\n  hint\nThe following NEW packages will be installed:\n  cached jq\n  lib:i386\n\
             The following packages will be upgraded:\n  libc6\n'http://mirror/jq.deb' jq_1_amd64.deb 78 SHA256:ab\n",
        );
        assert_eq!(Vec::from_iter(&resolution.packages), ["cached", "jq", "lib", "libc6"]);
        assert_eq!((resolution.debs.len(), resolution.remote_bytes()), (1, 78));
    }
}
