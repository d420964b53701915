//! Steps that misbehave, signals, and two runs at once.

use std::process::{Child, Stdio};

use crate::support::server::{Reply, Server};
use crate::support::{Machine, Ran, eventually, tool};

const INSTALL: &[&str] = &["install", "--yes", "--json"];

fn start(machine: &Machine, args: &[&str]) -> Child {
    machine.command(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn finish(child: Child) -> Ran {
    child.wait_with_output().unwrap().into()
}

fn signal(machine: &Machine, name: &str, pid: &str) {
    assert!(machine.program("sh").args(["-c", &format!("kill -{name} {pid}")]).status().unwrap().success());
}

fn is_running(machine: &Machine, pid: &str) -> bool {
    let state = std::fs::read_to_string(format!("/proc/{pid}/stat"));
    !state.is_ok_and(|stat| stat.contains(") Z"))
        && machine.program("sh").args(["-c", &format!("kill -0 {pid}")]).output().unwrap().status.success()
}

#[test]
fn a_step_that_reads_input_does_not_hang() {
    let machine = Machine::with_core(&[tool(
        "asks",
        &["install: {all: 'read a; cat; read b </dev/tty; touch ~/asks.installed'}"],
    )]);
    let mut child = start(&machine, INSTALL);
    let _held_open = child.stdin.take();
    assert_eq!(finish(child).exits(0).statuses(), "asks:installed");
}

#[test]
fn on_a_terminal_a_verify_cannot_reach_it_and_its_tree_is_still_ended() {
    let machine = Machine::with_core(&[
        tool("reads", &["verify: '! read -r line </dev/tty && ! echo hello >/dev/tty'"]),
        tool("hangs", &["verify: sleep 600 & echo $! $$ >~/pids; wait", "verify_timeout: 2"]),
    ]);
    machine.on_terminal(&["doctor"]).exits(1).shows("1 present").shows("timed out");
    let pids = machine.read("pids");
    assert_eq!(pids.split_whitespace().filter(|pid| !is_running(&machine, pid)).count(), 2, "{pids}");
}

#[test]
fn steps_and_verifies_have_time_limits() {
    let machine = Machine::with_core(&[
        tool("slow", &["timeout: 1", "install: {all: 'trap \"\" TERM; sleep 600'}"]),
        tool("stuck", &["verify_timeout: 1", "verify: sleep 600", "install: {windows: x}"]),
        tool("fine", &[]),
    ]);
    let ran = machine.run(INSTALL).exits(1).says("timed out after 1 s");
    assert_eq!(ran.statuses(), "slow:failed stuck:skipped fine:installed");
}

#[test]
fn a_daemon_that_a_step_starts_neither_blocks_the_run_nor_is_ended() {
    let machine = Machine::with_core(&[tool("a", &["post_install: sleep 600 & echo $! > ~/pid"])]);
    machine.run(INSTALL).exits(0);
    assert!(is_running(&machine, machine.read("pid").trim()));
    signal(&machine, "KILL", machine.read("pid").trim());
}

#[test]
fn floods_and_control_sequences_go_to_the_log_only() {
    let flood = r#"install: {all: 'head -c 200000000 /dev/zero; printf "\033[2J\033]0;title\007last words\n"; exit 1'}"#;
    let machine = Machine::with_core(&[tool("loud", &[flood])]);
    // The cap on data is far below what the step prints.
    let script =
        format!("ulimit -d 100000 2>/dev/null; exec {} install --yes --json", crate::support::BINARY);
    let ran = Ran::from(machine.program("sh").args(["-c", &script]).output().unwrap())
        .exits(1)
        .says("| last words");
    assert!(!ran.stderr.contains(['\x1b', '\0']) && ran.stderr.len() < 5000);
    assert!(std::fs::metadata(ran.tool("loud")["log"].as_str().unwrap()).unwrap().len() > 200_000_000);
}

#[test]
fn a_signal_ends_the_whole_tree_and_the_next_run_goes_on() {
    for name in ["INT", "TERM", "HUP"] {
        let orphan = if cfg!(target_os = "linux") { "setsid" } else { "env" };
        let step = format!(
            "install: {{all: 'test -e ~/pids && exec touch ~/slow.installed; ({orphan} sleep 600 & echo $! > ~/p); sleep 600 & echo $! $$ >> ~/p; mv ~/p ~/pids; wait'}}"
        );
        let machine = Machine::with_core(&[tool("first", &[]), tool("slow", &[&step]), tool("last", &[])]);
        let child = start(&machine, INSTALL);
        eventually("the step starts", || machine.has("pids"));
        signal(&machine, name, &child.id().to_string());
        assert_eq!(finish(child).exits(130).statuses(), "first:installed slow:failed last:planned");
        assert!(!machine.read("pids").split_whitespace().any(|pid| is_running(&machine, pid)), "{name}");
        assert_eq!(machine.run(INSTALL).exits(0).statuses(), "first:present slow:installed last:installed");
    }
}

#[test]
fn a_second_run_waits_for_the_first_and_neither_loses_its_choice() {
    let waiting =
        "install: {all: 'touch ~/started; until test -e ~/go; do sleep 0.05; done; touch ~/a.installed'}";
    let machine = Machine::with_core(&[tool("a", &[waiting]), tool("b", &[])]);
    let first = start(&machine, &["add", "a"]);
    eventually("the first run starts", || machine.has("started"));
    let said = std::fs::File::create(machine.scratch("said")).unwrap();
    let second = machine.command(&["add", "b"]).stdout(Stdio::null()).stderr(said).spawn().unwrap();
    eventually("the second names the first", || {
        machine.read("../said").contains(&format!("process {}", first.id()))
    });
    assert!(!machine.has("b.installed"));
    machine.write("go", "");
    finish(first).exits(0);
    finish(second).exits(0);
    assert_eq!(machine.read(".config/botstrap/core-tools.env"), "BOTSTRAP_CORE_TOOLS=a,b\n");
}

#[test]
fn a_killed_run_does_not_keep_the_lock_even_while_its_step_lives_on() {
    let machine = Machine::with_core(&[
        tool("a", &["install: {all: 'echo $$ > ~/p; mv ~/p ~/pid; exec sleep 600'}"]),
        tool("b", &[]),
    ]);
    let mut first = start(&machine, &["add", "a"]);
    eventually("the step starts", || machine.has("pid"));
    first.kill().unwrap();
    first.wait().unwrap();
    machine.run(&["add", "b"]).exits(0);
    signal(&machine, "KILL", machine.read("pid").trim());
}

#[test]
fn a_snippet_that_calls_botstrap_is_told_and_not_left_waiting() {
    let nested = format!("post_install: {} add a", crate::support::BINARY);
    Machine::with_core(&[tool("a", &[&nested])]).run(INSTALL).exits(1).says("holds the lock");
}

#[test]
fn a_step_finds_what_the_step_before_it_installed() {
    let places = "install: {all: 'for d in .local .cargo; do mkdir -p ~/$d/bin; ln -s /bin/sh ~/$d/bin/new$d; done; touch ~/a.installed'}";
    let uses = "install: {all: \"new.local -c 'new.cargo -c \\\"touch ~/b.installed\\\"'\"}";
    let machine = Machine::with_core(&[tool("a", &[places]), tool("b", &[uses])]);
    assert_eq!(machine.run(INSTALL).exits(0).statuses(), "a:installed b:installed");
}

#[test]
fn a_closed_pipe_does_not_cut_the_run_short() {
    let machine = Machine::with_core(&[tool("a", &[]), tool("b", &[])]);
    let mut child = start(&machine, &["install", "--yes"]);
    drop((child.stdout.take(), child.stderr.take()));
    assert_eq!(child.wait().unwrap().code(), Some(0));
    assert_eq!(machine.read("order"), "a\nb\n");
}

#[test]
fn a_url_that_a_step_prints_loses_its_secrets() {
    let step = r#"install: {all: 'echo "via $https_proxy" http://127.0.0.1:9/a?key=SECRET; exit 1'}"#;
    let mut machine = Machine::with_core(&[tool("loud", &[step])]);
    let ran = machine.set("https_proxy", "http://me:SECRET@127.0.0.1:9").run(INSTALL).exits(1);
    let log = std::fs::read_to_string(ran.tool("loud")["log"].as_str().unwrap()).unwrap();
    for text in [&log, &ran.stderr] {
        assert!(
            text.contains("via http://127.0.0.1:9 http://127.0.0.1:9/a") && !text.contains("SECRET"),
            "{text}"
        );
    }
}

#[test]
fn git_gets_a_password_but_not_in_its_arguments() {
    let (machine, server) = (Machine::new(), Server::start());
    machine.stand_in("git", r#"echo "$@" >>~/arguments; exec /usr/bin/git "$@""#);
    let challenge = Reply::status(401).header("WWW-Authenticate", "Basic realm=\"team\"");
    server.route("/team.git/info/refs?service=git-upload-pack", [challenge]);
    let url = server.url("/team.git").replace("://", "://me:SECRET%40@");
    let ran = machine.run(&["registry", "add", "team", &url, "--yes"]).exits(2).says("Authentication failed");
    let has_password = |it: &String| it == "Basic bWU6U0VDUkVUQA==";
    assert!(server.requests().iter().any(|it| it.headers.get("authorization").is_some_and(has_password)));
    assert!(!machine.read("arguments").contains("SECRET") && !ran.stderr.contains("SECRET"));
}
