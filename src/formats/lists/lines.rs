//! Lists with one thing a line: an Aptfile, what dpkg and pacman print, and `.tool-versions`.

use super::{Entry, mise};
use crate::base::{Manager, scrub_urls};

const DPKG_STATES: [&str; 4] = ["install", "hold", "deinstall", "purge"];
const SOURCE_WORDS: [&str; 7] = [":repo:", "http://", "https://", "deb ", "ppa ", "repo ", "key "];

/// `None` unless the file's name tells its kind, or most lines start with what could be a package's name.
pub(super) fn read(file: &str, text: &str, distribution: Option<Manager>) -> Option<Vec<Entry>> {
    let code = |line| str::split(line, '#').next().unwrap_or_default().trim();
    let lines: Vec<(u32, &str)> =
        (1..).zip(text.lines().map(code)).filter(|(_, it)| !it.is_empty()).collect();
    let is_most = |holds: &dyn Fn(&[&str]) -> bool| {
        let words = lines.iter().map(|(_, line)| Vec::from_iter(line.split_whitespace()));
        words.filter(|words| holds(words)).count() * 2 > lines.len()
    };
    let file = file.rsplit(['/', '\\']).next().unwrap_or(file).to_lowercase();
    let is_dpkgs = is_most(&|words| matches!(words, [_, state] if DPKG_STATES.contains(state)));
    // pacman's versions always end in a release number, and asdf's seldom do.
    let has_releases = |words: &[&str]| {
        matches!(words, [_, version] if version.starts_with(|c: char| c.is_ascii_digit() || "rv".contains(c))
            && version.rsplit_once('-').is_some_and(|(_, release)| release.parse::<f32>().is_ok()))
    };
    let is_pacmans = !file.contains("tool-versions") && is_most(&has_releases);
    // By the start of a word, or `laptop` would be apt's.
    let is_called =
        |start: &str| file.split(|c: char| !c.is_ascii_alphabetic()).any(|it| it.starts_with(start));
    let is_apts = is_dpkgs || is_called("apt") || is_called("dpkg");
    let has_a_version = |words: &[&str]| matches!(words, [name, next, ..] if is_name(name) && (is_version(next) || *name == "java"));
    if file.contains("tool-versions") || (!is_apts && !is_pacmans && is_most(&has_a_version)) {
        let entry = |&(number, line): &(u32, &str)| {
            let words: Vec<&str> = line.split_whitespace().collect();
            mise::tool(number, words[0], &words[1..])
        };
        return Some(lines.iter().map(entry).collect());
    }
    if !(is_dpkgs
        || is_pacmans
        || is_most(&|words| words.len() == 1 && is_name(words[0]))
        || file == "aptfile")
    {
        return None;
    }
    let manager = match distribution {
        _ if is_apts => Manager::Apt,
        _ if is_pacmans || ["pacman", "pkglist"].iter().any(|word| file.contains(word)) => Manager::Pacman,
        _ if lines.iter().any(|(_, line)| ["base-devel", "pacman-contrib"].contains(line)) => Manager::Pacman,
        _ if is_called("cask") => Manager::Cask,
        _ if file.contains("brew") => Manager::Brew,
        own => own.unwrap_or(Manager::Apt),
    };
    Some(lines.into_iter().flat_map(|(number, line)| packages(number, line, manager)).collect())
}

fn is_version(word: &str) -> bool {
    word.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit())
        || ["latest", "system", "lts", "stable", "ref"]
            .contains(&word.split(['-', ':', '/']).next().unwrap_or(word))
}

/// The program's own version within a distribution's, such as 2.39 in `1:2.39+dfsg-1`.
fn upstream(version: &str) -> &str {
    let version = version.split_once(':').map_or(version, |(_, rest)| rest);
    version.split(['-', '+', '~']).next().unwrap_or(version)
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '@')
        && !word.ends_with(':')
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.+@:/=~".contains(c))
        && word.split_once('=').is_none_or(|(_, version)| version.starts_with(|c: char| c.is_ascii_digit()))
}

fn packages(number: u32, line: &str, manager: Manager) -> Vec<Entry> {
    let left_out = |reason: &str| vec![Entry::left_out(number, &scrub_urls(line), reason)];
    if SOURCE_WORDS.iter().any(|start| line.starts_with(start)) {
        return left_out("a repository or a package's URL needs a registry entry");
    }
    let words: Vec<&str> = line.split_whitespace().map(|word| word.trim_matches(['"', '\''])).collect();
    let names = match words[..] {
        [_, "deinstall" | "purge"] => return left_out("it had been removed"),
        [_, "install" | "hold"] => &words[..1],
        ["package", _] => &words[1..],
        // What a system had installed does not ask for that version.
        [_, version]
            if manager == Manager::Pacman
                && version.contains(|c: char| c.is_ascii_digit())
                && version.contains('-') =>
        {
            &words[..1]
        }
        _ if words.iter().all(|word| is_name(word)) => &words[..],
        _ => return left_out("it is not a package's name"),
    };
    let entry = |word: &&str| {
        let (name, version) = word.split_once('=').map_or((*word, None), |(name, it)| (name, Some(it)));
        let native = [":amd64", ":arm64", ":all"].iter().find_map(|arch| name.strip_suffix(arch));
        let entry = Entry::package(number, manager, native.unwrap_or(name));
        Entry { text: (*word).to_owned(), ..entry }.at_version(version.map(upstream))
    };
    names.iter().map(entry).collect()
}
