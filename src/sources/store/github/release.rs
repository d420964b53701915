//! Finds the release that a download asks for.

use anyhow::{Context as _, Result};
use serde::Deserialize;

use super::{api, pages};
use crate::base::version::Version;
use crate::catalog::Download;
use crate::catalog::download::github::{is_whole_version, is_within, version_in_tag};
use crate::host::{Interrupted, http};
use crate::sources::Context;

const MOST_PAGES: usize = 10;

/// As the API has it.
#[derive(Debug, Default, Deserialize)]
pub struct Release {
    #[serde(rename = "tag_name", default)]
    pub tag: String,
    #[serde(rename = "assets", default)]
    pub files: Vec<File>,
    #[serde(default)]
    pub draft: bool,
    #[serde(default)]
    pub prerelease: bool,
}

#[derive(Debug, Clone, Deserialize)]
pub struct File {
    pub name: String,
    #[serde(rename = "browser_download_url", default)]
    pub url: String,
    pub digest: Option<String>,
}

impl Release {
    pub fn names(&self) -> Vec<&str> {
        self.files.iter().map(|file| file.name.as_str()).collect()
    }
}

struct Search<'a> {
    cx: &'a Context<'a>,
    repository: &'a str,
    asked: Option<&'a str>,
    template: Option<&'a str>,
}

pub fn find(cx: &Context<'_>, source: &Download, repository: &str) -> Result<Release> {
    let search = Search { cx, repository, asked: source.version.as_deref(), template: source.tag.as_deref() };
    let found = match search.through_the_api() {
        Err(error) if !error.is::<Interrupted>() => {
            cx.log.line(&format!("{error:#}"));
            let found = search.through_the_pages();
            cx.host.interrupt.check()?;
            Some(found.ok().flatten().ok_or(error)?)
        }
        found => found?,
    };
    if let (None, Some(pin)) = (&found, &source.within) {
        return Err(super::NoBuild(format!("GitHub has no release {pin} of {repository}")).into());
    }
    found.with_context(|| match search.asked {
        Some(asked) => format!("GitHub has no release {asked} of {repository}"),
        None => format!(
            "GitHub has no release of {repository}\n\
             help: check the name; a pre-release needs its version, and a private repository is not supported"
        ),
    })
}

impl Search<'_> {
    fn through_the_api(&self) -> Result<Option<Release>> {
        let by_tag = || self.by_tag(|tag| api::by_tag(self.cx, self.repository, tag));
        let first = match self.asked {
            None => unless_absent(api::latest(self.cx, self.repository))?.filter(|it| self.fits(&it.tag)),
            Some(asked) if is_whole_version(asked) => by_tag()?,
            Some(_) => return self.newest_listed()?.map_or_else(by_tag, |release| Ok(Some(release))),
        };
        first.map_or_else(|| self.newest_listed(), |release| Ok(Some(release)))
    }

    /// The web pages have no quota, but cannot tell the newest under an older prefix.
    fn through_the_pages(&self) -> Result<Option<Release>> {
        let read = |tag: &str| pages::release(self.cx, self.repository, tag);
        if self.asked.is_some_and(is_whole_version) {
            return self.by_tag(read);
        }
        let tag = pages::latest_tag(self.cx, self.repository)?;
        self.fits(&tag).then(|| read(&tag)).transpose()
    }

    fn fits(&self, tag: &str) -> bool {
        version_in_tag(tag, self.template)
            .is_some_and(|it| self.asked.is_none_or(|asked| is_within(it, asked)))
    }

    fn by_tag(&self, read: impl Fn(&str) -> Result<Release>) -> Result<Option<Release>> {
        let asked = self.asked.unwrap_or_default();
        let number = asked.trim_prefix('v');
        let tags = match self.template {
            Some(template) => vec![template.replace("{version}", number)],
            None if number.starts_with(|c: char| c.is_ascii_digit()) => {
                vec![format!("v{number}"), number.to_owned()]
            }
            None => vec![asked.to_owned()],
        };
        tags.iter().find_map(|tag| unless_absent(read(tag)).transpose()).transpose()
    }

    /// The list has the most recent first, so the first page with a match has the newest.
    fn newest_listed(&self) -> Result<Option<Release>> {
        let version = |release: &Release| version_in_tag(&release.tag, self.template).map(str::to_owned);
        let is_wanted = |release: &Release| {
            let is_named = self.asked.is_some() && version(release).as_deref() == self.asked;
            !release.draft && (!release.prerelease || is_named) && self.fits(&release.tag)
        };
        // A repository may release other things too, under tags such as `chart-1.5`.
        let rank = |release: &Release| {
            let version = version(release).unwrap_or_default();
            (release.tag.trim_start_matches('v') == version, Version::of(&version))
        };
        for page in 1..=MOST_PAGES {
            let listed = unless_absent(api::page(self.cx, self.repository, page))?.unwrap_or_default();
            let is_last = listed.len() < api::PAGE_LENGTH;
            let best = listed.into_iter().filter(is_wanted).max_by_key(rank);
            if best.is_some() || is_last {
                return Ok(best);
            }
        }
        Ok(None)
    }
}

fn unless_absent<T>(answer: Result<T>) -> Result<Option<T>> {
    match answer {
        Err(error) if http::status_of(&error) == Some(404) => Ok(None),
        answer => answer.map(Some),
    }
}
