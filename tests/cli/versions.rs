//! `outdated`, and `NAME@VERSION` from `add` to `undo`. The system tests have the real managers.

use serde_json::{Value, json};

use crate::any_tool::{SAVED, mac};
use crate::downloads::{output_of, program};
use crate::lock;
use crate::support::server::{Reply, Server, sha256};
use crate::support::{Machine, Ran, tool};

const RELEASES: &str = "https://github.com/acme/demo/releases";
const API: &str = "https://api.github.com/repos/acme/demo/releases";

/// The entries under `key` of an `outdated --json`, as `name version latest`.
#[track_caller]
pub fn listed(ran: &Ran, key: &str) -> String {
    let entry = |it: &Value| {
        let fields = ["name", "version", "latest"].into_iter().filter_map(|field| it[field].as_str());
        fields.collect::<Vec<_>>().join(" ")
    };
    ran.json()[key].as_array().unwrap().iter().map(entry).collect::<Vec<_>>().join(", ")
}

#[track_caller]
pub fn outdated(machine: &Machine) -> Ran {
    let before = machine.snapshot();
    let ran = machine.run(&["outdated", "--json"]).exits(0);
    assert_eq!(machine.snapshot(), before);
    ran
}

/// The registry names 2.0.0 of `demo`, a GitHub release, with its digest. `later` are further sources.
fn site(later: &str) -> (Machine, Server) {
    let url = format!("{RELEASES}/download/v{{version}}/demo");
    let download = format!("url: '{url}', version: 2.0.0, sha256: {}", sha256(program("2.0.0")));
    let install = format!("install: {{linux: {{download: {{{download}}}}}, {later}}}");
    let (mut machine, server) =
        (Machine::with_core(&[tool("demo", &["verify: demo", &install])]), Server::start());
    machine.set("BOTSTRAP_MIRROR", server.mirror());
    publish(&server, &["1.0.0", "1.1.0", "2.0.0"]);
    (machine, server)
}

/// The last is the latest. GitHub has a digest for each but 1.0.0.
fn publish(server: &Server, versions: &[&str]) {
    let mut releases = Vec::new();
    for version in versions {
        let digest = (*version != "1.0.0").then(|| format!("sha256:{}", sha256(program(version))));
        let release =
            json!({"tag_name": format!("v{version}"), "assets": [{"name": "demo", "digest": digest}]});
        server.file(&format!("{RELEASES}/download/v{version}/demo"), program(version));
        server.file(&format!("{API}/tags/v{version}"), release.to_string());
        server.route(&format!("{RELEASES}/latest"), [Reply::redirect(&format!("{RELEASES}/tag/v{version}"))]);
        releases.insert(0, release);
    }
    server.file(API, json!(releases).to_string());
}

#[test]
fn a_download_keeps_to_its_prefix_through_outdated_and_update() {
    let (machine, server) = site("");
    let added = machine.run(&["add", "demo@1"]).exits(0);
    assert!(!format!("{added:?}").contains("unverified"), "{added:?}");
    assert_eq!(listed(&outdated(&machine), "current"), "demo 1.1.0");

    publish(&server, &["1.1.0", "1.2.0", "3.0.0"]);
    assert_eq!(listed(&outdated(&machine), "tools"), "demo 1.1.0 1.2.0");
    machine.run(&["outdated"]).exits(0).says("demo@1  1.1.0 -> 1.2.0");
    for status in ["demo:updated", "demo:present"] {
        assert_eq!(machine.run(&["update", "--tools", "--json"]).exits(0).statuses(), status);
        assert_eq!(output_of(&machine, "demo"), "1.2.0");
    }
    machine.run(&["add", "demo@latest"]).exits(0);
    assert_eq!(listed(&outdated(&machine), "tools"), "demo 1.2.0 3.0.0");
}

#[test]
fn another_version_of_a_download_is_checked_or_called_unverified() {
    let (machine, server) = site("");
    server.file(&format!("{RELEASES}/download/v1.1.0/demo"), program("1.1.0 changed"));
    machine.run(&["add", "demo@1.1.0"]).exits(1).says("wrong checksum");
    machine.run(&["add", "demo@v1.0.0"]).exits(0).says("demo is unverified");
    assert_eq!(machine.run(&["update", "--tools", "--json"]).exits(0).statuses(), "demo:present");
    assert_eq!(output_of(&machine, "demo"), "1.0.0");

    // The registry's own version needs no question to GitHub.
    let asked = server.requests().len();
    machine.run(&["add", "demo@2"]).exits(0);
    assert_eq!((output_of(&machine, "demo").as_str(), server.requests().len()), ("2.0.0", asked + 1));
}

#[test]
fn a_download_without_the_version_gives_way() {
    let (machine, _server) = site("all: {npm: demo}");
    machine.stand_in(
        "npm",
        r#"[ "$1" = install ] || exit 0
        mkdir -p ~/.local/bin; printf '#!/bin/sh\necho 0.5.0\n' >~/.local/bin/demo; chmod +x ~/.local/bin/demo"#,
    );
    assert_eq!(machine.run(&["add", "demo@0.5.0", "--json"]).exits(0).tool("demo")["key"], "all");
    machine.run(&["add", "demo@9"]).exits(1);
    let (machine, _server) = site("");
    machine.run(&["add", "demo@9"]).exits(1).says("GitHub has no release 9");
    machine.run(&["add", "demo@9.0.0"]).exits(1).says("the download has no version 9.0.0");
}

#[test]
fn undo_brings_back_the_version_that_was_replaced() {
    let (machine, server) = site("");
    for name in ["demo", "demo@1", "demo@1.0.0"] {
        machine.run(&["add", name]).exits(0);
    }
    publish(&server, &["1.1.0", "1.2.0"]);
    machine.run(&["undo", "--dry-run"]).exits(0).says("demo goes back to 1.1.0");
    let file = format!("{RELEASES}/download/v1.1.0/demo");
    server.route(&file, [Reply::status(404)]);
    machine.run(&["undo", "--yes"]).exits(1).says("not all undone");
    assert_eq!(output_of(&machine, "demo"), "1.0.0");

    server.file(&file, program("1.1.0"));
    for version in ["1.1.0", "2.0.0"] {
        machine.run(&["undo", "--yes"]).exits(0);
        assert_eq!(output_of(&machine, "demo"), version);
        machine.run(&["doctor"]).exits(0);
    }
    machine.run(&["undo", "--yes"]).exits(0);
    assert!(!machine.has(".local/bin/demo"));
}

#[test]
fn undo_takes_away_a_copy_that_hid_the_earlier_version() {
    let (machine, _server) = site("");
    machine.stand_in("demo", "[ ! -e ~/.local/bin/demo ] || exec ~/.local/bin/demo; echo 0.9.0");
    machine.run(&["add", "demo@1"]).exits(0);
    assert_eq!(machine.run(&["undo", "--yes", "--json"]).exits(0).tool("demo")["version"], "0.9.0");
    assert!(!machine.has(".local/bin/demo"));
}

#[test]
fn outdated_lists_what_a_lock_holds_back_and_names_what_it_cannot_find_out() {
    let server = Server::start();
    let machine = lock::machine(&server);
    lock::publish(&server, "1.0.0");
    machine.run(&["lock", "--preset", "team.env"]).exits(0);
    lock::publish(&server, "1.1.0");
    machine.run(&["install", "--preset", "team.env", "--locked"]).exits(0);
    let ran = outdated(&machine).says("a snippet cannot be asked");
    assert_eq!(listed(&ran, "tools"), "plain 1.0.0 1.1.0, github:acme/hub 1.0.0 1.1.0");
    assert_eq!(listed(&ran, "unknown"), "script");

    server.route("https://example.test/latest", [Reply::status(404)]);
    let ran = outdated(&machine).says("cannot find the latest version");
    assert_eq!(listed(&ran, "unknown"), "plain 1.0.0, script");
    assert_eq!(listed(&machine.run(&["outdated", "plain", "--json"]).exits(0), "tools"), "");
    machine.run(&["outdated", "plian"]).exits(2);
}

#[test]
fn a_manager_is_asked_once_and_its_lists_are_left_alone() {
    let (machine, brew) = mac();
    machine.run(&["add", "finder@1", "brew:train", "brew:finder-extras"]).exits(0);
    brew.offer("find-it", "2.0");
    brew.offer("train", "1.1");
    std::fs::remove_file(brew.path("calls")).unwrap();
    let ran = outdated(&machine).says("brew's lists were not refreshed");
    assert_eq!(listed(&ran, "tools"), "brew:train 1.0 1.1");
    let calls = std::fs::read_to_string(brew.path("calls")).unwrap();
    assert!(calls.matches("info").count() == 1 && !calls.contains("update"), "{calls}");
}

#[test]
fn a_version_is_kept_by_every_export_and_by_import() {
    let (mut machine, _server) = site("");
    machine.run(&["add", "demo@1"]).exits(0);
    machine.set("BOTSTRAP_PACKAGES", "npm:semver@7.6.0");
    for format in crate::export::FORMATS {
        machine.run(&["export", format]).exits(0).says("demo@1").says("npm:semver@7.6.0");
    }
    let packages = json!([{"PackageIdentifier": "Acme.Tool", "Version": "1.2"}]);
    machine.write("winget.json", json!({"Sources": [{"Packages": packages}]}).to_string());
    machine.run(&["import", "winget.json"]).exits(0).says("winget:Acme.Tool@1.2");
    assert!(!machine.read(SAVED).contains("semver"));
}

#[test]
fn a_lock_leaves_out_the_versions_that_only_windows_could_ask_for() {
    let machine = Machine::with_core(&[tool("base", &[])]);
    machine.write("team.env", "BOTSTRAP_PACKAGES=winget:Acme.Tool,scoop:acme@1.2.3\n");
    let ran = machine.run(&["lock", "--preset", "team.env"]).exits(0);
    assert!(!ran.stderr.contains("warning"), "{ran:?}");
    assert!(!machine.read("team.lock").contains("\"packages\""));
}
