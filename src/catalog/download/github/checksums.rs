//! Finds the publisher's checksum files among a release's files.

use super::Sought;

const MARKS: [&str; 5] = ["checksum", "256sum", "sha256", "sha512", "shasum"];
const TEXT_ENDINGS: [&str; 3] = ["txt", "sum", "sums"];

/// Those of `files` that may hold the checksum of `file`, likeliest first.
pub fn checksum_files<'a>(files: &[&'a str], file: &str, sought: Sought<'_>) -> Vec<&'a str> {
    let is_marked = |text: &str| MARKS.iter().any(|mark| text.contains(mark));
    let is_a_list = |name: &str| {
        let name = name.to_lowercase();
        let ending = name.rsplit('.').next().unwrap_or_default();
        name != file.to_lowercase()
            && is_marked(&name)
            && (is_marked(ending) || TEXT_ENDINGS.contains(&ending))
    };
    // It may hold a digest and no name, which would pass for that of any file.
    let is_of_another = |name: &str| {
        let owner =
            files.iter().filter(|other| name.starts_with(&format!("{other}."))).max_by_key(|it| it.len());
        owner.is_some_and(|owner| *owner != file)
    };
    let mut lists = files.to_vec();
    lists.retain(|name| is_a_list(name) && !is_of_another(name) && sought.allows(&sought.read(name)));
    let in_common =
        |name: &str| name.bytes().zip(file.bytes()).take_while(|(left, right)| left == right).count();
    lists.sort_by_key(|name| (std::cmp::Reverse(in_common(name)), name.len()));
    lists
}
