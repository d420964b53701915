//! apt and dpkg.

mod repository;
mod requested;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::common::{self, as_root, held_by, query};
use super::{Announce, Context, Found, PackageManager, search};
use crate::base::entries;
use crate::catalog::Repository;
use crate::host::{Command, Host, Output, UNATTENDED_APT};
use crate::plan::Offer;

const LISTS: &str = "/var/lib/apt/lists";
const SOURCE_PARTS: &str = "/etc/apt/sources.list.d";
const FRESH_FOR: Duration = Duration::from_secs(3600);
/// Once apt has printed one of these, dpkg is at work. Until then it has only downloaded.
const DPKG_AT_WORK: &[&str] =
    &["Reading database", "Preconfiguring", "Selecting previously", "Setting up", "Removing"];

pub struct Apt;

impl PackageManager for Apt {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let format = "-f=${Package} ${Architecture} ${db:Status-Status} ${Version}\\n";
        // It exits 1 when any name is unknown, and still lists the others.
        let output = cx.run_unchecked(query("dpkg-query").args(["-W", format]).args(names))?;
        let output = if output.code == 1 { output } else { output.checked()? };
        let mut versions = HashMap::new();
        for line in output.stdout.lines() {
            if let [name, arch, "installed" | "triggers-pending" | "triggers-awaited", version] =
                line.split(' ').collect::<Vec<_>>()[..]
            {
                versions.extend(
                    [name.to_owned(), format!("{name}:{arch}")].map(|name| (name, version.to_owned())),
                );
            }
        }
        Ok(versions)
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let format = "-f=${db:Status-Want} ${Package} ${Package}:${Architecture}\\n";
        let listing = cx.run_unchecked(query("dpkg-query").args(["-W", format]).args(names))?.stdout;
        let held =
            listing.lines().filter_map(|line| line.strip_prefix("hold ")).flat_map(str::split_whitespace);
        Ok(held_by(names, &held.map(|name| (name, "apt-mark hold")).collect::<Vec<_>>()))
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        let policy = policy(cx, names)?;
        let candidates = candidates(&policy);
        // apt leaves out the processor of a name if it is the system's own.
        let candidate = |name: &str| candidates.get(name).or_else(|| candidates.get(name.split_once(':')?.0));
        let otherwise = if !has_lists() || names.iter().all(|name| candidate(name).is_some()) {
            Offer::Unknown
        } else if has_every_list(cx)? {
            Offer::Lacking
        } else {
            Offer::Unlisted
        };
        let offer = |name: &String| {
            candidate(name).map_or(otherwise.clone(), |found| Offer::Version((*found).to_owned()))
        };
        Ok(names.iter().map(|name| (name.clone(), offer(name))).collect())
    }

    fn requested(&self, cx: &Context<'_>) -> Result<Option<Vec<String>>> {
        requested::packages(cx).map(Some)
    }

    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        let command = query("apt-cache").args(["search", "--names-only", &search::pattern(word, '.')]);
        let listing = search::ask(host, command)?.checked()?.stdout;
        Ok(search::best_first(word, listing.lines().filter_map(|line| line.split_once(" - "))))
    }

    fn lists_are_fresh(&self, _: &Host) -> bool {
        // The lists carry the server's dates; only the folders show when they were fetched.
        let Some(fetched) = modified(&Path::new(LISTS).join("partial")) else { return false };
        let sources = source_files().into_iter().chain([SOURCE_PARTS.into()]);
        has_lists()
            && fetched.elapsed().is_ok_and(|age| age < FRESH_FOR)
            && sources.filter_map(|path| modified(&path)).all(|edited| edited <= fetched)
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        update(cx, &[])
    }

    /// One broken source says nothing about a package that only others have.
    fn may_be_behind(&self, cx: &Context<'_>, names: &[String], said: &[String]) -> bool {
        let policy = policy(cx, names).unwrap_or_default();
        let lists = policy.lines().filter(|line| line.ends_with(" Packages"));
        let sources: Vec<&str> = lists.filter_map(|line| line.split_whitespace().nth(1)).collect();
        let failures: Vec<&String> = said.iter().filter(|line| line.contains(":/")).collect();
        sources.is_empty()
            || failures.is_empty()
            || failures.iter().any(|line| sources.iter().any(|it| line.contains(it)))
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
        change(cx, &["install", "--no-remove"], names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["install", "--no-remove", "--reinstall"], names)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["install", "--no-remove", "--only-upgrade"], names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["remove"], names)
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        let simulation = cx.run(
            query("apt-get")
                .args(["--simulate", "-o", "APT::Get::AutomaticRemove=false", "remove"])
                .args(names),
        )?;
        let removed =
            simulation.stdout.lines().filter_map(|line| line.strip_prefix("Remv ")?.split(' ').next());
        Ok(removed.filter(|name| !names.iter().any(|own| own == name)).map(str::to_owned).collect())
    }
}

fn unattended(program: &str) -> Command {
    // Of our variables, a sudo rule for apt alone passes only this one. It keeps debconf from opening a dialog.
    let command = as_root(program).env("TERM", "dumb");
    // Root's own PATH, which dpkg insists on, and which `su` without a dash does not give.
    let command = command.env("PATH", "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin");
    UNATTENDED_APT.iter().fold(command, |command, (name, value)| command.env(name, value))
}

fn options(settings: &[&str]) -> Vec<String> {
    settings.iter().flat_map(|setting| ["-o".to_owned(), (*setting).to_owned()]).collect()
}

fn update(cx: &Context<'_>, settings: &[&str]) -> Result<()> {
    // Translations are most of an update's time. Leaving out the clean-up keeps those the user has.
    let lean = options(&["Acquire::Languages=none", "APT::Get::List-Cleanup=0", "Acquire::Retries=2"]);
    let command = unattended("apt-get").args(["update", "-q"]).args(lean).args(options(settings));
    let output = when_unlocked(cx, &command.capture())?;
    cx.log.output(output.stdout.as_bytes());
    // apt exits 0 when no server could be reached, and 100 when one source of many is broken.
    let Some(problem) = output.find_line(|line| line.starts_with("E: ") || line.contains("Failed to fetch"))
    else {
        return output.checked().map(drop);
    };
    Err(anyhow::Error::from(output.into_error()).context(problem))
}

/// Whether every source has a list of its packages here.
fn has_every_list(cx: &Context<'_>) -> Result<bool> {
    let targets =
        query("apt-get").args(["indextargets", "--no-release-info", "--format", "$(BASE_URI) $(FILENAME)"]);
    let targets = cx.run(targets.arg("Identifier: Packages"))?.stdout;
    let lists: Vec<String> = entries(LISTS).map(|path| path.display().to_string()).collect();
    let mut sources: HashMap<&str, bool> = HashMap::new();
    // A list may be kept compressed, and a source need not have one for each component and processor.
    for (source, file) in targets.lines().filter_map(|line| line.split_once(' ')) {
        *sources.entry(source).or_default() |= lists.iter().any(|list| list.starts_with(file));
    }
    Ok(sources.into_values().all(|has_one| has_one))
}

fn policy(cx: &Context<'_>, names: &[String]) -> Result<String> {
    Ok(cx.run(query("apt-cache").args(["-o", "APT::Cmd::Pattern-Only=true", "policy"]).args(names))?.stdout)
}

fn change(cx: &Context<'_>, action: &[&str], names: &[String]) -> Result<()> {
    let mut settings = vec![
        "Dpkg::Use-Pty=0",
        "Dpkg::Options::=--force-confdef",
        "Dpkg::Options::=--force-confold",
        "APT::Cmd::Pattern-Only=true",
        "APT::Get::AutomaticRemove=false",
        "Acquire::Languages=none",
        "Acquire::Retries=2",
    ];
    if cx.host.env.switch("BOTSTRAP_UNSAFE_IO") == Some(true) {
        settings.push("Dpkg::Options::=--force-unsafe-io");
    }
    let command = unattended("apt-get").args(action).args(["-y", "-q", "--no-install-recommends"]);
    let command = command.args(options(&settings)).args(names).transaction(DPKG_AT_WORK);
    let mut output = when_unlocked(cx, &command)?;
    if output.mentions("dpkg was interrupted") {
        cx.log.notice("finishing a package transaction that was cut short");
        let repair = unattended("dpkg").args(["--force-confdef", "--force-confold", "--configure", "-a"]);
        cx.run_unchecked(repair.transaction(&[]))?;
        output = when_unlocked(cx, &command)?;
    }
    if output.mentions("--fix-broken") {
        cx.log.notice("completing packages that were left half installed");
        output = when_unlocked(cx, &command.arg("--fix-broken"))?;
    }
    output.checked().map(drop)
}

/// Runs `command` once apt's locks are free. apt's own wait covers only one of them, and silently.
fn when_unlocked(cx: &Context<'_>, command: &Command) -> Result<Output> {
    common::when_unlocked(cx, "apt", command, |output| output.mentions("Could not get lock"))
}

fn candidates(policy: &str) -> HashMap<&str, &str> {
    let mut package = "";
    let mut found = HashMap::new();
    for line in policy.lines() {
        if !line.starts_with(' ') {
            package = line.trim_end_matches(':');
        } else if let Some(version) =
            line.trim().strip_prefix("Candidate: ").filter(|version| *version != "(none)")
        {
            found.insert(package, version);
        }
    }
    found
}

fn has_lists() -> bool {
    entries(LISTS).any(|path| path.to_string_lossy().contains("_Packages"))
}

fn source_files() -> Vec<PathBuf> {
    let parts = entries(SOURCE_PARTS)
        .filter(|path| path.extension().is_some_and(|ending| ending == "list" || ending == "sources"));
    parts.chain(["/etc/apt/sources.list".into()]).collect()
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|metadata| metadata.modified()).ok()
}
