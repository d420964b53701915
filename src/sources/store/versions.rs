//! Asks forges and publishers for their newest version.

use anyhow::{Context as _, Result, anyhow, bail};
use serde_json::Value;

use super::{Newness, Request, github};
use crate::base::{Checksum, Url, version};
use crate::catalog::download::{Latest, Release, check_version};
use crate::host::http;
use crate::host::{Interrupted, archive};
use crate::sources::Context;

const MAX_ANSWER_BYTES: u64 = 4 << 20;

/// The version to install, and how it was come by.
pub(super) struct Wanted {
    pub version: Option<String>,
    /// The version that the registry names.
    pub declared: Option<String>,
    pub channel: Option<String>,
}

pub(super) fn wanted(request: &Request<'_>, release: &Release) -> Result<Wanted> {
    if let Some(pin) = &release.within {
        return super::pinned::wanted(request, release, pin);
    }
    let channel = channel(request, release)?;
    let name = channel.as_deref().unwrap_or(Release::DEFAULT_CHANNEL);
    let in_channel =
        if channel.is_some() || release.version.is_none() { release.in_channel(name) } else { None };
    let release = in_channel.as_ref().unwrap_or(release);
    let declared = release.version.clone();
    let working =
        request.working().filter(|manifest| manifest.declared == declared && manifest.channel == channel);
    let has = |version: &String| request.working().is_some_and(|it| it.version.as_ref() == Some(version));
    let version = match (release.latest(), &declared) {
        (Some(latest), None) => Some(newest(request.cx, release, latest, name)?),
        (Some(latest), Some(declared)) if request.updating => match newest(request.cx, release, latest, name)
        {
            Ok(newest) => {
                // A release that was withdrawn is no reason to go back.
                let installed = working.and_then(|manifest| manifest.version.clone());
                let known = [declared.clone()].into_iter().chain(installed);
                let best = known.max_by(|left, right| version::compare(left, right));
                Some(
                    best.filter(|best| version::compare(best, &newest).is_gt() || same(best, &newest))
                        .unwrap_or(newest),
                )
            }
            Err(error) if working.is_some() || has(declared) || error.is::<Interrupted>() => {
                return Err(error);
            }
            Err(error) => {
                request.cx.log.notice(&format!("{error:#}; taking {declared} from the registry"));
                request.newness.replace(Newness::HeldBack(format!("{error:#}")));
                Some(declared.clone())
            }
        },
        (None, Some(_)) => {
            request.newness.replace(Newness::Pinned);
            declared.clone()
        }
        _ => declared.clone(),
    };
    version.iter().try_for_each(|version| check_version(version)).map_err(|cause| anyhow!(cause))?;
    Ok(Wanted { version, declared, channel })
}

fn same(left: &str, right: &str) -> bool {
    left.trim_start_matches('v') == right.trim_start_matches('v')
}

/// The channel asked for now, or else the one that the tool was installed from.
fn channel(request: &Request<'_>, release: &Release) -> Result<Option<String>> {
    let is_known = |name: &&str| release.channels.contains_key(*name);
    if release.channels.is_empty() {
        return Ok(None);
    }
    let asked = request.cx.host.env.get("BOTSTRAP_CHANNEL");
    if let Some(name) = asked.filter(|name| !is_known(name) && *name != Release::DEFAULT_CHANNEL) {
        let known: Vec<&str> = release.channels.keys().map(String::as_str).collect();
        bail!("there is no channel `{name}`, only `{}`", known.join("`, `"));
    }
    let name = asked.or(request.installed.and_then(|manifest| manifest.channel.as_deref())).filter(is_known);
    Ok(name.filter(|name| *name != Release::DEFAULT_CHANNEL).map(str::to_owned))
}

pub(super) fn newest(
    cx: &Context<'_>,
    release: &Release,
    latest: Latest<'_>,
    channel: &str,
) -> Result<String> {
    let ask = |url: String| announced(cx, &url, channel);
    let tag = match latest {
        Latest::GitHub(path) => {
            or_else(github::latest_tag(cx, path), || Ok(github::latest_release(cx, path)?.tag))
        }
        Latest::GitLab(path) => {
            ask(format!("https://gitlab.com/api/v4/projects/{}/releases", path.replace('/', "%2F")))
        }
        Latest::Codeberg(path) => ask(format!("https://codeberg.org/api/v1/repos/{path}/releases/latest")),
        Latest::Url(url) => ask(url.to_owned()),
    };
    in_tag(release, &tag.context("cannot find the latest version")?)
}

pub(super) fn in_tag(release: &Release, tag: &str) -> Result<String> {
    let version = release.version_in(tag);
    check_version(version).map_err(|cause| anyhow!("the server's latest version is refused: {cause}"))?;
    Ok(version.to_owned())
}

/// Tries `second` after `first` has failed, and reports the first failure if both do.
fn or_else(first: Result<String>, second: impl FnOnce() -> Result<String>) -> Result<String> {
    first.or_else(|error| second().map_err(|later| if later.is::<Interrupted>() { later } else { error }))
}

fn announced(cx: &Context<'_>, url: &str, channel: &str) -> Result<String> {
    let answer = http::get(cx.host, url, MAX_ANSWER_BYTES, cx.log)?;
    let url = Url::new(url);
    if archive::starts_like_html(&answer) {
        bail!("{url} answers with an HTML page in place of a version");
    }
    version_in(&String::from_utf8_lossy(&answer), channel)
        .with_context(|| format!("{url} names no version for the channel `{channel}`"))
}

fn version_in(answer: &str, channel: &str) -> Option<String> {
    let answer = answer.trim_start_matches('\u{feff}').trim();
    if !answer.starts_with(['{', '[', '"']) {
        return Some(answer.to_owned());
    }
    let json: Value = serde_json::from_str(answer).ok()?;
    let found = match &json {
        Value::Array(releases) => releases.iter().find(|it| is_stable(it)).map(|it| &it["tag_name"])?,
        Value::String(_) => &json,
        _ if json["versions"].is_object() => &json["versions"][channel],
        _ => [
            &json["latest"][channel]["tag"],
            &json["latest"]["production"]["tag"],
            &json["tag_name"],
            &json["version"],
        ]
        .into_iter()
        .find(|value| value.is_string())?,
    };
    found.as_str().map(str::to_owned)
}

/// GitLab has no flag for a pre-release, so the tag must tell.
fn is_stable(release: &Value) -> bool {
    let tag = release["tag_name"].as_str().unwrap_or_default().to_lowercase();
    let mut words = tag.split(|c: char| !c.is_ascii_alphabetic());
    release["upcoming_release"] != true
        && !words.any(|word| ["alpha", "beta", "rc", "pre", "dev"].contains(&word))
}

/// The digest that GitHub took when `file` was uploaded to a release.
pub(super) fn github_digest(cx: &Context<'_>, repository: &str, tag: &str, file: &str) -> Option<Checksum> {
    let release = github::release_by_tag(cx, repository, tag).ok()?;
    Checksum::parse(release.files.iter().find(|it| it.name == file)?.digest.as_deref()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_of_answer_gives_its_version() {
        let stable = |answer| version_in(answer, "stable");
        assert_eq!(stable("1.10\r\n").unwrap(), "1.10");
        assert_eq!(stable(r#"{"latest": {"production": {"tag": "v3"}}}"#).unwrap(), "v3");
        assert_eq!(stable(r#"{"available": "1", "version": "2.4"}"#).unwrap(), "2.4");
        let releases =
            r#"[{"tag_name": "v4", "upcoming_release": true}, {"tag_name": "v3-rc1"}, {"tag_name": "v2"}]"#;
        assert_eq!(stable(releases).unwrap(), "v2");
        let channels = r#"{"versions": {"stable": "1", "beta": "2-beta"}}"#;
        assert_eq!(version_in(channels, "beta").unwrap(), "2-beta");
        assert_eq!(version_in(channels, "nightly"), None);
    }
}
