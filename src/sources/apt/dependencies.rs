//! What packages depend on, by which a change is put in order and split into stages.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use anyhow::Result;

use super::resolution::{Deb, without_processor};
use crate::host::{Command, Log};
use crate::sources::Context;

/// By package, with every alternative and provider.
#[derive(Default)]
pub(super) struct Dependencies(HashMap<String, Vec<String>>);

impl Dependencies {
    /// Of `names`, and of all that those may come to need.
    pub fn of(cx: &Context<'_>, apt_cache: Command, names: &[String]) -> Result<Self> {
        let ask =
            apt_cache.args(["-o", "APT::Cmd::Pattern-Only=true", "depends", "--important", "--recurse"]);
        Ok(Self::parse(&Context { log: &Log::default(), ..*cx }.run(ask.args(names))?.stdout))
    }

    fn parse(listing: &str) -> Self {
        let (mut parsed, mut package) = (HashMap::<String, Vec<String>>::new(), "");
        for line in listing.lines() {
            let name =
                without_processor(line.rsplit(' ').next().unwrap_or_default().trim_matches(['<', '>']));
            if line.starts_with(' ') {
                parsed.entry(package.to_owned()).or_default().push(name.to_owned());
            } else {
                package = name;
            }
        }
        Self(parsed)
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
            let (mut found, mut pending) = (BTreeSet::new(), vec![without_processor(name)]);
            while let Some(name) = pending.pop() {
                if places.get(name).is_some_and(|&at| found.insert(at)) {
                    pending.extend(self.0.get(name).into_iter().flatten().map(String::as_str));
                }
            }
            found
        };
        let missing: Vec<u64> = debs.iter().map(|deb| deb.missing_in(folder)).collect();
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
    fn a_name_waits_for_each_alternative_and_provider_that_the_change_has() {
        let listing = "app\n |Depends: absent\n  Depends: last\n  Depends: <mailer:any>\n    provider";
        let debs = [("app", 1), ("last", 1), ("provider", 1), ("stray", 1)].map(deb);
        let (_, ready) =
            Dependencies::parse(listing).in_order(debs.into(), &["app".to_owned()], Path::new("/nowhere"));
        assert_eq!(ready, [("app".to_owned(), 3)]);
    }
}
