//! Reads releases from GitHub's web pages, which unlike its API have no hourly quota.

use anyhow::{Result, ensure};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::release::{File, Release};
use crate::host::http;
use crate::sources::Context;

const MAX_PAGE_BYTES: u64 = 16 << 20;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_').remove(b'/');

pub fn latest_tag(cx: &Context<'_>, repository: &str) -> Result<String> {
    let url = format!("https://github.com/{repository}/releases/latest");
    let location = http::redirect(cx.host, &url, |location| location.contains("/releases/tag/"), cx.log)?;
    Ok(decoded(location.split_once("/releases/tag/").map_or("", |(_, tag)| tag)))
}

/// The list of files that a release's page loads.
pub fn release(cx: &Context<'_>, repository: &str, tag: &str) -> Result<Release> {
    let url = format!("https://github.com/{repository}/releases/expanded_assets/{}", in_a_path(tag));
    let files = files_in(&String::from_utf8_lossy(&http::get(cx.host, &url, MAX_PAGE_BYTES, cx.log)?));
    ensure!(!files.is_empty(), "{url} lists no files");
    Ok(Release { tag: tag.to_owned(), files, ..Release::default() })
}

/// A file's digest stands between its link and the next one.
fn files_in(page: &str) -> Vec<File> {
    let file = |after_link: &str| {
        let (path, rest) = after_link.split_once('"')?;
        let (_, name) = path.split_once("/releases/download/")?.1.rsplit_once('/')?;
        let digest = rest.split_once("value=\"sha256:").and_then(|(_, rest)| rest.split('"').next());
        let url = format!("https://github.com/{path}");
        Some(File { name: decoded(name), url, digest: digest.map(str::to_owned) })
    };
    page.split("href=\"/").skip(1).filter_map(file).collect()
}

pub fn in_a_path(tag: &str) -> String {
    utf8_percent_encode(tag, ESCAPED).to_string()
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}
