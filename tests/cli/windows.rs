//! The decisions for Windows, against the stand-ins for winget and for the administrator's prompt.

use std::fs;
use std::path::Path;

use crate::support::{Machine, Ran};

const TOOLS: &str = "tools:
  - {name: portable, description: d, install: {windows: {package: Portable}}}
  - {name: first, description: d, install: {windows: {winget_machine: First}}}
  - {name: linked, description: d, install: {windows: {package: Linked, needs: Runtime}}}
  - {name: second, description: d, requires: portable, install: {windows: [{winget_machine: Second}, {package: Small}]}}
";

struct Windows(Machine);

impl Windows {
    fn new(tools: &str) -> Self {
        let mut machine = Machine::new();
        for program in ["winget", "powershell"] {
            let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand-ins").join(program);
            std::os::unix::fs::symlink(script, machine.scratch("stand-ins").join(program)).unwrap();
        }
        let shelf = machine.scratch("shelf");
        machine.set("BOTSTRAP_TEST_OS", "windows").set("SHELF", shelf);
        machine.registry("core.yaml", tools);
        let windows = Self(machine);
        // A real pwsh on PATH would be preferred.
        windows.0.stand_in("pwsh", "exec powershell \"$@\"");
        for id in ["Portable", "First", "Linked", "Runtime", "Second", "Small"] {
            windows.set(&format!("offered/{id}"), "1.0");
        }
        for id in ["First", "Runtime", "Second"] {
            windows.set(&format!("machine/{id}"), "");
        }
        windows.set("depends/Linked", "Runtime");
        windows
    }

    fn set(&self, file: &str, text: &str) {
        let path = self.0.scratch("shelf").join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// The lines of one of the stand-ins' lists, separated by spaces.
    fn listed(&self, file: &str) -> String {
        let text = fs::read_to_string(self.0.scratch("shelf").join(file)).unwrap_or_default();
        text.lines().collect::<Vec<_>>().join(" ")
    }

    fn run(&self, line: &str) -> Ran {
        self.0.run(&line.split(' ').chain(["--yes", "--json"]).collect::<Vec<_>>())
    }
}

#[test]
fn an_administrator_is_planned_and_asked_for_once_a_run() {
    let windows = Windows::new(TOOLS);
    let plan = windows.run("plan").exits(0);
    let roots = ["portable", "first", "linked", "second"].map(|name| plan.tool(name)["root"] == true);
    assert_eq!(roots, [false, true, true, true]);
    assert_eq!(windows.listed("prompts"), "");

    let ran = windows.run("install").exits(0);
    assert_eq!(ran.statuses(), "portable:installed first:installed linked:installed second:installed");
    assert_eq!(windows.listed("prompts"), "botstrap");
    assert_eq!(windows.listed("elevated"), "First Runtime Second");

    windows.run("install").exits(0);
    assert_eq!(windows.listed("prompts"), "botstrap");

    windows.set("offered/First", "1.1");
    assert_eq!(windows.run("update --tools").exits(0).tool("first")["status"], "updated");
    assert_eq!(windows.run("remove first second").exits(0).statuses(), "second:removed first:removed");
    assert_eq!(windows.listed("prompts"), "botstrap botstrap botstrap");
}

#[test]
fn a_refusal_is_final_and_stops_only_what_needs_an_administrator() {
    let windows = Windows::new(TOOLS);
    windows.set("refuses", "");
    let ran = windows.run("install").exits(1).says("Windows did not grant it");
    assert_eq!(ran.statuses(), "portable:installed first:failed linked:failed second:failed");
    assert_eq!(windows.listed("prompts"), "botstrap");
}

#[test]
fn no_sudo_keeps_to_the_users_scope() {
    let windows = Windows::new(TOOLS);
    let ran = windows.run("install --no-sudo").exits(0);
    assert_eq!(ran.statuses(), "portable:installed first:skipped linked:skipped second:installed");
    assert_eq!(windows.listed("installed/Small"), "1.0");

    windows.set("installed/Runtime", "1.0");
    assert_eq!(windows.run("install --no-sudo").exits(0).tool("linked")["status"], "installed");
    assert_eq!(windows.listed("prompts"), "");
}

#[test]
fn a_package_that_is_for_all_users_unannounced_asks_by_itself_and_once() {
    let windows = Windows::new(&TOOLS.replace("winget_machine", "package").replace(", needs: Runtime", ""));
    let ran = windows.run("install --no-sudo").exits(0);
    assert_eq!(ran.statuses(), "portable:installed first:skipped linked:skipped second:skipped");

    windows.set("refuses", "");
    windows.run("install").exits(1);
    assert_eq!(windows.listed("prompts"), "First Runtime Second");

    fs::remove_file(windows.0.scratch("shelf/refuses")).unwrap();
    windows.run("install").exits(0);
    assert_eq!(windows.run("remove first --no-sudo").exits(0).statuses(), "first:skipped");
    assert_eq!(windows.run("remove first").exits(0).statuses(), "first:removed");
}

#[test]
fn what_an_administrator_cannot_do_is_done_as_the_user() {
    let windows = Windows::new(TOOLS);
    windows.set("no-administrator/First", "");
    windows.run("add first").exits(0);
    assert_eq!(windows.listed("prompts"), "botstrap First");

    let mut windows = Windows::new(TOOLS);
    windows.0.set("ADMINISTRATOR_PATH", "/usr/bin:/bin");
    windows.run("add first").exits(0);
    assert_eq!(windows.listed("prompts"), "botstrap First");
}

#[test]
fn a_restart_that_winget_only_mentions_is_passed_on() {
    let windows = Windows::new(TOOLS);
    windows.set("restart/First", "");
    let ran = windows.run("install").exits(0).says("restart Windows to finish with First");
    assert!(!ran.stderr.contains("finish with Second"), "{}", ran.stderr);
}

#[test]
fn an_old_winget_fails_with_the_remedy_and_so_does_the_tools_note() {
    let windows = Windows::new(TOOLS);
    windows.set("version", "1.2.10691");
    windows.run("install").exits(1).says("update App Installer");

    let windows =
        Windows::new(&TOOLS.replace("name: first,", "name: first, note: Here., note_windows: There.,"));
    windows.set("broken/First", "");
    let ran = windows.run("install").exits(1);
    assert_eq!(ran.statuses(), "portable:installed first:failed linked:installed second:installed");
    assert_eq!(ran.tool("first")["notes"][0], "There.");
}

#[test]
fn without_winget_a_tool_fails_unless_scoop_has_it() {
    let windows =
        Windows::new(&TOOLS.replace("Portable}}", "Portable}, windows-scoop: {package: Portable}}"));
    let scoop = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand-ins/scoop");
    std::os::unix::fs::symlink(scoop, windows.0.scratch("stand-ins/scoop")).unwrap();
    fs::remove_file(windows.0.scratch("stand-ins/winget")).unwrap();
    windows.set("no-app-installer", "");
    windows.0.registry(
        "prerequisites.yaml",
        "tools: [{name: winget, description: d, install: {windows: Add-AppxPackage -RegisterByFamilyName x}}]",
    );
    let ran = windows.run("install").exits(1);
    assert_eq!(ran.statuses(), "winget:failed portable:installed first:failed linked:failed second:failed");
    assert_eq!(ran.tool("portable")["key"], "windows-scoop");
}

#[test]
fn a_pinned_package_is_neither_upgraded_nor_called_the_newest() {
    for (key, setting) in [("windows", "winget pin"), ("windows-scoop", "scoop hold")] {
        let windows = Windows::new(&format!(
            "tools: [{{name: a, description: d, install: {{{key}: {{package: Small}}}}}}]"
        ));
        let scoop = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand-ins/scoop");
        std::os::unix::fs::symlink(scoop, windows.0.scratch("stand-ins/scoop")).unwrap();
        windows.run("install").exits(0);
        windows.set("offered/Small", "1.1");
        windows.set("held/Small", "");
        assert_eq!(windows.run("update --tools").exits(0).says(setting).statuses(), "a:skipped");
        assert_eq!(windows.listed("installed/Small"), "1.0");
    }
}

#[test]
fn winget_and_scoop_are_asked_for_a_version_and_keep_to_it() {
    for name in ["winget:Small", "scoop:Small"] {
        let windows = Windows::new("tools: []");
        let scoop = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand-ins/scoop");
        std::os::unix::fs::symlink(scoop, windows.0.scratch("stand-ins/scoop")).unwrap();
        windows.run(&format!("add {name}@7")).exits(1).says("has no package Small@7");
        windows.run(&format!("add {name}@1")).exits(0);
        assert_eq!(windows.listed("installed/Small"), "1.0");
        windows.run(&format!("add {name}@0.1")).exits(0);
        windows.run("update --tools").exits(0);
        assert_eq!(windows.listed("installed/Small"), "0.1");
        windows.run(&format!("remove {name}")).exits(0);
        assert!(!windows.0.scratch("shelf/installed/Small").exists());
    }
}
