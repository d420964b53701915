//! `import`, and `add` with another program's list.

use std::io::Write;
use std::process::Stdio;

use crate::any_tool::{SAVED, mac};
use crate::support::Machine;

const BREWFILE: &str = "tap 'acme/gone'\nbrew 'find-it'\nbrew 'train', link: false\nsystem 'touch ~/ran'\n";

#[test]
fn a_list_becomes_a_preset_that_installs_it_and_every_entry_is_accounted_for() {
    let (machine, brew) = mac();
    let file = machine.write("Brewfile", BREWFILE);
    let before = machine.snapshot();
    let import = machine.run(&["import", &file, "--json"]).exits(0).json();
    assert_eq!(machine.snapshot(), before);
    let entries = import["entries"].as_array().unwrap();
    let fates: Vec<_> = entries.iter().map(|it| (it["tool"].as_str(), it["reason"].is_string())).collect();
    assert_eq!(fates, [(None, true), (Some("finder"), false), (Some("brew:train"), true), (None, true)]);

    let preset = machine.write("team.env", import["text"].as_str().unwrap());
    let installed = machine.run(&["install", "--preset", &preset, "--json"]).exits(0);
    assert_eq!(installed.statuses(), "finder:installed brew:train:installed");
    assert_eq!(brew.installed(), "find-it train");
}

#[test]
fn add_takes_a_list_by_its_bare_name_says_what_it_leaves_out_and_is_undone() {
    let (machine, brew) = mac();
    machine.write("Brewfile", BREWFILE);
    machine.write("alpha", "brew 'finder-extras'\n");
    let mut add = machine.command(&["add", "Brewfile", "alpha"]);
    let output = add.current_dir(&machine.home).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && said.contains("Brewfile:4: system 'touch ~/ran' is left out"),
        "{said}"
    );
    assert_eq!(brew.installed(), "find-it train");
    assert!(
        machine.has("alpha.installed") && !machine.has("ran") && machine.read(SAVED).contains("brew:train")
    );
    machine.run(&["undo", "--yes"]).exits(0);
    assert_eq!(brew.installed(), "");
}

#[test]
fn the_review_of_a_list_has_the_prerequisites_and_names_what_only_other_systems_have() {
    let machine = Machine::built_in();
    let file = machine.write("Brewfile", "cask 'iterm2'\nbrew 'fd'\n");
    let review = machine.run(&["add", &file, "--dry-run", "--json"]).exits(0);
    assert!(review.tool("git")["status"].is_string());
    assert_eq!(review.tool("iterm2")["status"], "skipped");
}

#[test]
fn two_editors_of_a_list_are_both_kept_and_standard_input_may_be_utf_16() {
    let machine = Machine::built_in();
    let text = "\u{feff}cask 'zed'\r\ncask 'visual-studio-code'\r\nbrew 'node@22'\r\n";
    let mut import = machine.command(&["import", "-"]);
    let mut import = import.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    import.stdin.take().unwrap().write_all(&bytes).unwrap();
    let preset = machine.write("team.env", import.wait_with_output().unwrap().stdout);
    assert!(machine.read("team.env").contains("node@22"));
    let plan = machine.run(&["plan", "--preset", &preset, "--platform", "darwin", "--json"]).exits(0);
    assert!(["zed", "vscode", "node"].iter().all(|name| plan.tool(name)["status"] == "planned"));
}

#[test]
fn a_file_that_is_no_list_is_refused() {
    let machine = Machine::new();
    machine.run(&["import", &machine.write("notes", "Call the bank, then shop.\n")]).exits(2).says("no list");
    machine.run(&["import", &machine.write("cut.json", "{\n\"Sources\": [")]).exits(2).says("cut.json:2");
    machine.run(&["import", "absent"]).exits(2).says("no such file");
}
