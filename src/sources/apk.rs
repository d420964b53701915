//! Alpine's apk, through what versions 2 and 3 share.

use std::collections::HashMap;

use anyhow::{Context as _, Result};

use super::common::{as_root, held_by, offer_each, query, when_unlocked};
use super::{Context, Found, PackageManager, search};
use crate::host::Host;
use crate::plan::Offer;

const INSTALLED: &str = "/lib/apk/db/installed";
/// The packages that were asked for, each with its repository's tag and its limit on versions.
const WORLD: &str = "/etc/apk/world";

pub struct Apk;

impl PackageManager for Apk {
    /// No command of both versions says which package provides a name, and at what version.
    fn installed(&self, _: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let mut versions = HashMap::new();
        for package in read(INSTALLED)?.split("\n\n") {
            let field = |letter| package.lines().find_map(|line| line.strip_prefix(letter)).unwrap_or("");
            let known_as = field("p:").split(' ').map(name_in).chain([field("P:")]);
            for name in known_as.filter(|name| names.iter().any(|wanted| wanted == name)) {
                versions.insert(name.to_owned(), field("V:").to_owned());
            }
        }
        Ok(versions)
    }

    fn held(&self, _: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let world = read(WORLD)?;
        // A lower limit alone stops no upgrade.
        let limits = world.split_whitespace().filter(|entry| {
            entry.contains(['!', '<']) || (entry.contains(['=', '~']) && !entry.contains('>'))
        });
        let holds = limits.map(|entry| (name_in(entry.trim_start_matches('!')), "a pin in /etc/apk/world"));
        Ok(held_by(names, &holds.collect::<Vec<_>>()))
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        offer_each(names, |name| {
            let output = cx.run_unchecked(query("apk").args(["search", "--exact", name]))?;
            let (warnings, found): (Vec<&str>, Vec<&str>) =
                output.stdout.lines().partition(|line| line.starts_with("WARNING"));
            let mut own = found.iter().filter_map(|line| line.strip_prefix(name)?.strip_prefix('-'));
            Ok(match own.find(|version| version.matches('-').count() == 1) {
                Some(version) => Offer::Version(version.to_owned()),
                // Another package provides the name.
                None if !found.is_empty() || !output.success() => Offer::Unknown,
                None if output.mentions("WARNING") || !warnings.is_empty() => Offer::Unlisted,
                None => Offer::Lacking,
            })
        })
    }

    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        let pattern = format!("*{}*", search::pattern(word, '?'));
        let listing =
            search::ask(host, query("apk").args(["search", "--no-network", "--verbose", &pattern]))?.stdout;
        // A line is `name-version-release - description`.
        let packages = listing.lines().filter_map(|line| {
            let (package, description) = line.split_once(" - ")?;
            Some((package.rsplitn(3, '-').nth(2)?, description))
        });
        Ok(search::best_first(word, packages))
    }

    /// A refresh takes about a second.
    fn lists_are_fresh(&self, _: &Host) -> bool {
        false
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        run(cx, "update", &[])
    }

    /// Adding an installed package again would drop its tag from the world, and not upgrade it.
    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let installed = self.installed(cx, names)?;
        let (present, absent): (Vec<_>, Vec<_>) =
            names.iter().cloned().partition(|name| installed.contains_key(name));
        change(cx, "add", &absent)?;
        change(cx, "upgrade", &present)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.install(cx, names)?;
        change(cx, "fix", names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, "del", names)
    }

    /// apk also removes the dependencies that nothing needs any more, which nobody asked for.
    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        let trial = cx.run(query("apk").args(["del", "--simulate", "--rdepends"]).args(names))?.stdout;
        let purged = trial.lines().filter_map(|line| line.split_once(") Purging ")?.1.split(' ').next());
        let world = read(WORLD)?;
        let is_asked_for = |name: &&str| world.split_whitespace().any(|entry| name_in(entry) == *name);
        let others = purged.map(name_in).filter(is_asked_for).map(str::to_owned);
        Ok(others.filter(|name| !names.contains(name)).collect())
    }
}

fn read(path: &str) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {path}"))?;
    Ok(String::from_utf8_lossy_owned(bytes))
}

/// The name in `name@tag>=version`.
fn name_in(entry: &str) -> &str {
    entry.split(['@', '=', '<', '>', '~']).next().unwrap_or(entry)
}

fn change(cx: &Context<'_>, action: &str, names: &[String]) -> Result<()> {
    // With no names, `upgrade` and `fix` would mean the whole system.
    if names.is_empty() { Ok(()) } else { run(cx, action, names) }
}

fn run(cx: &Context<'_>, action: &str, names: &[String]) -> Result<()> {
    let command = as_root("apk").args([action, "--no-progress"]).args(names);
    let command = command.transaction(&[") Installing ", ") Upgrading ", ") Reinstalling ", ") Purging "]);
    when_unlocked(cx, "apk", &command, |output| output.mentions("Unable to lock database"))?
        .checked()
        .map(drop)
}
