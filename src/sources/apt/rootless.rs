//! apt with no root and no effect on the system: lists of our own, and packages fetched to a folder.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::options;
use crate::base::{Checksum, entries};
use crate::host::{Command, Host, Log, files};
use crate::sources::Context;
use crate::sources::common::query;

const HELPER: &str = "/usr/lib/apt/apt-helper";
/// The system's hooks would change the system, at least for root.
const NO_HOOKS: &str = "#clear APT::Update;\n#clear APT::Install;\n#clear AptCli::Hooks;\n#clear DPkg;\n";

/// A folder that stands in for apt's lists, caches and logs.
pub(super) struct Rootless {
    folder: PathBuf,
}

impl Rootless {
    pub fn at(folder: PathBuf) -> Self {
        Self { folder }
    }

    pub fn create(&self) -> std::io::Result<()> {
        files::create_dir_all(self.lists().join("partial"))?;
        files::create_dir_all(self.folder.join("archives/partial"))?;
        files::write_atomic(&self.folder.join("apt.conf"), NO_HOOKS.as_bytes(), None)
    }

    pub fn lists(&self) -> PathBuf {
        self.folder.join("lists")
    }

    /// `apt-get` or `apt-cache`, with the system's sources, keys and settings, and this folder's lists.
    pub fn command(&self, program: &str) -> Command {
        let places = [
            ("Dir::State::Lists", self.lists()),
            ("Dir::Cache", self.folder.clone()),
            ("Dir::Cache::archives", self.folder.join("archives")),
            ("Dir::Cache::pkgcache", self.folder.join("pkgcache.bin")),
            ("Dir::Cache::srcpkgcache", self.folder.join("srcpkgcache.bin")),
            ("Dir::Log", self.folder.clone()),
        ];
        let command = query(program).arg("-c").arg(self.folder.join("apt.conf"));
        let command = command.args(options(&["Debug::NoLocking=1"]));
        places.iter().fold(command, |it, (name, path)| it.arg("-o").arg(format!("{name}={}", path.display())))
    }
}

/// A package's file, as the lists describe it.
#[derive(Debug, Clone)]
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
    pub fn is_remote(&self) -> bool {
        !["file:", "copy:", "cdrom:"].iter().any(|scheme| self.url.starts_with(scheme))
    }

    pub fn bytes_in(&self, folder: &Path) -> u64 {
        folder.join(&self.file).metadata().map_or(0, |file| file.len())
    }

    pub fn is_intact_in(&self, folder: &Path, host: &Host) -> bool {
        Checksum::parse(&self.sha256)
            .is_some_and(|it| it.check(&folder.join(&self.file), &host.interrupt).is_ok())
    }
}

/// The files that `apt_get` would have to fetch to install `names`.
pub(super) fn needed(cx: &Context<'_>, apt_get: Command, names: &[String]) -> Result<Vec<Deb>> {
    let command = apt_get.args(["install", "--print-uris", "-qq", "--no-remove", "--no-install-recommends"]);
    let command = command.args(options(&["APT::Cmd::Pattern-Only=true", "Acquire::ForceHash=SHA256"]));
    let listing = Context { log: &Log::default(), ..*cx }.run(command.args(names))?.stdout;
    Ok(listing.lines().filter_map(Deb::parse).collect())
}

/// Fetches those of `debs` that `folder` lacks, in order, by apt's own proxies and limits, and resumes
/// any that were begun. `moved_on` is called often.
pub(super) fn download(
    cx: &Context<'_>,
    debs: &[Deb],
    folder: &Path,
    moved_on: impl Fn() + Send + Sync + 'static,
) -> Result<()> {
    files::create_dir_all(folder)?;
    let missing: Vec<&Deb> = debs.iter().filter(|deb| deb.bytes_in(folder) != deb.size).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let settings = options(&["APT::Status-Fd=3", "Acquire::Retries=0"]);
    let mut command = Command::new(HELPER).arg("-q").args(settings).arg("download-file");
    for deb in missing {
        command = command.arg(&deb.url).arg(folder.join(&deb.file)).arg(format!("SHA256:{}", deb.sha256));
    }
    Context { log: &Log::default(), ..*cx }.run(command.status_channel(move |_| moved_on())).map(drop)
}

/// Writes what the compressed list `from` holds to `to`.
pub(super) fn decompress(cx: &Context<'_>, from: &Path, to: &Path) -> Result<()> {
    let script = Command::new("/bin/sh").args(["-c", r#"exec "$0" cat-file "$1" >"$2""#, HELPER]);
    cx.run(script.arg(from).arg(to)).map(drop)
}

/// The regular files in `folder`.
pub(super) fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    entries(folder).filter(|path| path.symlink_metadata().is_ok_and(|it| it.is_file()))
}
