//! Which version of a download or a build a `NAME@VERSION` stands for.

use anyhow::Result;

use super::versions::{self, Wanted};
use super::{Newness, NoBuild, Request, github};
use crate::base::version::Version;
use crate::catalog::download::github::is_whole_version;
use crate::catalog::download::{Latest, Release};
use crate::catalog::{Download, Pin};
use crate::host::http;

/// As without a pin, an install takes the registry's own version if that will do, and an update looks further.
pub(super) fn wanted(request: &Request<'_>, release: &Release, pin: &Pin) -> Result<Wanted> {
    let declared = release.version.clone();
    let working = request.working().and_then(|manifest| manifest.version.clone());
    let mut known: Vec<String> = declared.iter().cloned().chain(working).collect();
    if !is_whole_version(pin.as_ref()) && (request.updating || declared.is_none()) {
        match newest_under(request, release, pin)? {
            Some(newest) => known.push(newest),
            None if request.working().is_none() => {}
            None => {
                let reason = format!("its publisher cannot be asked for the newest version under {pin}");
                request.newness.replace(Newness::HeldBack(reason));
            }
        }
    }
    let best = known.into_iter().filter(|it| pin.accepts(it)).max_by_key(|it| Version::of(it));
    Ok(Wanted { version: best.or_else(|| Some(pin.to_string())), declared, channel: None })
}

/// Only GitHub lists its releases. Any other publisher names its latest, which may be beyond the pin.
fn newest_under(request: &Request<'_>, release: &Release, pin: &Pin) -> Result<Option<String>> {
    match release.latest() {
        Some(Latest::GitHub(repository)) => {
            let (version, within) = (Some(pin.to_string()), Some(pin.clone()));
            let source = Download { version, within, tag: release.tag.clone(), ..Download::default() };
            let tag = github::find_release(request.cx, &source, repository)?.tag;
            versions::in_tag(release, &tag).map(Some)
        }
        Some(latest) => {
            let newest = versions::newest(request.cx, release, latest, Release::DEFAULT_CHANNEL)?;
            Ok(Some(newest).filter(|it| pin.accepts(it)))
        }
        None => Ok(None),
    }
}

/// Lets `source` give way to the next, if `error` means that the version asked for does not exist.
pub(super) fn as_lacking(source: &Download, error: anyhow::Error) -> anyhow::Error {
    match &source.within {
        Some(pin) if source.version.is_none() && http::status_of(&error) == Some(404) => {
            NoBuild(format!("the download has no version {pin}: {error:#}")).into()
        }
        _ => error,
    }
}
