//! The built-in coding agents, and the skill that teaches them botstrap.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use crate::support::Machine;

const SKILL: &str = include_str!("../../configs/skill/SKILL.md");
const PLACES: [&str; 2] = [".agents/skills/botstrap/SKILL.md", ".claude/skills/botstrap/SKILL.md"];
const ADD_SKILL: [&str; 4] = ["add", "botstrap-skill", "--yes", "--json"];

/// The built-in groups and configs, with no prerequisite to install.
fn machine() -> Machine {
    let (machine, project) = (Machine::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    for path in ["configs", "registry/core.yaml", "registry/optional"] {
        symlink(project.join(path), machine.root.join(path)).unwrap();
    }
    machine
}

#[test]
fn only_gemini_needs_node() {
    let machine = Machine::built_in();
    for platform in ["darwin", "linux-apt", "linux-dnf", "linux-pacman", "linux-zypper", "windows"] {
        let plan = |names: &[&str]| {
            let options = ["plan", "--json", "--arch", "x86_64", "--platform", platform];
            machine.run(&[&options, names].concat()).exits(0).statuses()
        };
        let native = ["claude-code", "codex", "opencode", "copilot-cli", "antigravity"];
        let statuses = plan(&native);
        assert!(native.iter().all(|name| statuses.contains(&format!("{name}:planned"))), "{statuses}");
        assert!(!statuses.contains("node:"), "{platform}: {statuses}");
        assert!(plan(&["gemini"]).contains("node:planned"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn codex_comes_from_its_newest_release_with_its_helpers() {
    use crate::support::server::{Reply, Server, sha256, tar_gz};

    let (mut machine, server) = (machine(), Server::start());
    let releases = "https://github.com/openai/codex/releases";
    let file = format!("codex-package-{}-unknown-linux-musl.tar.gz", std::env::consts::ARCH);
    let program = "#!/bin/sh\ncat \"$(dirname \"$(readlink -f \"$0\")\")/../codex-resources/bwrap\"";
    let package = tar_gz(&[("bin/codex", program), ("codex-resources/bwrap", "codex-cli 0.200.1")]);
    server.route(&format!("{releases}/latest"), [Reply::redirect(&format!("{releases}/tag/rust-v0.200.1"))]);
    let sums = format!("{}  {file}\n", sha256(&package));
    server.file(&format!("{releases}/download/rust-v0.200.1/codex-package_SHA256SUMS"), sums);
    server.file(&format!("{releases}/download/rust-v0.200.1/{file}"), package);

    let ran =
        machine.set("BOTSTRAP_MIRROR", server.mirror()).run(&["add", "codex", "--yes", "--json"]).exits(0);
    assert_eq!(ran.statuses(), "codex:installed");
    assert_eq!(ran.tool("codex")["version"], "0.200.1");
}

#[test]
fn the_skill_is_placed_on_request_and_taken_back() {
    for taking_back in [&["undo", "--yes"][..], &["remove", "botstrap-skill", "--yes"]] {
        let mut machine = machine();
        machine.set("BOTSTRAP_CORE_TOOLS", "none").run(&["install", "--yes"]).exits(0);
        assert!(!machine.has(".agents") && !machine.has(".claude"));

        assert_eq!(machine.run(&ADD_SKILL).exits(0).statuses(), "botstrap-skill:installed");
        assert_eq!(PLACES.map(|place| machine.read(place)), [SKILL; 2]);
        machine.run(taking_back).exits(0);
        assert!(!machine.has(".agents") && !machine.has(".claude"));
    }
}

#[test]
fn a_skill_that_the_user_wrote_or_edited_stays() {
    let machine = machine();
    machine.write(PLACES[0], "written");
    machine.run(&ADD_SKILL).exits(0);
    assert_eq!(PLACES.map(|place| machine.read(place)), ["written", SKILL]);
    machine.write(PLACES[1], "edited");
    machine.run(&["remove", "botstrap-skill", "--yes"]).exits(0);
    assert_eq!(PLACES.map(|place| machine.read(place)), ["written", "edited"]);
}

#[test]
fn the_skill_follows_claudes_folder_and_doctor_misses_it() {
    let mut machine = machine();
    let folder = machine.home.join("work");
    machine.set("CLAUDE_CONFIG_DIR", &folder).run(&ADD_SKILL).exits(0);
    assert!(!machine.has(".claude"));
    fs::remove_file(folder.join("skills/botstrap/SKILL.md")).unwrap();
    assert_eq!(machine.run(&["doctor", "--json"]).exits(1).statuses(), "botstrap-skill:missing");
    machine.run(&["doctor", "--fix", "--yes"]).exits(0);
    assert_eq!(machine.read("work/skills/botstrap/SKILL.md"), SKILL);
}

#[test]
fn the_skills_commands_run() {
    let machine = machine();
    let lines = SKILL.split('`').filter(|code| code.starts_with("botstrap ") && code.ends_with("--json"));
    let lines: Vec<String> =
        lines.map(|line| line.replace("NAME", "botstrap-skill").replace("WORD", "botstrap-skill")).collect();
    assert!(lines.len() > 5);
    for line in lines {
        let words: Vec<&str> = line.split(' ').skip(1).collect();
        assert_eq!(machine.run(&words).exits(0).json()["ok"], true, "{line}");
    }
}
