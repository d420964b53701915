use super::Site;
use crate::support::pty::{DOWN, ENTER};

#[test]
fn a_package_beside_it_comes_first_and_leaves_with_it() {
    let site = Site::new();
    site.binary("base", "");
    let package = site.binary("widget", "dependencies: {runtime: ['zoi:@team/tools/base']}");
    assert_eq!(site.add(&package).exits(0).statuses(), "base:installed widget:installed");
    site.remove_without_a_trace("widget");
    assert!(!site.machine.has(".local/bin/base"));
}

#[test]
fn a_dependency_that_nothing_defines_blocks_the_package() {
    let site = Site::new();
    let package = site.binary("widget", "dependencies: {runtime: [absent-base]}");
    assert_eq!(
        site.add(&package).exits(1).says("no registry defines").statuses(),
        "absent-base:failed widget:blocked"
    );
}

#[test]
fn a_version_outside_the_constraint_refuses_the_package() {
    let site = Site::new();
    site.binary("base", "version: 1.4.0");
    site.add(&site.binary("widget", "dependencies: {runtime: ['zoi:base>=2']}")).exits(1).says(">=2");
    assert!(!site.machine.has(".local/bin/widget"));
    site.add(&site.binary("widget", "dependencies: {runtime: ['zoi:base@^1.2']}")).exits(0);
}

#[test]
fn a_cycle_of_packages_is_bad_input() {
    let site = Site::new();
    site.binary("base", "dependencies: {runtime: [widget]}");
    site.add(&site.binary("widget", "dependencies: {runtime: [base]}")).exits(2).says("cycle");
}

const CHOICES: &str = "dependencies:
  runtime:
    options:
      - {name: Back end, desc: Where it stores, all: false, depends: ['zoi:first:The usual', second]}
    optional: ['zoi:extra:More']";

#[test]
fn choices_take_their_default_or_the_presets_answer() {
    for (preset, statuses) in [
        ("", "first:installed widget:installed"),
        (
            "BOTSTRAP_WIDGET_BACK_END=second\nBOTSTRAP_WIDGET_OPTIONAL=extra",
            "extra:installed second:installed widget:installed",
        ),
    ] {
        let site = Site::new();
        ["first", "second", "extra"].iter().for_each(|name| drop(site.binary(name, "")));
        let (package, file) = (site.binary("widget", CHOICES), site.machine.scratch("team.env"));
        std::fs::write(&file, preset).unwrap();
        assert_eq!(
            site.machine
                .run(&["add", &package, "--preset", file.to_str().unwrap(), "--json"])
                .exits(0)
                .statuses(),
            statuses
        );
        site.remove_without_a_trace("widget");
        site.machine.run(&["doctor"]).exits(0);
    }
}

#[test]
fn other_managers_and_scripts_are_driven_and_undone() {
    let site = Site::new();
    site.machine.stand_in("cargo", r#"echo "$@" >> ~/calls"#);
    site.server.file("https://example.test/sdk/install", "echo script >> ~/calls");
    let fields = "dependencies: {runtime: ['cargo:helper@1.2.3:Helps', 'script:https://example.test/sdk/install', 'winget:Other.System']}";
    site.add(&site.binary("widget", fields)).exits(0);
    site.remove_without_a_trace("widget");
    assert_eq!(site.machine.read("calls"), "install helper@1.2.3\nscript\nuninstall helper\n");
}

#[test]
fn notices_conflicts_and_hooks_are_shown_before_anything_runs() {
    let site = Site::new();
    site.add(&site.binary("legacy", "bins: [legacy, shared]")).exits(0);
    let fields = "updates: [{type: vulnerability, message: Mind the gap}]
license: MIT
conflicts: [legacy, widget]
bins: [shared]
post_install: [{platforms: [all], commands: ['touch ~/hook']}]";
    let plan = site.machine.run(&["plan", &site.binary("widget", fields)]).exits(0);
    plan.says("vulnerability: Mind the gap")
        .says("widget conflicts with legacy")
        .says("touch ~/hook")
        .says("licence MIT");
    assert!(!site.machine.has("hook"));
    site.add(&site.binary("widget", fields)).exits(1).says("belongs to legacy");
    assert_eq!(site.says("shared"), "legacy");
}

#[test]
fn hooks_run_for_this_platform_and_stop_at_a_failure() {
    let site = Site::new();
    let fields = "version: 1.5
post_install:
  - {platforms: [linux, macos], commands: ['cd / # not for the next one', 'echo {version} >> hooks']}
  - {platforms: [windows], commands: ['echo windows >> hooks']}
post_uninstall: [{platforms: [all], commands: ['test -e allowed', '{name} > /dev/null && echo before >> hooks']}]";
    site.add(&site.binary("widget", fields)).exits(0);
    site.machine.run(&["remove", "widget", "--yes"]).exits(1);
    site.machine.write("allowed", "");
    site.remove_without_a_trace("widget");
    assert_eq!(site.machine.read("hooks"), "1.5\nbefore\n");
}

#[test]
fn a_dependency_on_an_alias_installs_what_it_names() {
    let site = Site::new();
    site.binary("real", "");
    site.package("alias", "alt: real");
    let kit = site.package("kit", "type: collection\ndependencies: {runtime: [alias]}");
    site.add(&kit).exits(0);
    assert!(site.machine.has(".local/bin/real"));
    site.package("real", "alt: alias");
    site.add(&kit).exits(2).says("cycle");
}

#[test]
fn alt_is_followed_to_a_url_and_a_loop_is_refused() {
    let site = Site::new();
    let url = site.server.file("real.pkg.yaml", std::fs::read(site.binary("real", "")).unwrap());
    assert_eq!(
        site.add(&site.package("alias", &format!("alt: {url}"))).exits(0).statuses(),
        "real:installed"
    );
    site.package("pong", "alt: ping");
    site.add(&site.package("ping", "alt: pong")).exits(2).says("loop");
}

#[test]
fn a_terminal_asks_the_choices_and_shows_the_hook_before_it_runs() {
    let site = Site::new();
    ["first", "second", "extra"].iter().for_each(|name| drop(site.binary(name, "")));
    let package =
        site.binary("widget", &format!("{CHOICES}\npost_install: [{{commands: ['touch ~/hook']}}]"));
    let mut terminal = site.machine.on_terminal(&["add", &package]);
    terminal.shows("second").press(DOWN).press(ENTER).shows("add extra").press("n\r");
    terminal.shows("first: The usual").shows("touch ~/hook").shows("Go on?");
    assert!(!site.machine.has("hook") && site.server.requests().is_empty());
    terminal.press("y\r").exits(0);
    assert_eq!(["first", "second", "extra"].map(|name| site.server.hits(name)), [0, 1, 0]);
    assert!(site.machine.has("hook"));
}
