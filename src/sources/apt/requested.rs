//! The packages that the user asked apt for.

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use crate::sources::Context;
use crate::sources::common::query;

/// An installer picks these for the hardware and the kind of system.
const INSTALLERS_CHOICE: [&str; 7] =
    ["linux-image", "linux-generic", "linux-base", "grub", "shim-", "firmware-", "ubuntu-"];

/// An installer marks the base system as asked for, so that and all that it depends on are left out.
pub(super) fn packages(cx: &Context<'_>) -> Result<Vec<String>> {
    let format =
        "-f=${Package}\\t${Priority} ${Section} ${Essential}\\t${Provides}\\t${Pre-Depends},${Depends}\\n";
    let listing = cx.run(query("dpkg-query").args(["-W", format]))?.stdout;
    let base = base_system(&listing);
    let marked = cx.run(query("apt-mark").arg("showmanual"))?.stdout;
    let is_the_users =
        |name: &&str| !base.contains(name) && !INSTALLERS_CHOICE.iter().any(|it| name.starts_with(it));
    Ok(marked.lines().filter(is_the_users).map(str::to_owned).collect())
}

fn base_system(listing: &str) -> HashSet<&str> {
    fn names(relations: &str) -> impl Iterator<Item = &str> {
        relations.split(',').filter_map(|relation| relation.split([' ', ':']).find(|word| !word.is_empty()))
    }
    let (mut leads_to, mut pending) = (HashMap::<&str, Vec<&str>>::new(), vec!["apt"]);
    let (mut providers, mut tasks) = (Vec::new(), Vec::new());
    for line in listing.lines() {
        let [name, rank, provides, depends] = line.split('\t').collect::<Vec<_>>()[..] else { continue };
        if rank.starts_with("required") || rank.starts_with("important") || rank.ends_with("yes") {
            pending.push(name);
        }
        // By its section, since task-spooler is none.
        if rank.contains(" tasks ") {
            tasks.push(name);
        }
        leads_to.entry(name).or_default().extend(names(depends));
        providers.extend(names(provides).map(|provided| (provided, name)));
    }
    // Only a library stands in for another name unasked: gawk provides awk, and is still a choice.
    for (provided, name) in providers.into_iter().filter(|(_, name)| name.starts_with("lib")) {
        leads_to.entry(provided).or_insert(vec![name]);
    }
    let mut base = HashSet::new();
    while let Some(name) = pending.pop() {
        if base.insert(name) {
            pending.extend(leads_to.get(name).into_iter().flatten());
        }
    }
    base.extend(tasks);
    base
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_task_is_told_by_its_section() {
        let listing = "task-english\toptional tasks no\t\t,\ntask-spooler\toptional misc no\t\t,\n";
        let base = super::base_system(listing);
        assert!(base.contains("task-english") && !base.contains("task-spooler"));
    }
}
