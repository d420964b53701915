//! Versions, as releases' tags spell them.

/// The version in `tag`, if that fits `template`. Without one, `v1.7`, `jq-1.7` and `cli/v1.7` all give `1.7`.
pub fn version_in_tag<'a>(tag: &'a str, template: Option<&str>) -> Option<&'a str> {
    if let Some((before, after)) = template.and_then(|it| it.split_once("{version}")) {
        return tag.strip_circumfix(before, after);
    }
    let starts = tag.match_indices(['-', '_', '/', '@', '.']).map(|(at, _)| at + 1);
    let rests = [0].into_iter().chain(starts).filter(|&at| at == 0 || !follows_a_number(&tag[..at]));
    let mut numbers = rests.map(|at| tag[at..].trim_prefix(['v', 'V']));
    numbers.find(|it| it.starts_with(|c: char| c.is_ascii_digit())).or(tag.rsplit('/').next())
}

/// As in `go1.22`, whose `22` is no version.
fn follows_a_number(before: &str) -> bool {
    before.strip_suffix('.').is_some_and(|it| it.ends_with(|c: char| c.is_ascii_digit()))
}

/// Whether `version` is under `asked`, which may be spelt as a tag.
pub fn is_within(version: &str, asked: &str) -> bool {
    crate::base::version::is_under(version, version_in_tag(asked, None).unwrap_or(asked))
}

/// Whether `asked` most likely names one release. `1.2` may have both a tag and newer releases under it.
pub fn is_whole_version(asked: &str) -> bool {
    let parts: Vec<&str> = asked.trim_start_matches('v').split('.').collect();
    parts.len() > 2 || parts.iter().any(|part| part.parse::<u64>().is_err())
}
