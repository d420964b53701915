use std::process::Stdio;
use std::time::Duration;

use super::{Site, URL, archive, output_of, program};
use crate::support::server::{Reply, sha256, tar_gz};

const RELEASES: &str = "https://github.com/owner/demo/releases";

impl Site {
    /// Version 1.0 of a GitHub release, pinned and installed.
    fn released(fields: &str) -> Self {
        let site = Self::new("");
        site.pin("1.0", &archive("1.0"), fields);
        site.publish("1.0", archive("1.0"));
        site.add().exits(0);
        site
    }

    fn pin(&self, version: &str, body: &[u8], fields: &str) {
        let url = format!("{RELEASES}/download/v{{version}}/demo.tar.gz");
        self.declare(&format!("url: '{url}', version: {version}, sha256: {}, {fields}", sha256(body)));
    }

    fn publish(&self, version: &str, body: Vec<u8>) {
        let url = format!("{RELEASES}/download/v{version}/demo.tar.gz");
        self.server.file(&format!("{url}.sha256"), sha256(&body));
        self.server.file(&url, body);
        self.announce(&format!("v{version}"));
    }

    fn announce(&self, tag: &str) {
        self.server.route(&format!("{RELEASES}/latest"), [Reply::redirect(&format!("{RELEASES}/tag/{tag}"))]);
    }

    fn versions_kept(&self) -> usize {
        let entries = self.machine.home.join(".local/share/botstrap/tools/demo").read_dir().unwrap();
        entries.flatten().filter(|entry| entry.file_type().unwrap().is_dir()).count()
    }
}

const CHECKSUMS: &str = "checksums: '{url}.sha256'";

#[test]
fn the_latest_release_is_found_without_the_api_and_replaces_the_old() {
    let site = Site::released(CHECKSUMS);
    assert_eq!(site.update().exits(0).statuses(), "demo:present");
    site.publish("1.10", archive("1.10"));
    let updated = site.update().exits(0).tool("demo");
    assert_eq!(
        [&updated["status"], &updated["previous_version"], &updated["version"]],
        ["updated", "1.0", "1.10"]
    );
    assert_eq!((site.says(), site.versions_kept()), ("1.10".to_owned(), 1));
    assert!(site.server.requests().iter().all(|request| !request.path.contains("api.github.com")));

    site.publish("1.9", archive("1.9"));
    assert_eq!(site.update().exits(0).statuses(), "demo:present");
}

#[test]
fn a_pinned_tool_takes_a_new_release_only_with_a_digest() {
    let site = Site::released("");
    site.publish("2.0", archive("2.0"));
    site.update().exits(0).says("2.0 is out, but has no checksum");
    assert_eq!(site.says(), "1.0");

    let assets = format!(
        r#"{{"assets": [{{"name": "demo.tar.gz", "digest": "sha256:{}"}}]}}"#,
        sha256(archive("2.0"))
    );
    site.server.file("https://api.github.com/repos/owner/demo/releases/tags/v2.0", assets);
    site.update().exits(0);
    assert_eq!(site.says(), "2.0");
}

#[test]
fn a_changed_version_in_the_registry_is_an_update_even_with_no_answer_from_the_forge() {
    let site = Site::released("");
    site.publish("0.9", archive("0.9"));
    site.server.route(&format!("{RELEASES}/latest"), [Reply::status(404)]);
    site.update().exits(1).says("cannot find the latest version");
    site.pin("0.9", &archive("0.9"), "");
    assert_eq!(site.update().exits(0).statuses(), "demo:updated");
    assert_eq!(site.says(), "0.9");
}

#[test]
fn a_url_that_always_serves_the_newest_is_asked_again() {
    let site = Site::new(&format!("url: '{URL}'"));
    site.server.file(URL, archive("1"));
    site.add().exits(0);
    assert_eq!(site.update().exits(0).statuses(), "demo:present");
    site.server.file(URL, archive("2"));
    assert_eq!(site.update().exits(0).statuses(), "demo:updated");
    assert_eq!(site.says(), "2");
}

#[test]
fn a_version_from_a_server_is_checked_before_it_is_used() {
    let site = Site::released(CHECKSUMS);
    for tag in ["v2/../../../x", "v2$(id)", "v-2", "v2..1"] {
        site.announce(tag);
        site.update().exits(1).says("is not a version");
    }
    assert_eq!(
        site.server.requests().iter().filter(|request| request.path.contains("/download/")).count(),
        1
    );
}

/// A good program, then an entry whose name and link are written as they are.
fn with_entry(kind: tar::EntryType, name: &str, link: &str, size: u64) -> Vec<u8> {
    let (mut tar, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_size(program("2.0").len() as u64);
    tar.append_data(&mut header, "demo", program("2.0").as_bytes()).unwrap();
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.as_old_mut().linkname[..link.len()].copy_from_slice(link.as_bytes());
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_cksum();
    tar.append(&header, std::io::empty()).unwrap();
    tar.into_inner().unwrap()
}

#[test]
fn a_bad_release_is_refused_and_the_old_version_still_runs() {
    use tar::EntryType::{Regular, Symlink};
    let site = Site::released(CHECKSUMS);
    let evil = site.machine.home.join("evil");
    let refused = |cause| {
        site.update().exits(1).says(cause);
        assert_eq!((site.says(), site.versions_kept(), evil.exists()), ("1.0".to_owned(), 1, false));
    };
    for (body, cause) in [
        (with_entry(Regular, "../../../../../../../evil", "", 0), "leads outside"),
        (with_entry(Regular, evil.to_str().unwrap(), "", 0), "leads outside"),
        (with_entry(Symlink, "link", "../../..", 0), "leads outside"),
        (with_entry(Regular, "endless", "", 1 << 40), "more than the limit"),
        (archive("2.0")[..60].to_vec(), "cut short"),
        (tar_gz(&[("demo", "#!/bin/sh\nexit 3\n")]), "verify"),
    ] {
        site.publish("2.0", body);
        refused(cause);
    }
    site.publish("2.0", archive("2.0"));
    site.server.file(&format!("{RELEASES}/download/v2.0/demo.tar.gz"), archive("tampered"));
    refused("wrong checksum");
}

#[test]
fn a_kill_at_any_moment_of_an_update_leaves_one_whole_version() {
    let site = Site::new("");
    let release = |number: u64| {
        let (version, filler) = (format!("1.{number}"), "x".repeat(100_000));
        let body =
            tar_gz(&[("demo", &program(&version)), ("filler", &filler), ("helper", &program(&version))]);
        site.pin(&version, &body, "latest: none, bin: [demo, helper]");
        site.publish(&version, body);
        format!("{RELEASES}/download/v{version}/demo.tar.gz")
    };
    release(0);
    site.add().exits(0);
    for number in 1..=20 {
        let url = release(number);
        let mut child = site
            .machine
            .command(&["update", "--tools"])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        site.server.wait_for(&url);
        std::thread::sleep(Duration::from_millis(number * number / 4));
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(site.says().starts_with("1."));
        assert_eq!(site.says(), output_of(&site.machine, "helper"));
    }
    site.update().exits(0);
    assert_eq!((site.says(), site.versions_kept()), ("1.20".to_owned(), 1));
}
