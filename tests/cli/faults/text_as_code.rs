//! A value stays a value, and a registry that nobody accepted runs nothing.

use std::fs;

use serde_json::json;

use super::{Site, snippet};
use crate::support::server::sha256;
use crate::support::tool;

/// Each makes the file `RAN` if a shell reads it as code in some context.
const VALUES: [&str; 5] = [
    "a; touch RAN",
    "$(touch RAN) `touch RAN`",
    "'; touch RAN; '",
    "\"; touch RAN; \"",
    "two  spaces * \\ ${vars.OTHER}\nEND\ntouch RAN",
];

/// Scripts that print `${vars.VALUE}`, each from another context of the shell's.
const SCRIPTS: [&str; 6] = [
    "printf %s ${vars.VALUE}",
    "printf %s \"${vars.VALUE}\"",
    "printf %s \"$(printf %s ${vars.VALUE})\"",
    "printf %s \"$(printf %s \"${vars.VALUE}\")\"",
    "copy=`printf %s ${vars.VALUE}`; printf %s \"$copy\"",
    "# It's a comment.\nprintf %s ${vars.VALUE}",
];

/// Here only that the value does not run is asked, and not what becomes of it.
const ODD_SCRIPTS: [&str; 2] = ["printf %s '${vars.VALUE}'", "cat <<END\n${vars.VALUE}\nEND"];

/// Sets each value in turn, and has each of a service's scripts print it with each of `scripts`.
/// `check` gets the value, and the name and the contents of each file that was printed.
fn print_values(scripts: &[&str], check: impl Fn(&str, &str, &str)) {
    let site = Site::with(&[]);
    let (home, ran) = (site.home.display(), site.home.join("ran"));
    let print_all = |place: &str| -> String {
        let each = scripts.iter().enumerate();
        each.map(|(at, script)| format!("{{\n{script}\n}} >{home}/{place}-{at}\n")).collect()
    };
    let service = json!({
        "vars": {"VALUE": "plain", "OTHER": "other"},
        "prepare": [{"run": print_all("prepare")}],
        "command": print_all("command") + &format!("touch {home}/started; exec sleep 600"),
        "health": [{"command": format!("test -e {home}/started")}],
        "actions": {"print": {"run": print_all("action")}},
    });
    site.declare(&[snippet("db", &[&format!("service: {service}")])]);
    site.json("add db").exits(0);
    for value in VALUES.map(|value| value.replace("RAN", ran.to_str().unwrap())) {
        site.run(&["service", "config", "db", &format!("VALUE={value}")]).exits(0);
        let results =
            ["service start db", "service action db print", "service stop db"].map(|it| site.text(it));
        assert!(!ran.exists(), "this ran as a command: {value}");
        for result in results {
            result.exits(0);
        }
        for (at, script) in scripts.iter().enumerate() {
            for place in ["prepare", "command", "action"] {
                check(&value, &format!("{place}: {script}"), &site.read(&format!("{place}-{at}")));
            }
        }
        fs::remove_file(site.home.join("started")).unwrap();
    }
}

#[test]
fn a_services_variable_reaches_its_scripts_as_it_was_given() {
    print_values(&SCRIPTS, |value, script, printed| assert_eq!(printed, value, "{script}"));
}

#[test]
fn a_services_variable_does_not_run_from_single_quotes_or_a_here_document() {
    print_values(&ODD_SCRIPTS, |_, script, printed| assert!(!printed.is_empty(), "{script}"));
}

#[test]
fn an_apps_name_does_not_run_from_a_command_substitution() {
    let site = Site::with(&[]);
    let create = "mkdir {app} && echo \"$(printf %s {app})\" >~/name";
    site.declare(&[snippet("starter", &[&format!("create: [{}]", json!(create))])]);
    let name = "a; touch ran";
    let ran = site.run(&["create", "starter", name, "--yes"]);
    assert!(!site.has("ran"), "the name ran as a command");
    ran.exits(0);
    assert_eq!(site.read("name").trim_end(), name);
}

#[test]
fn the_stores_path_does_not_run_from_a_command_substitution() {
    let mut site = Site::with(&[]);
    let data = site.home.join("data; touch $HOME-ran;");
    site.set("XDG_DATA_HOME", data);
    let command = "cp /bin/true \"$(printf %s {store})/a\"";
    let build = json!({"all": {"build": {"folder": site.home, "commands": [command]}}});
    site.declare(&[tool("a", &["verify: a", &format!("install: {build}")])]);
    let ran = site.json("add a");
    assert!(!site.scratch("home-ran").exists(), "the path ran as a command");
    assert_eq!(ran.exits(0).statuses(), "a:installed");
}

const PREVIEWS: [&str; 8] = [
    "plan",
    "plan deploy",
    "install --dry-run",
    "reconfigure --dry-run",
    "add deploy --dry-run",
    "update --tools --dry-run",
    "doctor --fix --dry-run",
    "export dockerfile",
];

fn registry_that_leaves_a_mark() -> String {
    let hooks = ["verify: touch ~/ran; test -e ~/deploy.installed", "post_install: touch ~/ran"];
    format!("tools:\n{}", tool("deploy", &hooks))
}

#[track_caller]
fn previews_run_nothing(site: &Site, flags: &str) {
    for command in PREVIEWS {
        let ran = site.json(&format!("{command}{flags}"));
        assert!(!site.has("ran"), "`{command}` ran a command of the registry");
        if command.starts_with("plan") || command.starts_with("install") {
            assert_eq!(ran.exits(0).statuses(), "deploy:planned", "{command}");
        }
    }
}

#[test]
fn a_preview_runs_nothing_of_a_registry_that_a_preset_names() {
    let site = Site::with(&[]);
    site.write("team/core.yaml", registry_that_leaves_a_mark());
    site.write("team.env", "BOTSTRAP_REGISTRIES=team=./team\nBOTSTRAP_CORE_TOOLS=deploy\n");
    previews_run_nothing(&site, " --preset team.env");
    site.json("install --preset team.env").exits(0);
    assert_eq!(site.json("plan --preset team.env").exits(0).statuses(), "deploy:present");
}

#[test]
fn a_preview_runs_nothing_of_a_registry_that_the_environment_names() {
    let mut site = Site::with(&[]);
    let url = site.server.file("core.yaml", registry_that_leaves_a_mark());
    site.set("BOTSTRAP_REGISTRIES", format!("team={url}"));
    previews_run_nothing(&site, "");
}

#[test]
fn a_preview_runs_nothing_of_a_known_registry_at_a_new_pin() {
    let site = Site::with(&[]);
    let url = site.server.file("core.yaml", format!("tools:\n{}", tool("deploy", &[])));
    site.json(&format!("registry add team {url}")).exits(0);
    let moved = registry_that_leaves_a_mark();
    site.write("team.env", format!("BOTSTRAP_REGISTRIES=team={url}#sha256:{}\n", sha256(&moved)));
    site.server.file("core.yaml", moved);
    previews_run_nothing(&site, " --preset team.env");
}

#[test]
fn a_preview_runs_nothing_of_a_registry_that_replaces_an_installed_tool() {
    let site = Site::with(&[snippet("deploy", &[])]);
    site.json("add deploy").exits(0);
    site.write("team/core.yaml", registry_that_leaves_a_mark());
    site.write("team.env", "BOTSTRAP_REGISTRIES=team=./team\n");
    site.json("plan --preset team.env").exits(0);
    for command in
        ["remove deploy --dry-run", "undo --dry-run", "uninstall --dry-run"].iter().chain(&PREVIEWS)
    {
        site.json(&format!("{command} --preset team.env"));
        assert!(!site.has("ran"), "`{command}` ran a command of the registry");
    }
}
