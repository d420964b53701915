//! The files of a bundle. Their names and formats are stored ones.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};

use crate::base::{Checksum, Platform, bad_input, entries, walk};
use crate::catalog::download::file_name;
use crate::catalog::lock::{File, Target};
use crate::host::Interrupt;

pub const FORMAT: u64 = 1;
pub const MANIFEST: &str = "bundle.json";
/// Lists every other file, as `sha256sum` does.
pub const CHECKSUMS: &str = "SHA256SUMS";
pub const PRESET: &str = "preset.env";
pub const LOCK: &str = "preset.lock";
pub const REGISTRIES: &str = "registries";
/// What `--root` named.
pub const ROOT: &str = "root";
pub const DOWNLOADS: &str = "downloads";
pub const APT: &str = "apt";
pub const APT_INDEX: &str = "apt/Packages";
pub const FOLDERS: [&str; 4] = [REGISTRIES, ROOT, DOWNLOADS, APT];
/// Starts the name of the folder in which a bundle is put together.
pub const STAGING: &str = ".botstrap-bundle.";

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub bundle_version: u64,
    pub platform: Target,
    /// The distribution and release that its packages are for, if it has any.
    pub release: Option<String>,
    pub left_out: BTreeMap<String, String>,
}

pub fn program() -> String {
    format!("botstrap{}", std::env::consts::EXE_SUFFIX)
}

pub fn release_of(platform: &Platform) -> String {
    format!("{} {}", platform.distro, platform.codename).trim_end().to_owned()
}

pub fn place_of(download: &File) -> String {
    let is_odd = |c: char| !c.is_ascii_alphanumeric() && !"._-+".contains(c);
    let name = file_name(download.url.expose()).replace(is_odd, "_");
    format!("{DOWNLOADS}/{:.12}-{:.100}", download.digest.to_string(), name.trim_end_matches('.'))
}

/// The files below `folder`, each by its path from `top`, with `/` between its parts.
pub fn files_in(top: &Path, folder: &Path) -> Vec<String> {
    let name = |path: &Path| {
        let parts: Vec<_> =
            path.strip_prefix(top).unwrap_or(path).iter().map(|it| it.to_string_lossy()).collect();
        parts.join("/")
    };
    walk(folder).iter().map(|path| name(path)).collect()
}

/// The text of [`CHECKSUMS`] for all that is in `folder`.
pub fn list_checksums(folder: &Path, interrupt: &Interrupt) -> Result<String> {
    let line = |name: String| {
        anyhow::ensure!(!name.contains(char::is_control), "the file name {name:?} cannot be listed");
        Ok(format!("{}  {name}\n", Checksum::of(&folder.join(&name), interrupt)?))
    };
    files_in(folder, folder).into_iter().map(line).collect()
}

pub fn parse_checksums(text: &str) -> Result<BTreeMap<String, Checksum>> {
    let entry = |line: &str| {
        let (digest, name) = line.split_once("  ")?;
        let stays_inside = name.split(['/', '\\']).all(|part| !["", ".", ".."].contains(&part));
        Some((
            name.to_owned(),
            Checksum::parse(digest).filter(|it| stays_inside && it.to_string() == digest)?,
        ))
    };
    let lines = text.split_terminator('\n').enumerate();
    lines
        .map(|(index, line)| {
            entry(line).with_context(|| format!("line {} of {CHECKSUMS} is damaged", index + 1))
        })
        .collect()
}

/// A bundle replaces an earlier one, and nothing else.
pub fn check_may_fill(out: &Path) -> Result<()> {
    let is_staging =
        |path: &Path| path.file_name().is_some_and(|it| it.to_string_lossy().starts_with(STAGING));
    let manifest = std::fs::read(out.join(MANIFEST)).unwrap_or_default();
    let is_a_bundle = serde_json::from_slice::<Manifest>(&manifest).is_ok();
    if out.is_file() || !(is_a_bundle || entries(out).all(|path| is_staging(&path))) {
        return Err(bad_input(format!(
            "{} is neither an empty folder nor a bundle\nhelp: name a new folder with --out",
            out.display()
        )));
    }
    Ok(())
}
