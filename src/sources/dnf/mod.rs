//! dnf 4 and 5, through the options that both accept.

mod repository;

use std::collections::HashMap;

use anyhow::Result;

use super::common::{absence, as_root, name_version_lines, offer_each, query, when_unlocked};
use super::rpm::{self, by_presence};
use super::{Announce, Context, Found, PackageManager, search};
use crate::base::entries;
use crate::base::version::Version;
use crate::catalog::Repository;
use crate::host::{Command, Host, Output};
use crate::plan::Offer;

const CACHES: [&str; 2] = ["/var/cache/dnf", "/var/cache/libdnf5"];
const HOLDS: [&str; 3] =
    ["/etc/dnf/dnf.conf", "/etc/dnf/plugins/versionlock.list", "/etc/dnf/versionlock.toml"];

pub struct Dnf;

impl PackageManager for Dnf {
    fn obstacle(&self, host: &Host) -> Option<String> {
        absence(host, &["rpm"])
    }

    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        rpm::installed(cx, names)
    }

    /// From dnf's files, since dnf takes a second to start, and its two versions answer differently.
    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let [settings, locks_of_4, locks_of_5] =
            HOLDS.map(|path| std::fs::read_to_string(path).unwrap_or_default());
        let main = settings.split("\n[").find(|section| section.trim_start_matches('[').starts_with("main]"));
        let excluded = values_of(main.unwrap_or_default(), &["exclude", "excludepkgs"]);
        // A line is `name-epoch:version-release.*`. One that starts with `!` rules out a single version.
        let locked = locks_of_4.lines().filter(|line| !line.starts_with(['#', '!']));
        let locked =
            locked.filter_map(|line| line.rsplitn(3, '-').nth(2)).chain(values_of(&locks_of_5, &["name"]));
        let mut holds: Vec<_> = locked.map(|name| (name, "dnf versionlock")).collect();
        holds.extend(excluded.map(|pattern| (pattern, "an exclude in dnf.conf")));
        rpm::held(cx, names, &holds)
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        if !has_lists() {
            return Ok(HashMap::new());
        }
        let Some(by_name) = newest(cx, repoquery().args(names))? else { return Ok(HashMap::new()) };
        offer_each(names, |name| {
            Ok(match by_name.get(name) {
                Some(version) => Offer::Version(version.clone()),
                // A group is no package, but dnf can install it.
                None if name.starts_with('@') => Offer::Unknown,
                None => match newest(cx, repoquery().arg(format!("--whatprovides={name}")))? {
                    Some(found) => found
                        .into_values()
                        .max_by_key(|it| Version::of(it))
                        .map_or(Offer::Lacking, Offer::Version),
                    None => Offer::Unknown,
                },
            })
        })
    }

    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        if !has_lists() {
            return Ok(Vec::new());
        }
        let command = repoquery_for("%{summary}").arg(format!("*{}*", search::pattern(word, '?')));
        let listing = search::ask(host, command)?.checked()?.stdout;
        Ok(search::best_first(word, listing.lines().filter_map(|line| line.split_once(' '))))
    }

    /// Only dnf knows when each repository expires, and a refresh with nothing new is cheap.
    fn lists_are_fresh(&self, _: &Host) -> bool {
        false
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        let output = unlocked(cx, &dnf("makecache").arg("--refresh"))?.checked()?;
        // It exits 0 after passing over a repository that may be skipped.
        match output.find_line(|line| line.contains("Failed to download metadata")) {
            Some(problem) => Err(anyhow::Error::from(output.into_error()).context(problem)),
            None => Ok(()),
        }
    }

    fn add_repository(&self, cx: &Context<'_>, it: &Repository, announce: Announce<'_>) -> Result<()> {
        repository::add(cx, it, announce)
    }

    fn remove_repository(
        &self,
        cx: &Context<'_>,
        name: &str,
        digest: Option<&str>,
    ) -> Result<Option<String>> {
        repository::remove(cx, name, digest)
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        // `dnf install` leaves an installed package as it is, however old.
        let (present, absent) = by_presence(cx, names)?;
        change(cx, "install", &absent)?;
        change(cx, "upgrade", &present)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let (present, _) = by_presence(cx, names)?;
        // Upgrading comes first, as repositories drop the old builds that a reinstall would want.
        self.install(cx, names)?;
        change(cx, "reinstall", &present)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, "upgrade", &by_presence(cx, names)?.0)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, "remove", &by_presence(cx, names)?.0)
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        rpm::removal_takes(cx, names)
    }
}

/// The words that `text` gives to any of `settings`, in lines such as `name = a, "b"`.
fn values_of<'a>(text: &'a str, settings: &'a [&str]) -> impl Iterator<Item = &'a str> {
    let lines = text.lines().filter_map(|line| line.split_once('='));
    lines
        .filter(|(name, _)| settings.contains(&name.trim()))
        .flat_map(|(_, value)| value.split([' ', ',', '"']))
}

/// Without lists, a query of the cache finds nothing and still succeeds.
fn has_lists() -> bool {
    CACHES.iter().flat_map(entries).any(|repository| repository.join("repodata/repomd.xml").exists())
}

fn repoquery() -> Command {
    repoquery_for("%{version}-%{release}")
}

/// Prints a line for each package, with its name and then `fields`.
fn repoquery_for(fields: &str) -> Command {
    // dnf 5 ends no line by itself.
    let format = format!("--queryformat=%{{name}} {fields}\\n");
    query("dnf").args(["repoquery", "--quiet", "--cacheonly", "--latest-limit=1", &format])
}

/// `None` if the cache cannot answer.
fn newest(cx: &Context<'_>, repoquery: Command) -> Result<Option<HashMap<String, String>>> {
    let output = cx.run_unchecked(repoquery)?;
    Ok(output.success().then(|| name_version_lines(&output.stdout)))
}

fn dnf(action: &str) -> Command {
    as_root("dnf").args([action, "--assumeyes"])
}

fn change(cx: &Context<'_>, action: &str, names: &[String]) -> Result<()> {
    // With no names, `upgrade` would mean the whole system.
    if names.is_empty() {
        return Ok(());
    }
    let settings = ["--setopt=install_weak_deps=False", "--setopt=clean_requirements_on_remove=False"];
    run(cx, dnf(action).args(settings).args(names).transaction(&["Running transaction"]))
}

fn run(cx: &Context<'_>, command: Command) -> Result<()> {
    unlocked(cx, &command)?.checked().map(drop)
}

/// dnf 4 waits for its locks by itself; dnf 5 gives up on rpm's.
fn unlocked(cx: &Context<'_>, command: &Command) -> Result<Output> {
    when_unlocked(cx, "dnf", command, |output| output.mentions("Failed to obtain"))
}
