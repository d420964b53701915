//! Downloads that are fetched while the picker is open.

use std::path::PathBuf;

use super::{Site, URL, archive};
use crate::support::eventually;
use crate::support::pty::{ENTER, Pty};
use crate::support::server::sha256;

/// The picker's review, once the whole file is in the cache.
fn reviewing() -> (Site, Pty, PathBuf) {
    let mut site = Site::new(&format!("url: '{URL}', sha256: {}", sha256(archive("1.0"))));
    site.machine.env.remove("BOTSTRAP_PREFETCH");
    site.server.file(URL, archive("1.0"));
    let mut pty = site.machine.on_terminal(&["install"]);
    pty.review();
    let cached = || {
        let files = std::fs::read_dir(site.machine.home.join(".cache/botstrap/ahead/downloads")).ok()?;
        let is_finished = |path: &PathBuf| path.extension().is_none();
        files.flatten().map(|entry| entry.path()).find(is_finished)
    };
    eventually("the file is fetched", || cached().is_some());
    let file = cached().unwrap();
    (site, pty, file)
}

#[test]
fn a_file_that_was_fetched_ahead_is_not_fetched_again() {
    let (site, mut pty, _) = reviewing();
    pty.press(ENTER).exits(0);
    assert_eq!((site.says().as_str(), site.server.hits(URL)), ("1.0", 1));
    assert!(!site.machine.has(".cache/botstrap/ahead"));
}

#[test]
fn one_that_was_changed_in_the_cache_is_not_installed() {
    let (site, mut pty, file) = reviewing();
    std::fs::write(file, archive("6.6")).unwrap();
    pty.press(ENTER).exits(0);
    assert_eq!((site.says().as_str(), site.server.hits(URL)), ("1.0", 2));
}

#[test]
fn leaving_the_picker_leaves_nothing_in_the_home() {
    let (site, mut pty, _) = reviewing();
    pty.press("q").exits(130);
    assert_eq!(std::fs::read_dir(&site.machine.home).unwrap().count(), 0);
}
