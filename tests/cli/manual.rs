//! The links of the README and the docs. `tests/system/cases/manual.sh` runs their commands.

use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

fn pages() -> Vec<PathBuf> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(project.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([project.join("README.md")])
        .collect()
}

/// The page without its blocks of code.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The file and the anchor of each link within the project.
fn links(page: &Path) -> Vec<(PathBuf, String)> {
    let (link, text) = (Regex::new(r"\]\(([^)#]*)#?([^)]*)\)").unwrap(), prose(page));
    let local = link.captures_iter(&text).filter(|it| !it[1].contains("://"));
    let file = |path: &str| if path.is_empty() { page.to_owned() } else { page.with_file_name(path) };
    local.map(|it| (file(&it[1]), it[2].to_owned())).collect()
}

/// As GitHub makes them.
fn anchors(page: &Path) -> Vec<String> {
    let is_kept = |letter: &char| letter.is_alphanumeric() || "-_".contains(*letter);
    let anchor = |title: &str| title.to_lowercase().replace(' ', "-").chars().filter(is_kept).collect();
    prose(page).lines().filter_map(|line| Some(anchor(line.strip_prefix('#')?.split_once(' ')?.1))).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages() {
        for (file, anchor) in links(&page) {
            if !file.exists() || !(anchor.is_empty() || anchors(&file).contains(&anchor)) {
                broken.push(format!("{}: {}#{anchor}", page.display(), file.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn the_readme_lists_every_page() {
    let mut pages = pages();
    let listed = links(&pages.pop().unwrap());
    pages.retain(|page| !listed.iter().any(|(file, _)| file == page));
    assert!(pages.is_empty(), "{pages:?}");
}
