//! What the UI writes to each kind of terminal, and how it leaves it.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::machine;
use crate::support::pty::{CTRL_C, ENTER, Pty};
use crate::support::{BINARY, Machine, eventually, tool};

#[test]
fn the_terminal_is_restored_after_ctrl_c_and_signals() {
    let machine = machine();
    machine.on_terminal(&["install"]).shows("alpha").press(CTRL_C).exits(130);
    for signal in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP, Signal::SIGQUIT] {
        machine.on_terminal(&["install"]).shows("alpha").signal(signal).exits(130);
    }
    assert!(machine.snapshot().is_empty());
}

#[test]
fn an_error_is_reported_on_a_restored_terminal() {
    let machine = machine();
    let mut pty = machine.on_terminal(&["install"]);
    pty.review();
    machine.write(".local/state/botstrap", "a file where the folder belongs");
    pty.press(ENTER).exits(1).shows("error:");
}

#[test]
fn a_stop_gives_the_terminal_back_and_fg_takes_it_again() {
    let machine = machine();
    // A shell with job control, which never touches the terminal's modes itself.
    let script = "set -m; sh -c 'echo $$ >pid; exec \"$0\" install' \"$0\"; \
                  for turn in 1 2; do echo stopped $turn; read go; fg; done";
    let mut pty = Pty::start(&machine, "/bin/sh", &["-c", script, BINARY], (80, 24));
    pty.shows("[✓] alpha").press(" \x1a").shows("stopped 1").is_restored().press(ENTER).shows("[ ] alpha");
    kill(Pid::from_raw(machine.read("pid").trim().parse().unwrap()), Signal::SIGTSTP).unwrap();
    pty.shows("stopped 2").is_restored().press(ENTER).confirm().exits(0);
    assert_eq!(machine.read("order"), "beta\n");
}

#[test]
fn a_closed_terminal_ends_the_picker() {
    let machine = machine();
    let pair = portable_pty::native_pty_system().openpty(portable_pty::PtySize::default()).unwrap();
    let mut command = portable_pty::CommandBuilder::new(BINARY);
    command.env_clear();
    command.env("TERM", "xterm");
    machine.env.iter().for_each(|(name, value)| command.env(name, value));
    let mut child = pair.slave.spawn_command(command).unwrap();
    std::io::Read::read_exact(&mut pair.master.try_clone_reader().unwrap(), &mut [0; 200]).unwrap();
    drop(pair);
    eventually("the exit", || child.try_wait().unwrap().is_some());
    assert_eq!(child.wait().unwrap().exit_code(), 130);
}

#[test]
fn it_follows_the_size_down_to_one_cell_and_back() {
    let machine = machine();
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("Missing").resize(20, 4).shows("Too small").resize(200, 60).shows("To install");
    let mut tiny = Pty::start(&machine, BINARY, &["install"], (1, 1));
    tiny.until("the UI", vt100::Screen::alternate_screen).shows("T").resize(80, 24).confirm().exits(0);
}

#[test]
fn wide_characters_leave_the_border_straight() {
    let machine = Machine::with_core(&[
        tool("wide", &[&format!("description: {}", "漢字 é".repeat(20))]),
        tool("thin", &[]),
    ]);
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("Missing").press("j").no_longer_shows("╭ wide").until("a straight border", |screen| {
        let at = |row, column| screen.cell(row, column).unwrap().contents().to_owned();
        [3, 4].iter().all(|&row| at(row, 75) == "n" && at(row, 79) == "│")
    });
}

#[test]
fn colours_and_characters_are_those_that_the_terminal_has() {
    let written = |variables: &[(&str, &str)]| {
        let mut machine = machine();
        for (name, value) in variables {
            machine.set(name, value);
        }
        machine.on_terminal(&["install"]).confirm().exits(0).transcript()
    };
    let uses = |pattern: &str, text: &str| regex_lite::Regex::new(pattern).unwrap().is_match(text);
    let (any_colour, beyond_sixteen) = (r"\x1b\[([\d;]*;)?[349]\d[;m]", r"[34]8;[25];");

    let console = written(&[("TERM", "linux")]);
    assert!(console.is_ascii() && uses(any_colour, &console) && !uses(beyond_sixteen, &console));
    assert!(written(&[("LANG", "C")]).is_ascii());
    assert!(!uses(any_colour, &written(&[("NO_COLOR", "1")])));
    assert!(!uses(any_colour, &written(&[("BOTSTRAP_LOG_COLOR", "0")])));
    assert!(!uses("8;2;", &written(&[])));
}
