//! Fetches a `download:`, checks it, and fills a version folder with it.

use std::path::Path;

use anyhow::{Context as _, Result, bail};

use super::export::Export;
use super::github::{self, Chosen};
use super::layout::Layout;
use super::tool_store::{Manifest, StoredVersion};
use super::versions::Wanted;
use super::{Newness, Request, build, installer, signature, versions};
use crate::base::{Checksum, Platform, Url, decode, digest, placeholder, printable, version};
use crate::catalog::Download;
use crate::catalog::download::{Bins, ByFile, file_name, github_release};
use crate::catalog::lock::Exact;
use crate::host::archive::{self, Unpacked};
use crate::host::files;
use crate::host::http::{self, Expected};

/// In the folder of what is fetched ahead.
const AHEAD: &str = "downloads";
const MAX_LISTING_BYTES: u64 = 4 << 20;
const ARCHIVE_ENDINGS: [&str; 9] =
    [".tar", ".tar.gz", ".tgz", ".tar.xz", ".txz", ".tar.zst", ".tar.bz2", ".tbz", ".zip"];

/// The publisher's checksums do not cover a file.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct NoChecksum(String);

/// One version's file for one platform.
pub(super) struct Asset<'a> {
    pub request: &'a Request<'a>,
    pub source: &'a Download,
    pub platform: &'a Platform,
    version: Option<String>,
    pub url: String,
    /// For a file that was picked from a GitHub release.
    chosen: Option<Chosen>,
}

/// The filled version, or `None` if the installed version is the one wanted.
pub(super) fn stage(request: &Request<'_>, source: &Download) -> Result<Option<StoredVersion>> {
    if let Some(exact) = &source.exact {
        return stage_exact(request, source, exact);
    }
    if let Some(repository) = &source.github {
        return stage_release(request, source, repository);
    }
    let (host, log) = (request.cx.host, request.cx.log);
    let template = source.url.on(host.platform.arch).context("there is no download for this processor")?;
    let wanted = versions::wanted(request, &source.release(template))?;
    let asset_of = |version| Asset::at_url(request, source, &host.platform, version);
    let mut asset = asset_of(wanted.version.clone())?;
    if asset.version.is_none() && asset.pin().is_some() {
        request.newness.replace(Newness::Pinned);
    }
    if asset.is_installed() {
        return Ok(None);
    }
    let mut expected = asset.expected()?;
    if expected.is_none() && source.signature.is_none() && source.pin(&host.platform).is_some() {
        host.interrupt.check()?;
        let newest = asset.version.unwrap_or_default();
        let reason = format!("{newest} is out, but has no checksum to check it against, so it is not taken");
        log.notice(&reason);
        request.newness.replace(Newness::HeldBack(reason));
        asset = asset_of(source.version.clone())?;
        if asset.is_installed()
            || request.working().is_some_and(|manifest| manifest.declared == source.version)
        {
            return Ok(None);
        }
        expected = asset.expected()?;
    }
    if expected.is_none() && source.signature.is_none() && source.within.is_some() {
        let (name, version) = (printable(asset.name()), asset.version.as_deref().unwrap_or_default());
        request.note(format!(
            "{name} is unverified: neither the registry nor its publisher has a checksum for {version}"
        ));
    }
    fetch(&asset, expected, wanted)
}

/// Fetches the file that [`stage`] will want, if a checksum can show then that it is still the right one.
pub(super) fn fetch_ahead(request: &Request<'_>, source: &Download) -> Result<()> {
    let (host, log) = (request.cx.host, request.cx.log);
    // Asking GitHub twice for each release would use up its allowance.
    if source.github.is_some() || source.exact.is_some() {
        return Ok(());
    }
    let Some(template) = source.url.on(host.platform.arch) else { return Ok(()) };
    let version = versions::wanted(request, &source.release(template))?.version;
    let asset = Asset::at_url(request, source, &host.platform, version)?;
    let Some(expected) = asset.expected()? else { return Ok(()) };
    let name = &expected.checksum.to_string()[..32];
    if !request.store.cache.join(name).exists() {
        http::download(host, &asset.url, &host.ahead.open()?.join(AHEAD).join(name), Some(&expected), log)?;
    }
    Ok(())
}

fn stage_exact(request: &Request<'_>, source: &Download, exact: &Exact) -> Result<Option<StoredVersion>> {
    let platform = &request.cx.host.platform;
    let asset = Asset {
        request,
        source,
        platform,
        version: exact.version.clone(),
        url: source.url_of(exact, platform),
        chosen: source.github.as_ref().map(|it| Chosen::locked(request.tool, source, it, exact)),
    };
    let expected = Expected { checksum: exact.file.digest.clone(), pinned: true };
    fetch(&asset, Some(expected), Wanted { version: None, declared: source.version.clone(), channel: None })
}

fn stage_release(
    request: &Request<'_>,
    source: &Download,
    repository: &str,
) -> Result<Option<StoredVersion>> {
    let chosen = github::choose(request, source, repository)?;
    let (newest, digest) = (chosen.version.clone(), chosen.digest.clone());
    let asked_alike = request.working().filter(|manifest| manifest.declared == source.version);
    if asked_alike.and_then(|it| it.version.as_ref()).is_some_and(|it| version::compare(it, &newest).is_gt())
    {
        let reason = format!("the latest release, {newest}, is older than the one installed");
        request.newness.replace(Newness::HeldBack(reason));
        return Ok(None);
    }
    let asset = Asset::of_release(request, source, &request.cx.host.platform, chosen);
    // The files under a tag such as `nightly` are replaced.
    let is_replaced =
        request.working().zip(digest).is_some_and(|(it, digest)| it.content != digest.to_string());
    if asset.is_installed() && (!is_replaced || source.checksums.is_some()) {
        return Ok(None);
    }
    let expected = asset.expected()?;
    if expected.is_none() && source.signature.is_none() {
        let name = printable(asset.name());
        request.note(format!("{name} is unverified: its release has no digest and no checksum for it"));
    }
    fetch(&asset, expected, Wanted { version: None, declared: source.version.clone(), channel: None })
}

fn fetch(asset: &Asset<'_>, expected: Option<Expected>, wanted: Wanted) -> Result<Option<StoredVersion>> {
    let Asset { request, source, .. } = asset;
    let (host, log) = (request.cx.host, request.cx.log);
    let recipe = asset.recipe();
    let same_recipe = request.working().filter(|manifest| manifest.recipe == recipe);
    if expected.is_none()
        && let Some(etag) = same_recipe.and_then(|manifest| manifest.etag.as_ref())
        && http::etag(host, &asset.url, log)?.as_ref() == Some(etag)
    {
        return Ok(None);
    }

    let key = expected.as_ref().map_or(digest(asset.url.as_bytes()), |it| it.checksum.to_string());
    let file = request.store.cache.join(&key[..32]);
    if let Some(Exact { copy: Some(copy), file: locked, .. }) = &source.exact {
        // What is checked and used is our own copy, since the bundle may change meanwhile.
        files::copy_atomic(copy, &file).with_context(|| format!("cannot copy {}", copy.display()))?;
        let checked = locked.digest.check(&file, &host.interrupt);
        checked.with_context(|| format!("{} has changed", copy.display()))?;
    }
    if let Some(ahead) = host.ahead.folder() {
        http::take_over(&ahead.join(AHEAD).join(&key[..32]), &file);
    }
    let etag = http::download(host, &asset.url, &file, expected.as_ref(), log)?;
    let manifest = Manifest {
        version: asset.version.clone(),
        declared: wanted.declared,
        channel: wanted.channel,
        content: match &expected {
            Some(expected) => expected.checksum.to_string(),
            None => Checksum::of(&file, &host.interrupt)?.to_string(),
        },
        cached: expected.as_ref().map(|_| key[..32].to_owned()),
        installer: source.installer,
        exports: Vec::new(),
        recipe,
        etag,
    };
    let stored = match same_recipe {
        Some(installed) if installed.content == manifest.content => Ok(None),
        _ => asset.unpack(&file, manifest).map(Some),
    };
    // Only a checksum can tell later that a cached file is still the right one.
    if expected.is_none() || stored.is_err() {
        let _ = files::remove_file(&file);
    }
    stored
}

impl<'a> Asset<'a> {
    pub fn at_url(
        request: &'a Request<'a>,
        source: &'a Download,
        platform: &'a Platform,
        version: Option<String>,
    ) -> Result<Self> {
        let template = source.url.on(platform.arch).context("there is no download for this processor")?;
        let url = source.fill(template, platform, version.as_deref());
        Ok(Self { request, source, platform, version, url, chosen: None })
    }

    pub fn of_release(
        request: &'a Request<'a>,
        source: &'a Download,
        platform: &'a Platform,
        chosen: Chosen,
    ) -> Self {
        let (version, url) = (Some(chosen.version.clone()), chosen.url.clone());
        Self { request, source, platform, version, url, chosen: Some(chosen) }
    }

    fn name(&self) -> &str {
        self.chosen.as_ref().map_or(file_name(&self.url), |chosen| &chosen.name)
    }

    pub fn fill(&self, template: &str) -> String {
        let filled = self.source.fill(template, self.platform, self.version.as_deref());
        placeholder::fill(&filled, &[("url", &self.url)])
    }

    fn layout(&self) -> Layout<'_> {
        let Download { bin, fonts, library, .. } = self.source;
        Layout { bin: bin.as_ref(), fonts: fonts.as_deref(), library: library.as_ref() }
    }

    fn recipe(&self) -> String {
        digest(format!("{} {:?} {:?}", self.url, self.source.commands, self.layout()).as_bytes())
    }

    fn pin(&self) -> Option<Checksum> {
        let applies = self.source.version.is_none() || self.version == self.source.version;
        if applies { self.source.pin(self.platform) } else { None }
    }

    /// Without a version or a pin, only the server can tell.
    fn is_installed(&self) -> bool {
        self.request.working().is_some_and(|manifest| {
            let same_content =
                self.pin().map_or(self.version.is_some(), |pin| pin.to_string() == manifest.content);
            same_content && manifest.version == self.version && manifest.recipe == self.recipe()
        })
    }

    fn entry(&self, entries: &ByFile, kind: &str) -> Result<String> {
        let name = self.name();
        entries
            .for_file(name, |text| self.fill(text))
            .ok_or_else(|| NoChecksum(format!("no {kind} is listed for `{name}`")).into())
    }

    pub fn expected(&self) -> Result<Option<Expected>> {
        let (cx, name) = (self.request.cx, self.name());
        if let Some(checksum) = self.pin() {
            return Ok(Some(Expected { checksum, pinned: true }));
        }
        let Some(checksums) = &self.source.checksums else {
            if let Some(chosen) = &self.chosen {
                return Ok(self.published(chosen)?.map(|checksum| Expected { checksum, pinned: false }));
            }
            let wants_a_digest = self.source.pin(self.platform).is_some() || self.source.within.is_some();
            let (Some((repository, tag)), true) = (github_release(&self.url), wants_a_digest) else {
                return Ok(None);
            };
            let digest = versions::github_digest(cx, repository, tag, name);
            return Ok(digest.map(|checksum| Expected { checksum, pinned: false }));
        };
        let entry = self.entry(checksums, "checksum")?;
        if let Some(checksum) = Checksum::parse(&entry) {
            return Ok(Some(Expected { checksum, pinned: true }));
        }
        match self.listed_at(&entry)? {
            Some(checksum) => Ok(Some(Expected { checksum, pinned: false })),
            None => bail!(NoChecksum(format!("{} has no checksum for `{name}`", Url::new(&entry)))),
        }
    }

    /// GitHub's digest, or else what the first of the release's checksum files to list it says.
    fn published(&self, chosen: &Chosen) -> Result<Option<Checksum>> {
        let mut listed = chosen.checksum_lists.iter().filter_map(|url| self.listed_at(url).transpose());
        chosen.digest.clone().map(Ok).or_else(|| listed.next()).transpose()
    }

    fn listed_at(&self, url: &str) -> Result<Option<Checksum>> {
        let (cx, place) = (self.request.cx, Url::new(url).to_string());
        let listing = http::get(cx.host, url, MAX_LISTING_BYTES, cx.log).context("no checksum can be had")?;
        let checksum = Checksum::listed(&decode(&place, &listing).unwrap_or_default(), self.name());
        if checksum.is_none() && archive::starts_like_html(&listing) {
            bail!("{place} is an HTML page, not a checksum file");
        }
        Ok(checksum)
    }

    pub fn check_signature(&self, file: &Path) -> Result<()> {
        let Some(signatures) = &self.source.signature else { return Ok(()) };
        signature::check(self.request.cx, file, &self.entry(signatures, "signature")?, &self.source.keys)
    }

    fn unpack(&self, file: &Path, manifest: Manifest) -> Result<StoredVersion> {
        let (request, name) = (self.request, self.name());
        // A locked digest is of a file whose signature was good.
        if self.source.exact.is_none() {
            self.check_signature(file)?;
        }
        let mut stored = request.store.new_version(manifest)?;
        let mut bare = None;
        if let Some(kind) = self.source.installer {
            stored.manifest.exports = installer::install(request, kind, file, &stored)?;
            if self.source.bin.is_none() {
                return Ok(stored);
            }
        } else {
            let bare_name = self.bare_name();
            let unpacked = archive::unpack(file, &stored.files(), &bare_name, &request.cx.host.interrupt);
            if unpacked.with_context(|| format!("cannot unpack {name}"))? == Unpacked::Bare {
                if ARCHIVE_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
                    bail!("{name} is not an archive, whatever its name says");
                }
                bare = Some(stored.files().join(bare_name));
            }
        }
        let fill = |text: &String| self.source.fill(text, &request.cx.host.platform, self.version.as_deref());
        let commands = self.source.commands.iter().map(fill);
        build::run_commands(request.cx, commands, &stored.files(), &stored, &[("url", &self.url)])?;
        let exports = self.exports(&stored, bare.as_deref())?;
        stored.manifest.exports.extend(exports);
        Ok(stored)
    }

    /// The release's file, unless only its fonts or its library are wanted.
    pub fn chosen_for_programs(&self) -> Option<&Chosen> {
        let Download { bin, fonts, library, .. } = self.source;
        if bin.is_some() || (fonts.is_none() && library.is_none()) { self.chosen.as_ref() } else { None }
    }

    fn exports(&self, stored: &StoredVersion, bare: Option<&Path>) -> Result<Vec<Export>> {
        let (layout, fill) = (self.layout(), |text: &str| self.fill(text));
        let Some(chosen) = self.chosen_for_programs() else {
            return layout.exports(self.request, stored, bare, fill);
        };
        let programs = github::exports(self.request, stored, chosen, layout.bin, bare.is_some(), fill)?;
        let rest = Layout { bin: Some(&Bins::List(Vec::new())), ..layout }.exports(
            self.request,
            stored,
            bare,
            fill,
        )?;
        Ok([programs, rest].concat())
    }

    /// A program is named after its command; a font or a library keeps the name that it came with.
    fn bare_name(&self) -> String {
        let command = match &self.source.bin {
            Some(bins) => bins.commands().first().map(|(command, _)| self.fill(command)),
            None if self.source.fonts.is_some() || self.source.library.is_some() => None,
            None => Some(match &self.chosen {
                Some(chosen) => chosen.names[0].clone(),
                None => self.request.tool.to_owned(),
            }),
        };
        match command {
            Some(command)
                if self.request.cx.host.is_windows() && !files::is_executable(Path::new(&command)) =>
            {
                format!("{command}.exe")
            }
            Some(command) => command,
            None => file_name(&self.url).to_owned(),
        }
    }
}
