//! Fetches a `download:`, checks it, and fills a slot with it.

use std::fs;
use std::path::Path;

use anyhow::{Context as _, Result, bail};

use super::layout::{self, Layout};
use super::shelf::{Record, Slot};
use super::{Job, Newness, build, installer, signature, versions};
use crate::base::{decode, digest};
use crate::catalog::Download;
use crate::catalog::download::{ByFile, file_name, github_release};
use crate::host::archive::{self, Unpacked};
use crate::host::http::{self, Checksum, Expected};

const MAX_LISTING_BYTES: u64 = 4 << 20;
const ARCHIVE_ENDINGS: [&str; 9] =
    [".tar", ".tar.gz", ".tgz", ".tar.xz", ".txz", ".tar.zst", ".tar.bz2", ".tbz", ".zip"];

/// One version's file.
struct Asset<'a> {
    job: &'a Job<'a>,
    source: &'a Download,
    version: Option<String>,
    url: String,
}

/// The filled slot, or `None` if the installed version is the one wanted.
pub(super) fn stage(job: &Job<'_>, source: &Download) -> Result<Option<Slot>> {
    let (host, log) = (job.cx.host, job.cx.log);
    let template = source.url.on(host.platform.arch).context("there is no download for this processor")?;
    let wanted = versions::wanted(job, &source.release(template))?;
    let asset_of = |version: Option<String>| Asset {
        job,
        source,
        url: source.fill(template, &host.platform, version.as_deref()),
        version,
    };
    let mut asset = asset_of(wanted.version);
    if asset.is_installed() {
        return Ok(None);
    }
    let mut expected = asset.expected()?;
    if expected.is_none() && source.signature.is_none() && source.pin(&host.platform).is_some() {
        host.interrupt.check()?;
        let newest = asset.version.unwrap_or_default();
        let reason = format!("{newest} is out, but has no checksum to check it against, so it is not taken");
        log.notice(&reason);
        job.newness.replace(Newness::HeldBack(reason));
        asset = asset_of(source.version.clone());
        if asset.is_installed() || job.working().is_some_and(|record| record.declared == source.version) {
            return Ok(None);
        }
        expected = asset.expected()?;
    }
    let recipe = asset.recipe();
    let same_recipe = job.working().filter(|record| record.recipe == recipe);
    if let Some(etag) = same_recipe.and_then(|record| record.etag.as_ref()).filter(|_| expected.is_none())
        && http::etag(host, &asset.url, log)?.as_ref() == Some(etag)
    {
        return Ok(None);
    }

    let key = expected.as_ref().map_or(digest(asset.url.as_bytes()), |it| it.checksum.to_string());
    let file = job.shelf.cache.join(&key[..32]);
    let etag = http::download(host, &asset.url, &file, expected.as_ref(), log)?;
    let record = Record {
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
    let slot = match same_recipe {
        Some(installed) if installed.content == record.content => Ok(None),
        _ => asset.fill_slot(&file, record).map(Some),
    };
    // Only a checksum can tell later that a cached file is still the right one.
    if expected.is_none() || slot.is_err() {
        let _ = fs::remove_file(&file);
    }
    slot
}

impl Asset<'_> {
    fn fill(&self, template: &str) -> String {
        let filled = self.source.fill(template, &self.job.cx.host.platform, self.version.as_deref());
        filled.replace("{url}", &self.url)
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
        self.source.pin(&self.job.cx.host.platform).filter(|_| applies)
    }

    /// Without a version or a pin, only the server can tell.
    fn is_installed(&self) -> bool {
        self.job.working().is_some_and(|record| {
            let same_content =
                self.pin().map_or(self.version.is_some(), |pin| pin.to_string() == record.content);
            same_content && record.version == self.version && record.recipe == self.recipe()
        })
    }

    fn entry(&self, entries: &ByFile, kind: &str) -> Result<String> {
        let name = file_name(&self.url);
        entries
            .for_file(name, |text| self.fill(text))
            .with_context(|| format!("no {kind} is listed for `{name}`"))
    }

    fn expected(&self) -> Result<Option<Expected>> {
        let (cx, name) = (self.job.cx, file_name(&self.url));
        if let Some(checksum) = self.pin() {
            return Ok(Some(Expected { checksum, pinned: true }));
        }
        let Some(checksums) = &self.source.checksums else {
            let release = github_release(&self.url).filter(|_| self.source.pin(&cx.host.platform).is_some());
            let digest =
                release.and_then(|(repository, tag)| versions::github_digest(cx, repository, tag, name));
            return Ok(digest.map(|checksum| Expected { checksum, pinned: false }));
        };
        let entry = self.entry(checksums, "checksum")?;
        if let Some(checksum) = Checksum::parse(&entry) {
            return Ok(Some(Expected { checksum, pinned: true }));
        }
        let listing =
            http::get(cx.host, &entry, MAX_LISTING_BYTES, cx.log).context("no checksum can be had")?;
        let place = http::without_credentials(&entry);
        match Checksum::listed(&decode(&place, &listing).unwrap_or_default(), name) {
            Some(checksum) => Ok(Some(Expected { checksum, pinned: false })),
            None if archive::starts_like_html(&listing) => {
                bail!("{place} is an HTML page, not a checksum file")
            }
            None => bail!("{place} has no checksum for `{name}`"),
        }
    }

    fn fill_slot(&self, file: &Path, record: Record) -> Result<Slot> {
        let (job, name) = (self.job, file_name(&self.url));
        if let Some(signatures) = &self.source.signature {
            signature::check(job.cx, file, &self.entry(signatures, "signature")?, &self.source.keys)?;
        }
        let mut slot = job.shelf.new_slot(record)?;
        let mut bare = None;
        if let Some(kind) = self.source.installer {
            slot.record.exports = installer::install(job, kind, file, &slot)?;
            if self.source.bin.is_none() {
                return Ok(slot);
            }
        } else {
            let bare_name = self.bare_name();
            let unpacked = archive::unpack(file, &slot.files(), &bare_name, &job.cx.host.interrupt);
            if unpacked.with_context(|| format!("cannot unpack {name}"))? == Unpacked::Bare {
                if ARCHIVE_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
                    bail!("{name} is not an archive, whatever its name says");
                }
                bare = Some(slot.files().join(bare_name));
            }
        }
        build::run_commands(job.cx, &self.source.commands, &slot.files(), &slot, |text| self.fill(text))?;
        let exports = self.layout().exports(job, &slot, bare.as_deref(), |text| self.fill(text))?;
        slot.record.exports.extend(exports);
        Ok(slot)
    }

    /// A program is named after its command; a font or a library keeps the name that it came with.
    fn bare_name(&self) -> String {
        let command = match &self.source.bin {
            Some(bins) => bins.commands().first().map(|(command, _)| self.fill(command)),
            None => Some(self.job.tool.to_owned())
                .filter(|_| self.source.fonts.is_none() && self.source.library.is_none()),
        };
        match command {
            Some(command) if cfg!(windows) && !layout::is_executable(Path::new(&command)) => {
                format!("{command}.exe")
            }
            Some(command) => command,
            None => file_name(&self.url).to_owned(),
        }
    }
}
