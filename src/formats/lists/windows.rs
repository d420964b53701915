//! What `winget export` and `scoop export` write.

use super::Entry;
use crate::base::Manager;
use crate::base::yaml::Node;

pub(super) fn read(root: &Node) -> Option<Vec<Entry>> {
    winget(root).or_else(|| scoop(root))
}

/// PowerShell writes a list of one as that one.
fn items<'a>(node: &'a Node, key: &str) -> Option<&'a [Node]> {
    node.get(key).map(super::items)
}

fn text<'a>(node: &'a Node, key: &str) -> Option<&'a str> {
    node.get(key)?.text().map(str::trim)
}

/// The entry for the name under `key`.
fn named(item: &Node, key: &str, entry: impl FnOnce(u32, &str) -> Entry) -> Entry {
    match item.get(key).and_then(|name| Some((name.line, name.text()?.trim()))) {
        Some((line, name)) => entry(line, name),
        None => Entry::left_out(item.line, "{…}", format!("it has no `{key}`")),
    }
}

fn winget(root: &Node) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    for source in items(root, "Sources")? {
        let from = source.get("SourceDetails").and_then(|it| text(it, "Name")).unwrap_or("winget");
        for package in items(source, "Packages").unwrap_or_default() {
            let key = if package.get("Id").is_some() { "Id" } else { "PackageIdentifier" };
            entries.push(named(package, key, |line, id| match from {
                "winget" => Entry::package(line, Manager::Winget, id)
                    .at_version(text(package, "Version"))
                    .without_options(package, &[key, "Version"]),
                other => Entry::left_out(line, id, format!("it is from winget's source `{other}`")),
            }));
        }
    }
    Some(entries)
}

fn scoop(root: &Node) -> Option<Vec<Entry>> {
    let app = |app: &Node| {
        named(app, "Name", |line, name| {
            let package = match text(app, "Source").filter(|bucket| !["main", ""].contains(bucket)) {
                Some(place) if place.contains(['/', '\\', '<']) => {
                    return Entry::left_out(line, name, "it came from a manifest of its own");
                }
                Some(bucket) => format!("{bucket}/{name}"),
                None => name.to_owned(),
            };
            // Every export has versions, and only a held one was chosen.
            let is_held = text(app, "Info").is_some_and(|info| info.contains("Held"));
            let entry = Entry { text: name.to_owned(), ..Entry::package(line, Manager::Scoop, &package) };
            if is_held { entry.at_version(text(app, "Version")) } else { entry }
        })
    };
    let reason = "a bucket is added for each package that is written as bucket/name";
    let bucket = |bucket| named(bucket, "Name", |line, name| Entry::left_out(line, name, reason));
    let buckets = items(root, "buckets").unwrap_or_default().iter().map(bucket);
    Some(buckets.chain(items(root, "apps")?.iter().map(app)).collect())
}
