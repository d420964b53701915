//! Presets, precedence and saved files.

use crate::support::{Machine, tool};

const CORE: &str = ".config/botstrap/core-tools.env";
const OPTIONAL: &str = ".config/botstrap/optional-selections.env";

pub fn machine() -> Machine {
    let machine = Machine::with_core(&[tool("a", &[]), tool("b", &[]), tool("neovim", &[])]);
    let group = |id: &str, select: &str, names: [&str; 2]| {
        format!(
            "  - name: {id}\n    select: {select}\n    items:\n{}",
            names.map(|name| tool(name, &[])).concat()
        )
    };
    let groups = [
        group("Editor", "single", ["zed", "code"]),
        group("Languages", "multiple", ["node", "go"]),
        group("Theme", "single", ["nord", "rose"]),
    ];
    machine.registry("optional.yaml", &format!("groups:\n{}", groups.concat()));
    machine
}

pub fn planned(machine: &Machine, args: &[&str]) -> String {
    machine.run(&[&["plan", "--json"], args].concat()).exits(0).statuses().replace(":planned", "")
}

#[test]
fn each_variable_comes_from_the_first_place_that_sets_it() {
    let mut machine = machine();
    assert_eq!(planned(&machine, &[]), "a b neovim");
    machine.write(CORE, "BOTSTRAP_CORE_TOOLS=a\n");
    machine.write(OPTIONAL, "BOTSTRAP_LANGUAGES=node\nBOTSTRAP_THEME=nord\nBOTSTRAP_EDITOR=zed\n");
    let preset = machine.write("preset.env", "BOTSTRAP_LANGUAGES=go\nBOTSTRAP_THEME=rose\n");
    machine.set("BOTSTRAP_THEME", "").set("BOTSTRAP_EDITOR", "neovim");
    assert_eq!(planned(&machine, &["--preset", &preset]), "a go");
}

#[test]
fn the_shell_botstraps_files_are_read_and_carried_over() {
    let mut machine = machine();
    machine.write(CORE, "# a comment\ncore_tools=b\n");
    machine.write(OPTIONAL, "languages=node,go\ndatabases=\n");
    machine.write(".config/botstrap/editor.env", "editor=none\n");
    machine.write(".config/botstrap/theme.env", "theme=nord\n");
    machine.write(".config/botstrap/git-aliases.env", "selected=st,co\nmanaged=st\n");
    machine.run(&["install", "--yes"]).exits(0);
    assert_eq!(machine.read("order"), "b\nnode\ngo\nnord\n");
    assert!(machine.read(OPTIONAL).contains("BOTSTRAP_GIT_ALIASES=st,co\n"));
    machine.set("BOTSTRAP_THEME", "none").run(&["install", "--yes"]).exits(0);
    machine.env.remove("BOTSTRAP_THEME");
    assert_eq!(planned(&machine, &[]), "b:present node:present go:present");
}

#[test]
fn a_dropped_name_is_a_warning_and_stays_saved() {
    let machine = machine();
    machine.write(CORE, "BOTSTRAP_CORE_TOOLS=a,retired\n");
    machine.write(OPTIONAL, "BOTSTRAP_OLD_GROUP=x\n");
    machine.run(&["add", "b"]).exits(0).says("`retired`");
    assert_eq!(machine.read(CORE), "BOTSTRAP_CORE_TOOLS=a,b,retired\n");
    assert!(machine.read(OPTIONAL).contains("BOTSTRAP_OLD_GROUP=x\n"));
    machine.run(&["remove", "retired"]).exits(0);
    assert_eq!(machine.read(CORE), "BOTSTRAP_CORE_TOOLS=a,b\n");
}

#[test]
fn saved_files_stay_text_for_sh_and_are_valid_presets() {
    let mut machine = machine();
    let name = "A \"B\" O'C $(touch ~/ran) `touch ~/ran` \\ \nsecond line";
    machine.set("BOTSTRAP_GIT_NAME", name).run(&["install", "--yes"]).exits(0);
    machine.env.remove("BOTSTRAP_GIT_NAME");
    let script = format!(". ./{CORE}; . ./{OPTIONAL}; printf %s \"$BOTSTRAP_CORE_TOOLS $BOTSTRAP_GIT_NAME\"");
    let sourced = machine.program("sh").args(["-c", &script]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&sourced.stdout), format!("a,b,neovim {name}"));
    for file in [CORE, OPTIONAL] {
        machine.run(&["install", "--preset", file]).exits(0);
    }
    assert!(!machine.has("ran"));
}

#[test]
fn a_bad_preset_is_refused_with_its_line_and_changes_nothing() {
    let mut machine = machine();
    for (text, message) in [
        (
            "\nBOTSTRAP_LANGUAGES=nod",
            "p.env:2: unknown name `nod` in BOTSTRAP_LANGUAGES; did you mean `node`?",
        ),
        (
            "BOTSTRAP_LANGAUGES=",
            "p.env:1: unknown variable BOTSTRAP_LANGAUGES; did you mean `BOTSTRAP_LANGUAGES`?",
        ),
        ("BOOTSTRAP_CORE_TOOLS=a", "did you mean `BOTSTRAP_CORE_TOOLS`?"),
        ("BOTSTRAP_CORE_TOOLS=go", "it belongs in BOTSTRAP_LANGUAGES"),
        ("BOTSTRAP_THEME=nord,rose", "takes one name"),
        ("touch ~/ran", "p.env:1: expected NAME=value"),
    ] {
        std::fs::write(machine.scratch("p.env"), text).unwrap();
        machine.run(&["install", "--preset", "../p.env"]).exits(2).says(message);
    }
    machine.run(&["plan", "--preset", "/dev/null"]).exits(0).says("/dev/null sets nothing");
    machine.run(&["install", "--preset", "absent.env"]).exits(2).says("absent.env: no such preset file");
    let ran = machine
        .set("BOTSTRAP_CORE_TOOLS", "neovin")
        .run(&["install", "--yes", "--json"])
        .exits(2)
        .says("`neovim`");
    assert_eq!(ran.json()["ok"], false);
    assert!(machine.snapshot().is_empty());
}

#[test]
fn a_tools_choice_is_answered_by_a_variable_or_by_its_first_option() {
    let choices = "choices: [{name: Back end, select: single, required: true, options: [x, y]}]";
    let mut machine = Machine::with_core(&[
        tool("app", &[choices]),
        tool("x", &["hidden: true"]),
        tool("y", &["hidden: true"]),
    ]);
    assert_eq!(planned(&machine, &[]), "x app");
    assert_eq!(planned(machine.set("BOTSTRAP_APP_BACK_END", "y"), &[]), "y app");
}
