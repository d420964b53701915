//! `SOURCE:NAME`, `BOTSTRAP_PACKAGES`, the short form and `search`, against the stand-in for Homebrew.

use crate::support::brew::Brew;
use crate::support::{Machine, tool};

pub const SAVED: &str = ".config/botstrap/optional-selections.env";
const CATALOGUE: &str = "\
groups:
  - name: Everyday
    id: everyday
    select: multiple
    more: true
    items:
      - {name: finder, description: Finds things, from: 'brew:find-it apt', bins: [fi]}
      - {name: viewer, description: Shows pages, from: brew, verify: viewer --version}
";

pub fn mac() -> (Machine, Brew) {
    let mut machine = Machine::with_core(&[tool("alpha", &[])]);
    let path = format!("{}:/usr/local/bin", machine.env["PATH"].display());
    machine.set("BOTSTRAP_TEST_OS", "darwin").set("PATH", path);
    let brew = Brew::on(&mut machine);
    for name in ["find-it", "finder-extras", "train"] {
        brew.offer(name, "1.0");
    }
    machine.registry("optional/10-everyday.yaml", CATALOGUE);
    (machine, brew)
}

#[test]
fn a_named_package_goes_through_add_doctor_update_export_and_undo() {
    let (machine, brew) = mac();
    let added = machine.run(&["add", "fi", "brew:train", "--json"]).exits(0);
    assert_eq!(added.statuses(), "finder:installed brew:train:installed");
    assert_eq!(machine.run(&["doctor", "--json"]).exits(0).statuses(), "finder:present brew:train:present");
    let preset = machine.run(&["export", "preset"]).exits(0).says("brew:train").says("finder").stdout;

    brew.offer("train", "2.0");
    let updated = machine.run(&["update", "--tools", "brew:train", "--json"]).exits(0);
    assert_eq!(updated.tool("brew:train")["version"], "2.0");
    machine.run(&["undo", "--yes"]).exits(0);
    machine.run(&["undo", "--yes"]).exits(0);
    assert_eq!(brew.installed(), "");

    machine.run(&["install", "--preset", &machine.write("team.env", preset)]).exits(0);
    assert_eq!(brew.installed(), "find-it train");
    machine.run(&["remove", "brew:train", "fi"]).exits(0);
    assert_eq!(brew.installed(), "");
    assert!(!machine.read(SAVED).contains("train") && !machine.read(SAVED).contains("finder"));
}

#[test]
fn a_package_that_the_manager_lacks_fails_and_is_not_saved() {
    let (machine, _brew) = mac();
    let added = machine.run(&["add", "brew:trian", "brew:train", "apt:train", "--json"]).exits(1);
    assert_eq!(added.statuses(), "brew:trian:failed brew:train:installed apt:train:skipped");
    assert!(machine.read(SAVED).contains("BOTSTRAP_PACKAGES=brew:train,apt:train\n"));
    machine.run(&["doctor"]).exits(0);
}

#[test]
fn a_name_that_looks_like_anything_else_is_refused_before_any_change() {
    let (mut machine, _brew) = mac();
    let before = machine.snapshot();
    for (name, cause) in [
        ("apt:--purge", "an option"),
        ("apt:./local.deb", "a path"),
        ("npm:../x", "a path"),
        ("apt:sl;id", "only letters"),
        ("apt:$(id)", "only letters"),
        ("apt:sl-", "a hyphen"),
        ("apt:", "a name must follow"),
        ("github:owner", "OWNER/REPOSITORY"),
        ("atp:sl", "did you mean `apt`"),
    ] {
        for command in ["add", "remove", "update"] {
            machine.run(&[command, name]).exits(2).says(cause);
        }
    }
    machine.set("BOTSTRAP_PACKAGES", "brew:-f");
    machine.run(&["install", "--yes"]).exits(2).says("an option");
    assert_eq!(machine.snapshot(), before);
}

#[test]
fn packages_takes_a_tool_of_any_group_and_a_groups_own_variable_works_too() {
    let (machine, brew) = mac();
    let preset = machine.write("a.env", "BOTSTRAP_CORE_TOOLS=\nBOTSTRAP_PACKAGES=alpha,fi\n");
    let installed = machine.run(&["install", "--json", "--preset", &preset]).exits(0);
    assert_eq!(installed.statuses(), "alpha:installed finder:installed");
    machine.run(&["remove", "finder"]).exits(0);
    assert!(machine.read(SAVED).contains("BOTSTRAP_PACKAGES=alpha\n"));

    machine.run(&["install", "--preset", &machine.write("b.env", "BOTSTRAP_EVERYDAY=finder\n")]).exits(0);
    assert_eq!(brew.installed(), "find-it");
    let wrong = machine.write("c.env", "BOTSTRAP_EVERYDAY=brew:train\n");
    machine.run(&["plan", "--preset", &wrong]).exits(2).says("it belongs in BOTSTRAP_PACKAGES");
}

#[test]
fn a_version_is_saved_as_written_and_kept_until_another_is_named() {
    let machine = Machine::new();
    machine.stand_in(
        "npm",
        r#"[ "$1" = install ] || exit 0
        for last; do :; done
        mkdir -p ~/.local/lib/node_modules/@a/b
        echo "{\"version\": \"${last##*@}.5\"}" >~/.local/lib/node_modules/@a/b/package.json"#,
    );
    for (typed, status, saved) in [
        ("npm:@a/b@1.2", "installed", "1.2"),
        ("npm:@a/b", "present", "1.2"),
        ("npm:@a/b@2", "installed", "2"),
    ] {
        let added = machine.run(&["add", typed, "--json"]).exits(0);
        assert_eq!(added.statuses(), format!("npm:@a/b:{status}"));
        assert_eq!(added.tool("npm:@a/b")["version"], format!("{saved}.5"));
        let text = machine.read(SAVED);
        assert!(text.contains(&format!("npm:@a/b@{saved}")) && text.matches("npm:").count() == 1, "{text}");
    }
}

#[test]
fn a_source_that_lacks_a_tools_version_gives_way_and_updates_keep_to_it() {
    let (machine, brew) = mac();
    machine.run(&["add", "fi@2"]).exits(1).says("brew has 1.0, not 2");
    assert_eq!(brew.installed(), "");
    machine.run(&["add", "finder@1"]).exits(0);
    machine.run(&["add", "alpha", "finder"]).exits(0);
    assert!(machine.read(SAVED).contains("finder@1"));

    brew.offer("find-it", "2.0");
    assert_eq!(machine.run(&["update", "finder", "--json"]).exits(0).statuses(), "finder:skipped");
    machine.run(&["add", "finder@latest"]).exits(0);
    assert_eq!(machine.run(&["update", "finder", "--json"]).exits(0).tool("finder")["version"], "2.0");
}

#[test]
fn a_version_works_in_a_groups_variable_and_in_no_other() {
    let mut machine = Machine::built_in();
    machine
        .set("BOTSTRAP_CORE_TOOLS", "")
        .set("BOTSTRAP_LANGUAGES", "node@22,go")
        .set("BOTSTRAP_OWNER", "go@1");
    let plan = machine.run(&["plan", "--platform", "linux-apt", "--json"]).exits(0);
    let source = |name| plan.tool(name)["source"].as_str().unwrap().to_owned();
    assert!(source("node").contains("node@22") && source("go").contains("go@latest"), "{}", plan.stdout);
    machine.run(&["plan", "node@$(id)"]).exits(2);
}

#[test]
fn a_tool_of_another_system_is_reported_as_skipped() {
    let plan = Machine::built_in().run(&["plan", "raycast", "--platform", "linux-apt", "--json"]).exits(0);
    assert_eq!(plan.tool("raycast")["reason"], "it exists only on darwin");
}

#[test]
fn search_lists_the_catalogue_and_then_the_manager() {
    let (machine, _brew) = mac();
    let names = |word: &str| {
        let found = machine.run(&["search", word, "--json"]).exits(0).json();
        let names = found["tools"].as_array().unwrap().iter().map(|tool| tool["name"].as_str().unwrap());
        names.filter(|name| !name.starts_with("cask:")).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names("finder"), "finder brew:finder-extras");
    assert_eq!(names("pages"), "viewer");
    assert_eq!(names("vwr"), "viewer");
    assert_eq!(names("spa"), "", "letters strewn over a description are no match");
    assert!(names("fi").starts_with("finder brew:"));
}

#[test]
fn the_picker_installs_a_package_that_its_search_found() {
    let (machine, brew) = mac();
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("alpha").press("/train").shows("[ ] brew:train").press(" ").shows("[✓] brew:train").press("\r");
    pty.confirm().exits(0);
    assert_eq!(brew.installed(), "train");
    assert!(machine.read(SAVED).contains("BOTSTRAP_PACKAGES=brew:train\n"));
}

#[test]
fn a_registry_may_require_a_named_package_or_a_command() {
    let (machine, brew) = mac();
    let mine = tool("mine", &["requires: ['brew:train', fi]"]);
    machine.write(".config/botstrap/registry/core.yaml", format!("tools:\n{mine}"));
    machine.run(&["add", "mine"]).exits(0);
    assert_eq!(brew.installed(), "find-it train");
    machine.run(&["remove", "brew:train"]).exits(2).says("mine requires brew:train");
}

#[test]
fn a_built_in_name_or_group_gives_way_to_one_that_is_in_use() {
    let (machine, brew) = mac();
    let group = |id: &str, select: &str, name: &str| {
        format!("  - name: {id}\n    select: {select}\n    items:\n{}", tool(name, &[]))
    };
    let groups = [group("ours", "multiple", "finder"), group("everyday", "single", "other")].concat();
    machine.write(".config/botstrap/registry/optional.yaml", format!("groups:\n{groups}"));
    machine.write(SAVED, "BOTSTRAP_OURS=finder\nBOTSTRAP_EVERYDAY=other\n");
    let installed = machine.run(&["install", "--yes", "--json"]).exits(0);
    assert_eq!(installed.statuses(), "alpha:installed finder:installed other:installed");
    assert_eq!(brew.installed(), "");
    assert_eq!(machine.run(&["list", "--json"]).tool("viewer")["group"], "more_everyday");
}

#[test]
fn a_source_pulls_in_the_tool_that_provides_its_manager() {
    let machine = Machine::built_in();
    let plan = machine.run(&["plan", "npm:semver", "--platform", "linux-apt", "--json"]).exits(0);
    assert_eq!(plan.statuses(), "mise:planned node:planned npm:semver:planned");
    machine.stand_in("npm", "exit 1");
    assert!(!machine.run(&["plan", "npm:semver", "--json"]).statuses().contains("node"));
}

#[test]
fn an_unknown_name_gets_a_close_one_or_the_managers_package() {
    let (machine, _brew) = mac();
    machine.run(&["add", "fidner"]).exits(2).says("did you mean `finder`");
    let far = machine.run(&["add", "train"]).exits(2).says("`botstrap add brew:train`");
    assert!(!far.stderr.contains("did you mean"), "{}", far.stderr);
}

#[test]
fn the_picker_keeps_more_tools_behind_a_key() {
    let (machine, _brew) = mac();
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("More tools").no_longer_shows("finder").press("m").shows("[ ] finder").press(" m");
    pty.shows("[✓] finder").no_longer_shows("viewer").confirm().exits(0);
    assert!(machine.read(SAVED).contains("BOTSTRAP_PACKAGES=finder\n"));
}

/// Has `pkg` at `1.0.0` for any version but 9, and lists its installs.
fn with_npm() -> Machine {
    let machine = Machine::new();
    machine.stand_in(
        "npm",
        r#"[ "$1" != uninstall ] || rm -r ~/.local/lib/node_modules/pkg
        [ "$1" = install ] || exit 0
        for last; do :; done
        [ "$last" != pkg@9 ] || exit 1
        echo "$last" >>~/installs
        mkdir -p ~/.local/lib/node_modules/pkg
        echo '{"version": "1.0.0"}' >~/.local/lib/node_modules/pkg/package.json"#,
    );
    machine
}

#[test]
fn a_version_that_is_no_number_is_asked_for_once_and_never_assumed() {
    let machine = with_npm();
    for name in ["npm:pkg", "npm:pkg@next", "npm:pkg@next", "npm:pkg@1.x", "npm:pkg"] {
        machine.run(&["add", name]).exits(0);
    }
    assert_eq!(machine.read("installs"), "pkg\npkg@next\npkg@1.x\n");
    machine.run(&["doctor"]).exits(0);

    let (machine, _brew) = mac();
    machine.run(&["add", "finder"]).exits(0);
    machine.run(&["add", "finder@0.9a"]).exits(1).says("brew has 1.0, not 0.9a");
}

#[test]
fn a_version_that_fails_leaves_the_saved_one() {
    let machine = with_npm();
    machine.run(&["add", "npm:pkg@1"]).exits(0);
    machine.run(&["add", "npm:pkg@9"]).exits(1).says("the version 9 was not saved");
    assert!(machine.read(SAVED).contains("BOTSTRAP_PACKAGES=npm:pkg@1\n"));
    machine.run(&["doctor"]).exits(0);
}

#[test]
fn a_version_that_fails_leaves_the_working_tool_its_configuration() {
    let mut machine = Machine::built_in();
    machine.set("BOTSTRAP_TEST_OS", "darwin").stand_in("starship", "echo starship 1.2.3");
    machine.run(&["add", "starship"]);
    let init = machine.read(".config/botstrap/shell/init.bash");
    assert!(init.contains("starship"));
    machine.run(&["add", "starship@99"]).exits(1);
    assert_eq!(machine.read(".config/botstrap/shell/init.bash"), init);
}

#[test]
fn update_and_remove_refuse_a_version_other_than_the_saved_one() {
    let machine = with_npm();
    machine.run(&["add", "npm:pkg@1.0"]).exits(0);
    for command in ["update", "remove"] {
        machine.run(&[command, "npm:pkg@2"]).exits(2).says("the selection has npm:pkg@1.0");
    }
    machine.run(&["remove", "npm:pkg@1.0"]).exits(0);
}

#[test]
fn a_prerequisites_version_is_saved() {
    let (machine, brew) = mac();
    brew.offer("base", "1.0");
    machine.registry(
        "prerequisites.yaml",
        "tools: [{name: base, description: A base, category: test, from: brew}]",
    );
    machine.run(&["add", "base@1"]).exits(0);
    assert!(machine.read(SAVED).contains("BOTSTRAP_PACKAGES=base@1\n"));
    machine.run(&["add", "base@latest"]).exits(0);
    assert!(!machine.read(SAVED).contains("base"));
}

#[test]
fn a_vendors_repository_gives_way_to_a_source_that_takes_the_version() {
    let plan = Machine::built_in().run(&["plan", "claude-code@1.0.0", "--platform", "linux-apt", "--json"]);
    let source = plan.exits(0).tool("claude-code")["source"].to_string();
    assert!(source.starts_with("\"download") && source.contains("1.0.0"), "{source}");
}
