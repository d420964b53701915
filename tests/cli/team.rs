//! Team registries from folders and URLs. Those from git are in the system tests.

use std::fs;
use std::path::PathBuf;

use crate::support::server::{Server, sha256, tar_gz};
use crate::support::{Machine, tool};

const URL: &str = "https://team.example/tools.yaml";

fn group(tools: &[String]) -> String {
    format!("groups:\n  - name: Acme\n    select: multiple\n    items:\n{}", tools.concat())
}

fn team_folder(machine: &Machine, tools: &[String]) -> PathBuf {
    let folder = machine.scratch("team");
    fs::create_dir_all(folder.join("registry")).unwrap();
    fs::write(folder.join("registry/optional.yaml"), group(tools)).unwrap();
    folder
}

fn served() -> (Machine, Server) {
    let (mut machine, server) = (Machine::new(), Server::start());
    machine.set("BOTSTRAP_MIRROR", server.mirror());
    (machine, server)
}

fn preset(machine: &Machine, text: &str) -> String {
    fs::write(machine.scratch("team.env"), text).unwrap();
    machine.scratch("team.env").display().to_string()
}

fn pins(machine: &Machine) -> Vec<String> {
    let list = machine.run(&["registry", "list", "--json"]).exits(0).json();
    list["registries"].as_array().unwrap().iter().map(|it| it["pin"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_folders_tools_are_listed_with_their_origin_until_it_is_removed() {
    let machine = Machine::with_core(&[tool("base", &[])]);
    let folder = team_folder(&machine, &[tool("deploy", &[])]);
    fs::write(folder.join("core.yaml"), format!("tools:\n{}", tool("base", &[]))).unwrap();
    machine.run(&["registry", "add", "acme", "../team"]).exits(0).says("tools deploy").says("replaces base");
    fs::remove_dir_all(folder).unwrap();

    assert_eq!(machine.run(&["list", "--json"]).exits(0).tool("deploy")["origin"], "acme");
    assert_eq!(machine.run(&["add", "deploy", "--json"]).exits(0).statuses(), "deploy:installed");

    machine.run(&["registry", "remove", "acne"]).exits(2).says("did you mean `acme`");
    machine.run(&["registry", "remove", "acme", "--dry-run"]).exits(0);
    assert_eq!(pins(&machine).len(), 1);
    machine.run(&["registry", "remove", "acme"]).exits(0);
    machine.run(&["add", "deploy"]).exits(2);
    assert!(machine.has("deploy.installed"));
    assert_eq!(fs::read_dir(machine.home.join(".config/botstrap/registries")).unwrap().count(), 1);
}

#[test]
fn nothing_new_runs_until_a_refresh_is_accepted() {
    let (machine, server) = served();
    let old = group(&[tool("deploy", &[])]);
    server.file(URL, old.clone());
    machine.run(&["registry", "add", "acme", URL]).exits(0);
    assert_eq!(pins(&machine), [format!("sha256:{}", sha256(&old))]);

    let new = group(&[tool("deploy", &["verify: touch ~/new-code"])]);
    server.file(URL, new.clone());
    let unpinned = preset(&machine, &format!("BOTSTRAP_REGISTRIES=acme={URL}\nBOTSTRAP_ACME=deploy\n"));
    machine.run(&["install", "--preset", &unpinned]).exits(0);
    let before = machine.snapshot();
    let diff = "+        verify: touch ~/new-code";
    machine.run(&["registry", "refresh"]).exits(2).says(diff).says("--yes");
    machine.run(&["registry", "add", "acme", URL]).exits(2).says(diff);
    machine.run(&["registry", "refresh", "--yes", "--dry-run"]).exits(0).says(diff);
    assert_eq!(machine.snapshot(), before);
    machine.run(&["doctor"]).exits(0);
    assert!(!machine.has("new-code"));

    let accepted = machine.run(&["registry", "refresh", "acme", "--yes", "--json"]).exits(0).json();
    assert_eq!(accepted["registries"][0]["status"], "updated");
    assert_eq!(pins(&machine), [format!("sha256:{}", sha256(&new))]);
    machine.run(&["doctor"]).exits(0);
    assert!(machine.has("new-code"));
    machine.run(&["registry", "refresh"]).exits(0).says("unchanged");
}

#[test]
fn a_presets_registry_is_added_only_by_a_real_run() {
    let machine = Machine::new();
    let hook = "post_install: 'ln -s \"$BOTSTRAP_ROOT/registry/optional.yaml\" ~/link'";
    team_folder(&machine, &[tool("deploy", &[hook])]);
    let misspelt = preset(&machine, "BOTSTRAP_REGISTRIES=acme=team\nBOTSTRAP_ACME=deplyo\n");
    machine.run(&["install", "--preset", &misspelt]).exits(2).says("did you mean `deploy`");
    let preset = preset(&machine, "BOTSTRAP_REGISTRIES=acme=team\nBOTSTRAP_ACME=deploy\n");
    for command in [&["plan"][..], &["install", "--dry-run"]] {
        let plan = machine.run(&[command, &["--json", "--preset", &preset]].concat()).exits(0);
        assert_eq!(plan.statuses(), "deploy:planned");
    }
    assert!(machine.snapshot().is_empty(), "{:?}", machine.snapshot().keys());

    machine.run(&["install", "--preset", &preset]).exits(0).says("pinned to sha256:");
    assert!(machine.read("link").contains("Acme"), "a step's BOTSTRAP_ROOT must outlast the run");
    assert_eq!(machine.run(&["doctor", "--json"]).exits(0).statuses(), "deploy:present");
    machine.run(&["history"]).exits(0).says("registries: acme");
    machine.run(&["undo", "--dry-run"]).exits(0).says("The registry acme stays");

    machine.run(&["registry", "remove", "acme"]).exits(0);
    machine.run(&["install", "--yes"]).exits(0);
    assert!(pins(&machine).is_empty());
}

#[test]
fn a_preset_at_a_url_pins_a_registry_beside_it() {
    let (machine, server) = served();
    let publish = |name: &str, pinned: bool| {
        let archive = tar_gz(&[("tools-main/registry/optional.yaml", &group(&[tool(name, &[])]))]);
        let pin = sha256(if pinned { &archive[..] } else { b"another file" });
        server.file("https://team.example/tools.tar.gz", archive);
        let text = format!("BOTSTRAP_REGISTRIES=acme=tools.tar.gz#sha256:{pin}\nBOTSTRAP_ACME={name}\n");
        server.file("https://team.example/team.env", text);
    };
    let install = || machine.run(&["install", "--json", "--preset", "https://team.example/team.env"]);
    publish("one", false);
    install().exits(2).says("wrong checksum");
    assert!(machine.snapshot().is_empty());

    publish("one", true);
    assert_eq!(install().exits(0).statuses(), "one:installed");
    let hits = server.hits("https://team.example/tools.tar.gz");
    install().exits(0);
    assert_eq!(server.hits("https://team.example/tools.tar.gz"), hits);

    publish("two", true);
    assert_eq!(install().exits(0).says("registry/optional.yaml (changed)").statuses(), "two:installed");
    machine.run(&["install", "--preset", "https://team.example/none.env"]).exits(2).says("404");
}

#[test]
fn a_preset_cannot_swap_a_source_without_a_pin() {
    let (machine, server) = served();
    team_folder(&machine, &[tool("deploy", &[])]);
    machine.run(&["registry", "add", "acme", "../team"]).exits(0);
    let preset = preset(&machine, &format!("BOTSTRAP_REGISTRIES=acme={URL}\n"));
    machine.run(&["install", "--preset", &preset]).exits(2).says("from another source");
    assert_eq!(server.hits(URL), 0);
}

#[test]
fn a_registry_that_cannot_be_used_is_refused_whole() {
    let machine = Machine::new();
    let add = || machine.run(&["registry", "add", "acme", "../team", "--yes"]).exits(2);
    add().says("no such file or folder");
    fs::create_dir(machine.scratch("team")).unwrap();
    add().says("holds no registry");
    team_folder(&machine, &[tool("deploy", &["requires: 7: 7"])]);
    add().says("acme/registry/optional.yaml:6");
    let folder = team_folder(&machine, &[tool("deploy", &["requires: [absent]"])]);
    add().says("unknown tool `absent`");
    team_folder(&machine, &[tool("deploy", &[])]);
    std::os::unix::fs::symlink(preset(&machine, "A=b"), folder.join("notes")).unwrap();
    add().says("leads out of the folder");
    machine.run(&["registry", "add", "../up", "../team"]).exits(2).says("must be lowercase");
    assert!(machine.snapshot().is_empty());
}

#[test]
fn a_lost_copy_says_how_to_get_it_back() {
    let machine = Machine::new();
    team_folder(&machine, &[tool("deploy", &[])]);
    machine.run(&["registry", "add", "acme", "../team"]).exits(0);
    let copy = format!(".config/botstrap/registries/acme-{}", &pins(&machine)[0]["sha256:".len()..][..12]);
    fs::remove_dir_all(machine.home.join(copy)).unwrap();
    machine.run(&["list"]).exits(2).says("registry refresh");
    machine.run(&["registry", "refresh", "--yes"]).exits(0);
    machine.run(&["list"]).exits(0).says("deploy");
}

#[test]
fn a_token_in_a_source_is_neither_shown_nor_exported() {
    let (machine, server) = served();
    server.file(URL, group(&[tool("deploy", &[])]));
    let source = URL.replace("//", "//ci:s3cret@");
    for command in [&["registry", "add", "acme", &source][..], &["registry", "list"], &["export", "preset"]] {
        let ran = machine.run(command).exits(0).says(URL);
        assert!(!format!("{ran:?}").contains("s3cret"), "{ran:?}");
    }
}

#[test]
fn github_actions_gets_groups_and_annotations() {
    let mut machine = Machine::with_core(&[
        tool("good", &["install: {all: 'echo ::warning::not ours; touch ~/good.installed'}"]),
        tool("bad", &["install: {all: 'echo 100% broken; exit 3'}"]),
    ]);
    let lines = machine.set("GITHUB_ACTIONS", "true").run(&["install", "--yes"]).exits(1).stdout;
    let starting = |start: &str| lines.lines().filter(|line| line.starts_with(start)).collect::<Vec<_>>();
    assert_eq!((starting("::group::").len(), starting("::endgroup::").len()), (2, 2), "{lines}");
    assert_eq!((starting("| ::warning::").len(), starting("::warning::").len()), (1, 0), "{lines}");
    let errors = starting("::error title=botstrap::bad: ");
    assert!(errors.len() == 1 && errors[0].contains("100%25 broken"), "{lines}");
    assert_eq!(machine.run(&["install", "--yes", "--json"]).exits(1).statuses(), "good:present bad:failed");
}

#[test]
fn a_dry_run_asks_no_service_of_a_new_registry_for_its_configuration() {
    let machine = Machine::new();
    let get = format!("[touch, '{}/asked']", machine.home.display());
    let service = format!("service: {{command: [sleep, '9'], config_get: {get}}}");
    team_folder(&machine, &[tool("db", &[&service])]);
    let preset = preset(&machine, "BOTSTRAP_REGISTRIES=acme=./team\n");
    machine.run(&["service", "config", "db", "--preset", &preset, "--dry-run"]).exits(0);
    assert!(!machine.has("asked"));
    machine.run(&["service", "config", "db", "--preset", &preset]).exits(0);
    assert!(machine.has("asked"));
}
