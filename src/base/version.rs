//! Versions as programs and package managers print them.

use std::cmp::Ordering;

/// Compares the upstream numbers: `1:2.10.0-3` is above `v2.9`.
pub fn compare(left: &str, right: &str) -> Ordering {
    numbers(left).cmp(&numbers(right))
}

pub fn at_least(version: &str, minimum: &str) -> bool {
    compare(version, minimum).is_ge()
}

fn numbers(version: &str) -> Vec<u64> {
    let without_epoch = version.split_once(':').map_or(version, |(_, rest)| rest);
    let mut numbers: Vec<u64> =
        leading_number(without_epoch.trim_start_matches(|c: char| !c.is_ascii_digit()))
            .split('.')
            .map_while(|part| part.parse().ok())
            .collect();
    while numbers.last() == Some(&0) {
        numbers.pop();
    }
    numbers
}

fn leading_number(text: &str) -> &str {
    let end = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    text[..end].trim_end_matches('.')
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_compare_by_number() {
        assert!(at_least("1.10.0-1+b2", "1.9"));
        assert!(at_least("v0.9", "0.9.0"));
        assert!(!at_least("1:0.7.2-7", "0.11"));
    }

    #[test]
    fn a_version_is_found_in_output() {
        assert_eq!(find_in("tool-x86_64 v14.1.1 (rev 2)").as_deref(), Some("14.1.1"));
        assert_eq!(find_in("built=1.2, version=0.50.0").as_deref(), Some("0.50.0"));
        assert_eq!(find_in("all good."), None);
    }
}
