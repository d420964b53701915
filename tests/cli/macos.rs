//! The decisions for macOS, against the stand-in for Homebrew.

use std::fs;

use crate::support::brew::Brew;
use crate::support::{Machine, tool};

fn mac(mut machine: Machine) -> (Machine, Brew) {
    // Unless PATH has it, this machine's /usr/local/bin would go ahead of the stand-ins.
    let path = format!("{}:/usr/local/bin", machine.env["PATH"].display());
    machine.set("BOTSTRAP_TEST_OS", "darwin").set("PATH", path);
    let brew = Brew::on(&mut machine);
    (machine, brew)
}

#[test]
fn a_casks_need_for_a_password_is_seen_whatever_is_printed_after_it() {
    let cask = |name| tool(name, &[&format!("install: {{darwin: {{cask: {name}}}}}"), "verify: ''"]);
    let (mut machine, brew) = mac(Machine::with_core(&[cask("app"), cask("font")]));
    brew.offer("app", "1.0");
    brew.offer("font", "1.0");
    fs::create_dir(brew.path("privileged")).unwrap();
    brew.switch("privileged/app", true);
    machine.stand_in("sudo", "[ \"$1\" != -A ] || { echo 'sudo: no password was provided' >&2; exit 1; }");
    machine.set("TERM", "dumb");
    machine.on_terminal(&["install", "--yes"]).exits(0);
    assert_eq!(brew.installed(), "app font");
}

#[test]
fn apples_stubs_are_started_by_nothing_until_the_tools_are_behind_them() {
    let (mut machine, _brew) = mac(Machine::with_core(&[tool("wrapper", &["verify: env git --version"])]));
    machine.stand_in("xcode-select", "exit 2");
    machine.stand_in("git", "touch ~/started");
    let developer = machine.home.join("developer");
    machine.set("DEVELOPER_DIR", developer);
    assert_eq!(machine.run(&["plan", "--json"]).exits(0).statuses(), "wrapper:planned");
    machine.run(&["registry", "add", "team", "file:///nowhere/team.git", "--yes"]).says("git is missing");
    assert!(!machine.has("started"));

    machine.write("developer/usr/bin/git", "");
    assert_eq!(machine.run(&["plan", "--json"]).exits(0).statuses(), "wrapper:present");
    assert!(machine.has("started"));
}

#[test]
fn a_pinned_formula_is_neither_upgraded_nor_removed() {
    let formula = tool("a", &["install: {darwin: {package: a}}", "verify: cat $SHELF/installed/a"]);
    let (machine, brew) = mac(Machine::with_core(&[formula]));
    brew.offer("a", "1.0");
    machine.run(&["install", "--yes"]).exits(0);
    brew.offer("a", "1.1");
    let pins = machine.scratch("var/homebrew/pinned");
    fs::create_dir_all(&pins).unwrap();
    std::os::unix::fs::symlink(brew.path("installed/a"), pins.join("a")).unwrap();
    for command in [&["update", "--tools", "--json"][..], &["remove", "a", "--yes", "--json"]] {
        assert_eq!(machine.run(command).exits(0).says("held by brew pin").statuses(), "a:skipped");
    }
    assert_eq!(fs::read_to_string(brew.path("installed/a")).unwrap(), "1.0\n");
}

#[test]
fn a_failed_take_over_is_tried_again_though_it_installed_what_it_needs() {
    let fields = [
        "install: {darwin: {package: lang, needs: library}}",
        "verify: 'true'",
        "managed_by: {langvm: ~/.langvm/*/bin}",
    ];
    let (mut machine, brew) = mac(Machine::with_core(&[tool("lang", &fields)]));
    machine.write(".langvm/1/bin/lang", "");
    brew.offer("lang", "2.0");
    brew.offer("library", "1.0");
    brew.switch("broken/lang", true);
    machine.set("BOTSTRAP_TAKE_OVER", "lang").run(&["install", "--yes"]).exits(1);
    assert_eq!(brew.installed(), "library");
    brew.switch("broken/lang", false);
    assert_eq!(machine.run(&["install", "--yes", "--json"]).exits(0).statuses(), "lang:installed");
}
