//! Finds the version of a download, and its file and digest on each platform. Installs nothing.

use std::path::Path;

use anyhow::{Context as _, Result, bail};

use super::download::{Asset, NoChecksum};
use super::github::{Chosen, Programs};
use super::tool_store::ToolStore;
use super::{Newness, NoBuild, Request, github, versions};
use crate::base::{Checksum, Url, digest, printable, version};
use crate::catalog::Download;
use crate::catalog::lock::{File, LockedDownload, Target};
use crate::host::archive::{self, Unpacked};
use crate::host::{files, http};
use crate::sources::Context;

/// The version to lock.
#[derive(Clone, Copy)]
pub enum Which<'a> {
    /// The one that an install takes.
    Usual,
    /// The one that an update takes.
    Newest,
    Exactly(&'a str),
}

/// Locks one download, which `sources` has as each platform reads it.
pub fn lock(
    cx: &Context<'_>,
    tool: &str,
    sources: &[(Target, Download)],
    which: Which<'_>,
) -> Result<LockedDownload> {
    let (first_target, first) = sources.first().context("there is no platform to lock for")?;
    let store = ToolStore::of(cx.host, tool);
    let request = Request::new(cx, tool, &store, matches!(which, Which::Newest));
    let given = if let Which::Exactly(version) = which { Some(version.to_owned()) } else { None };
    let asked = Download { version: given.clone().or(first.version.clone()), ..first.clone() };
    let release = first.github.as_ref().map(|it| github::find_release(cx, &asked, it)).transpose()?;
    let version = match &release {
        Some(release) => Some(github::version_of(release, first)?.to_owned()),
        None if given.is_some() => given.clone(),
        None => version_at_url(&request, first, *first_target)?,
    };
    if let Some((given, found)) = given.zip(version.as_ref()).filter(|(given, found)| given != *found) {
        bail!("it is locked at {given}, and GitHub now gives {found} for that");
    }
    let mut locked = LockedDownload { asked: first.asked(), version, ..LockedDownload::default() };
    let scratch = files::temp_dir(None, "botstrap-lock.")?;
    for (target, source) in sources {
        let platform = target.platform();
        let asset = match release.as_ref().zip(source.github.as_ref()) {
            Some((release, repository)) => github::choose_in(release, tool, source, repository, &platform)
                .map(|chosen| Asset::of_release(&request, source, &platform, chosen)),
            None => Asset::at_url(&request, source, &platform, locked.version.clone()),
        };
        match asset.map(|asset| file_of(&asset, scratch.path())) {
            Ok(Ok(file)) => drop(locked.files.insert(*target, file)),
            // The message of a 404 would name a mirror, which differs from host to host.
            Ok(Err(error)) if http::status_of(&error) == Some(404) || error.is::<NoChecksum>() => {
                let reason = format!("the publisher has no file, or no checksum, for {target}");
                locked.no_file.insert(*target, reason);
            }
            Ok(Err(error)) if !error.is::<NoBuild>() => return Err(error),
            Ok(Err(error)) | Err(error) => drop(locked.no_file.insert(*target, error.to_string())),
        }
    }
    Ok(locked)
}

fn version_at_url(request: &Request<'_>, source: &Download, target: Target) -> Result<Option<String>> {
    let platform = target.platform();
    let release = source.release(source.url.on(platform.arch).unwrap_or_default());
    let wanted = versions::wanted(request, &release)?.version;
    if let Newness::HeldBack(reason) = request.newness.take() {
        bail!(reason);
    }
    let is_newer = wanted.as_ref().zip(source.version.as_ref());
    let is_newer = is_newer.is_some_and(|(wanted, named)| version::compare(wanted, named).is_gt());
    if is_newer && source.pin(&platform).is_some() && source.signature.is_none() {
        let newer = Asset::at_url(request, source, &platform, wanted.clone())?;
        if newer.expected().is_ok_and(|it| it.is_none()) {
            let newest = wanted.unwrap_or_default();
            request.cx.log.notice(&format!("{newest} is out, but has no checksum, so it is not taken"));
            return Ok(source.version.clone());
        }
    }
    Ok(wanted)
}

/// Fails with [`NoBuild`] for a file that an install would pass over.
fn check_platform(asset: &Asset<'_>, chosen: &Chosen, file: &Path, scratch: &Path) -> Result<()> {
    let (cx, folder) = (asset.request.cx, files::temp_dir(Some(scratch), "files")?);
    let root = folder.path().join("files");
    let unpacked = archive::unpack(file, &root, &chosen.names[0], &cx.host.interrupt);
    let unpacked = unpacked.with_context(|| format!("cannot unpack {}", printable(&chosen.name)));
    cx.host.interrupt.check()?;
    let is_bare = match unpacked {
        Ok(unpacked) => unpacked == Unpacked::Bare,
        // One platform's broken file must not keep the others from being locked.
        Err(error) if chosen.names_a_system(asset.platform) => {
            cx.log.notice(&format!("{error:#}"));
            return Ok(());
        }
        Err(error) => return Err(error),
    };
    let programs = Programs::in_folder(&root, chosen, asset.platform, is_bare, false)?;
    match programs.wanted(asset.request.tool, asset.source.bin.as_ref(), |text| asset.fill(text)) {
        Err(error) if error.is::<NoBuild>() => Err(error),
        // Whatever else is wrong with it, the install reports.
        _ => Ok(()),
    }
}

/// The file is fetched only if nobody gives its digest, to check its signature, or to see its platform.
fn file_of(asset: &Asset<'_>, scratch: &Path) -> Result<File> {
    let (cx, url, expected) = (asset.request.cx, Url::new(&asset.url), asset.expected()?);
    let is_unpacked = asset.source.installer.is_none() && asset.source.commands.is_empty();
    let in_doubt =
        asset.chosen_for_programs().filter(|it| is_unpacked && !it.names_its_platform(asset.platform));
    if let (Some(expected), None, None) = (&expected, &asset.source.signature, in_doubt) {
        return Ok(File { url: url.to_string().into(), digest: expected.checksum.clone() });
    }
    // Several platforms may share it.
    let file = scratch.join(digest(asset.url.as_bytes()));
    if !file.exists() {
        let unchecked = file.with_extension("unchecked");
        files::remove_file(&unchecked)?;
        http::download(cx.host, &asset.url, &unchecked, expected.as_ref(), cx.log)?;
        if archive::is_web_page(&unchecked) {
            bail!("{url} is an HTML page");
        }
        asset.check_signature(&unchecked)?;
        files::rename(unchecked, &file)?;
    }
    if let Some(chosen) = in_doubt {
        check_platform(asset, chosen, &file, scratch)?;
    }
    let digest = match expected {
        Some(expected) if asset.source.signature.is_none() => expected.checksum,
        _ => Checksum::of(&file, &cx.host.interrupt)?,
    };
    Ok(File { url: url.to_string().into(), digest })
}
