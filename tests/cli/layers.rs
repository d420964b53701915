//! Holds the source to the layers of `docs/design.md`.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may use only those after it, so there can be no circle.
const LAYERS: [&str; 18] = [
    "cli",
    "ui",
    "ops",
    "run",
    "service",
    "export",
    "team",
    "release",
    "project",
    "sources",
    "state",
    "host",
    "plan",
    "dotfiles",
    "formats",
    "selection",
    "catalog",
    "base",
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The files of `layer`, each with its text up to its unit tests.
fn product_code(layer: &str) -> Vec<(PathBuf, String)> {
    let files =
        walkdir::WalkDir::new(source().join(layer)).into_iter().map(|entry| entry.unwrap().into_path());
    let files = files.filter(|path| path.extension().is_some_and(|ending| ending == "rs"));
    let is_test = |path: &PathBuf| path.strip_prefix(source()).unwrap().to_string_lossy().contains("tests");
    let read = |path: PathBuf| {
        let text = fs::read_to_string(&path).unwrap();
        (path, text.split("\nmod tests {").next().unwrap().to_owned())
    };
    files.filter(|path| !is_test(path)).map(read).collect()
}

#[test]
fn every_folder_is_a_layer() {
    let entries =
        fs::read_dir(source()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let others: Vec<String> = entries.filter(|name| !LAYERS.contains(&name.as_str())).collect();
    assert!(
        others.iter().all(|name| ["lib.rs", "main.rs", "testing.rs"].contains(&name.as_str())),
        "{others:?}"
    );
}

#[test]
fn a_layer_uses_only_those_below_it() {
    let mut uses = 0;
    for (place, layer) in LAYERS.into_iter().enumerate() {
        let below = if layer == "host" { &["base"] } else { &LAYERS[place + 1..] };
        for (path, text) in product_code(layer) {
            // Any other spelling of an import would get past this test.
            let depth =
                path.strip_prefix(source()).unwrap().iter().count() - usize::from(path.ends_with("mod.rs"));
            assert!(
                !text.contains(&"super::".repeat(depth)),
                "{} leaves its layer by `super`",
                path.display()
            );
            for rest in text.split("crate::").skip(1) {
                let names =
                    rest.strip_prefix('{').map_or(rest.split(',').next(), |list| list.split('}').next());
                for name in names.unwrap().split(',') {
                    let used: String = name.trim().chars().take_while(char::is_ascii_lowercase).collect();
                    assert!(used == layer || below.contains(&&*used), "{} uses `{used}`", path.display());
                }
                uses += 1;
            }
        }
    }
    assert!(uses > 100, "only {uses} imports were found");
}

#[test]
fn a_condition_is_written_as_one() {
    for (path, text) in LAYERS.into_iter().flat_map(product_code) {
        let hides_one = |line: &&str| {
            line.contains(".filter(|_|") || (line.contains(".extend(") && line.contains(").then"))
        };
        assert_eq!(text.lines().find(hides_one), None, "{} needs a plain `if`", path.display());
    }
}

#[test]
fn only_the_host_is_compiled_for_one_system_or_changes_files() {
    let forbidden = [
        "cfg(unix",
        "cfg(windows",
        "cfg(target",
        "cfg!(",
        "cfg_select!",
        "fs::write",
        "fs::create_dir",
        "fs::remove_",
        "fs::rename",
        "fs::copy",
        "fs::set_permissions",
        "fs::symlink(",
        "File::create",
        "File::options",
        "OpenOptions",
        "tempfile::",
    ];
    for (path, text) in LAYERS.into_iter().filter(|layer| *layer != "host").flat_map(product_code) {
        let found: Vec<&str> = forbidden.into_iter().filter(|word| text.contains(word)).collect();
        assert!(found.is_empty(), "{} has {found:?}", path.display());
    }
}
