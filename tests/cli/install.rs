//! The pipeline, on registries of snippets.

use crate::support::{Machine, tool};

const INSTALL: &[&str] = &["install", "--yes", "--json"];

#[test]
fn a_registry_written_only_to_the_spec_works_through_root() {
    let mut machine = Machine::new();
    machine.env.remove("BOTSTRAP_ROOT");
    let entry = |name: &str| {
        format!(
            "
      - name: {name}
        description: \"The {name} tool\"
        category: utility
        install:
          windows: winget install --id Example.{name}
          all: |
            echo \"{name} $BOTSTRAP_EXTRAS\" >> \"$HOME/order\"
            test -d \"$BOTSTRAP_ROOT/registry\" -a -n \"$BOTSTRAP_OS\" -a -n \"$BOTSTRAP_DISTRO\" -a -n \"$BOTSTRAP_PKG\" &&
              touch \"$HOME/{name}\"
        update:
          all: echo {name} >> \"$HOME/updated\"
        verify: bash -c 'test -e \"$HOME/{name}\"'
        verify_windows: Test-Path {name}
        post_install: echo {name}-hook >> \"$HOME/order\"
        post_install_windows: exit 1"
        )
    };
    machine.registry("prerequisites.yaml", &format!("schema_version: 1\ntools:{}", entry("first")));
    machine.registry("core.yaml", &format!("tools:{}{}", entry("base"), entry("unticked")));
    machine.registry(
        "optional.yaml",
        &format!(
            "groups:\n  - name: Extras\n    select: multiple\n    items:{}\n        requires: [base]",
            entry("extra")
        ),
    );
    let preset = machine.write("team.env", "BOTSTRAP_CORE_TOOLS=\nBOTSTRAP_EXTRAS=extra\n");
    let root = machine.root.to_str().unwrap();

    let ran = machine.run(&["install", "--preset", &preset, "--root", root, "--json"]).exits(0);
    assert_eq!(ran.statuses(), "first:installed base:installed extra:installed");
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    assert_eq!(
        machine.read("order"),
        "first extra\nfirst-hook\nbase extra\nbase-hook\nextra extra\nextra-hook\n"
    );
    machine.run(&["doctor", "--root", root]).exits(0);
    machine.run(&["update", "--tools", "--root", root]).exits(0);
    assert_eq!(machine.read("updated"), "first\nbase\nextra\n");
}

#[test]
fn a_failure_stops_only_what_requires_it() {
    let machine = Machine::with_core(&[
        tool(
            "broken",
            &[
                "install: {linux: 'echo why >&2; exit 7', darwin: 'echo why >&2; exit 7', all: touch ~/fell-through}",
                "post_install: touch ~/hook",
            ],
        ),
        tool("dependent", &["requires: [broken]"]),
        tool("further", &["requires: [dependent]"]),
        tool("unrelated", &[]),
    ]);
    let ran = machine
        .run(INSTALL)
        .exits(1)
        .says("command: echo why >&2; exit 7")
        .says("exit status 7")
        .says("| why");
    assert_eq!(ran.statuses(), "broken:failed dependent:blocked further:blocked unrelated:installed");
    assert_eq!(ran.json()["ok"], false);
    let log = ran.tool("broken")["log"].as_str().unwrap().to_owned();
    assert!(std::fs::read_to_string(&log).unwrap().contains("why\n") && ran.stderr.contains(&log));
    assert!(!machine.has("hook") && !machine.has("fell-through"));
}

#[test]
fn a_snippet_that_exits_0_without_installing_is_caught() {
    let machine = Machine::with_core(&[tool("liar", &["install: {all: false | sh}"])]);
    let ran = machine.run(INSTALL).exits(1);
    assert!(ran.tool("liar")["reason"].as_str().unwrap().starts_with("verify failed"));
}

#[test]
fn the_last_phase_finds_a_tool_that_a_later_step_broke() {
    let machine =
        Machine::with_core(&[tool("victim", &[]), tool("vandal", &["post_install: rm ~/victim.installed"])]);
    assert_eq!(machine.run(INSTALL).exits(1).statuses(), "victim:failed vandal:installed");
}

#[test]
fn a_second_run_installs_nothing_but_runs_the_hooks() {
    let machine = Machine::with_core(&[
        tool("a", &["post_install: echo hook >> ~/order"]),
        tool("unchecked", &["verify: null"]),
    ]);
    machine.run(INSTALL).exits(0);
    assert_eq!(machine.run(INSTALL).exits(0).statuses(), "a:present unchecked:present");
    assert_eq!(machine.read("order"), "a\nhook\nunchecked\nhook\n");
}

#[test]
fn a_run_with_nothing_to_do_verifies_once_and_changes_no_byte() {
    let machine = Machine::with_core(&[tool("a", &["verify: echo >> ~/../verifies; test -e ~/a.installed"])]);
    machine.run(INSTALL).exits(0);
    let before = machine.snapshot();
    std::fs::remove_file(machine.scratch("verifies")).unwrap();
    machine.run(INSTALL).exits(0);
    assert_eq!(machine.read("../verifies"), "\n");
    assert_eq!(machine.snapshot(), before);
}

#[test]
fn a_tool_that_an_earlier_snippet_brought_is_not_installed_again() {
    let machine = Machine::with_core(&[
        tool("suite", &["install: {all: touch ~/suite.installed ~/part.installed}"]),
        tool("part", &[]),
    ]);
    assert_eq!(machine.run(INSTALL).exits(0).statuses(), "suite:installed part:present");
}

#[test]
fn a_tool_with_nothing_for_this_platform_is_skipped_with_what_requires_it() {
    let machine = Machine::with_core(&[
        tool("elsewhere", &["install: {windows: x}"]),
        tool("user", &["requires: elsewhere"]),
    ]);
    let ran = machine.run(INSTALL).exits(0);
    assert_eq!(ran.statuses(), "elsewhere:skipped user:skipped");
    assert!(ran.tool("elsewhere")["key"].is_null());
    machine.run(&["doctor"]).exits(0);
}

#[test]
fn without_a_terminal_install_names_both_flags() {
    let machine = Machine::with_core(&[tool("a", &[])]);
    machine.run(&["install"]).exits(2).says("--yes").says("--preset");
    machine.run(&[]).exits(2).says("Usage:");
    assert!(machine.snapshot().is_empty());
}

#[test]
fn plan_changes_nothing_and_another_platform_runs_nothing() {
    let machine = Machine::with_core(&[tool(
        "a",
        &["verify: touch ~/../probed", "install: {windows: {package: A.A}, all: x}"],
    )]);
    let windows = machine.run(&["plan", "--platform", "windows", "--json"]).exits(0);
    assert_eq!((windows.statuses(), &windows.tool("a")["key"]), ("a:planned".to_owned(), &"windows".into()));
    assert!(!machine.scratch("probed").exists());
    assert_eq!(machine.run(&["plan", "--json"]).exits(0).statuses(), "a:present");
    machine.run(&["install", "--yes", "--dry-run"]).exits(0);
    machine.run(&["plan", "--platform", "linux-atp"]).exits(2).says("linux-apt");
    assert!(machine.snapshot().is_empty());
}

#[test]
fn doctor_finds_what_is_missing_and_fix_repairs_it() {
    let machine =
        Machine::with_core(&[tool("a", &["verify: test -e ~/a.installed && echo a 1.2.3"]), tool("b", &[])]);
    machine.run(INSTALL).exits(0);
    std::fs::remove_file(machine.home.join("b.installed")).unwrap();
    assert_eq!(machine.run(&["doctor", "--json"]).exits(1).statuses(), "a:present b:missing");
    let listed = machine.run(&["list", "--json"]).exits(0);
    assert_eq!(
        (&listed.tool("a")["version"], &listed.tool("b")["present"]),
        (&"1.2.3".into(), &false.into())
    );
    assert_eq!(machine.run(&["doctor", "--fix", "--json"]).exits(0).statuses(), "a:present b:installed");
}

#[test]
fn the_version_is_one_line() {
    assert_eq!(
        Machine::new().run(&["version"]).exits(0).stdout,
        format!("botstrap {}\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn a_run_with_nothing_to_do_verifies_each_tool_once_whatever_the_jobs() {
    let counted = |n| tool(&format!("t{n}"), &["verify: echo >> ~/verifies"]);
    let machine = Machine::with_core(&(0..40).map(counted).collect::<Vec<_>>());
    for jobs in ["1", "2", "16"] {
        machine.write("verifies", "");
        machine.run(&["install", "--yes", "--jobs", jobs]).exits(0);
        assert_eq!(machine.read("verifies").lines().count(), 40, "--jobs {jobs}");
    }
}
