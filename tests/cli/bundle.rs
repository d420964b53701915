//! Bundles of downloads and registries. Those with apt's packages are in the system tests.

use std::fs;
use std::path::Path;

use crate::lock::{machine, publish, versions};
use crate::support::server::{Server, sha256};
use crate::support::{Machine, Ran, tool};

/// A machine with a preset that also takes `notes` from a team registry, and a folder for its bundle.
fn maker(server: &Server) -> (Machine, String) {
    publish(server, "1.0.0");
    let machine = machine(server);
    let notes = tool(
        "notes",
        &[
            "verify: test -e ~/.notes",
            "install: {all: {configure: true}}",
            "configure: [configs/notes -> ~/.notes]",
        ],
    );
    machine.write(
        "acme/registry/core.yaml",
        format!("tools:\n{notes}{}", tool("lint", &["install: {all: {npm: lint}}"])),
    );
    machine.write("acme/configs/notes", "ours\n");
    machine.write("team.env", "BOTSTRAP_REGISTRIES=acme=./acme\nBOTSTRAP_PACKAGES=github:acme/hub\n");
    // With no answer from npm, its package is not locked.
    machine.stand_in("npm", "exit 1");
    let out = machine.scratch("out").display().to_string();
    (machine, out)
}

fn bundle(machine: &Machine, out: &str, args: &[&str]) -> Ran {
    machine.run(&[&["bundle", "--preset", "team.env", "--out", out, "--json"], args].concat())
}

/// Its mirror is a closed port.
fn offline() -> Machine {
    let mut machine = Machine::built_in();
    machine.set("BOTSTRAP_TEST_ARCH", "x86_64");
    machine
}

#[test]
fn a_bundle_has_the_locked_versions_and_refuses_any_changed_file() {
    let server = Server::start();
    let (maker, out) = maker(&server);
    maker.run(&["lock", "--preset", "team.env"]).exits(0);
    let lock = maker.read("team.lock");
    publish(&server, "2.0.0");
    bundle(&maker, &out, &[]).exits(0);
    assert_eq!(maker.read("team.lock"), lock);

    // Hashing a debug build of botstrap would take most of each run, so the list goes without it.
    let (folder, target) = (Path::new(&out), offline());
    let listing = fs::read_to_string(folder.join("SHA256SUMS")).unwrap();
    let lines: Vec<&str> = listing.lines().filter(|line| !line.ends_with("  botstrap")).collect();
    assert_eq!(lines.len() + 1, listing.lines().count());
    let listing = lines.join("\n") + "\n";
    fs::write(folder.join("SHA256SUMS"), &listing).unwrap();
    let install = || target.run(&["install", "--bundle", &out, "--json"]);
    for name in lines.iter().map(|line| &line[66..]).chain(["SHA256SUMS"]) {
        let whole = fs::read(folder.join(name)).unwrap();
        let mut changed = whole.clone();
        changed[2] ^= 1;
        fs::write(folder.join(name), changed).unwrap();
        install().exits(2).says(name);
        fs::write(folder.join(name), whole).unwrap();
    }
    fs::write(folder.join("root/registry/optional.yaml"), "").unwrap();
    install().exits(2).says("not in SHA256SUMS: root/registry/optional.yaml");
    fs::remove_file(folder.join("root/registry/optional.yaml")).unwrap();
    let manifest = fs::read_to_string(folder.join("bundle.json")).unwrap();
    for (from, to, why) in
        [("_version\": 1", "_version\": 2", "format 2"), ("linux-", "darwin-", "it is for darwin")]
    {
        let other = manifest.replace(from, to);
        fs::write(folder.join("SHA256SUMS"), listing.replace(&sha256(&manifest), &sha256(&other))).unwrap();
        fs::write(folder.join("bundle.json"), other).unwrap();
        install().exits(2).says(why);
    }
    assert!(target.snapshot().is_empty());

    fs::write(folder.join("bundle.json"), manifest).unwrap();
    fs::write(folder.join("SHA256SUMS"), listing).unwrap();
    let ran = install().exits(0);
    assert_eq!(
        ran.statuses(),
        "plain:installed script:skipped notes:installed lint:skipped github:acme/hub:installed"
    );
    assert_eq!(versions(&target), ["1.0.0", "1.0.0"]);
    assert_eq!(target.read(".notes"), "ours\n");
}

#[test]
fn what_cannot_be_bundled_is_said_beforehand() {
    let server = Server::start();
    let (maker, out) = maker(&server);
    let before = maker.snapshot();
    let ran =
        bundle(&maker, &out, &["--dry-run"]).exits(0).says("script is left out: a snippet cannot be bundled");
    assert_eq!(ran.tool("lint")["reason"], "a package of npm cannot be bundled");
    assert_eq!(ran.tool("plain")["status"], "planned");
    assert!(!Path::new(&out).exists() && maker.snapshot() == before);
}

#[test]
fn a_failure_leaves_no_folder_and_a_folder_in_use_is_refused() {
    let server = Server::start();
    let (maker, out) = maker(&server);
    bundle(&maker, "acme", &[]).exits(2).says("neither an empty folder nor a bundle");
    maker.run(&["lock", "--preset", "team.env"]).exits(0);
    server.file("https://example.test/1.0.0/plain-linux-x86_64", "swapped");
    bundle(&maker, &out, &[]).exits(1).says("plain: ").says("wrong checksum");
    assert!(!Path::new(&out).exists());
}

#[test]
fn a_bundle_leaves_out_env_files_and_installs_without_the_saved_dotfiles() {
    let server = Server::start();
    let (maker, out) = maker(&server);
    maker.write("acme/configs/.env", "TOKEN=s3cret");
    bundle(&maker, &out, &[]).exits(0).says("left out: configs/.env");
    assert!(!Path::new(&out).join("registries/acme/configs/.env").exists());
    let target = offline();
    target.write(".config/botstrap/optional-selections.env", "BOTSTRAP_DOTFILES=me/dotfiles\n");
    target.run(&["install", "--bundle", &out]).exits(0);
    assert_eq!(target.read(".notes"), "ours\n");
}
