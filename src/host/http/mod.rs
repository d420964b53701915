//! The one downloader.

mod checksum;
mod exchange;
mod retry;
mod route;
mod token;

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};

use exchange::{Request, Response};
pub use retry::status_of;
use retry::{Failure, with_retries};
pub use route::{is_loopback, is_web, mirrored};
pub use token::{Token, github_token};

use super::{Host, Log};
use crate::base::{Checksum, Url};

const MAX_DOWNLOAD_BYTES: u64 = 16 << 30;
const PROGRESS_EVERY: Duration = Duration::from_millis(50);

/// What a download must turn out to be.
#[derive(Debug, Clone)]
pub struct Expected {
    pub checksum: Checksum,
    /// The checksum did not come over the network, so plain http is safe.
    pub pinned: bool,
}

/// The body of `url`, which may be at most `limit` bytes.
pub fn get(host: &Host, url: &str, limit: u64, log: &Log) -> Result<Vec<u8>> {
    get_as(host, url, None, limit, log)
}

/// The same, with `token` for as long as the request stays on the token's own host.
pub fn get_as(host: &Host, url: &str, token: Option<Token<'_>>, limit: u64, log: &Log) -> Result<Vec<u8>> {
    with_retries(host, url, log, || {
        let mut response = Request { token, ..Request::new(url) }.send(host)?.success()?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk()? {
            body.extend(chunk);
            if response.length.unwrap_or(0).max(body.len() as u64) > limit {
                return Err(too_large(limit));
            }
        }
        Ok(body)
    })
}

/// The first address that `url` redirects to and that `wanted` accepts. It is not fetched.
pub fn redirect(host: &Host, url: &str, wanted: fn(&str) -> bool, log: &Log) -> Result<String> {
    with_retries(host, url, log, || {
        let response = Request { stop_at: Some(wanted), ..Request::new(url) }.send(host)?;
        match response.location.clone() {
            Some(location) => Ok(location),
            None => response.success().and(Err(anyhow!("the server gave no redirect").into())),
        }
    })
}

/// The server's strong `ETag` for `url`, which changes whenever the file does.
pub fn etag(host: &Host, url: &str, log: &Log) -> Result<Option<String>> {
    with_retries(host, url, log, || Ok(Request::new(url).send(host)?.success()?.etag))
}

/// Fetches `url` to `path`, which appears only once it is whole and checked. A file already there
/// that passes the check is kept, and what an earlier try left is resumed. Returns the `ETag`.
pub fn download(
    host: &Host,
    url: &str,
    path: &Path,
    expected: Option<&Expected>,
    log: &Log,
) -> Result<Option<String>> {
    if expected.is_some_and(|expected| expected.checksum.check(path, &host.interrupt).is_ok()) {
        log.line(&format!("{} is in the cache", Url::new(url)));
        return Ok(None);
    }
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let partial = Partial::of(path);
    let etag = with_retries(host, url, log, || {
        let offset = partial.resumable_length(expected.is_some());
        let mut request = Request { pinned: expected.is_some_and(|it| it.pinned), ..Request::new(url) };
        if offset > 0 {
            request.resume = Some((offset, fs::read_to_string(&partial.etag).ok()));
        }
        let response = request.send(host)?;
        if offset > 0 && (response.status == 416 || ![0, offset].contains(&response.offset)) {
            partial.discard();
            return Err(Failure::transient("the server could not resume the download"));
        }
        let mut response = response.success()?;
        partial.receive(&mut response, log)?;
        let Some(Err(wrong)) = expected.map(|it| it.checksum.check(&partial.body, &host.interrupt)) else {
            return Ok(response.etag);
        };
        host.interrupt.check().map_err(anyhow::Error::from)?;
        let is_page = super::archive::is_web_page(&partial.body);
        partial.discard();
        Err(match response.offset {
            _ if is_page => wrong.context(super::archive::WEB_PAGE).into(),
            0 => wrong.into(),
            _ => Failure::transient("the resumed download has the wrong checksum"),
        })
    })?;
    fs::rename(&partial.body, path).with_context(|| format!("cannot write {}", path.display()))?;
    partial.discard();
    Ok(etag)
}

/// Moves a download to `path`, finished or not, for [`download`] to check or to finish there.
pub fn take_over(from: &Path, path: &Path) {
    let (begun, partial) = (Partial::of(from), Partial::of(path));
    for (from, to) in [(from, path), (&begun.body, &partial.body), (&begun.etag, &partial.etag)] {
        if from.exists() {
            let _ = super::files::create_parent(to).and_then(|()| fs::rename(from, to));
        }
    }
}

fn too_large(limit: u64) -> Failure {
    anyhow!("it is larger than the limit of {}", indicatif::HumanBytes(limit)).into()
}

/// A download under way, and the `ETag` of the file that it is part of.
struct Partial {
    body: PathBuf,
    etag: PathBuf,
}

impl Partial {
    fn of(path: &Path) -> Self {
        Self { body: path.with_added_extension("part"), etag: path.with_added_extension("etag") }
    }

    /// Without a checksum or an `ETag`, halves of two different files could be joined unnoticed.
    fn resumable_length(&self, will_be_checked: bool) -> u64 {
        let length = fs::metadata(&self.body).map_or(0, |file| file.len());
        if will_be_checked || self.etag.exists() { length } else { 0 }
    }

    fn discard(&self) {
        let _ = fs::remove_file(&self.body);
        let _ = fs::remove_file(&self.etag);
    }

    fn receive(&self, response: &mut Response, log: &Log) -> Result<(), Failure> {
        let cannot_write = |error: std::io::Error| {
            // Most likely the disk is full, and this gives the room back.
            self.discard();
            anyhow!("cannot write {}: {error}", self.body.display())
        };
        if response.offset == 0 {
            self.discard();
            if let Some(etag) = &response.etag {
                fs::write(&self.etag, etag).map_err(cannot_write)?;
            }
        }
        let mut file = OpenOptions::new().append(true).create(true).open(&self.body).map_err(cannot_write)?;
        let total = response.length.map(|length| length.saturating_add(response.offset));
        let (mut done, mut reported) = (response.offset, Instant::now());
        log.download(done, total);
        while let Some(chunk) = response.chunk().map_err(|it| Failure { received: done, ..it })? {
            done += chunk.len() as u64;
            if total.unwrap_or(0).max(done) > MAX_DOWNLOAD_BYTES {
                self.discard();
                return Err(too_large(MAX_DOWNLOAD_BYTES));
            }
            file.write_all(&chunk).map_err(cannot_write)?;
            if reported.elapsed() > PROGRESS_EVERY {
                reported = Instant::now();
                log.download(done, total);
            }
        }
        log.download(done, Some(done));
        Ok(())
    }
}
