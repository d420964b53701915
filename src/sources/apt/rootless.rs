//! apt with no root and no effect on the system: lists of our own, and packages fetched to a folder.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::options;
use super::resolution::Deb;
use crate::host::{Command, Log, files};
use crate::sources::Context;
use crate::sources::common::query;

pub(super) const HELPER: &str = "/usr/lib/apt/apt-helper";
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

/// Fetches those of `debs` that `folder` lacks, in order, by apt's own proxies and limits, and resumes
/// any that were begun. `moved_on` is called often.
pub(super) fn download(
    cx: &Context<'_>,
    debs: &[Deb],
    folder: &Path,
    moved_on: impl Fn() + Send + Sync + 'static,
) -> Result<()> {
    files::create_dir_all(folder)?;
    let missing: Vec<&Deb> = debs.iter().filter(|deb| !deb.is_whole_in(folder)).collect();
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
