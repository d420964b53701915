//! A chezmoi source folder, read by the names of its files. chezmoi itself has the last word.

use std::path::Path;

use indexmap::IndexSet;

use super::{Kind, Repository, Target, name_of, text, top_of};

/// In the order in which a name may have them.
const ATTRIBUTES: [&str; 11] = [
    "remove_",
    "external_",
    "exact_",
    "create_",
    "modify_",
    "symlink_",
    "encrypted_",
    "private_",
    "readonly_",
    "empty_",
    "executable_",
];

pub(super) fn is_one(files: &[String]) -> bool {
    files.iter().map(|file| top_of(file)).any(|top| {
        top.starts_with(".chezmoi")
            || without_attributes(top).starts_with("dot_")
            || top.starts_with("run_once_")
    })
}

pub(super) fn read(root: &Path, files: &[String]) -> Repository {
    let below = text(root, ".chezmoiroot");
    let below = match below.trim().trim_start_matches("./").trim_matches('/') {
        "" | "." => String::new(),
        folder => format!("{folder}/"),
    };
    let listed = |name: &str| patterns_in(&text(root, &format!("{below}{name}")));
    let ignored = listed(".chezmoiignore");
    let mut removals: IndexSet<String> = listed(".chezmoiremove").iter().map(ToString::to_string).collect();
    let (mut targets, mut scripts) = (Vec::new(), Vec::new());
    for file in files {
        let inside = file.trim_prefix(&below);
        let name = name_of(inside);
        let attributes = attributes_of(name);
        let is_special = inside.split('/').any(|part| part.starts_with(".chezmoi"));
        let is_hidden = inside.split('/').any(|part| part.starts_with('.'));
        // An external is downloaded, and may pass through a command.
        let may_run = name.starts_with("run_")
            || name.contains(".tmpl")
            || attributes.contains("modify_")
            || inside.contains(".chezmoiexternal")
            || (is_special && text(root, file).contains("{{"));
        if may_run {
            scripts.push(file.clone());
        }
        if is_hidden || name.starts_with("run_") || !file.starts_with(&below) {
            continue;
        }
        let parts: Vec<String> = inside.split('/').map(target_name).collect();
        let in_home = parts.join("/");
        if Path::new(&in_home).ancestors().any(|path| ignored.iter().any(|it| it.matches_path(path))) {
            continue;
        }
        for (depth, _) in
            inside.split('/').enumerate().filter(|(_, part)| attributes_of(part).contains("exact_"))
        {
            removals.insert(glob::Pattern::escape(&parts[..=depth].join("/")) + "/*");
        }
        if attributes.contains("remove_") {
            removals.insert(glob::Pattern::escape(&in_home));
        } else {
            let is_made = ["create_", "symlink_", "encrypted_"].iter().any(|it| attributes.contains(it));
            targets.push(Target { in_home, source: file.clone(), is_verbatim: !(may_run || is_made) });
        }
    }
    Repository {
        removals: Vec::from_iter(removals),
        ..Repository::new(root, Kind::Chezmoi, targets, scripts)
    }
}

fn attributes_of(name: &str) -> &str {
    &name[..name.len() - without_attributes(name).len()]
}

fn without_attributes(name: &str) -> &str {
    ATTRIBUTES.iter().fold(name, |name, attribute| name.trim_prefix(attribute))
}

fn target_name(source: &str) -> String {
    let mut name = without_attributes(source);
    if source.contains("encrypted_") {
        name = name.trim_end_matches(".age").trim_end_matches(".asc");
    }
    let name = name.strip_suffix(".literal").or(name.strip_suffix(".tmpl")).unwrap_or(name);
    match name.strip_prefix("dot_") {
        Some(rest) => format!(".{rest}"),
        None => name.trim_prefix("literal_").to_owned(),
    }
}

/// The patterns of a list such as `.chezmoiignore` that no condition of a template surrounds.
fn patterns_in(text: &str) -> Vec<glob::Pattern> {
    let (mut patterns, mut depth) = (Vec::new(), 0_usize);
    for line in text.lines().map(|line| line.split('#').next().unwrap_or(line).trim()) {
        for action in line.split("{{").skip(1) {
            match action.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty()) {
                Some("if" | "range" | "with") => depth += 1,
                Some("end") => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        if depth == 0 && !line.is_empty() && !line.contains("{{") {
            patterns.extend(glob::Pattern::new(line.trim_end_matches('/')));
        }
    }
    patterns
}
