//! What exports hold. The system tests give them to Ansible, podman and cloud-init.

use std::fs;

use serde_json::Value;

use crate::support::server::{Reply, Server, sha256};
use crate::support::{BINARY, Machine, Ran, tool};

pub const FORMATS: [&str; 10] = [
    "preset",
    "dockerfile",
    "devcontainer",
    "cloud-init",
    "ansible",
    "script",
    "setup-script",
    "github-actions",
    "copilot",
    "cursor",
];
const NAME: &str = "O'Brien \"$(touch ~/ran)\" `touch ~/ran` ${localEnv:HOME} {{ 6*7 }} ${{ github.token }} \\n\\c %s @@URL@@ <<EOF\nEOF Zoë\u{2028}";

fn export(machine: &Machine, args: &[&str]) -> String {
    machine.run(&[&["export"], args].concat()).exits(0).stdout
}

/// A machine whose selection needs a `--root`, a team's folder with a script, and an overlay file.
fn author() -> Machine {
    let mut machine = Machine::with_core(&[tool("base", &[]), tool("unwanted", &[])]);
    let team_tool = tool("deploy", &["install: {all: '\"$BOTSTRAP_ROOT/bin/set up\"'}"]);
    machine.write("team/core.yaml", format!("tools:\n{team_tool}"));
    // Long enough to be written in several pieces.
    let script = format!("#!/bin/sh\n# {}\ntouch ~/deploy.installed", "é'".repeat(5000));
    let script = machine.write("team/bin/set up", script);
    assert!(machine.program("chmod").args(["+x", &script]).status().unwrap().success());
    machine.write("team/.env", "TOKEN=s3cret");
    machine.run(&["registry", "add", "acme", "team"]).exits(0);
    machine.write(".config/botstrap/registry/mine.yaml", format!("tools:\n{}", tool("mine", &[])));
    machine.set("BOTSTRAP_CORE_TOOLS", "base,deploy,mine").set("BOTSTRAP_GIT_NAME", NAME);
    machine
        .set("BOTSTRAP_GIT_EMAIL", "ada@team.example")
        .set("BOTSTRAP_RELEASE_URL", "https://releases.example/v1");
    machine
}

/// Runs `words` on a new machine, where the boot script only starts the binary under test.
#[track_caller]
fn assert_replays(words: &[&str]) {
    let other = Machine::built_in();
    other.stand_in("curl", &format!("echo 'exec \"{BINARY}\" \"$@\"'"));
    Ran::from(other.program(words[0]).args(&words[1..]).output().unwrap()).exits(0);
    let installed =
        ["base", "deploy", "mine", "unwanted"].map(|name| other.has(&format!("{name}.installed")));
    assert_eq!(installed, [true, true, true, false]);
    let print = ". .config/botstrap/optional-selections.env; printf %s \"$BOTSTRAP_GIT_NAME\"";
    assert_eq!(Ran::from(other.program("sh").args(["-c", print]).output().unwrap()).stdout, NAME);
    assert!(!other.has("ran"));
}

#[test]
fn a_dev_container_replays_the_selection_with_all_it_depends_on() {
    let text = export(&author(), &["devcontainer", "--git-identity"]);
    assert!(!text.contains("${localEnv") && !text.contains("s3cret"));
    let document: Value = serde_json::from_str(&text).unwrap();
    let words: Vec<_> =
        document["onCreateCommand"].as_array().unwrap().iter().flat_map(Value::as_str).collect();
    assert_replays(&words);
}

#[test]
fn cloud_init_replays_the_selection_with_all_it_depends_on() {
    let text = export(&author(), &["cloud-init", "--git-identity", "--user", "ada"]);
    assert!(text.starts_with("#cloud-config\n"));
    let document: Value = serde_yaml::from_str(&text).unwrap();
    assert_eq!(document["runcmd"][0][4], "ada");
    assert_replays(&["sh", "-c", document["write_files"][0]["content"].as_str().unwrap()]);
}

#[test]
fn a_script_replays_the_selection_with_all_it_depends_on() {
    assert_replays(&["sh", "-c", &export(&author(), &["script", "--git-identity"])]);
}

/// The commands of an export for a job or an agent.
fn commands_in(format: &str, text: &str) -> String {
    let parsed = || serde_yaml::from_str::<Value>(text).unwrap();
    let commands = match format {
        "github-actions" => parsed()["jobs"]["build"]["steps"][1]["run"].take(),
        "copilot" => parsed()["jobs"]["copilot-setup-steps"]["steps"][1]["run"].take(),
        "cursor" => serde_json::from_str::<Value>(text).unwrap()["install"].take(),
        _ => text.into(),
    };
    commands.as_str().unwrap().to_owned()
}

#[test]
fn the_formats_for_jobs_and_agents_replay_the_selection_and_hold_no_expression() {
    let machine = author();
    for format in ["setup-script", "github-actions", "copilot", "cursor"] {
        let text = export(&machine, &[format, "--git-identity"]);
        assert!(!text.contains("${{"), "{text}");
        assert_replays(&["bash", "-eo", "pipefail", "-c", &commands_in(format, &text)]);
    }
}

#[cfg(all(target_os = "linux", debug_assertions))]
#[test]
fn an_export_takes_the_lock_of_its_preset_along() {
    use crate::lock;
    let server = Server::start();
    let mut machine = lock::machine(&server);
    machine.set("BOTSTRAP_RELEASE_URL", "https://releases.example/v1");
    machine.write("team/core.yaml", format!("tools:\n{}", tool("deploy", &[])));
    machine.write("team/.env", "TOKEN=s3cret");
    machine.write("team.env", machine.read("team.env") + "BOTSTRAP_REGISTRIES=acme=./team\n");
    assert!(!export(&machine, &["copilot", "--preset", "team.env"]).contains("--locked"));
    lock::publish(&server, "1.0.0");
    machine.run(&["lock", "--preset", "team.env"]).exits(0);
    lock::publish(&server, "1.1.0");
    for format in &FORMATS[1..] {
        let text = export(&machine, &[format, "--preset", "team.env"]);
        assert!(text.contains("--locked") && text.contains("preset.lock"), "{text}");
    }
    let mut other = Machine::built_in();
    other.set("BOTSTRAP_MIRROR", server.mirror()).set("BOTSTRAP_TEST_ARCH", "x86_64");
    other.stand_in("curl", &format!("echo 'exec \"{BINARY}\" \"$@\"'"));
    let commands = commands_in("copilot", &export(&machine, &["copilot", "--preset", "team.env"]));
    Ran::from(other.program("bash").args(["-c", &commands]).output().unwrap()).exits(0);
    assert_eq!(lock::versions(&other), ["1.0.0", "1.0.0"]);

    machine.write("team.env", machine.read("team.env") + "BOTSTRAP_CORE_TOOLS=plain\n");
    machine.run(&["export", "cursor", "--preset", "team.env"]).exits(2).says("no longer fits");
}

#[test]
fn a_preset_on_the_web_is_exported_without_a_lock_only_if_its_server_says_that_it_has_none() {
    let (mut machine, server) = (Machine::with_core(&[tool("base", &[])]), Server::start());
    machine.set("BOTSTRAP_MIRROR", server.mirror());
    server.file("https://example.test/team.env", "BOTSTRAP_CORE_TOOLS=base\n");
    for (answer, status, said) in [(404, 0, "preset.env"), (403, 0, "none is used"), (401, 1, "cannot tell")]
    {
        server.route("https://example.test/team.lock", [Reply::status(answer)]);
        let ran = machine.run(&["export", "script", "--preset", "https://example.test/team.env"]);
        assert!(!ran.exits(status).says(said).stdout.contains("--locked"));
    }
}

#[test]
fn a_script_hands_the_tools_folders_to_the_later_steps_of_a_workflow() {
    let mut machine = Machine::with_core(&[tool("base", &["path: ~/base tools"])]);
    let script = export(machine.set("BOTSTRAP_RELEASE_URL", "https://releases.example/v1"), &["script"]);
    let runner = Machine::built_in();
    runner.stand_in("curl", &format!("echo 'exec \"{BINARY}\" \"$@\"'"));
    let mut step = runner.program("sh");
    Ran::from(step.args(["-c", &script]).env("GITHUB_PATH", runner.home.join("added")).output().unwrap())
        .exits(0);
    let home = runner.home.display();
    assert_eq!(runner.read("added"), format!("{home}/base tools\n{home}/.local/bin\n"));
}

#[test]
fn a_playbook_marks_every_value_as_text() {
    let text = export(&author(), &["ansible", "--git-identity"]);
    let play: serde_yaml::Value = serde_yaml::from_str(&text).unwrap();
    let serde_yaml::Value::Tagged(preset) = &play[0]["vars"]["botstrap_files"][0]["content"] else {
        panic!("the preset is not tagged:\n{text}")
    };
    assert_eq!(preset.tag, "unsafe");
    assert!(preset.value.as_str().unwrap().contains(&NAME.replace('\'', r"'\''")));
}

#[test]
fn the_git_identity_is_exported_only_on_request_and_nothing_changes() {
    let machine = author();
    let before = machine.snapshot();
    for format in FORMATS {
        let plain = export(&machine, &[format]);
        assert!(plain.contains("base,deploy,mine"), "{plain}");
        assert!(!plain.contains("Brien") && !plain.contains("ada@"), "{plain}");
        assert!(export(&machine, &[format, "--git-identity"]).contains("ada@team.example"));
        assert_eq!(machine.run(&["export", format, "--json"]).exits(0).json()["text"], plain);
    }
    assert_eq!(machine.snapshot(), before);
    machine.run(&["export", "dockerfile", "--image", "a\nRUN b"]).exits(2);
}

#[test]
fn a_preset_pins_its_registries_and_leaves_out_dropped_names() {
    let (server, registry) = (Server::start(), format!("tools:\n{}", tool("deploy", &[])));
    let [mut machine, mut other] = [(); 2].map(|()| Machine::with_core(&[tool("base", &[])]));
    server.file("https://team.example/core.yaml", registry.clone());
    machine.set("BOTSTRAP_MIRROR", server.mirror());
    machine.run(&["registry", "add", "acme", "https://team.example/core.yaml"]).exits(0);
    machine
        .write(".config/botstrap/core-tools.env", "BOTSTRAP_CORE_TOOLS=deploy,retired\nBOTSTRAP_OLD=gone\n");
    let preset = export(&machine, &["preset"]);
    assert!(preset.contains(&format!("core.yaml#sha256:{}", sha256(&registry))), "{preset}");
    assert!(preset.contains("no longer has them: retired, gone"), "{preset}");

    other.set("BOTSTRAP_MIRROR", server.mirror()).write("team.env", preset);
    assert_eq!(
        other.run(&["install", "--preset", "team.env", "--json"]).exits(0).statuses(),
        "deploy:installed"
    );
}

#[test]
fn what_cannot_be_carried_is_named() {
    let mut machine = author();
    let notes = |machine: &Machine, format| {
        machine.run(&["export", format, "--json"]).exits(0).json()["notes"].to_string()
    };
    let of_preset = notes(&machine, "preset");
    for needed in ["the registry acme", "--root", "~/.config/botstrap/registry"] {
        assert!(of_preset.contains(needed), "{of_preset}");
    }
    assert_eq!(notes(&machine, "dockerfile"), "[]");

    machine.write(".config/botstrap/configs/icon.png", b"\x89PNG\0");
    fs::write(machine.root.join("registry/notes.txt"), "x".repeat(300 << 10)).unwrap();
    machine.env.remove("BOTSTRAP_RELEASE_URL");
    let of_dockerfile = notes(&machine, "dockerfile");
    for needed in ["configs/icon.png", "over 256 KiB", "no release URL"] {
        assert!(of_dockerfile.contains(needed), "{of_dockerfile}");
    }
}

#[test]
fn carried_files_lose_the_secrets_of_their_urls_and_hidden_files_stay_behind() {
    let machine = author();
    let fetches = tool("mine", &["install: {all: 'get https://ci:s3cret@example.test/a?key=s3cret'}"]);
    machine.write(".config/botstrap/registry/mine.yaml", format!("tools:\n{fetches}"));
    machine.write(".config/botstrap/configs/shell/.env", "TOKEN=s3cret");
    machine.write(".config/botstrap/configs/shell/.profile", "a dotfile");
    for format in &FORMATS[1..] {
        let document = machine.run(&["export", format, "--json"]).exits(0).json();
        let (text, notes) = (document["text"].as_str().unwrap(), document["notes"].to_string());
        assert!(text.contains("get https://example.test/a") && text.contains("a dotfile"), "{text}");
        assert!(!document.to_string().contains("s3cret"), "{text}");
        assert!(notes.contains("URLs: registry/mine.yaml"), "{notes}");
        assert!(notes.contains("left out: configs/shell/.env"), "{notes}");
    }
}

#[test]
fn a_usage_error_repeats_no_secret() {
    let ran = Machine::new().run(&["export", "https://ci:s3cret@example.test/a?key=s3cret"]).exits(2);
    assert!(ran.stderr.contains("https://example.test/a") && !ran.stderr.contains("s3cret"), "{ran:?}");
}

#[test]
fn dotfiles_travel_only_when_they_are_named_and_are_no_folder() {
    let mut machine = Machine::new();
    machine.write(".config/botstrap/optional-selections.env", "BOTSTRAP_DOTFILES=me/dotfiles\n");
    let saved = machine.run(&["export", "preset"]).exits(0).says("they are personal");
    assert!(!saved.stdout.contains("me/dotfiles"));
    machine.set("BOTSTRAP_DOTFILES", "~/mine");
    assert!(!export(&machine, &["script"]).contains("mine"));
    machine.set("BOTSTRAP_DOTFILES", "team/dotfiles");
    let script = export(&machine, &["script"]);
    assert!(script.contains("team/dotfiles") && script.contains(" --yes"), "{script}");
}

#[test]
fn a_script_keeps_the_other_machines_own_file() {
    let (script, other) = (export(&author(), &["script"]), Machine::built_in());
    other.write(".config/botstrap/registry/mine.yaml", "# theirs");
    other.stand_in("curl", "echo true");
    Ran::from(other.program("sh").args(["-c", &script]).output().unwrap()).exits(0);
    assert!(other.read(".config/botstrap/registry/mine.yaml").contains("name: mine"));
    assert!(other.snapshot().values().any(|bytes| bytes == b"# theirs"));
}
