//! Whether something newer is out than what the store holds. Nothing is downloaded.

use std::cell::RefCell;

use anyhow::{Context as _, Result, bail};

use super::tool_store::{Manifest, ToolStore};
use super::{Newness, Request, github, versions};
use crate::base::version;
use crate::catalog::download::github::version_in_tag;
use crate::catalog::{Download, Stored};
use crate::host::http;
use crate::sources::{Context, Newer};

/// Stands for the version of a download that has none.
const NEW_FILE: &str = "a new file";

pub fn newer(cx: &Context<'_>, tool: &str, source: &Stored) -> Newer {
    let store = ToolStore::of(cx.host, tool);
    let installed = store.current().context("botstrap has no copy of it")?.manifest;
    let request = Request {
        cx,
        tool,
        store: &store,
        installed: Some(&installed),
        updating: true,
        newness: RefCell::default(),
        notes: RefCell::default(),
    };
    let newest = match source {
        Stored::Download(source @ Download { github: Some(repository), .. }) => {
            latest_release(&request, source, repository, &installed)?
        }
        Stored::Download(source) => {
            let url =
                source.url.on(cx.host.platform.arch).context("there is no download for this processor")?;
            match versions::wanted(&request, &source.release(url))?.version {
                Some(version) => version,
                None => return new_file(cx, source, url, &installed),
            }
        }
        Stored::Build(source) => {
            versions::wanted(&request, &source.release())?.version.context("its build names no version")?
        }
    };
    if installed.version.as_ref().is_none_or(|it| version::compare(&newest, it).is_gt()) {
        return Ok(Some(newest));
    }
    match request.newness.take() {
        Newness::Newest => Ok(None),
        Newness::Pinned => bail!("the registry names its version, and no way to look for another"),
        Newness::HeldBack(reason) => bail!(reason),
    }
}

/// The web page has no quota, so the API is asked only about a release that is new.
fn latest_release(
    request: &Request<'_>,
    source: &Download,
    repository: &str,
    installed: &Manifest,
) -> Result<String> {
    if source.version.is_none()
        && let Some(version) = &installed.version
        && let Ok(tag) = github::latest_tag(request.cx, repository)
        && version_in_tag(&tag, source.tag.as_deref()) == Some(version)
    {
        return Ok(version.clone());
    }
    Ok(github::choose(request, source, repository)?.version)
}

fn new_file(cx: &Context<'_>, source: &Download, url: &str, installed: &Manifest) -> Newer {
    let has_changed = match source.pin(&cx.host.platform) {
        Some(digest) => digest.to_string() != installed.content,
        None => {
            let etag = http::etag(cx.host, &source.fill(url, &cx.host.platform, None), cx.log)?;
            let both = etag.as_ref().zip(installed.etag.as_ref());
            both.map(|(now, then)| now != then)
                .context("its URL has no version, and its server gives no ETag")?
        }
    };
    Ok(has_changed.then(|| NEW_FILE.to_owned()))
}
