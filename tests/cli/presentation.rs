//! What a newcomer reads: the help, a plan, the failures, and the starting points.

use crate::support::{Machine, tool};

const STARTING_POINTS: [&str; 5] = ["minimal", "web", "python", "cloud", "agent"];

#[test]
fn every_command_is_in_a_group_of_the_help_and_the_everyday_ones_lead() {
    let help = Machine::new().run(&["--help"]).exits(0).stdout;
    assert!(!help.contains("Other commands:"), "give it a group in src/cli/help.rs:\n{help}");
    let at = |text: &str| help.find(text).unwrap_or_else(|| panic!("no `{text}` in:\n{help}"));
    let order = ["Every day:", "\n  install ", "\n  undo ", "\n  service ", "\n  uninstall ", "--dry-run"];
    assert!(order.map(at).is_sorted(), "{help}");
    assert!(!help.contains("administrator") && !help.contains('\x1b'), "{help}");
    Machine::new().run(&["help", "add"]).exits(0).says("SOURCE:NAME").says("--dry-run");
}

#[test]
fn a_plan_leads_with_its_totals_and_folds_what_is_unchanged() {
    let mut tools: Vec<String> = (1..=9).map(|it| tool(&format!("old{it}"), &["verify: 'true'"])).collect();
    tools.push(tool("hooked", &["verify: 'true'", "post_install: echo again"]));
    tools.push(tool("new", &[]));
    let machine = Machine::with_core(&tools);
    let plan = machine.run(&["plan"]).exits(0).says("old6 and 3 more").says("then: echo again").stdout;
    assert!(plan.lines().nth(1).unwrap().starts_with("1 to install, 10 present"), "{plan}");
    assert!(!plan.contains("old9"), "{plan}");
    machine.run(&["plan", "--verbose"]).exits(0).says("present   old9");
    assert_eq!(machine.run(&["plan", "--json"]).tool("old9")["status"], "present");
}

#[test]
fn a_plan_names_a_long_new_file_and_shows_the_edit_of_an_old_one() {
    let mut machine = Machine::built_in();
    machine.set("BOTSTRAP_CORE_TOOLS", "none").write(".bashrc", "# mine\n");
    let plan = |flags: &[&str]| machine.run(&[&["plan"], flags].concat()).stdout;
    let (folded, whole) = (plan(&[]), plan(&["--verbose"]));
    assert!(folded.contains("gitconfig (create)") && folded.contains("+# >>> botstrap"), "{folded}");
    assert!(!folded.contains("+[alias]") && whole.contains("+[alias]"), "{folded}");
}

#[test]
fn failures_with_one_cause_are_told_once_and_json_keeps_each_reason() {
    let download = |name| {
        let source =
            format!("{{url: 'https://example.org/{name}', sha256: '{}', bin: {name}}}", "a".repeat(64));
        tool(name, &[&format!("install: {{all: {{download: {source}}}}}")])
    };
    let failing = |name, script| tool(name, &[&format!("install: {{all: '{script}'}}")]);
    let machine = Machine::with_core(&[
        download("one"),
        download("two"),
        failing("three", "echo \"curl: (6) Could not resolve host: example.org\"; exit 6"),
        failing("odd", "exit 3"),
        failing("other", "true; exit 3"),
    ]);
    let ran = machine.run(&["install", "--yes", "--json"]).exits(1);
    let ran = ran.says("3 tools failed: the network could not be reached\n  tools:   one, two, three\n");
    let ran =
        ran.says("odd failed:").says("other failed:").says("seen:    Could not resolve host: example.org\n");
    for once in ["cannot reach 127.0.0.1", "remedy:", "run the same command again"] {
        assert_eq!(ran.stderr.matches(once).count(), 1, "{once} in:\n{}", ran.stderr);
    }
    assert!(ran.tool("two")["reason"].as_str().unwrap().contains("https://example.org/two"));
    assert_eq!(ran.json()["causes"][0]["tools"], serde_json::json!(["one", "two", "three"]));
}

#[test]
fn each_starting_point_plans_on_every_system() {
    let machine = Machine::built_in();
    for name in STARTING_POINTS {
        for platform in ["darwin", "linux-apt", "windows"] {
            let plan = machine.run(&["plan", "--json", "--preset", name, "--platform", platform]).exits(0);
            let statuses = plan.statuses();
            assert!(
                statuses.split(' ').all(|it| it.ends_with(":planned")),
                "{name} on {platform}: {statuses}"
            );
            assert!(statuses.contains("ripgrep:") && !statuses.contains("zellij:"), "{name}: {statuses}");
        }
    }
}

#[test]
fn a_file_wins_over_a_starting_point_and_a_folder_does_not() {
    let machine = Machine::built_in();
    let plan = |name| machine.run(&["plan", "--json", "--preset", name, "--platform", "darwin"]);
    machine.write("web", "BOTSTRAP_CORE_TOOLS=btop\n");
    machine.write("python/main.py", "");
    assert!(plan("web").exits(0).statuses().ends_with(" btop:planned"));
    assert!(plan("python").exits(0).statuses().contains("ruff:planned"));
    plan("wbe").exits(2).says("no such preset file").says("agent, cloud, minimal, python, web");
}
