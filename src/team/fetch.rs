//! Gets a registry's files from a repository, a URL, a file or a folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};

use super::{Contents, Pin, Registry, Wanted};
use crate::base::{Checksum, bad_input};
use crate::formats;
use crate::host::git::{self, NeedsGit};
use crate::host::http::{self, Expected, is_web};
use crate::host::{CommandError, Host, Log, archive, files};

const GIT_TIME_LIMIT: Duration = Duration::from_secs(600);

/// A registry in a temporary folder, which goes away unless a [`super::Store`] keeps it.
pub struct Fetched {
    pub registry: Registry,
    pub contents: Contents,
    pub folder: PathBuf,
    _scratch: files::TempDir,
}

impl Fetched {
    /// Any failure but an interruption or [`NeedsGit`] is bad input.
    pub fn get(host: &Host, wanted: &Wanted) -> Result<Self> {
        let scratch = files::temp_dir(None, "botstrap-registry.")?;
        let fetched = any_kind(host, wanted, scratch.path()).and_then(|(pin, contents)| {
            let pinned = wanted.pin.as_ref().unwrap_or(&pin);
            ensure!(*pinned == pin, "it is pinned to {pinned}, but is now {pin}");
            Ok((pin, contents))
        });
        host.interrupt.check()?;
        let Wanted { name, source, branch, extension, .. } = wanted.clone();
        let (pin, contents) = fetched.map_err(|error| {
            let failure = bad_input(format!("cannot get the registry `{name}` from {source}: {error:#}"));
            if error.is::<NeedsGit>() { failure.context(NeedsGit) } else { failure }
        })?;
        let folder = scratch.path().join("files").join(&name);
        contents.write(&folder)?;
        let registry = Registry { name, source, branch, pin, extension };
        Ok(Self { registry, contents, folder, _scratch: scratch })
    }
}

fn any_kind(host: &Host, wanted: &Wanted, scratch: &Path) -> Result<(Pin, Contents)> {
    let path = Path::new(wanted.source.expose());
    let is_bare_repository = path.join("HEAD").is_file() && path.join("objects").is_dir();
    if wanted.is_git || is_bare_repository || matches!(wanted.pin, Some(Pin::Commit(_))) {
        from_git(host, wanted, scratch)
    } else if is_web(wanted.source.expose()) {
        from_the_web(host, wanted, scratch)
    } else if path.is_dir() {
        let contents = Contents::read(path)?;
        Ok((Pin::Hash(contents.digest()), contents))
    } else {
        ensure!(path.is_file(), "no such file or folder");
        from_file(host, path, &path.file_name().unwrap_or_default().to_string_lossy(), scratch)
    }
}

fn from_git(host: &Host, wanted: &Wanted, scratch: &Path) -> Result<(Pin, Contents)> {
    let mut url = wanted.source.expose().to_owned();
    ensure!(
        wanted.pin.is_some() || !git::is_unencrypted(&url),
        "an unencrypted connection is refused without a pinned commit; use https or ssh"
    );
    if url.starts_with("https://") {
        url = http::mirrored(&host.env, url.parse().context("it is not a URL")?)?.into();
    }
    let reference = wanted.pin.as_ref().map(Pin::to_string).or(wanted.branch.clone());
    let (tar, tree, log) = (scratch.join("tree.tar"), scratch.join("tree"), Log::default());
    let remote = git::Remote::new(host, &url, &log).time_limit(GIT_TIME_LIMIT).may_ask();
    let commit = remote.archive(reference.as_deref().unwrap_or("HEAD"), &scratch.join("git"), &tar);
    let commit = commit.map_err(|error| match error.downcast_ref::<CommandError>() {
        Some(failed) => anyhow!("git failed: {failed}\n  {}", failed.tail.join("\n  ")),
        None => error,
    })?;
    archive::unpack(&tar, &tree, "tree", &host.interrupt)?;
    Ok((Pin::try_from(commit).map_err(anyhow::Error::msg)?, Contents::read(&tree)?))
}

fn from_the_web(host: &Host, wanted: &Wanted, scratch: &Path) -> Result<(Pin, Contents)> {
    let url = url::Url::parse(wanted.source.expose()).context("it is not a URL")?;
    let name = url.path().rsplit('/').next().unwrap_or_default();
    let checksum = wanted.pin.as_ref().and_then(|pin| Checksum::parse(&pin.to_string()));
    let expected = checksum.map(|checksum| Expected { checksum, pinned: true });
    let file = scratch.join("download");
    let downloaded = http::download(host, wanted.source.expose(), &file, expected.as_ref(), &Log::default())
        .and_then(|_| from_file(host, &file, name, scratch));
    let is_archive = [".tar", ".tgz", ".zip"].iter().any(|ending| name.contains(ending));
    let is_surely_a_file = wanted.pin.is_some() || is_archive || formats::has_known_ending(Path::new(name));
    match downloaded {
        // A forge answers a repository's address with a web page, or with 404 if it is private.
        Err(no_file) if !is_surely_a_file => {
            from_git(host, wanted, scratch).with_context(|| format!("{no_file:#}; and as a git repository"))
        }
        other => other,
    }
}

/// One registry or package file, or an archive of them.
fn from_file(host: &Host, file: &Path, name: &str, scratch: &Path) -> Result<(Pin, Contents)> {
    let name = name.trim_start_matches('.');
    let name = if formats::has_known_ending(Path::new(name)) { name } else { "registry.yaml" };
    let mut folder = scratch.join("unpacked");
    archive::unpack(file, &folder, name, &host.interrupt)?;
    // A forge wraps an archive in a folder that is named after the commit.
    let entries: Vec<_> = fs::read_dir(&folder)?.flatten().map(|entry| entry.path()).collect();
    if let [only] = &entries[..]
        && only.is_dir()
        && !only.ends_with("registry")
    {
        folder.clone_from(only);
    }
    Ok((Pin::Hash(Checksum::of(file, &host.interrupt)?.to_string()), Contents::read(&folder)?))
}
