//! apt and dpkg.

pub mod bundled;
mod cache;
mod dependencies;
mod excerpt;
mod lists;
pub mod packer;
mod progress;
mod queue;
mod repository;
mod requested;
mod resolution;
mod rootless;
mod roots_folder;
mod stages;

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;

use self::lists::{Lists, update};
use self::progress::Progress;
use self::resolution::Resolution;
use super::common::{self, as_root, held_by, query};
use super::{Announce, Context, Found, PackageManager, search};
use crate::base::entries;
use crate::catalog::Repository;
use crate::host::{Command, Host, Output, UNATTENDED_APT};
use crate::plan::Offer;

const SOURCE_PARTS: &str = "/etc/apt/sources.list.d";
/// Root's own, which dpkg insists on, and which `su` without a dash does not give.
const ROOTS_PATH: &str = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
const INSTALL: &[&str] = &["install", "--no-remove"];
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
        let (lists, policy) = (Lists::of(cx.host), policy(cx, names)?);
        let candidates = candidates(&policy);
        // apt leaves out the processor of a name if it is the system's own.
        let candidate = |name: &str| candidates.get(name).or_else(|| candidates.get(name.split_once(':')?.0));
        let otherwise = if !lists.exist() || names.iter().all(|name| candidate(name).is_some()) {
            Offer::Unknown
        } else if lists.are_complete(cx)? {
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
        let lists = Lists::of(host);
        anyhow::ensure!(lists.exist(), "it has no package lists yet; `sudo apt-get update` fetches them");
        let command =
            lists.command("apt-cache").args(["search", "--names-only", &search::pattern(word, '.')]);
        let listing = search::ask(host, command)?.checked()?.stdout;
        Ok(search::best_first(word, listing.lines().filter_map(|line| line.split_once(" - "))))
    }

    /// Without lists, apt offers each installed package as it is.
    fn newer(
        &self,
        cx: &Context<'_>,
        installed: &HashMap<String, String>,
    ) -> Result<HashMap<String, super::Newer>> {
        anyhow::ensure!(
            lists::Lists::System.exist(),
            "it has no package lists; `sudo apt-get update` fetches them"
        );
        super::common::newer_by_offers(self, cx, installed)
    }

    fn lists_are_fresh(&self, _: &Host) -> bool {
        lists::are_fresh()
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        lists::refresh(cx)
    }

    fn fetches_ahead(&self) -> bool {
        true
    }

    fn fetch_lists_ahead(&self, cx: &Context<'_>) -> Result<()> {
        lists::fetch_ahead(cx)
    }

    fn fetch_ahead(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        queue::fetch_ahead(cx, names)
    }

    fn download_size(&self, cx: &Context<'_>, names: &[String]) -> Option<u64> {
        let lists = Some(Lists::of(cx.host)).filter(Lists::exist)?;
        let ask = || Resolution::of(cx, lists.command("apt-get"), names).ok();
        Some(Resolution::kept(cx.host, names).or_else(ask)?.remote_bytes())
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
        stages::install(cx, names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["install", "--no-remove", "--reinstall"], names)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["install", "--no-remove", "--only-upgrade"], names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        // Without lists, as after a bundle, apt would refuse to start for want of the preferred release.
        change(cx, &["remove", "-o", "APT::Default-Release="], names)
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        // dpkg says at once that nothing depends on them, where apt would first work through its lists.
        let alone =
            query("dpkg").env("PATH", ROOTS_PATH).args(["--log=/dev/null", "--dry-run", "--remove", "--"]);
        if cx.run_unchecked(alone.args(names))?.success() {
            return Ok(Vec::new());
        }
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
    let command = as_root(program).env("TERM", "dumb").env("PATH", ROOTS_PATH);
    UNATTENDED_APT.iter().fold(command, |command, (name, value)| command.env(name, value))
}

fn options(settings: &[&str]) -> Vec<String> {
    settings.iter().flat_map(|setting| ["-o".to_owned(), (*setting).to_owned()]).collect()
}

/// Copies `files` to one of apt's folders of unfinished downloads, which only root can enter. apt takes
/// a file from there only if it matches the signed lists, and otherwise fetches it as usual. The copies get
/// today's date, since a server would vouch for one that has its own.
fn hand_over(cx: &Context<'_>, files: &[PathBuf], partial: &Path) -> bool {
    let copy = unattended("install").args(["-m", "644", "-t"]).arg(partial).arg("--").args(files);
    !files.is_empty() && cx.host.may_run_anything_as_root() && cx.run(copy).is_ok()
}

/// Deletes from apt's `folder` any copies of `files`, which were handed over.
fn take_back(cx: &Context<'_>, files: &[PathBuf], folder: &Path) -> Result<()> {
    if files.is_empty() {
        return Ok(());
    }
    let copies = files.iter().filter_map(|file| Some(folder.join(file.file_name()?)));
    cx.run(unattended("rm").args(["-f", "--"]).args(copies)).map(drop)
}

fn policy(cx: &Context<'_>, names: &[String]) -> Result<String> {
    Ok(cx
        .run(
            Lists::of(cx.host)
                .command("apt-cache")
                .args(["-o", "APT::Cmd::Pattern-Only=true", "policy"])
                .args(names),
        )?
        .stdout)
}

fn change(cx: &Context<'_>, action: &[&str], names: &[String]) -> Result<()> {
    transaction(cx, action, names, &Progress::new(cx.log), 0.0..1.0)?.checked().map(drop)
}

/// One call of apt, which is this `part` of a change.
fn transaction(
    cx: &Context<'_>,
    action: &[&str],
    names: &[String],
    progress: &Progress,
    part: Range<f64>,
) -> Result<Output> {
    let mut settings = vec![
        "Dpkg::Use-Pty=0",
        "Dpkg::Options::=--force-confdef",
        "Dpkg::Options::=--force-confold",
        "APT::Cmd::Pattern-Only=true",
        "APT::Get::AutomaticRemove=false",
        "Acquire::Retries=2",
    ];
    if cx.host.env.switch("BOTSTRAP_UNSAFE_IO") == Some(true) {
        settings.push("Dpkg::Options::=--force-unsafe-io");
    }
    let command = unattended("apt-get").args(action).args(["-y", "-q", "--no-install-recommends"]);
    let command = command.args(options(&settings)).args(names).transaction(DPKG_AT_WORK);
    let (command, log) = progress.follow(cx.host, command, part);
    let cx = &Context { log: &log, ..*cx };
    let mut output = when_unlocked(cx, &command)?;
    if output.mentions("dpkg was interrupted") {
        cx.log.notice("finishing a package transaction that was cut short");
        let repair = unattended("dpkg").args(["--force-confdef", "--force-confold", "--configure", "-a"]);
        cx.run_unchecked(repair.transaction(&[]))?;
        output = when_unlocked(cx, &command)?;
    }
    // In a removal, nothing would keep the repair from taking other packages.
    if output.mentions("--fix-broken") && action.contains(&"--no-remove") {
        cx.log.notice("completing packages that were left half installed");
        output = when_unlocked(cx, &command.arg("--fix-broken"))?;
    }
    Ok(output)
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

fn source_files() -> Vec<PathBuf> {
    let parts = entries(SOURCE_PARTS)
        .filter(|path| path.extension().is_some_and(|ending| ending == "list" || ending == "sources"));
    parts.chain(["/etc/apt/sources.list".into()]).collect()
}
