//! mise's configuration, and asdf's `.tool-versions`.

use super::{Entry, items};
use crate::base::yaml::Node;
use crate::base::{Manager, Os};

/// The backends of mise that botstrap has as sources of its own.
const BACKENDS: [(&str, Manager); 4] =
    [("npm", Manager::Npm), ("cargo", Manager::Cargo), ("go", Manager::Go), ("pipx", Manager::Uv)];

pub(super) fn is_config(text: &str) -> bool {
    let starts = ["[tools]", "[tools.", "[ tools", "[\"tools\"", "tools.", "tools = {"];
    text.lines().any(|line| starts.iter().any(|start| line.trim_start().starts_with(start)))
}

pub(super) fn read_config(root: &Node, os: Os) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (section, contents) in root.entries() {
        match section.text().unwrap_or_default() {
            "tools" => {
                entries.extend(contents.entries().iter().map(|(name, value)| configured(name, value, os)))
            }
            other => entries.push(Entry::left_out(section.line, &format!("[{other}]"), "it lists no tools")),
        }
    }
    entries.sort_by_key(|entry| entry.line);
    entries
}

fn configured(name: &Node, value: &Node, os: Os) -> Entry {
    let (line, name) = (name.line, name.text().unwrap_or_default());
    let all = items(value);
    let versions: Vec<&str> = all.iter().filter_map(|it| it.get("version").unwrap_or(it).text()).collect();
    let this = if os == Os::Darwin { "macos" } else { os.name() };
    if value.get("os").is_some_and(|systems| systems.scalars().all(|it| it.text() != Some(this))) {
        return Entry::left_out(line, name, "it is for another system, by its `os`");
    }
    all.iter().fold(tool(line, name, &versions), |entry, it| entry.without_options(it, &["version", "os"]))
}

/// The first of `versions` is the one that runs.
pub(super) fn tool(line: u32, name: &str, versions: &[&str]) -> Entry {
    let version = versions.first().map(|version| version.trim_start_matches("prefix:"));
    if version == Some("system") {
        return Entry::left_out(line, name, "`system` asks for whatever is there");
    }
    let (backend, package) = name.split_once(':').unwrap_or(("core", name));
    let entry = match BACKENDS.iter().find(|(known, _)| *known == backend) {
        Some((_, manager)) => Entry::package(line, *manager, package),
        None => Entry::package(line, Manager::Mise, if backend == "core" { package } else { name }),
    };
    let others = versions.get(1..).filter(|others| !others.is_empty());
    let remark = others.map(|others| format!("without its further versions {}", others.join(", ")));
    Entry { text: name.to_owned(), ..entry }.at_version(version).remarked(remark)
}
