//! `botstrap run` and `botstrap env`.

use crate::support::pty::{DOWN, ENTER};
use crate::support::{Machine, Ran};

const PROJECT: &str = r#"name: demo
packages:
  - {name: helper, check: test -e helper}
commands:
  - {cmd: where, run: pwd}
  - {cmd: words, run: "printf '[%s]'"}
  - {cmd: fail, run: [exit 7, touch after]}
  - {cmd: elsewhere, run: {windows-amd64: dir}}
  - {cmd: ping, run: zoi run ping}
  - cmd: dev
    run: {windows: echo wrong, default: 'echo "$KEY $PLACE $OTHER"'}
    env:
      KEY: $(id)
      platform:
        default: {PLACE: anywhere, OTHER: 1.10}
        linux: {PLACE: here}
        macos: {PLACE: here}
        windows: {OTHER: wrong}
environments:
  - {name: Web build, cmd: web, run: {default: [echo first, zoi run dev]}}
"#;

fn project() -> Machine {
    let machine = Machine::new();
    machine.write("zoi.yaml", PROJECT);
    machine
}

#[test]
fn a_command_runs_at_the_projects_root_with_its_platforms_variables() {
    let machine = project();
    machine.write("src/deep/file", "");
    let from_below = machine.command(&["run", "where"]).current_dir(machine.home.join("src/deep")).output();
    assert_eq!(Ran::from(from_below.unwrap()).exits(0).stdout.trim(), machine.home.to_str().unwrap());
    assert_eq!(machine.run(&["run", "dev"]).exits(0).stdout, "$(id) here 1.10\n");
    assert_eq!(
        machine.run(&["run", "words", "--", "a b", "$(id)", "--json"]).exits(0).stdout,
        "[a b][$(id)][--json]"
    );
}

#[test]
fn a_failure_stops_the_rest_and_its_status_is_passed_on() {
    let machine = project();
    machine.run(&["run", "fail", "--dry-run"]).exits(0).says("touch after");
    assert_eq!(machine.run(&["run", "fail", "--json"]).exits(7).json()["status"], 7);
    assert!(!machine.has("after"));
    assert_eq!(machine.run(&["run", "dev", "--json"]).says("here 1.10").json()["ok"], true);
}

#[test]
fn an_environment_needs_its_packages_and_can_call_commands() {
    let machine = project();
    assert_eq!(machine.run(&["env", "web"]).exits(1).says("botstrap add helper").stdout, "");
    machine.write("helper", "");
    assert_eq!(machine.run(&["env", "web"]).exits(0).stdout, "first\n$(id) here 1.10\n");
}

#[test]
fn bad_usage_names_the_cause() {
    Machine::new().run(&["run", "dev"]).exits(2).says("no zoi.yaml");
    let machine = project();
    machine.run(&["run"]).exits(2).says("where, words");
    machine.run(&["run", "wehre"]).exits(2).says("did you mean `where`");
    machine.run(&["run", "elsewhere"]).exits(2).says("no `default`");
    machine.run(&["run", "ping"]).exits(2).says("ping -> ping");
    machine.run(&["registry", "check", "zoi.yaml"]).exits(0);
    machine.write("zoi.yaml", "commands:\n  - {cmd: a, run: {linus: ls}}");
    machine.run(&["registry", "check", "zoi.yaml"]).exits(2).says("zoi.yaml:2").says("did you mean `linux`");
}

#[test]
fn with_no_name_a_terminal_offers_the_list() {
    let machine = project();
    machine.write("helper", "");
    machine.on_terminal(&["run"]).shows("elsewhere").press(DOWN).press(ENTER).shows("[]").exits(0);
    machine.on_terminal(&["env"]).shows("Web build").press(ENTER).shows("here 1.10").exits(0);
}
