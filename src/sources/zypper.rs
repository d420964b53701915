//! zypper, on openSUSE and SLES.

use std::collections::HashMap;

use anyhow::Result;

use super::common::{absence, as_root, offer_each, query, when_unlocked};
use super::repository::{Places, address, file_stem};
use super::rpm::{self, by_presence};
use super::{Announce, Context, Found, PackageManager, search};
use crate::base::version::Version;
use crate::catalog::Repository;
use crate::host::{Command, Host, Output};
use crate::plan::Offer;

const REPOSITORIES: &str = "/etc/zypp/repos.d";
const LOCKED: i32 = 7;
const REBOOT_NEEDED: i32 = 102;
const RESTART_NEEDED: i32 = 103;
const NOT_FOUND: i32 = 104;
const REPOSITORIES_SKIPPED: i32 = 106;

pub struct Zypper;

impl PackageManager for Zypper {
    fn obstacle(&self, host: &Host) -> Option<String> {
        absence(host, &["rpm"])
    }

    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        rpm::installed(cx, names)
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        if std::fs::read("/etc/zypp/locks").unwrap_or_default().trim_ascii().is_empty() {
            return Ok(HashMap::new());
        }
        let found = search(cx, &["--provides"], names)?;
        let locked = rows(&found).filter(|row| row.status.contains('l'));
        rpm::held(cx, names, &locked.map(|row| (row.name, "zypper addlock")).collect::<Vec<_>>())
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        let by_name = search(cx, &[], names)?;
        offer_each(names, |name| {
            if let Some(version) = newest(rows(&by_name).filter(|row| row.name == name)) {
                return Ok(version);
            }
            // It finds a package by its name with a processor or a version too.
            let alone = search(cx, &[], &[name.to_owned()])?;
            if rows(&alone).next().is_some() {
                return Ok(Offer::Others(rows(&alone).map(|row| row.name.to_owned()).collect()));
            }
            let providers = search(cx, &["--provides"], &[name.to_owned()])?;
            Ok(newest(rows(&providers)).unwrap_or(match providers.code {
                // A pattern is no package, but zypper can install it.
                _ if name.contains(':') => Offer::Unknown,
                NOT_FOUND => Offer::Lacking,
                REPOSITORIES_SKIPPED => Offer::Unlisted,
                _ => Offer::Unknown,
            }))
        })
    }

    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        let command =
            table().args(["search", "--type=package", &format!("*{}*", search::pattern(word, '?'))]);
        let output = search::ask(host, command)?;
        let output = if [NOT_FOUND, REPOSITORIES_SKIPPED].contains(&output.code) {
            output
        } else {
            output.checked()?
        };
        let packages = output.stdout.lines().filter_map(|line| {
            let (name, rest) = line.split_once('|')?.1.split_once('|')?;
            let summary = rest.trim_end().strip_suffix("| package").unwrap_or(rest);
            (name.trim() != "Name").then_some((name.trim(), summary))
        });
        Ok(search::best_first(word, packages))
    }

    /// A refresh with nothing new is cheap.
    fn lists_are_fresh(&self, _: &Host) -> bool {
        false
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        refresh(cx, &[])
    }

    fn add_repository(&self, cx: &Context<'_>, it: &Repository, announce: Announce<'_>) -> Result<()> {
        let (mut url, login) = address(cx, it, "$basearch")?;
        let Some(key) = rpm::key_if_new(cx, it, &url, REPOSITORIES)? else { return Ok(()) };
        let name = file_stem(&it.name);
        let places = places(&name);
        let mut others = vec![(places.others[0].as_str(), key, false)];
        if let Some([user, password]) = login {
            url += &format!("?credentials=botstrap-{name}");
            others.push((&places.others[1], format!("username={user}\npassword={password}\n").into(), true));
        }
        // As under dnf, it is the packages that must be signed: many vendors sign no list.
        let entry = rpm::entry(&name, &url) + "repo_gpgcheck=0\npkg_gpgcheck=1\nautorefresh=1\n";
        places.add(cx, entry, others, announce, || {
            refresh(cx, &[&name])?;
            cx.run(as_root("rpm").args(["--import", &places.others[0]])).map(drop)
        })
    }

    fn remove_repository(
        &self,
        cx: &Context<'_>,
        name: &str,
        digest: Option<&str>,
    ) -> Result<Option<String>> {
        let name = file_stem(name);
        places(&name).remove(cx, digest, || {
            let offered = search(cx, &["--repo", &name], &[])?;
            // `i+` marks what was asked for, and `v` another version of what is installed.
            let used = rows(&offered).find(|row| ["i+", "il", "v", "vl"].contains(&row.status));
            Ok(used.map(|row| row.name.to_owned()))
        })
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["install", "--no-recommends"], names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let (present, absent) = by_presence(cx, names)?;
        change(cx, &["install", "--no-recommends", "--force"], &[present, absent].concat())
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["update", "--no-recommends"], &by_presence(cx, names)?.0)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["remove", "--no-clean-deps"], &by_presence(cx, names)?.0)
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        rpm::removal_takes(cx, names)
    }
}

/// The others are the key and the password.
fn places(name: &str) -> Places {
    let others = vec![rpm::key_file(name), format!("/etc/zypp/credentials.d/botstrap-{name}")];
    Places { entry: format!("{REPOSITORIES}/{name}.repo"), others }
}

struct Row<'a> {
    status: &'a str,
    name: &'a str,
    version: &'a str,
}

fn table() -> Command {
    query("zypper").args(["--non-interactive", "--no-refresh", "--terse", "--table-style=0"])
}

fn search(cx: &Context<'_>, options: &[&str], names: &[String]) -> Result<Output> {
    let search = table().args(["search", "--details", "--match-exact", "--case-sensitive", "--type=package"]);
    unlocked(cx, &search.args(options).args(names))
}

fn rows(search: &Output) -> impl Iterator<Item = Row<'_>> {
    search.stdout.lines().filter_map(|line| match line.split('|').map(str::trim).collect::<Vec<_>>()[..] {
        [status, name, "package", version, ..] => Some(Row { status, name, version }),
        _ => None,
    })
}

/// Without its epoch, as [`rpm::installed`] gives it.
fn newest<'a>(rows: impl Iterator<Item = Row<'a>>) -> Option<Offer> {
    let versions = rows.filter_map(|row| row.version.rsplit(':').next());
    versions.max_by_key(|it| Version::of(it)).map(|version| Offer::Version(version.to_owned()))
}

fn refresh(cx: &Context<'_>, only: &[&str]) -> Result<()> {
    let output = unlocked(cx, &as_root("zypper").args(["--non-interactive", "refresh"]).args(only))?;
    match output.find_line(|line| line.contains("Skipping repository")) {
        Some(problem) => Err(anyhow::Error::from(output.into_error()).context(problem)),
        None => output.checked().map(drop),
    }
}

fn change(cx: &Context<'_>, action: &[&str], names: &[String]) -> Result<()> {
    // With no names, `update` would mean the whole system.
    if names.is_empty() {
        return Ok(());
    }
    let command = as_root("zypper").args(["--non-interactive", "--no-refresh"]).args(action);
    // Forcing a resolution is how zypper would remove other packages, or lift a lock.
    let command = command.arg("--no-force-resolution").args(names);
    let output = unlocked(cx, &command.transaction(&["Checking for file conflicts", "Removing"]))?;
    match output.code {
        REBOOT_NEEDED | RESTART_NEEDED | REPOSITORIES_SKIPPED => Ok(()),
        _ => output.checked().map(drop),
    }
}

fn unlocked(cx: &Context<'_>, command: &Command) -> Result<Output> {
    when_unlocked(cx, "zypper", command, |output| output.code == LOCKED)
}
