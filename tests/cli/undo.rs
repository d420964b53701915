//! `history`, `undo` and `uninstall`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use crate::dotfiles::{source, with_configs, with_mapping};
use crate::support::{BINARY, Machine, Ran, tool};

const INSTALL: [&str; 2] = ["install", "--yes"];
const UNDO: [&str; 3] = ["undo", "--yes", "--json"];
const JOURNAL: &str = ".local/state/botstrap/journal.jsonl";

fn removable(name: &str) -> String {
    tool(name, &[&format!("uninstall: {{all: rm ~/{name}.installed}}")])
}

/// The home without botstrap's state and what the test tools leave.
fn users_files(machine: &Machine) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = machine.snapshot();
    files.retain(|path, _| !path.starts_with(".local/state") && path != Path::new("order"));
    files
}

#[test]
fn each_undo_goes_one_run_further_back() {
    let mut machine = Machine::with_core(&[removable("a"), removable("b"), removable("there")]);
    machine.write("there.installed", "");
    machine.write(".bashrc", "mine");
    let fresh = users_files(&machine);
    machine.set("BOTSTRAP_CORE_TOOLS", "a,there").run(&INSTALL).exits(0);
    let first = users_files(&machine);
    machine.run(&["add", "b"]).exits(0);

    let whole = machine.snapshot();
    assert_eq!(machine.run(&["undo", "--dry-run", "--json"]).exits(0).statuses(), "b:planned");
    assert_eq!(machine.snapshot(), whole);
    assert_eq!(machine.run(&UNDO).exits(0).statuses(), "b:removed");
    assert_eq!(users_files(&machine), first);
    assert_eq!(machine.run(&UNDO).exits(0).says("Open a new shell").statuses(), "a:removed");
    assert_eq!(users_files(&machine), fresh);
    assert!(!machine.has(".config"));
    machine.run(&["undo"]).exits(0).says("nothing to undo");

    let history = machine.run(&["history", "--json"]).exits(0).json();
    let column = |name: &str| {
        history["runs"].as_array().unwrap().iter().map(|run| run[name].clone()).collect::<Vec<_>>()
    };
    assert_eq!(json!(column("undone")), json!([true, true, false, false]));
    assert_eq!(json!(column("undoes")), json!([null, null, 2, 1]));
    machine.run(&["history"]).says("botstrap add b  (undone)").says("installed: b");
}

#[test]
fn on_a_terminal_undo_and_uninstall_ask_first() {
    let machine = Machine::with_core(&[removable("a")]);
    machine.run(&INSTALL).exits(0);
    let installed = machine.snapshot();
    for command in ["undo", "uninstall"] {
        machine.on_terminal(&[command]).shows("[y/N]").press("n\r").exits(130);
        assert_eq!(machine.snapshot(), installed);
    }
    machine.on_terminal(&["undo"]).shows("~/.bashrc (remove)").shows("[y/N]").press("y\r").exits(0);
    assert!(!machine.has("a.installed"));
}

#[test]
fn undo_keeps_a_repaired_tool() {
    let machine = Machine::with_core(&[removable("a")]);
    machine.run(&INSTALL).exits(0);
    fs::remove_file(machine.home.join("a.installed")).unwrap();
    machine.run(&["doctor", "--fix"]).exits(0);
    machine.run(&UNDO).exits(0).says("a stays: it was there before");
    assert!(machine.has("a.installed"));
}

#[test]
fn a_choice_with_a_programs_name_does_not_hide_the_program() {
    let mut machine = Machine::with_core(&[removable("twin")]);
    let choice =
        "{name: twin, description: d, install: {all: {configure: true}}, verify: test -e ~/.profile}";
    machine
        .registry("optional.yaml", &format!("groups: [{{name: Pick, select: single, items: [{choice}]}}]"));
    machine.set("BOTSTRAP_PICK", "twin").set("BOTSTRAP_CORE_TOOLS", "none").run(&INSTALL).exits(0);
    machine.set("BOTSTRAP_CORE_TOOLS", "twin").run(&INSTALL).exits(0);
    assert_eq!(machine.run(&UNDO).exits(0).statuses(), "twin:removed");
    machine.run(&UNDO).exits(0);
    assert_eq!(
        machine.run(&["install", "--yes", "--json"]).exits(0).statuses(),
        "twin:installed twin:installed"
    );
    assert!(matches!(machine.run(&UNDO).exits(0).tool("twin")["status"].as_str(), Some("removed")));
    assert!(!machine.has("twin.installed"));
}

#[test]
fn undo_names_what_it_cannot_revert() {
    let machine = with_mapping();
    machine.run(&INSTALL).exits(0);
    machine.write(".a.conf", "edited");
    let rc = machine.read(".bashrc") + "later\n";
    machine.write(".bashrc", &rc);
    machine.run(&["undo"]).exits(0).says("~/.a.conf stays").says("~/.bashrc stays").says("no `uninstall`");
    assert_eq!((machine.read(".a.conf").as_str(), machine.read(".bashrc")), ("edited", rc));
    assert!(machine.has("a.installed") && !machine.has(".profile"));
}

#[test]
fn a_failed_removal_leaves_the_run_to_be_undone_again() {
    let machine = Machine::with_core(&[tool("a", &["uninstall: {all: 'false'}"])]);
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.run(&UNDO).exits(1).says("--keep-tools").statuses(), "a:failed");
    assert!(machine.has(".config/botstrap/core-tools.env"));
    machine.run(&["undo", "--keep-tools"]).exits(0);
    assert!(machine.has("a.installed") && !machine.has(".config"));
}

#[test]
fn a_tool_from_another_installer_is_neither_undone_nor_removed() {
    let machine = Machine::with_core(&[tool("a", &["install: {all: {package: not-a-package-here}}"])]);
    machine.write("a.installed", "");
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.run(&UNDO).exits(0).statuses(), "");
    machine.run(&["remove", "a"]).exits(0).says("another installer");
    assert!(machine.has("a.installed"));
}

#[test]
fn uninstall_needs_a_yes_keeps_tools_and_can_be_undone() {
    let machine = with_mapping();
    machine.run(&INSTALL).exits(0);
    let installed = machine.snapshot();
    machine.run(&["uninstall"]).exits(2).says("--yes");
    machine.run(&["uninstall", "--purge", "--dry-run"]).exits(0).says("~/.a.conf (remove)");
    assert_eq!(machine.snapshot(), installed);

    let before = users_files(&machine);
    assert_eq!(machine.run(&["uninstall", "--yes", "--json"]).exits(0).json()["ok"], true);
    let left: Vec<_> = users_files(&machine).into_keys().collect();
    let saved =
        [".config/botstrap/core-tools.env", ".config/botstrap/optional-selections.env", "a.installed"];
    assert_eq!(left, saved.map(PathBuf::from));
    machine.run(&UNDO).exits(0);
    assert_eq!(users_files(&machine), before);
}

#[test]
fn purge_leaves_only_tools_and_service_data() {
    let mut machine = with_configs(&["neovim"]);
    machine.write(".bashrc", "mine\n");
    machine.write(".local/share/botstrap/services/db/data/table", "rows");
    let mut expected = machine.snapshot();
    machine.set("BOTSTRAP_GIT_NAME", "A").run(&INSTALL).exits(0);
    machine.run(&["uninstall", "--yes", "--purge"]).exits(0);
    expected.extend([("neovim.installed".into(), Vec::new()), ("order".into(), b"neovim\n".to_vec())]);
    assert_eq!(machine.snapshot(), expected);
    assert!(!machine.has(".config/botstrap") && !machine.has(".local/state/botstrap"));
}

#[test]
fn purge_keeps_the_only_copy_of_anything() {
    let machine = with_mapping();
    machine.write(".a.conf", "replaced");
    machine.write(".config/botstrap/registry/mine.yaml", "tools: []");
    machine.write(".config/botstrap/work.env", "preset");
    machine.run(&["install", "--yes", "--replace-files"]).exits(0);
    machine.write(".a.conf", "edited since");
    for _ in 0..2 {
        machine.run(&["uninstall", "--yes", "--purge"]).exits(0).says("only copies");
        let state = machine.snapshot().into_iter().filter(|(path, _)| path.starts_with(".local/state"));
        assert_eq!(state.map(|(_, bytes)| bytes).collect::<Vec<_>>(), [b"replaced"]);
        let own =
            ["registry/mine.yaml", "work.env"].map(|name| machine.read(&format!(".config/botstrap/{name}")));
        assert_eq!(own, ["tools: []", "preset"]);
    }
}

#[test]
fn uninstall_finds_its_blocks_without_a_journal_or_a_sound_registry() {
    let machine = Machine::new();
    machine.write(".bashrc", "mine");
    machine.run(&INSTALL).exits(0);
    fs::remove_dir_all(machine.home.join(".local/state")).unwrap();
    machine.registry("core.yaml", "{{{");
    machine.run(&["uninstall", "--yes"]).exits(0);
    assert_eq!(machine.read(".bashrc"), "mine");
}

#[test]
fn remove_checkout_deletes_the_program_that_runs() {
    let machine = Machine::new();
    let copy = machine.scratch("botstrap");
    assert!(machine.program("cp").arg(BINARY).arg(&copy).status().unwrap().success());
    Ran::from(machine.program(&copy).args(["uninstall", "--yes", "--remove-checkout"]).output().unwrap())
        .exits(0);
    assert!(!copy.exists() && Path::new(BINARY).exists());
}

#[test]
fn a_journal_of_format_1_is_still_read_and_undone() {
    let machine = Machine::with_core(&[removable("a")]);
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/journal-v1");
    fs::create_dir_all(machine.home.join(".local/state")).unwrap();
    assert!(
        machine.program("cp").arg("-R").arg(fixture).arg(".local/state/botstrap").status().unwrap().success()
    );
    machine.write("a.installed", "");
    machine.write(".a.conf", "ours\n");
    let history = machine.run(&["history", "--json"]).exits(0);
    assert_eq!((history.json()["runs"].as_array().unwrap().len(), history.stderr.as_str()), (4, ""));
    machine.run(&UNDO).exits(0).says("stays upgraded");
    assert_eq!(machine.run(&UNDO).exits(0).statuses(), "a:removed");
    assert_eq!(machine.read(".a.conf"), "theirs\n");
}

#[test]
fn a_newer_journal_is_refused_and_left_alone() {
    let machine = with_mapping();
    machine.write(JOURNAL, "{\"record\":\"format\",\"version\":3}\n");
    for command in [&INSTALL[..], &UNDO, &["history"], &["uninstall", "--yes", "--purge"]] {
        machine.run(command).exits(2).says("format 3").says("self-update");
    }
    assert!(!machine.has("a.installed") && machine.read(JOURNAL).lines().count() == 1);
}

#[test]
fn a_torn_line_is_mended_and_a_damaged_one_is_named() {
    let machine = with_mapping();
    machine.run(&INSTALL).exits(0);
    machine.write(JOURNAL, machine.read(JOURNAL) + "{\"record\":\"ru");
    source(&machine, "a.conf", "newer\n");
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.run(&["history"]).exits(0).stderr, "");
    machine.write(JOURNAL, machine.read(JOURNAL) + "nonsense\n");
    machine.run(&["undo"]).exits(0).says("1 line of the journal cannot be read");
    assert_eq!(machine.read(".a.conf"), "ours\n");
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(0xB07), failure_persistence: None, ..Config::default() })]

    /// The unit test of the block tries thousands of contents; this one takes a few through the whole program.
    #[test]
    fn installing_twice_equals_once_and_uninstalling_restores_every_byte(
        contents in prop::collection::vec(prop_oneof![any::<u8>(), prop::sample::select(b"\n\r\\#[]\"= ".to_vec())], 0..200)
    ) {
        let mut machine = with_configs(&[]);
        machine.set("BOTSTRAP_GIT_NAME", "A");
        machine.stand_in("zsh", "true");
        for file in [".bashrc", ".profile", ".zshrc", ".config/fish/config.fish", ".gitconfig"] {
            machine.write(file, &contents);
        }
        let before = machine.snapshot();
        machine.run(&INSTALL).exits(0);
        let once = machine.snapshot();
        machine.run(&INSTALL).exits(0);
        prop_assert_eq!(machine.snapshot(), once);
        machine.run(&["uninstall", "--yes", "--purge"]).exits(0);
        prop_assert_eq!(machine.snapshot(), before);
    }
}
