//! The screen of a run.

use super::machine;
use crate::support::pty::{CTRL_C, ENTER, Pty};
use crate::support::{BINARY, Machine, tool};

const UNTIL_TOLD: &str = "until test -e ~/go; do sleep 0.05; done";

fn installing(name: &str, script: &str) -> String {
    tool(name, &[&format!("install: {{all: '{script}'}}")])
}

#[test]
fn a_failure_can_be_read_and_retried() {
    let flaky = installing("flaky", "seq 100; test -e ~/mended && touch ~/flaky.installed");
    let machine = Machine::with_core(&[flaky, tool("after", &["requires: [flaky]"])]);
    let mut pty = machine.on_terminal(&["install"]);
    pty.confirm()
        .shows("flaky failed")
        .shows("r retry")
        .press("l")
        .shows("flaky.log")
        .shows("[exit status 1]");
    pty.press("g").shows("$ seq 100").press("q").shows("r retry");
    machine.write("mended", "");
    pty.press("r").exits(0).shows("Done: 2 installed");
}

#[test]
fn going_on_after_a_failure_installs_the_rest_and_says_why() {
    let broken = ["one", "two", "three"].map(|name| installing(name, "echo no luck; exit 3"));
    let machine = Machine::with_core(&[&broken[..], &[tool("fine", &[])]].concat());
    let mut pty = Pty::start(&machine, BINARY, &["install"], (100, 50));
    pty.confirm().shows("Waiting for you").shows("╭ one failed").press(ENTER);
    pty.until("the next question", |screen| {
        ["╭ two failed", "r retry"].iter().all(|it| screen.contents().contains(it))
    });
    pty.press("a").exits(1).shows("| no luck").shows("Not complete: 1 installed, 3 failed");
}

#[test]
fn output_is_live_and_cannot_drive_the_terminal() {
    let script = format!(
        "yes | head -c 20000000; printf \"\\033[?1049l\\033[2Jhalf%s\\n\" way; {UNTIL_TOLD}; touch ~/loud.installed"
    );
    let machine = Machine::with_core(&[installing("loud", &script), tool("next", &[])]);
    let mut pty = machine.on_terminal(&["install"]);
    pty.confirm()
        .shows("│ halfway")
        .shows("next  waiting")
        .until("our screen", vt100::Screen::alternate_screen);
    machine.write("go", "");
    pty.exits(0);
}

#[test]
fn ctrl_c_stops_the_run() {
    let machine = Machine::with_core(&[installing("endless", UNTIL_TOLD), tool("next", &[])]);
    let mut pty = machine.on_terminal(&["install"]);
    pty.confirm().shows("running its install snippet").press(CTRL_C).exits(130).shows("Interrupted:");
    assert!(!machine.has("next.installed"));
}

#[test]
fn an_interactive_step_gets_the_terminal_and_the_screen_comes_back() {
    let asks = [
        "interactive: true",
        "install: {all: 'read -p \"Licence$((1+1))? \" it; echo $it >~/asks.installed'}",
    ];
    let machine = Machine::with_core(&[
        tool("asks", &asks),
        installing("later", &format!("{UNTIL_TOLD}; touch ~/later.installed")),
    ]);
    let mut pty = machine.on_terminal(&["install"]);
    pty.confirm().shows("Licence2?").is_restored().press("agreed\r").shows("asks   installed");
    pty.press("?").shows("any key closes");
    machine.write("go", "");
    pty.exits(0);
    assert_eq!(machine.read("asks.installed"), "agreed\n");
}

#[test]
fn a_run_says_so_while_it_waits_for_another() {
    let machine = machine();
    machine.write(".local/state/botstrap/lock", "");
    let lock = std::fs::File::open(machine.home.join(".local/state/botstrap/lock")).unwrap();
    lock.lock().unwrap();
    let mut pty = machine.on_terminal(&["install"]);
    pty.confirm().shows("holds the lock");
    lock.unlock().unwrap();
    pty.exits(0).shows("Done: 2 installed");
}

#[test]
fn json_has_standard_output_to_itself() {
    let machine = machine();
    let start =
        || Pty::start(&machine, "/bin/sh", &["-c", "exec \"$0\" install --json >out", BINARY], (80, 24));
    let document = || serde_json::from_str::<serde_json::Value>(&machine.read("out")).unwrap();
    start().shows("alpha").press("q").exits(130);
    assert_eq!(document()["interrupted"], true);
    start().confirm().exits(0);
    assert_eq!(document()["tools"][1]["status"], "installed");
}

#[test]
fn a_signal_ends_a_run_that_waits_for_an_answer() {
    let machine = Machine::with_core(&[installing("broken", "exit 3"), tool("next", &[])]);
    let mut pty = machine.on_terminal(&["install"]);
    pty.confirm().shows("r retry").signal(nix::sys::signal::Signal::SIGTERM).exits(130);
    assert!(!machine.has("next.installed"));
}

#[test]
fn one_cause_is_one_question_and_one_retry() {
    let names = ["one", "two", "three"];
    let mut machine =
        Machine::with_core(&names.map(|name| tool(name, &[&format!("install: {{all: {{npm: {name}}}}}")])));
    machine.set("NPM_CONFIG_PREFIX", machine.home.join("npm")).stand_in(
        "npm",
        "case $1 in install) test -e ~/online || { echo \"npm error getaddrinfo ENOTFOUND example.org\"; exit 1; }
           touch ~/one.installed ~/two.installed ~/three.installed;; ls|list) echo {};; esac",
    );
    let mut pty = machine.on_terminal(&["install"]);
    pty.confirm().shows("3 tools failed: the network could not be reached").shows("one, two, three");
    pty.shows("Check the connection").shows("r retry");
    machine.write("online", "");
    pty.press("r").exits(0).shows("Done: 3 installed");
}

#[test]
fn a_cause_that_was_gone_on_from_is_not_asked_about_again() {
    let offline = |name| installing(name, &format!("echo Could not resolve host: {name}.example; exit 6"));
    let machine = Machine::with_core(&[offline("one"), offline("two"), installing("other", "exit 3")]);
    let mut pty = Pty::start(&machine, BINARY, &["install"], (100, 50));
    pty.confirm().shows("╭ one failed").shows("Check the connection").shows("r retry").press(ENTER);
    pty.until("the other question", |screen| {
        ["╭ other failed", "r retry"].iter().all(|it| screen.contents().contains(it))
    });
    pty.press(ENTER).exits(1).shows("2 tools failed: the network could not be reached");
}
