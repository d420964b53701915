//! pacman. Arch does not support installing from lists that are newer than the system, so the
//! system's lists are only ever synchronised together with a full upgrade.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;

use super::common::{as_root, held_by, name_version_lines, offer_each, query, when_unlocked};
use super::{Context, Found, PackageManager, search};
use crate::base::entries;
use crate::host::{Host, Output, files};
use crate::plan::Offer;

const LISTS: &str = "/var/lib/pacman/sync";
const AT_WORK: &[&str] = &["Running pre-transaction hooks", "Processing package changes"];

pub struct Pacman;

impl PackageManager for Pacman {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        // It exits 1 when any name is unknown, and still lists the others.
        let output = cx.run_unchecked(query("pacman").arg("--query").args(names))?;
        // Without root it cannot make its database, which a system with no package yet lacks.
        let has_none = output.mentions("could not create database");
        let output = if has_none || output.mentions("was not found") { output } else { output.checked()? };
        Ok(name_version_lines(&output.stdout))
    }

    /// Without a question to answer, pacman installs a package that it was told to ignore.
    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let setting = |name| cx.run(query("pacman-conf").arg(name)).map(|output| output.stdout);
        let (ignored, groups) = (setting("IgnorePkg")?, setting("IgnoreGroup")?);
        let mut members = String::new();
        if !groups.trim().is_empty() {
            let listing = query("pacman").args(["--query", "--quiet", "--groups"]).args(groups.lines());
            members = cx.run_unchecked(listing)?.stdout;
        }
        let mut holds: Vec<_> =
            ignored.lines().map(|pattern| (pattern, "IgnorePkg in pacman.conf")).collect();
        holds.extend(members.lines().map(|name| (name, "IgnoreGroup in pacman.conf")));
        Ok(held_by(names, &holds))
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        if !has_lists() {
            return Ok(HashMap::new());
        }
        let print =
            query("pacman").args(["--sync", "--print", "-dd", "--noconfirm", "--print-format", "%n %v"]);
        // One unknown name fails the whole question, and a group or a "provides" answers under other names.
        let together = name_version_lines(&cx.run_unchecked(print.clone().args(names))?.stdout);
        offer_each(names, |name| {
            if let Some(version) = together.get(name) {
                return Ok(Offer::Version(version.clone()));
            }
            let alone = cx.run_unchecked(print.clone().arg(name))?;
            let mut found = name_version_lines(&alone.stdout);
            Ok(match found.remove(name) {
                Some(version) => Offer::Version(version),
                None if alone.success() && !found.is_empty() => Offer::Others(found.into_keys().collect()),
                None if !has_every_list(cx)? => Offer::Unlisted,
                None if alone.mentions("target not found") => Offer::Lacking,
                None => Offer::Unknown,
            })
        })
    }

    fn requested(&self, cx: &Context<'_>) -> Result<Option<Vec<String>>> {
        let base = [
            "base",
            "linux",
            "linux-lts",
            "linux-firmware",
            "grub",
            "efibootmgr",
            "amd-ucode",
            "intel-ucode",
        ];
        // It exits 1 when there is none.
        let listing =
            cx.run_unchecked(query("pacman").args(["--query", "--quiet", "--explicit", "--native"]))?.stdout;
        Ok(Some(listing.lines().filter(|name| !base.contains(name)).map(str::to_owned).collect()))
    }

    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        let command =
            query("pacman").args(["--sync", "--search", "--color=never", &search::pattern(word, '.')]);
        // It exits 1 when there are none. Each has a line `repository/name version`, and an indented one.
        let listing = search::ask(host, command)?.stdout;
        let packages = listing.lines().zip(listing.lines().skip(1)).filter_map(|(title, description)| {
            Some((title.split(' ').next()?.split_once('/')?.1, description))
        });
        Ok(search::best_first(word, packages))
    }

    fn lists_are_fresh(&self, _: &Host) -> bool {
        has_lists()
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        if has_lists() && has_every_list(cx)? {
            Ok(())
        } else {
            upgrade_system(cx, "pacman lacks package lists", &[])
        }
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        sync(cx, &["--needed"], names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        sync(cx, &[], names)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let pending = pending_upgrades(cx)?;
        let mut outdated = pending
            .lines()
            .filter(|line| !line.ends_with("[ignored]"))
            .filter_map(|line| line.split(' ').next());
        match outdated.find(|package| names.iter().any(|name| name == package)) {
            Some(package) => upgrade_system(cx, &format!("{package} has a newer version"), &[]),
            None => Ok(()),
        }
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, &["--remove"], names)?.checked().map(drop)
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        let trial = query("pacman").args(["--remove", "--cascade", "--print", "--print-format", "%n"]);
        let removed = cx.run(trial.args(names))?.stdout;
        Ok(removed.lines().map(str::to_owned).filter(|package| !names.contains(package)).collect())
    }
}

/// From a private copy of the newest lists. Its folders are ours, so that we can delete root's files.
fn pending_upgrades(cx: &Context<'_>) -> Result<String> {
    let (copy, database) =
        (files::temp_dir(None, "botstrap-pacman")?, cx.run(query("pacman-conf").arg("DBPath"))?);
    files::link_atomic(&Path::new(database.stdout.trim()).join("local"), &copy.path().join("local"))?;
    // pacman downloads as a user of its own.
    for folder in [copy.path(), &copy.path().join("sync")] {
        files::create_dir_all(folder)?;
        files::set_mode(folder, 0o755)?;
    }
    cx.run(
        as_root("pacman")
            .args(["--sync", "--refresh", "--logfile", "/dev/null", "--dbpath"])
            .arg(copy.path()),
    )?;
    // It exits 1 when there are none.
    Ok(cx.run_unchecked(query("pacman").args(["--query", "--upgrades", "--dbpath"]).arg(copy.path()))?.stdout)
}

fn has_lists() -> bool {
    entries(LISTS).any(|path| path.extension().is_some_and(|ending| ending == "db"))
}

fn has_every_list(cx: &Context<'_>) -> Result<bool> {
    let repositories = cx.run(query("pacman-conf").arg("--repo-list"))?.stdout;
    Ok(repositories.lines().all(|name| Path::new(LISTS).join(format!("{name}.db")).exists()))
}

fn sync(cx: &Context<'_>, options: &[&str], names: &[String]) -> Result<()> {
    let output = change(cx, &[&["--sync"], options].concat(), names)?;
    // Mirrors keep only the newest build, so old lists name files that are gone.
    if !output.success() && output.mentions("failed to retrieve some files") {
        return upgrade_system(cx, "the mirrors lack the files that pacman's lists name", names);
    }
    output.checked().map(drop)
}

fn upgrade_system(cx: &Context<'_>, reason: &str, names: &[String]) -> Result<()> {
    cx.log.notice(&format!("{reason}: upgrading the whole system, as Arch supports no partial upgrade"));
    change(cx, &["-Syu"], names)?.checked().map(drop)
}

fn change(cx: &Context<'_>, action: &[&str], names: &[String]) -> Result<Output> {
    let command = as_root("pacman").args(action).args(["--noconfirm", "--noprogressbar"]).args(names);
    when_unlocked(cx, "pacman", &command.transaction(AT_WORK), |output| {
        output.mentions("unable to lock database")
    })
}
