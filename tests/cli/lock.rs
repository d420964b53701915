//! `lock` and `--locked` against a loopback server.

use std::fs;

use serde_json::{Value, json};

use crate::downloads::{output_of, program};
use crate::support::server::{Reply, Server, sha256, tar_gz};
use crate::support::{Machine, Ran, tool};

const API: &str = "https://api.github.com/repos/acme/hub/releases";
const PRESET: &str = "BOTSTRAP_PACKAGES=github:acme/hub\n";

/// A machine with a download that has no checksum, `plain`, and a snippet, `script`.
pub fn machine(server: &Server) -> Machine {
    let download =
        "url: 'https://example.test/{version}/plain-{os}-{arch}', latest: 'https://example.test/latest'";
    let install = format!("install: {{all: {{download: {{{download}}}}}}}");
    let mut machine = Machine::with_core(&[tool("plain", &["verify: plain", &install]), tool("script", &[])]);
    machine.set("BOTSTRAP_MIRROR", server.mirror()).set("BOTSTRAP_TEST_ARCH", "x86_64");
    machine.write("team.env", PRESET);
    machine
}

/// Makes `version` the latest of `plain` and of `github:acme/hub`.
pub fn publish(server: &Server, version: &str) {
    server.file("https://example.test/latest", version);
    let mut assets = Vec::new();
    for platform in ["linux-x86_64", "darwin-aarch64"] {
        let text = program(&format!("{version} {platform}"));
        server.file(&format!("https://example.test/{version}/plain-{platform}"), text.clone());
        let (name, body) = (format!("hub-{platform}.tar.gz"), tar_gz(&[("hub", &text)]));
        let url = format!("https://github.com/acme/hub/releases/download/v{version}/{name}");
        assets.push(
            json!({"name": name, "browser_download_url": url, "digest": format!("sha256:{}", sha256(&body))}),
        );
        server.file(&url, body);
    }
    let release = json!({"tag_name": format!("v{version}"), "assets": assets}).to_string();
    server.file(&format!("{API}/latest"), release.clone());
    server.file(&format!("{API}/tags/v{version}"), release);
}

fn site() -> (Machine, Server) {
    let server = Server::start();
    publish(&server, "1.0.0");
    (machine(&server), server)
}

fn lock(machine: &Machine, args: &[&str]) -> Ran {
    machine.run(&[&["lock", "--preset", "team.env"], args].concat())
}

fn install(machine: &Machine) -> Ran {
    machine.run(&["install", "--preset", "team.env", "--locked", "--json"])
}

fn written(machine: &Machine) -> Value {
    serde_json::from_str(&machine.read("team.lock")).unwrap()
}

pub fn versions(machine: &Machine) -> [String; 2] {
    ["plain", "hub"].map(|command| output_of(machine, command).replace(" linux-x86_64", ""))
}

#[test]
fn a_locked_install_takes_the_old_versions_and_leaves_the_lock_alone() {
    let (machine, server) = site();
    lock(&machine, &["--dry-run"]).exits(0);
    assert!(!machine.has("team.lock"));
    lock(&machine, &[]).exits(0).says("not locked: a snippet").says("no file for");
    let bytes = machine.read("team.lock");
    assert_eq!(written(&machine)["lock_version"], 1);

    publish(&server, "2.0.0");
    let asked = || server.hits("https://example.test/latest") + server.hits(&format!("{API}/latest"));
    let before = asked();
    let statuses = install(&machine).exits(0).statuses();
    assert_eq!(statuses, "plain:installed script:installed github:acme/hub:installed");
    assert_eq!((versions(&machine), asked()), (["1.0.0".to_owned(), "1.0.0".to_owned()], before));
    assert_eq!(install(&machine).exits(0).statuses(), statuses.replace("installed", "present"));

    machine.run(&["update", "--tools"]).exits(0);
    assert_eq!(versions(&machine), ["2.0.0", "2.0.0"]);
    install(&machine).exits(0);
    assert_eq!(versions(&machine), ["1.0.0", "1.0.0"]);
    assert_eq!(machine.read("team.lock"), bytes);
}

#[test]
fn one_tool_or_platform_changes_alone() {
    let (machine, server) = site();
    lock(&machine, &["--platform", "linux-x86_64"]).exits(0);
    let first = written(&machine);
    publish(&server, "2.0.0");
    lock(&machine, &[]).exits(0).says("unchanged");
    lock(&machine, &["plian"]).exits(2).says("did you mean `plain`");
    assert_eq!(lock(&machine, &["plain", "--json"]).exits(0).tool("plain")["previous_version"], "1.0.0");
    assert_eq!(written(&machine)["tools"]["github:acme/hub"], first["tools"]["github:acme/hub"]);

    let on_a_mac = ["plan", "--preset", "team.env", "--locked", "--platform", "darwin", "--arch", "arm64"];
    machine.run(&on_a_mac).exits(2).says("--platform linux-x86_64,darwin-aarch64");
    lock(&machine, &["--platform", "linux-x86_64,darwin-aarch64"]).exits(0);
    machine.run(&on_a_mac).exits(0).says("v1.0.0/hub-darwin-aarch64").says("2.0.0/plain-darwin-aarch64");
    assert_eq!(lock(&machine, &["--update", "--json"]).exits(0).tool("github:acme/hub")["version"], "2.0.0");
}

#[test]
fn the_bytes_are_the_same_on_every_host() {
    let (here, server) = site();
    let mut there = machine(&server);
    there.run(&["add", "script"]).exits(0);
    there.set("BOTSTRAP_TEST_OS", "darwin").set("BOTSTRAP_TEST_ARCH", "aarch64");
    there.set("BOTSTRAP_CORE_TOOLS", "none");
    for machine in [&here, &there] {
        lock(machine, &[]).exits(0);
    }
    assert_eq!(here.read("team.lock"), there.read("team.lock"));
    assert!(!here.read("team.lock").contains("127.0.0.1"));
}

#[test]
fn a_file_that_has_changed_is_not_installed() {
    let (machine, server) = site();
    lock(&machine, &[]).exits(0);
    server.file("https://example.test/1.0.0/plain-linux-x86_64", program("swapped"));
    let ran = install(&machine).exits(1).says("wrong checksum");
    assert_eq!(ran.statuses(), "plain:failed script:installed github:acme/hub:installed");
    assert!(!machine.has(".local/bin/plain"));
}

#[test]
fn a_lock_that_is_absent_unreadable_or_outdated_changes_nothing() {
    let (mut machine, server) = site();
    install(&machine).exits(2).says("there is no team.lock");
    server.route("https://example.test/latest", [Reply::status(401)]);
    lock(&machine, &[]).exits(1).says("plain: cannot find the latest version");
    assert!(!machine.has("team.lock"));
    publish(&server, "1.0.0");
    lock(&machine, &[]).exits(0);
    let good = machine.read("team.lock");
    for (preset, lock, why) in [
        ("BOTSTRAP_PACKAGES=github:acme/hub@2", good.clone(), "it lacks github:acme/hub@2"),
        ("BOTSTRAP_PACKAGES=none", good.clone(), "only the lock has github:acme/hub"),
        (PRESET, good.replace("example.test/{version}", "other.test/"), "plain has a new source"),
        (PRESET, good.replace("\"lock_version\": 1", "\"lock_version\": 2"), "format 2"),
        (PRESET, good.replace("\"1.0.0\"", "\"../x\""), "is not a version"),
        (PRESET, format!("<<<<<<< HEAD\n{good}"), "not a lock file"),
    ] {
        machine.write("team.env", preset);
        machine.write("team.lock", lock);
        let before = machine.snapshot();
        install(&machine).exits(2).says(why);
        assert_eq!(machine.snapshot(), before);
    }
    machine.write("team.lock", good);
    machine.set("BOTSTRAP_PACKAGES", "github:acme/other");
    install(&machine).exits(2).says("the environment selects github:acme/other");
}

#[test]
fn a_password_stays_out_of_the_lock_and_is_still_sent() {
    let (machine, server) = site();
    let download = "install: {all: {download: {url: 'https://example.test/private?token=SECRET'}}}";
    machine.registry("core.yaml", &format!("tools:\n{}", tool("plain", &["verify: plain", download])));
    for route in ["https://example.test/private", "https://example.test/private?token=SECRET"] {
        server.file(route, program("private"));
    }
    lock(&machine, &[]).exits(0);
    assert!(!machine.read("team.lock").contains("SECRET"));
    let sent = || server.requests().iter().filter(|it| format!("{it:?}").contains("SECRET")).count();
    let before = sent();
    install(&machine).exits(0);
    assert_eq!(sent(), before + 1);
}

#[test]
fn a_registry_stays_at_its_commit() {
    let machine = Machine::new();
    let repository = machine.scratch("tools");
    let commit = |text: &str| {
        let install = format!("install: {{all: 'echo {text} > ~/deploy.installed'}}");
        fs::create_dir_all(&repository).unwrap();
        fs::write(repository.join("core.yaml"), format!("tools:\n{}", tool("deploy", &[&install]))).unwrap();
        let script =
            "git init -q && git add . && git -c user.name=a -c user.email=a@example.test commit -qm a";
        assert!(
            machine.program("sh").args(["-c", script]).current_dir(&repository).status().unwrap().success()
        );
    };
    commit("old");
    machine.write("team.env", "BOTSTRAP_REGISTRIES=acme=git+../tools\nBOTSTRAP_PACKAGES=deploy\n");
    lock(&machine, &[]).exits(0);
    commit("new");
    lock(&machine, &[]).exits(0).says("unchanged");
    install(&machine).exits(0);
    assert_eq!(machine.read("deploy.installed"), "old\n");

    lock(&machine, &["acme"]).exits(0);
    fs::remove_file(machine.home.join("deploy.installed")).unwrap();
    install(&machine).exits(0);
    assert_eq!(machine.read("deploy.installed"), "new\n");
}

#[test]
fn the_lock_wins_over_a_version_that_was_saved() {
    let (machine, server) = site();
    machine.write("team.env", "BOTSTRAP_PACKAGES=plain,github:acme/hub\n");
    lock(&machine, &[]).exits(0);
    publish(&server, "2.0.0");
    machine.run(&["add", "plain@2.0.0"]).exits(0);
    install(&machine).exits(0);
    assert_eq!(versions(&machine), ["1.0.0", "1.0.0"]);
    machine.run(&["doctor"]).exits(0);
}

#[test]
fn each_preset_has_its_own_lock_which_names_what_it_cannot_hold() {
    let (machine, _server) = site();
    machine.write("tools.ci", "BOTSTRAP_DOTFILES=me/dotfiles\n");
    machine.run(&["lock", "--preset", "tools.ci"]).exits(0).says("BOTSTRAP_DOTFILES is not locked");
    assert!(machine.has("tools.ci.lock"));
    machine.write("team.env", "BOTSTRAP_REGISTRIES=acme=.\n");
    lock(&machine, &[]).exits(2).says("the lock would be a part of the registry acme");
}

#[test]
fn a_file_whose_signature_cannot_be_had_is_locked_for_no_platform() {
    let (machine, server) = site();
    server.file("https://example.test/signed", program("1"));
    let download = "url: 'https://example.test/signed', signature: 'https://example.test/signed.asc', \
                    keys: 'https://example.test/key.asc'";
    let entry =
        tool("signed", &["verify: signed", &format!("install: {{all: {{download: {{{download}}}}}}}")]);
    machine.registry("core.yaml", &format!("tools:\n{entry}"));
    machine.write("team.env", "BOTSTRAP_CORE_TOOLS=signed\n");
    lock(&machine, &[]).exits(1);
    assert!(!machine.has("team.lock"));
}
