//! The one downloader.

use anyhow::{Result, bail};

use super::{Host, Log};

/// The body of `url`, which may be at most `limit` bytes.
pub fn get(_host: &Host, url: &str, _limit: u64, _log: &Log) -> Result<Vec<u8>> {
    bail!("cannot fetch {url}: downloads are not supported yet")
}
