//! Turns a `github:` download into one file of one release.

mod api;
mod header;
mod pages;
mod programs;
mod release;

use anyhow::{Context as _, Result, anyhow, bail};
use percent_encoding::percent_decode_str;

pub(super) use api::{by_tag as release_by_tag, latest as latest_release};
pub(super) use pages::latest_tag;
pub(super) use programs::{Programs, exports};
pub(super) use release::find as find_release;
use release::{File, Release};

use super::Request;
use crate::base::{Checksum, Os, Platform, printable};
use crate::catalog::Download;
use crate::catalog::download::github::{FileName, Pick, Sought, checksum_files, pick, version_in_tag};
use crate::catalog::download::{Bins, check_version, file_name};
use crate::catalog::lock::Exact;

const MOST_FILES_SHOWN: usize = 12;
const MOST_CHECKSUM_FILES: usize = 4;

/// A download has no file for this machine, or for the version that the user asked for.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NoBuild(pub(super) String);

/// The file for one platform.
pub(super) struct Chosen {
    pub version: String,
    pub name: String,
    pub url: String,
    /// What GitHub took when the file was uploaded.
    pub digest: Option<Checksum>,
    /// The URLs of files that may list its checksum, likeliest first.
    pub checksum_lists: Vec<String>,
    /// What the program may be called, likeliest first.
    pub names: Vec<String>,
}

impl Chosen {
    /// Whether its name gives both a system and a processor. If not, only the programs in it can tell.
    pub fn names_its_platform(&self, platform: &Platform) -> bool {
        let name = self.read_name(platform);
        !name.systems.is_empty() && !name.processors.is_empty()
    }

    pub fn names_a_system(&self, platform: &Platform) -> bool {
        !self.read_name(platform).systems.is_empty()
    }

    fn read_name(&self, platform: &Platform) -> FileName<'_> {
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        Sought { platform, names: &names, version: &self.version }.read(&self.name)
    }

    /// The file that a lock names.
    pub fn locked(tool: &str, source: &Download, repository: &str, exact: &Exact) -> Self {
        let url = exact.file.url.expose().to_owned();
        Self {
            version: exact.version.clone().unwrap_or_default(),
            name: percent_decode_str(file_name(&url)).decode_utf8_lossy().into_owned(),
            url,
            digest: Some(exact.file.digest.clone()),
            checksum_lists: Vec::new(),
            names: expected_names(tool, source, repository),
        }
    }
}

pub(super) fn choose(request: &Request<'_>, source: &Download, repository: &str) -> Result<Chosen> {
    let release = release::find(request.cx, source, repository)?;
    choose_in(&release, request.tool, source, repository, &request.cx.host.platform)
}

pub(super) fn version_of<'a>(release: &'a Release, source: &Download) -> Result<&'a str> {
    let version = version_in_tag(&release.tag, source.tag.as_deref()).unwrap_or_default();
    check_version(version).map_err(|cause| anyhow!("the release's tag is refused: {cause}"))?;
    Ok(version)
}

pub(super) fn choose_in(
    release: &Release,
    tool: &str,
    source: &Download,
    repository: &str,
    platform: &Platform,
) -> Result<Chosen> {
    let (version, names) = (version_of(release, source)?, expected_names(tool, source, repository));
    let borrowed: Vec<&str> = names.iter().map(String::as_str).collect();
    let sought = Sought { platform, names: &borrowed, version };
    let name = file_in(release, source, repository, sought)?;
    let file = |name: &str| release.files.iter().find(|file| file.name == name);
    let lists = checksum_files(&release.names(), name, sought).into_iter().take(MOST_CHECKSUM_FILES);
    let checksum_lists = lists.filter_map(|name| Some(file(name)?.url.clone())).collect();
    let File { name, url, digest } = file(name).context("the release has no such file")?.clone();
    let digest = digest.as_deref().and_then(Checksum::parse);
    Ok(Chosen { version: version.to_owned(), name, url, digest, checksum_lists, names })
}

fn expected_names(tool: &str, source: &Download, repository: &str) -> Vec<String> {
    let commands = source.bin.as_ref().map(Bins::commands).unwrap_or_default();
    let own = Some(tool).filter(|tool| !tool.contains(':'));
    let names = commands.iter().map(|(command, _)| *command).chain(own).chain(repository.rsplit('/').next());
    names.map(str::to_owned).collect()
}

fn file_in<'a>(
    release: &'a Release,
    source: &Download,
    repository: &str,
    sought: Sought<'_>,
) -> Result<&'a str> {
    let (all, platform) = (release.names(), sought.platform);
    let title = format!("release {} of {repository}", printable(&release.tag));
    let mut files = all.clone();
    if let Some(pattern) = &source.file {
        let filled = source.fill(pattern, platform, Some(sought.version));
        let pattern = glob::Pattern::new(&filled)?;
        files.retain(|name| pattern.matches(name));
        match files[..] {
            [] => bail!("{title} has no file like `{filled}`; it has {}", some_of(&all)),
            [only] if sought.allows(&sought.read(only)) => return Ok(only),
            _ => {}
        }
    }
    match pick(&files, sought) {
        Pick::One(file) => Ok(file),
        Pick::Nothing if files.is_empty() => bail!("{title} has no files, only its source code"),
        Pick::Nothing => {
            files.sort_by_key(|name| sought.read(name).is_accessory);
            bail!(NoBuild(format!(
                "{title} has no program for {}; it has {}",
                system_of(platform),
                some_of(&files)
            )))
        }
        Pick::Unclear(files) => bail!(
            "the file for {} in {title} could be any of {}\n\
             help: name it in a registry entry: `download: {{github: {repository}, file: \"{}\"}}`",
            system_of(platform),
            some_of(&files),
            printable(&files[0].replace(sought.version, "*")),
        ),
    }
}

fn system_of(platform: &Platform) -> String {
    let library = if platform.os == Os::Linux && platform.has_musl { " with musl" } else { "" };
    format!("{} {}{library}", platform.os.common_name(), platform.arch.name())
}

fn some_of(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<&str> = names.iter().take(MOST_FILES_SHOWN).map(AsRef::as_ref).collect();
    let more = if names.len() > shown.len() {
        format!(" and {} more", names.len() - shown.len())
    } else {
        String::new()
    };
    printable(&format!("{}{more}", shown.join(", ")))
}
