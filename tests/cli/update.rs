//! `add`, `remove` and `update --tools`.

use crate::support::{Machine, tool};

fn removable(name: &str, fields: &[&str]) -> String {
    let uninstall = format!("uninstall: {{all: rm ~/{name}.installed}}");
    tool(name, &[fields, &[&uninstall]].concat())
}

#[test]
fn add_starts_from_nothing_and_acts_on_its_tools_alone() {
    let machine = Machine::with_core(&[
        tool("a", &["post_install: echo hook >> ~/order"]),
        tool("b", &[]),
        tool("c", &["requires: b"]),
    ]);
    machine.run(&["add", "a"]).exits(0);
    assert_eq!(machine.run(&["add", "c", "--json"]).exits(0).statuses(), "b:installed c:installed");
    assert_eq!(machine.read("order"), "a\nhook\nb\nc\n");
    assert_eq!(machine.read(".config/botstrap/core-tools.env"), "BOTSTRAP_CORE_TOOLS=a,c\n");
}

#[test]
fn a_misspelt_name_changes_nothing() {
    let machine = Machine::with_core(&[tool("ripgrep", &[]), tool("other", &[])]);
    for command in
        [&["add", "other", "ripgerp"][..], &["remove", "ripgerp"], &["update", "--tools", "ripgerp"]]
    {
        machine.run(command).exits(2).says("did you mean `ripgrep`?");
    }
    assert!(machine.snapshot().is_empty());
}

#[test]
fn a_single_group_keeps_only_the_last_tool_added() {
    let machine = Machine::new();
    machine.registry(
        "optional.yaml",
        &format!(
            "groups:\n  - name: Look\n    select: single\n    items:\n{}{}",
            tool("dark", &[]),
            tool("light", &[])
        ),
    );
    machine.run(&["add", "dark", "light"]).exits(2).says("takes one");
    machine.run(&["add", "dark"]).exits(0);
    machine.run(&["add", "light"]).exits(0);
    assert_eq!(machine.read(".config/botstrap/optional-selections.env"), "BOTSTRAP_LOOK=light\n");
}

#[test]
fn update_runs_only_update_snippets_of_selected_tools_that_verify() {
    let updatable = |name: &str| tool(name, &[&format!("update: {{all: echo {name} >> ~/updated}}")]);
    let machine =
        Machine::with_core(&[updatable("a"), updatable("gone"), tool("fixed", &[]), updatable("unselected")]);
    machine.run(&["add", "a", "gone", "fixed"]).exits(0);
    std::fs::rename(machine.home.join("gone.installed"), machine.home.join("unselected.installed")).unwrap();
    assert_eq!(
        machine.run(&["update", "--tools", "--json"]).exits(0).statuses(),
        "a:updated gone:skipped fixed:skipped"
    );
    assert_eq!(
        (machine.read("updated"), machine.read("order")),
        ("a\n".to_owned(), "a\ngone\nfixed\n".to_owned())
    );
}

#[test]
fn update_reports_both_versions_and_fails_when_it_breaks_the_tool() {
    let machine = Machine::with_core(&[
        tool("a", &["install: {all: echo 1.0 > ~/a}", "update: {all: echo 2.0 > ~/a}", "verify: cat ~/a"]),
        tool("b", &["update: {all: rm ~/b.installed}"]),
    ]);
    machine.run(&["install", "--yes"]).exits(0);
    machine.run(&["update", "--tools", "a"]).exits(0).says("1.0 -> 2.0");
    assert_eq!(machine.run(&["update", "--tools", "b", "--json"]).exits(1).statuses(), "b:failed");
}

#[test]
fn remove_refuses_while_a_selected_tool_requires_it() {
    let machine = Machine::with_core(&[
        removable("base", &[]),
        removable("top", &["requires: base", "pre_uninstall: test -e ~/base.installed"]),
    ]);
    machine.run(&["install", "--yes"]).exits(0);
    let before = machine.snapshot();
    machine.run(&["remove", "base"]).exits(2).says("top requires base");
    assert_eq!(machine.snapshot(), before);
    assert_eq!(
        machine.run(&["remove", "base", "top", "--json"]).exits(0).statuses(),
        "top:removed base:removed"
    );
    assert!(!machine.has("base.installed"));
    assert_eq!(machine.read(".config/botstrap/core-tools.env"), "BOTSTRAP_CORE_TOOLS=\n");
}

#[test]
fn remove_says_what_stays_and_keeps_what_failed_selected() {
    let machine = Machine::with_core(&[tool("stays", &[]), tool("stubborn", &["uninstall: {all: 'true'}"])]);
    machine.run(&["install", "--yes"]).exits(0);
    let ran = machine.run(&["remove", "stays", "stubborn", "--json"]).exits(1).says("no `uninstall`");
    assert_eq!(ran.statuses(), "stubborn:failed stays:skipped");
    assert_eq!(machine.read(".config/botstrap/core-tools.env"), "BOTSTRAP_CORE_TOOLS=stubborn\n");
}

#[test]
fn a_download_that_never_arrived_is_not_reported_as_removed() {
    let machine =
        Machine::with_core(&[tool("a", &["install: {all: {download: {url: 'https://a.example/a'}}}"])]);
    machine.run(&["add", "a"]).exits(1);
    assert_eq!(machine.run(&["remove", "a", "--json"]).exits(0).statuses(), "a:skipped");
}

#[test]
fn a_package_answers_to_its_alias_and_its_hook_is_shown_and_heard() {
    let machine = Machine::new();
    let package = |name: &str, rest: &str| format!("name: {name}\nversion: 1\ndescription: d\n{rest}");
    let hook = "type: collection\npost_install: [{platforms: [all], commands: ['echo hello | tr a-z A-Z']}]";
    machine.write("real.pkg.yaml", package("real", hook));
    let alias = machine.write("short.pkg.yaml", package("short", "alt: real"));
    machine.run(&["add", &alias, "--yes"]).exits(0).says("echo hello").says("real: HELLO");
    assert_eq!(machine.run(&["remove", "short", "--json"]).exits(0).statuses(), "real:removed");
    assert!(!machine.snapshot().keys().any(|path| path.starts_with(".config/botstrap/packages")));
}
