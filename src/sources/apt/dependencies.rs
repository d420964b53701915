//! What packages depend on, by which a change is put in order and split into stages.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use anyhow::Result;

use super::rootless::Deb;
use crate::host::Log;
use crate::sources::Context;
use crate::sources::common::query;

/// By package.
#[derive(Default)]
pub(super) struct Dependencies {
    all: HashMap<String, Vec<String>>,
    /// Those of `all` that apt takes only if it is told to: providers, and alternatives after the first.
    options: HashMap<String, Vec<String>>,
}

impl Dependencies {
    /// Of `names`, and of all that those may come to need.
    pub fn of(cx: &Context<'_>, names: &[String]) -> Result<Self> {
        let ask = query("apt-cache").args([
            "-o",
            "APT::Cmd::Pattern-Only=true",
            "depends",
            "--important",
            "--recurse",
        ]);
        Ok(Self::parse(&Context { log: &Log::default(), ..*cx }.run(ask.args(names))?.stdout))
    }

    fn parse(listing: &str) -> Self {
        let (mut parsed, mut package, mut follows_an_alternative) = (Self::default(), "", false);
        for line in listing.lines() {
            let name = line.rsplit(' ').next().unwrap_or_default().trim_matches(['<', '>']);
            let name = name.split(':').next().unwrap_or_default();
            if !line.starts_with(' ') {
                package = name;
                continue;
            }
            let all = parsed.all.entry(package.to_owned()).or_default();
            // `perl:any` is listed with `perl` as its provider.
            let is_new = !all.iter().any(|known| known == name);
            all.push(name.to_owned());
            // Each alternative but the last has a bar, and providers are indented further.
            let (has_a_bar, is_a_provider) = (line.starts_with(" |"), line.starts_with("    "));
            if (is_a_provider && is_new) || follows_an_alternative {
                parsed.options.entry(package.to_owned()).or_default().push(name.to_owned());
            }
            follows_an_alternative = has_a_bar || (is_a_provider && follows_an_alternative);
        }
        parsed
    }

    /// Whether a package of `stage` has a choice that a package of the whole `change` would settle.
    pub fn leave_a_choice(&self, stage: &[Deb], change: &[Deb]) -> bool {
        let mut options = stage.iter().filter_map(|deb| self.options.get(deb.package())).flatten();
        options.any(|name| change.iter().any(|deb| deb.package() == name))
    }

    /// Puts first the names that give dpkg the most packages for the fewest bytes still to fetch. Each
    /// name comes with the number of leading files that it needs.
    pub fn in_order(
        &self,
        debs: Vec<Deb>,
        names: &[String],
        folder: &Path,
    ) -> (Vec<Deb>, Vec<(String, usize)>) {
        let places: HashMap<&str, usize> =
            debs.iter().enumerate().map(|(at, deb)| (deb.package(), at)).collect();
        let files_of = |name: &str| {
            let (mut found, mut pending) = (BTreeSet::new(), vec![name]);
            while let Some(name) = pending.pop() {
                if places.get(name).is_some_and(|&at| found.insert(at)) {
                    pending.extend(self.all.get(name).into_iter().flatten().map(String::as_str));
                }
            }
            found
        };
        let missing: Vec<u64> =
            debs.iter().map(|deb| deb.size.saturating_sub(deb.bytes_in(folder))).collect();
        let mean = |files: &BTreeSet<usize>| {
            files.iter().map(|&at| missing[at]).sum::<u64>() / files.len().max(1) as u64
        };
        let mut waiting: Vec<(&String, BTreeSet<usize>)> =
            names.iter().map(|name| (name, files_of(name))).collect();
        let (mut order, mut ready) = (indexmap::IndexSet::new(), Vec::new());
        while let Some(next) = (0..waiting.len()).min_by_key(|&at| mean(&waiting[at].1)) {
            let (name, files) = waiting.remove(next);
            waiting.iter_mut().for_each(|(_, others)| others.retain(|at| !files.contains(at)));
            order.extend(files);
            ready.push((name.clone(), order.len()));
        }
        order.extend(0..debs.len());
        (order.into_iter().map(|at| debs[at].clone()).collect(), ready)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn deb((name, size): (&str, u64)) -> Deb {
        Deb { url: String::new(), file: format!("{name}_1_all.deb"), size, sha256: String::new() }
    }

    #[test]
    fn each_name_comes_after_its_dependencies_and_large_files_last() {
        let debs = [("big", 900), ("lib", 10), ("small", 20), ("stray", 1), ("user", 300)].map(deb);
        let dependencies =
            Dependencies::parse("small\n  Depends: lib\nuser\n  Depends: lib\n  PreDepends: installed");
        let names = ["big", "user", "small"].map(str::to_owned);
        let (debs, ready) = dependencies.in_order(debs.into(), &names, Path::new("/nowhere"));
        assert_eq!(Vec::from_iter(debs.iter().map(Deb::package)), ["lib", "small", "user", "big", "stray"]);
        assert_eq!(
            ready,
            [("small", 2), ("user", 3), ("big", 4)].map(|(name, files)| (name.to_owned(), files))
        );
    }

    #[test]
    fn only_a_later_alternative_or_a_provider_is_a_choice() {
        let listing = "app\n |Depends: first\n  Depends: last\n  Depends: <plain:any>\n    plain\n  Depends: <mailer>\n    provider";
        let is_a_choice =
            |name| Dependencies::parse(listing).leave_a_choice(&[deb(("app", 1))], &[deb((name, 1))]);
        assert_eq!(["first", "last", "plain", "provider"].map(is_a_choice), [false, true, false, true]);
    }
}
