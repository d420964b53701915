use std::fs;
use std::io::Write;

use sha2::{Digest, Sha512};

use super::{Site, URL, archive, output_of, program};
use crate::support::server::{sha256, tar_gz};

fn unpinned(fields: &str, body: Vec<u8>) -> Site {
    let site = Site::new(&format!("url: '{URL}', {fields}"));
    site.server.file(URL, body);
    site
}

#[test]
fn a_tool_is_installed_repaired_from_the_cache_and_removed_without_a_trace() {
    let site = unpinned(&format!("sha256: {}", sha256(archive("1"))), archive("1"));
    assert_eq!(site.machine.run(&["plan", "--json"]).exits(0).tool("demo")["verified"], true);
    assert!(site.server.requests().is_empty());
    site.add().exits(0);
    assert_eq!(site.machine.read(".local/share/botstrap/tools/demo/current/files/top/docs/demo"), "a manual");

    fs::write(site.machine.home.join(".local/bin/demo"), "#!/bin/sh\nexit 1\n").unwrap();
    site.machine.run(&["doctor", "--fix", "--yes"]).exits(0);
    assert_eq!((site.says(), site.server.hits(URL)), ("1".to_owned(), 1));

    site.machine.run(&["remove", "demo", "--yes"]).exits(0);
    for trace in [".local/bin/demo", ".local/share/botstrap/tools", ".cache/botstrap/downloads"] {
        assert!(!site.machine.has(trace), "{trace}");
    }
}

#[test]
fn a_damaged_cache_is_fetched_again() {
    let site = unpinned(&format!("sha256: {}", sha256(archive("1"))), archive("1"));
    site.machine
        .write(&format!(".cache/botstrap/downloads/demo/{}", &sha256(archive("1"))[..32]), archive("2"));
    site.add().exits(0);
    assert_eq!(site.says(), "1");
}

#[test]
fn the_plan_marks_a_download_that_nothing_checks() {
    unpinned("", archive("1")).machine.run(&["plan"]).exits(0).says("(unverified)");
}

#[test]
fn a_publishers_checksum_file_decides() {
    let site = unpinned("checksums: '{url}.sums'", archive("1"));
    let sums = format!("{URL}.sums");
    site.refuses("no checksum can be had");
    site.server.file(&sums, format!("{}  other.tar.gz\n", sha256(archive("1"))));
    site.refuses("has no checksum for `demo.tar.gz`");
    site.server.file(&sums, format!("{}  demo.tar.gz\n", sha256("another")));
    site.refuses("wrong checksum");
    let sha512: String = Sha512::digest(archive("1")).iter().map(|byte| format!("{byte:02x}")).collect();
    site.server.file(&sums, format!("SHA512 (demo.tar.gz) = {sha512}\n"));
    site.add().exits(0);
}

#[test]
fn programs_are_found_by_name_or_path_and_can_be_renamed() {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for name in ["a/demo", "b/demo", "b/deep/helper"] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(program(name).as_bytes()).unwrap();
    }
    let site = unpinned("bin: {demo: b/demo, other: helper}", zip.finish().unwrap().into_inner());
    site.add().exits(0);
    assert_eq!([site.says(), output_of(&site.machine, "other")], ["b/demo", "b/deep/helper"]);
    unpinned("bin: [demo, absent]", archive("1")).refuses("no file `absent`");
}

#[test]
fn a_processor_without_a_file_gives_way() {
    let site = Site::new("url: 'https://example.test/{os}-{arch}', arch: {x86_64: amd64}");
    let plan =
        |arch| site.machine.run(&["plan", "--json", "--platform", "darwin", "--arch", arch]).tool("demo");
    assert!(plan("x86_64")["source"].to_string().contains("https://example.test/darwin-amd64"));
    assert_eq!(plan("aarch64")["reason"], "no download for aarch64");
}

#[test]
fn a_download_that_cannot_work_is_bad_input_with_its_line() {
    for (fields, cause) in [
        ("url: 'https://a.test/{verison}'", "unknown placeholder `{verison}`"),
        ("url: 'https://a.test/{version}'", "`version` or `latest` is needed"),
        ("url: 'https://a.test/a', sha256: abc", "not a sha256 digest"),
        ("url: 'https://a.test/a', version: ../1", "not a version"),
        ("url: 'https://a.test/a', bin: ../../sh", "outside"),
    ] {
        Site::new(fields).add().exits(2).says(cause).says("core.yaml:4");
    }
}

#[test]
fn a_file_of_the_users_own_is_neither_replaced_nor_removed() {
    let site = unpinned("", archive("1"));
    site.machine.write(".local/bin/demo", "mine");
    site.add().exits(1).says("is in the way");
    assert_eq!(site.machine.read(".local/bin/demo"), "mine");

    let link = site.machine.home.join(".local/bin/demo");
    fs::remove_file(&link).unwrap();
    site.add().exits(0);
    fs::remove_file(&link).unwrap();
    site.machine.write(".local/bin/demo", "mine");
    site.machine.run(&["remove", "demo", "--yes"]).exits(0);
    assert_eq!(site.machine.read(".local/bin/demo"), "mine");
}

#[test]
fn fonts_go_to_the_users_font_folder_and_theirs_stay() {
    let folder = if cfg!(target_os = "macos") { "Library/Fonts" } else { ".local/share/fonts/demo" };
    let site = unpinned("", tar_gz(&[("A.ttf", "a"), ("B.ttf", "b"), ("LICENSE", "text")]));
    site.declare_verified_by(&format!("test -f ~/{folder}/A.ttf"), &format!("url: '{URL}', fonts: '*.ttf'"));
    site.machine.write(&format!("{folder}/B.ttf"), "mine");
    let fonts = || ["A.ttf", "B.ttf", "LICENSE"].map(|name| site.machine.read(&format!("{folder}/{name}")));
    site.add().exits(0);
    assert_eq!(fonts(), ["a", "mine", ""]);
    site.machine.run(&["remove", "demo", "--yes"]).exits(0);
    assert_eq!(fonts(), ["", "mine", ""]);
}

#[test]
fn a_disk_image_gives_its_application() {
    let site = unpinned("", b"image".to_vec());
    site.declare_verified_by("test -f ~/Applications/Demo.app/run", &format!("url: '{URL}', installer: dmg"));
    site.machine.stand_in("ditto", r#"cp -R "$1" "$2""#);
    site.machine.stand_in(
        "hdiutil",
        r#"echo "$1" >> ~/calls
case $1 in attach) mkdir "$5/Demo.app" && cp "$6" "$5/Demo.app/run" ;; detach) rm -r "$3/Demo.app" ;; esac"#,
    );
    site.add().exits(0);
    assert_eq!(
        [site.machine.read("Applications/Demo.app/run"), site.machine.read("calls")],
        ["image", "attach\ndetach\n"]
    );
    site.machine.run(&["remove", "demo", "--yes"]).exits(0);
    assert!(!site.machine.has("Applications/Demo.app"));
}

#[test]
fn an_msi_is_installed_and_removed_by_msiexec() {
    let site = unpinned("", b"package".to_vec());
    site.declare_verified_by("test -f ~/installed", &format!("url: '{URL}', installer: msi"));
    site.machine.stand_in("msiexec", "exit 67");
    site.refuses("exit status 67");
    let msiexec = r#"[ "$3 $4" = "/qn /norestart" ] && case $1 in /i) cp "$2" ~/installed ;; /x) cmp "$2" ~/installed && rm ~/installed ;; esac"#;
    site.machine.stand_in("msiexec", msiexec);
    site.add().exits(0);
    site.machine.run(&["remove", "demo", "--yes"]).exits(0);
    assert!(!site.machine.has("installed"));
}
