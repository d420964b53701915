//! The picker, driven through a real pseudo-terminal.

mod run;
mod terminal;

use crate::support::pty::{DOWN, ENTER, ESC, UP};
use crate::support::{Machine, tool};

/// Core has alpha and beta. Among the extras, gamma requires delta.
fn machine() -> Machine {
    let machine = Machine::with_core(&[tool("alpha", &[]), tool("beta", &[])]);
    let items = [tool("gamma", &["requires: [delta]"]), tool("delta", &[])].concat();
    machine.registry(
        "optional.yaml",
        &format!("groups:\n  - name: Extras\n    id: extras\n    select: multiple\n    items:\n{items}"),
    );
    machine
}

const CORE: &str = ".config/botstrap/core-tools.env";
const OPTIONAL: &str = ".config/botstrap/optional-selections.env";

#[test]
fn untick_tick_confirm_then_reconfigure_with_a_requirement() {
    let machine = machine();
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("[✓] alpha").press(" ").shows("[ ] alpha");
    pty.press("j ").shows("[ ] beta").press(" ").shows("[✓] beta");
    pty.confirm().exits(0).shows("Done: 1 installed");
    assert_eq!(machine.read("order"), "beta\n");
    assert!(machine.read(CORE).contains("BOTSTRAP_CORE_TOOLS=beta\n"));

    let mut pty = machine.on_terminal(&["reconfigure"]);
    pty.shows("[ ] alpha").shows("✓ present").toggle("gamma").shows("[+] delta  for gamma");
    pty.confirm().exits(0).shows("Done: 2 installed, 1 present");
    assert_eq!(machine.read("order"), "beta\ndelta\ngamma\n");
    assert!(machine.read(OPTIONAL).contains("BOTSTRAP_EXTRAS=gamma\n"));
}

#[test]
fn three_enters_set_up_a_new_machine_and_then_there_is_a_menu() {
    let machine = machine();
    machine.on_terminal(&[]).confirm().exits(0).shows("installed alpha");
    assert_eq!(machine.read("order"), "alpha\nbeta\n");

    let mut pty = machine.on_terminal(&[]);
    pty.shows("▸1  Add tools").press(&[DOWN, DOWN, DOWN, UP].concat()).shows("▸3  Doctor");
    pty.press(ENTER).exits(0).shows("2 present");
    machine.on_terminal(&[]).shows("Add tools").press(ENTER).toggle("delta").confirm().exits(0);
    assert_eq!(machine.read("order"), "alpha\nbeta\ndelta\n");
    machine.on_terminal(&[]).shows("Uninstall").press("2\r").shows("botstrap itself").press("q").exits(130);
}

#[test]
fn a_home_of_the_shell_botstrap_gets_the_picker_on_its_selection_and_not_the_menu() {
    let machine = machine();
    machine.write(CORE, "core_tools=beta\n");
    machine.on_terminal(&[]).shows("[ ] alpha").confirm().exits(0);
    assert_eq!(machine.read("order"), "beta\n");
}

#[test]
fn the_menus_undo_and_uninstall_ask_before_they_act() {
    let machine = machine();
    machine.write(".bashrc", "# mine\n");
    machine.run(&["add", "alpha"]).exits(0);
    machine.run(&["add", "beta"]).exits(0);
    let choose = |keys: &str, question: &str| {
        let mut pty = machine.on_terminal(&[]);
        pty.shows("Uninstall").press(keys).shows(question);
        pty
    };
    let before = machine.snapshot();
    choose("4\r", "Undo this run?").press("n\r").exits(130);
    choose("5\r", "Uninstall?").press("n\r").exits(130);
    assert_eq!(machine.snapshot(), before);

    choose("4\r", "Undo this run?").press("y\r").exits(0);
    assert!(machine.read(CORE).contains("BOTSTRAP_CORE_TOOLS=alpha\n"));
    assert_ne!(machine.read(".bashrc"), "# mine\n");
    choose("5\r", "Uninstall?").press("y\r").exits(0);
    assert_eq!(machine.read(".bashrc"), "# mine\n");
}

#[test]
fn quitting_at_the_review_leaves_no_trace() {
    let machine = machine();
    let mut pty = machine.on_terminal(&["install"]);
    pty.toggle("gamma").review().shows("4 to install").shows("touch ~/gamma.installed");
    pty.press("q").exits(130).shows("Nothing was changed.");
    assert_eq!(std::fs::read_dir(&machine.home).unwrap().count(), 0);
}

#[test]
fn the_first_frame_and_the_keys_do_not_wait_for_a_probe_and_quitting_ends_it() {
    let machine =
        Machine::with_core(&[tool("slow", &["verify: echo $$ >~/pid; sleep 600", "verify_timeout: 600"])]);
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("checking…").press(" ").shows("[ ] slow");
    crate::support::eventually("the probe", || machine.read("pid").ends_with('\n'));
    pty.press("q").exits(130);
    let probe = nix::unistd::Pid::from_raw(machine.read("pid").trim().parse().unwrap());
    crate::support::eventually("the probe's end", || nix::sys::signal::kill(probe, None).is_err());
}

#[test]
fn an_error_ends_a_probe_too_and_is_no_interrupt() {
    let slow = tool("slow", &["verify: echo $$ >~/pid; sleep 100", "verify_timeout: 100"]);
    let machine = Machine::with_core(&[slow, tool("other", &[])]);
    machine.write(".local/state/botstrap/lock/a-folder-cannot-be-locked", "");
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("checking…").press(" ").shows("[ ] slow");
    crate::support::eventually("the probe", || machine.read("pid").ends_with('\n'));
    pty.confirm().exits(1).shows("error");
    let probe = nix::unistd::Pid::from_raw(machine.read("pid").trim().parse().unwrap());
    crate::support::eventually("the probe's end", || nix::sys::signal::kill(probe, None).is_err());
}

#[test]
fn with_one_job_no_two_verifies_overlap() {
    let verify = "verify: mkdir ~/busy || touch ~/overlapped; sleep 0.05; rmdir ~/busy";
    let machine = Machine::with_core(&["a", "b", "c", "d"].map(|name| tool(name, &[verify])));
    machine.on_terminal(&["install", "--jobs", "1"]).confirm().exits(0).shows("4 present");
    assert!(!machine.has("overlapped"));
}

#[test]
fn looking_at_a_tool_asks_no_remote_registry() {
    let helper = tool("helper", &["hidden: true", "verify: touch ~/looked"]);
    let cli = tool("cli", &["install: {all: {npm: some-cli}}", "requires: [helper]"]);
    let mut machine = Machine::with_core(&[helper, cli]);
    machine.set("BOTSTRAP_CORE_TOOLS", "none").stand_in("npm", "echo \"$*\" >>~/asked");
    let mut pty = machine.on_terminal(&["install", "--jobs", "1"]);
    // The helper is probed as cli's source is worked out, and with one job the review comes after that.
    crate::support::eventually("the look at cli", || machine.has("looked"));
    pty.shows("npm: some-cli").review().press("q").exits(130);
    assert_eq!(machine.read("asked"), "");
}

#[test]
fn a_preset_saved_from_the_review_replays_and_replaces_a_file_only_on_request() {
    let machine = machine();
    machine.write("team.env", "mine");
    let mut pty = machine.on_terminal(&["install"]);
    pty.toggle("alpha").toggle("delta").review().press("s\x15team.env/x\r").shows("Cannot write team.env/x");
    pty.press("s\x15~/team.env\r").shows("That file exists");
    assert_eq!(machine.read("team.env"), "mine");
    pty.press(ENTER).shows("Saved ~/team.env").press("q").exits(130);
    assert!(!machine.has(CORE));
    let replayed = machine.run(&["install", "--preset", "team.env", "--json"]).exits(0);
    assert_eq!(replayed.statuses(), "beta:installed delta:installed");
}

#[test]
fn the_git_identity_comes_from_git_and_only_an_edit_is_saved() {
    let machine = machine();
    machine.stand_in(
        "git",
        "case $* in *--get\\ user.name) echo Git User;; *--get\\ user.email) echo old@example.org;; esac",
    );
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("enter next").press(ENTER).shows("Git User").shows("old@example.org");
    pty.press("\t\x15\x1b[200~new@example.org\n\x1b[201~")
        .shows("new@example.org")
        .press(ESC)
        .confirm()
        .exits(0);
    let saved = machine.read(OPTIONAL);
    assert!(saved.contains("BOTSTRAP_GIT_EMAIL=new@example.org\n") && !saved.contains("GIT_NAME"), "{saved}");
}

#[test]
fn the_mouse_ticks_moves_and_presses_the_footers_keys() {
    let machine = machine();
    let mut pty = machine.on_terminal(&["install"]);
    pty.click("[✓] beta").shows("▸[ ] beta").press("\x1b[<64;40;5M").shows("▸[✓] alpha");
    pty.click("Extras")
        .shows("▸[ ] gamma")
        .click("enter next")
        .click("enter review")
        .click("enter install")
        .exits(0);
    assert_eq!(machine.read("order"), "alpha\n");
}

#[test]
fn a_theme_from_the_configs_recolours_the_screen() {
    let mut machine = machine();
    let colours = ["background", "foreground", "accent", "red", "green", "yellow", "magenta"];
    let palette: String =
        (1..).zip(colours).map(|(digit, name)| format!("{name}: '#0{digit}0203'\n")).collect();
    machine.registry("../configs/themes/beta/palette.yaml", &palette);
    machine.set("BOTSTRAP_CORE_TOOLS", "alpha").set("COLORTERM", "truecolor");
    let ground_is = |colour| move |screen: &vt100::Screen| screen.cell(0, 0).unwrap().bgcolor() == colour;
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("alpha").press("j").until("the theme", ground_is(vt100::Color::Rgb(1, 2, 3)));
    pty.press("k").until("no theme", ground_is(vt100::Color::Default));
}

#[test]
fn a_dumb_terminal_gets_numbered_prompts() {
    let mut machine = machine();
    machine.set("TERM", "dumb");
    machine.on_terminal(&["install"]).shows("Enter to go on:").press("\x04").exits(130);
    assert!(!machine.has(CORE));

    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("1 [x] alpha").press("7\r").shows("`7` is neither").press("1\r").shows("1 [ ] alpha");
    pty.press("\rgamma\r").shows("2 [+] delta").press("\r\r\r").shows("Your dotfiles");
    pty.press("dots\r").shows("is no git URL").press("none\r").shows("Install? [Y/n]").press(ENTER).exits(0);
    assert_eq!(machine.read("order"), "beta\ndelta\ngamma\n");
    assert!(pty.transcript().is_ascii() && !pty.transcript().contains('\x1b'));
    machine.on_terminal(&[]).shows("3  Doctor").press("3\r").exits(0).shows("3 present");
}

#[test]
fn a_starting_point_ticks_its_tools_and_can_be_changed() {
    let machine = machine();
    machine.registry(
        "../configs/presets/small.env",
        "# Just enough\nBOTSTRAP_CORE_TOOLS=beta\nBOTSTRAP_EXTRAS=delta\n",
    );
    machine.registry("../configs/presets/stale.env", "BOTSTRAP_CORE_TOOLS=gone\n");
    let mut pty = machine.on_terminal(&["install"]);
    pty.click("p Presets").shows("Just enough").shows("beta, delta").press(ENTER).shows("[ ] alpha");
    pty.press("p").shows("Just enough").press("j\r").shows("[✓] alpha").shows("[ ] delta");
    pty.press("p\r").shows("small: 2 tools ticked").toggle("beta").confirm().exits(0);
    assert_eq!(machine.read("order"), "delta\n");
}
