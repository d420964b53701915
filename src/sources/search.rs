//! What the managers' searches share.

use std::time::Duration;

use anyhow::Result;

use crate::host::{Command, Host, Log, Output};

const TIME_LIMIT: Duration = Duration::from_secs(10);

/// A package that a manager could install.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Found {
    pub name: String,
    pub description: String,
}

/// `word` as a pattern, with the wildcard `any` for each sign that a manager could give a meaning.
pub fn pattern(word: &str, any: char) -> String {
    word.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { any }).collect()
}

pub fn ask(host: &Host, command: Command) -> Result<Output> {
    host.run_unchecked(&command.capture().timeout(TIME_LIMIT), &Log::default())
}

/// The names and descriptions whose name holds `word`, each once: the name itself, those that start
/// with it, and then the shortest.
pub fn best_first<N: AsRef<str>, D: AsRef<str>>(
    word: &str,
    packages: impl IntoIterator<Item = (N, D)>,
) -> Vec<Found> {
    let word = word.to_lowercase();
    let found = |(name, description): (N, D)| Found {
        name: name.as_ref().to_owned(),
        description: description.as_ref().split_whitespace().collect::<Vec<_>>().join(" "),
    };
    let fits = |(name, _): &(N, D)| name.as_ref().to_lowercase().contains(&word);
    let mut found: Vec<Found> = packages.into_iter().filter(fits).map(found).collect();
    found.sort_by_cached_key(|it| {
        let own = super::common::short_name(&it.name).to_lowercase();
        (!own.starts_with(&word), own.len(), it.name.clone())
    });
    found.dedup_by(|one, other| one.name == other.name);
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_hold_the_word_are_found() {
        let packages = ["ag++", "g++-14", "gcc", "G++", "g++-14"].map(|name| (name, " A\n compiler"));
        let found = best_first("g++", packages);
        assert_eq!(found.iter().map(|it| &it.name).collect::<Vec<_>>(), ["G++", "g++-14", "ag++"]);
        assert_eq!(found[0].description, "A compiler");
        assert_eq!(pattern("-G++", '.'), ".g..");
    }
}
