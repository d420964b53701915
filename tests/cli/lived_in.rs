//! What is on the machine already stays in charge, and further steps are offered.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Machine, tool};

/// `lang` is wanted at version 2 or later. `app` needs it to install.
fn with_a_version_manager(versions: &[&str]) -> Machine {
    let lang = [
        "verify: lang | grep '^[2-9]'",
        "managed_by: {langvm: [$LANGVM_DIR/*/bin, ~/.langvm/*/bin]}",
        "install: {all: \"mkdir -p ~/.local/bin; echo 'echo 9.0' >~/.local/bin/lang; chmod +x ~/.local/bin/lang\"}",
        "uninstall: {all: rm ~/.local/bin/lang}",
    ];
    let app = ["requires: lang", "install: {all: lang >~/app.installed}"];
    let machine = Machine::with_core(&[tool("lang", &lang), tool("app", &app)]);
    for version in versions {
        let program =
            machine.write(&format!(".langvm/v{version}/bin/lang"), format!("#!/bin/sh\necho {version}\n"));
        fs::set_permissions(program, fs::Permissions::from_mode(0o755)).unwrap();
    }
    machine
}

#[test]
fn a_version_manager_that_is_not_on_the_path_serves_and_is_named() {
    let machine = with_a_version_manager(&["2.9", "2.10"]);
    let plan = machine.run(&["plan", "--json"]).exits(0);
    assert_eq!(plan.json()["offers"][0]["command"], "BOTSTRAP_TAKE_OVER=lang botstrap add lang");
    let ran = machine.run(&["install", "--yes", "--json"]).exits(0).says("langvm manages your lang");
    assert_eq!(ran.statuses(), "lang:present app:installed");
    assert_eq!(machine.read("app.installed"), "2.10\n");
    assert!(!machine.has(".local/bin/lang"));
}

#[test]
fn a_version_that_is_too_old_is_not_replaced_unasked() {
    let mut machine = with_a_version_manager(&["1.0"]);
    fs::rename(machine.home.join(".langvm"), machine.home.join("elsewhere")).unwrap();
    let elsewhere = machine.home.join("elsewhere");
    machine.set("LANGVM_DIR", elsewhere);
    let ran = machine.run(&["install", "--yes", "--json"]).exits(0).says("BOTSTRAP_TAKE_OVER=lang");
    assert_eq!(ran.statuses(), "lang:skipped app:skipped");
    assert!(ran.tool("lang")["reason"].as_str().unwrap().starts_with("langvm manages it"));
    assert!(!machine.has(".local/bin/lang"));
}

#[test]
fn taking_over_is_done_once_on_request_and_can_be_undone() {
    let mut machine = with_a_version_manager(&["2.0"]);
    machine.set("BOTSTRAP_TAKE_OVER", "lang");
    assert_eq!(machine.run(&["add", "lang", "--json"]).exits(0).statuses(), "lang:installed");
    let again = machine.run(&["add", "lang", "--json"]).exits(0);
    assert_eq!(again.statuses(), "lang:present");
    assert_eq!(again.tool("lang")["version"], "9.0");
    machine.run(&["undo", "--yes"]).exits(0);
    assert!(!machine.has(".local/bin/lang") && machine.has(".langvm/v2.0/bin/lang"));
}

fn with_a_further_step() -> Machine {
    let engine = ["verify: null", "install: {all: {collection: true, offers: [access]}}"];
    let machine = Machine::with_core(&[tool("engine", &engine)]);
    let access = tool("access", &["requires: engine", "uninstall: {all: rm ~/access.installed}"]);
    machine.registry(
        "optional.yaml",
        &format!("groups:\n  - name: Steps\n    select: multiple\n    items:\n{access}"),
    );
    machine
}

#[test]
fn a_headless_run_names_a_further_step_and_does_not_take_it() {
    let machine = with_a_further_step();
    machine.run(&["plan"]).exits(0).says("Offered: access");
    machine.run(&["install", "--yes"]).exits(0).says("`botstrap add access`");
    assert!(!machine.has("access.installed"));

    let done_by_hand = with_a_further_step();
    done_by_hand.write("access.installed", "");
    assert_eq!(done_by_hand.run(&["plan", "--json"]).json()["offers"], serde_json::json!([]));
}

#[test]
fn a_further_step_is_ticked_in_the_review_and_undone_with_its_run() {
    let machine = with_a_further_step();
    let mut terminal = machine.on_terminal(&["install"]);
    terminal
        .shows("engine")
        .review()
        .shows("1 [ ] access")
        .press("1")
        .shows("1 [x] access")
        .press("\r")
        .exits(0);
    assert!(machine.has("access.installed"));
    assert!(machine.read(".config/botstrap/optional-selections.env").contains("BOTSTRAP_STEPS=access"));
    machine.run(&["undo", "--yes"]).exits(0);
    assert!(!machine.has("access.installed"));
}

#[test]
fn musl_takes_its_own_download_or_says_why_there_is_none() {
    let source =
        |file: &str, libc: &str| format!("{{download: {{url: 'https://a.example/{file}'}}, libc: {libc}}}");
    let both = format!("install: {{linux: [{}, {}]}}", source("one", "glibc"), source("other", "musl"));
    let by_name = format!("install: {{linux: {}}}", source("x86_64-unknown-linux-gnu.zip", "null"));
    let machine = Machine::with_core(&[tool("both", &[&both]), tool("gnu", &[&by_name])]);
    let plan = |platform| machine.run(&["plan", "--platform", platform, "--json"]).exits(0);
    let (alpine, debian) = (plan("linux-apk"), plan("linux-apt"));
    assert!(alpine.tool("both")["source"].as_str().unwrap().contains("/other"));
    assert_eq!(alpine.tool("gnu")["reason"], "it needs glibc, and this system has musl");
    assert!(debian.tool("both")["source"].as_str().unwrap().contains("/one"));
    assert_eq!(debian.statuses(), "both:planned gnu:planned");
}

#[cfg(target_os = "linux")]
#[test]
fn a_daemon_that_cannot_start_is_not_left_enabled_and_then_called_present() {
    let machine = Machine::built_in();
    ["git", "curl", "jq", "docker"].iter().for_each(|name| machine.stand_in(name, "echo 99.0"));
    machine.stand_in("sudo", r#"while [ "${1#-}" != "$1" ]; do shift; done; exec "$@""#);
    machine.stand_in(
        "systemctl",
        r#"case $1 in is-enabled) test -e ~/enabled ;; enable) touch ~/enabled; [ "$2" != --now ] ;; *) test -e ~/starts ;; esac"#,
    );
    let add = ["add", "docker-service", "--json"];
    for _ in 0..2 {
        assert_eq!(machine.run(&add).exits(1).tool("docker-service")["status"], "failed");
    }
    machine.write("starts", "");
    assert_eq!(machine.run(&add).exits(0).tool("docker-service")["status"], "installed");
}
