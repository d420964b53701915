//! Versions as programs and package managers print them.

use std::cmp::Ordering;

const PRE_RELEASES: [&str; 5] = ["alpha", "beta", "dev", "pre", "rc"];

/// Ordered by its numbers, then by what follows them: `1.0-rc.2`, `1.0`, `1.0-3`. An epoch (`1:`),
/// a leading `v`, trailing zeros and build data (`+b2`) do not count.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    numbers: Vec<u64>,
    /// False for a pre-release.
    released: bool,
    /// The numbers and words after the version proper. A number comes before a word.
    label: Vec<Result<u64, String>>,
}

impl Version {
    pub fn of(text: &str) -> Self {
        let without_epoch = text.split_once(':').map_or(text, |(_, rest)| rest);
        let text = without_epoch.trim_start_matches(|c: char| !c.is_ascii_digit());
        let label = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let numbers = text[..text.len() - label.len()].split('.').map_while(|part| part.parse().ok());
        let label = label.split('+').next().unwrap_or(label);
        // A packager's revision (`-3`) and a patch letter (`3.3a`) come after the release.
        let is_early = label.strip_prefix('-').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
            || PRE_RELEASES.iter().chain(&["~"]).any(|start| label.starts_with(start));
        let runs = label.as_bytes().chunk_by(|a, b| {
            a.is_ascii_digit() && b.is_ascii_digit() || a.is_ascii_alphabetic() && b.is_ascii_alphabetic()
        });
        let words = runs.filter(|run| run[0].is_ascii_alphanumeric()).map(String::from_utf8_lossy);
        let label = words.map(|word| word.parse().map_err(|_| word.into_owned())).collect();
        Self { released: !is_early, label, ..Self::from_numbers(numbers.collect()) }
    }

    pub fn from_numbers(mut numbers: Vec<u64>) -> Self {
        while numbers.last() == Some(&0) {
            numbers.pop();
        }
        Self { numbers, released: true, label: Vec::new() }
    }
}

pub fn compare(left: &str, right: &str) -> Ordering {
    Version::of(left).cmp(&Version::of(right))
}

/// Only the numbers count, so a development build of `minimum` will do.
pub fn at_least(version: &str, minimum: &str) -> bool {
    Version::of(version).numbers >= Version::of(minimum).numbers
}

/// Whether `offered` would be an upgrade. A packager's epoch, `+deb12u2` and `~bpo` count here.
pub fn is_newer(offered: &str, installed: &str) -> bool {
    let epoch = |text: &str| text.split_once(':').and_then(|(epoch, _)| epoch.parse::<u64>().ok());
    let is_rebuilt = offered != installed && [offered, installed].iter().any(|it| it.contains(['+', '~']));
    match epoch(offered).cmp(&epoch(installed)) {
        Ordering::Equal => {
            compare(offered, installed).is_gt() || (is_rebuilt && at_least(offered, installed))
        }
        order => order.is_gt(),
    }
}

/// Whether `version` is `prefix`, or under it: `1.2.3` and `1.2a` are under `1.2`, and `1.20` and
/// `1.2-rc1` are not.
pub fn is_under(version: &str, prefix: &str) -> bool {
    let without_epoch = version.split_once(':').map_or(version, |(_, rest)| rest);
    let rest = without_epoch.trim_start_matches('v').strip_prefix(prefix.trim_start_matches('v'));
    let is_early =
        |rest: &str| PRE_RELEASES.iter().any(|mark| rest.trim_start_matches('-').starts_with(mark));
    rest.is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()) && !is_early(rest))
}

/// The first dotted number in a program's output. A `version=` field is preferred, since some
/// programs print a build date or their compiler's version first.
pub fn find_in(output: &str) -> Option<String> {
    let text = output.split_once("version=").map_or(output, |(_, rest)| rest);
    text.split(|c: char| !c.is_ascii_digit() && c != '.')
        .map(|word| word.trim_matches('.'))
        .find(|word| word.contains('.'))
        .map(str::to_owned)
}

/// Splits `name@version`. The `@` that opens a scope, as in `@scope/name`, belongs to the name.
pub fn split_version(spec: &str) -> (&str, Option<&str>) {
    match spec.rsplit_once('@') {
        Some((name, version)) if !name.is_empty() && !name.ends_with(':') => (name, Some(version)),
        _ => (spec, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_compare_by_number() {
        assert!(at_least("1.10.0-1+b2", "1.9"));
        assert!(at_least("v0.9", "0.9.0"));
        assert!(!at_least("1:0.7.2-7", "0.11"));
        assert!(at_least("0.11.0-dev", "0.11"));
    }

    #[test]
    fn a_pre_release_comes_before_its_release_and_a_revision_after() {
        let rising =
            "0.9.0 0.10.0-alpha 0.10~beta 0.10.0-rc.2 0.10.0rc10 v0.10 0.10-2 0.10-10 0.10a 1:0.10.1";
        for pair in rising.split(' ').collect::<Vec<_>>().windows(2) {
            assert!(compare(pair[0], pair[1]).is_lt(), "{pair:?}");
        }
        assert!(compare("v1.2.0+a-b", "1.2").is_eq());
    }

    #[test]
    fn a_packagers_rebuild_is_newer_and_another_spelling_is_not() {
        assert!(is_newer("1.2-1+deb12u2", "1.2-1+deb12u1") && is_newer("1.2-1", "1.2-1~bpo1"));
        assert!(is_newer("1:0.9", "2.0") && is_newer("1.10", "1.9"));
        assert!(!is_newer("v1.2.0", "1.2") && !is_newer("1.1+b1", "1.2") && !is_newer("1+b1", "1+b1"));
    }

    #[test]
    fn a_version_is_found_in_output() {
        assert_eq!(find_in("tool-x86_64 v14.1.1 (rev 2)").as_deref(), Some("14.1.1"));
        assert_eq!(find_in("built=1.2, version=0.50.0").as_deref(), Some("0.50.0"));
        assert_eq!(find_in("all good."), None);
    }

    #[test]
    fn a_scope_is_not_a_version() {
        assert_eq!(split_version("tool@lts"), ("tool", Some("lts")));
        assert_eq!(split_version("@scope/tool"), ("@scope/tool", None));
        assert_eq!(split_version("@scope/tool@^2"), ("@scope/tool", Some("^2")));
        assert_eq!(split_version("npm:@scope/tool"), ("npm:@scope/tool", None));
    }
}
