//! Homes that release 0.1 set up. Every later version must open them and take them back.

use std::fs;
use std::ops::Deref;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use crate::downloads::{output_of, program};
use crate::git::git;
use crate::support::brew::Brew;
use crate::support::server::{Server, sha256, tar_gz};
use crate::support::tree::{Entry, Tree};
use crate::support::{Machine, Ran};

/// The folder in which the homes were made.
const MADE_IN: &str = "/tmp/botstrap-fixture";
const STATE: &str = ".local/state/botstrap";
/// Generated from the built-in templates, which a later version may improve.
const SHELL_FILES: &str = ".config/botstrap/shell";
const SERVICES: &str = ".local/share/botstrap/services";
/// What an undo may leave. Release 0.1 did not record which of two namesakes it had installed.
const LASTING: [&str; 5] =
    [STATE, SERVICES, ".config/botstrap/registries", ".cache/botstrap", "extra-twin.installed"];
/// Release 0.1 made these without recording it, so they may stay behind, empty.
const COMMON_FOLDERS: [&str; 5] = [".cache", ".config", ".local", ".local/bin", ".local/state"];

/// Each home, with the number of its runs and what `doctor` finds in it.
const HOMES: [(&str, usize, &str); 9] = [
    ("packages", 3, "alpha:present beta:present gamma:present by-hand:present"),
    ("downloads", 2, "plain:present packed:present scripted:present"),
    ("files", 1, "editor:present placed:present replaced:present edited:present"),
    ("namesakes", 2, "twin:present single:present twin:present"),
    ("team", 1, "base:present lint:present deploy:present"),
    ("package-files", 2, "by-file:present by-url:present"),
    ("service", 1, "db:present"),
    ("killed", 1, "first:present second:present third:missing"),
    ("undone", 4, "stays:present"),
];

struct Home {
    name: &'static str,
    machine: Machine,
    brew: Brew,
}

impl Home {
    fn open(name: &'static str) -> Self {
        let mut machine = Machine::new();
        let base = machine.home.parent().unwrap().to_owned();
        let archive = format!("{}/tests/fixtures/release-0.1/{name}.tar.gz", env!("CARGO_MANIFEST_DIR"));
        let mut archive = tar::Archive::new(flate2::read::GzDecoder::new(fs::File::open(archive).unwrap()));
        archive.unpack(&base).unwrap();
        relocate(&machine.home, base.to_str().unwrap());
        machine.stand_in("systemctl", "exit 1");
        Self { name, brew: Brew::on(&mut machine), machine }
    }

    /// Runs a command that must succeed.
    #[track_caller]
    fn ok(&self, words: &str) -> Ran {
        let ran = self.run(&words.split(' ').collect::<Vec<_>>());
        assert_eq!(ran.code, Some(0), "{words}, in `{}`:\n{}{}", self.name, ran.stdout, ran.stderr);
        ran
    }

    fn tree(&self) -> Tree {
        Tree::of(&self.home)
    }

    fn undo_everything(&self) {
        let runs = self.ok("history --json").json()["runs"].as_array().unwrap().len();
        for _ in 0..runs {
            self.ok("undo --yes");
        }
        self.ok("undo --yes").says("nothing to undo");
    }

    /// Asserts that the home is as it was before botstrap, apart from these paths.
    #[track_caller]
    fn is_as_before(&self, except: &[&str]) {
        let [now, before] = [self.tree(), Tree::of(&self.scratch("before"))].map(|mut tree| {
            tree.0.retain(|path, _| !COMMON_FOLDERS.iter().any(|folder| path == Path::new(folder)));
            tree.without(except)
        });
        now.assert_is(&before, self.name);
    }

    fn rows(&self) -> String {
        let status = self.ok("service status db --json").json();
        let data = PathBuf::from(status["services"][0]["data"].as_str().unwrap());
        fs::read_to_string(data.join("current/files/rows")).unwrap()
    }
}

impl Deref for Home {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.machine
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        if self.name == "service" {
            self.run(&["service", "stop"]);
        }
    }
}

/// Makes `home` what it would be had it been set up in `base`.
fn relocate(home: &Path, base: &str) {
    let mut digests = Vec::new();
    for (path, entry) in Tree::of(home).0 {
        let path = home.join(path);
        match entry {
            Entry::Link { target } if target.starts_with(MADE_IN) => {
                fs::remove_file(&path).unwrap();
                symlink(Path::new(base).join(target.strip_prefix(MADE_IN).unwrap()), path).unwrap();
            }
            Entry::File { bytes, .. } => {
                let Ok(old) = String::from_utf8(bytes) else { continue };
                if old.contains(MADE_IN) {
                    let new = old.replace(MADE_IN, base);
                    digests.push((sha256(old), sha256(&new)));
                    fs::write(path, new).unwrap();
                }
            }
            _ => {}
        }
    }
    // The journal knows the files that botstrap wrote by their digests.
    let journal = home.join(STATE).join("journal.jsonl");
    let text = fs::read_to_string(&journal).unwrap();
    fs::write(journal, digests.iter().fold(text, |text, (old, new)| text.replace(old, new))).unwrap();
}

fn sorted(words: &str) -> Vec<&str> {
    let mut words: Vec<_> = words.split(' ').collect();
    words.sort_unstable();
    words
}

#[test]
fn every_home_opens_and_looking_changes_nothing() {
    for (name, runs, statuses) in HOMES {
        let home = Home::open(name);
        let before = home.tree().without(&[STATE]);
        let history = home.ok("history --json");
        assert_eq!(
            (history.json()["runs"].as_array().unwrap().len(), &*history.stderr),
            (runs, ""),
            "{name}"
        );
        let doctor = home.run(&["doctor", "--json"]).exits(i32::from(name == "killed"));
        assert_eq!(sorted(&doctor.statuses()), sorted(statuses));
        assert_eq!(
            sorted(&home.ok("plan --json").statuses()),
            sorted(&statuses.replace("missing", "planned"))
        );
        for command in ["history --verbose", "list", "service list", "registry list", "undo --dry-run"] {
            home.ok(command);
        }
        home.tree().without(&[STATE]).assert_is(&before, name);
    }
}

#[test]
fn a_rerun_changes_nothing() {
    for (name, _, statuses) in HOMES.into_iter().filter(|(name, ..)| *name != "killed") {
        let home = Home::open(name);
        let mut renewed = vec![STATE, SHELL_FILES, ".gitconfig", ".config/git"];
        // Whichever further shells this machine has get start-up files too.
        let of_shells = [".zshenv", ".zshrc", ".config/fish", ".config/powershell"];
        renewed.extend(of_shells.into_iter().filter(|path| !home.machine.has(path)));
        let (before, packages) = (home.tree().without(&renewed), home.brew.installed());
        assert_eq!(sorted(&home.ok("install --yes --json").statuses()), sorted(statuses));
        home.tree().without(&renewed).assert_is(&before, name);
        assert_eq!(home.brew.installed(), packages);
    }
}

#[test]
fn the_include_leaves_the_users_git_config_whatever_git_did_to_its_block() {
    let changes = ["a.b c", "include.path mine", "--add include.path mine", "--unset include.path"];
    for change in changes.into_iter().chain(["--remove-section include"]) {
        for commands in
            [&["install --yes"][..], &["install --yes", "undo --yes", "undo --yes"], &["uninstall --yes"]]
        {
            let home = Home::open("files");
            git(&home, &format!("config --global {change}"));
            let theirs = || {
                let listed = git(&home, "config --global --list");
                let lines =
                    listed.lines().filter(|line| !line.contains("botstrap") && !line.starts_with("user."));
                lines.collect::<Vec<_>>().join(" ")
            };
            let before = theirs();
            commands.iter().for_each(|command| drop(home.ok(command)));
            assert_eq!(theirs(), before, "{change}, {commands:?}");
            assert!(!home.read(".gitconfig").contains("botstrap"), "{change}, {commands:?}");
            let has_defaults = git(&home, "config --list").contains("init.defaultbranch");
            assert_eq!(has_defaults, commands == ["install --yes"], "{change}, {commands:?}");
        }
    }
}

#[test]
fn undo_takes_every_home_back_to_what_it_was() {
    for (name, ..) in HOMES {
        let home = Home::open(name);
        home.undo_everything();
        home.is_as_before(&LASTING);
        assert_eq!(home.brew.installed(), if name == "packages" { "by-hand" } else { "" });
    }
}

#[test]
fn a_new_run_goes_on_top_and_is_undone_with_the_old_ones() {
    let new = "  - {name: new, description: d, verify: test -e ~/new, install: {all: touch ~/new}, \
               uninstall: {all: rm ~/new}}\n";
    for (name, ..) in HOMES {
        let home = Home::open(name);
        home.registry(
            "core.yaml",
            &(fs::read_to_string(home.root.join("registry/core.yaml")).unwrap() + new),
        );
        let before = home.tree().without(&[STATE]);
        assert_eq!(home.ok("add new --yes --json").statuses(), "new:installed");
        assert_eq!(home.ok("undo --yes --json").statuses(), "new:removed");
        home.tree().without(&[STATE]).assert_is(&before, name);

        home.ok("add new --yes");
        home.undo_everything();
        home.is_as_before(&LASTING);
    }
}

#[test]
fn remove_and_uninstall_leave_only_what_the_user_had() {
    let tools = [
        ("packages", "alpha beta gamma"),
        ("downloads", "plain packed scripted"),
        ("files", "editor placed replaced edited"),
        ("team", "base lint deploy"),
        ("package-files", "by-file by-url"),
        ("service", "db"),
        ("killed", "first second"),
        ("undone", "stays"),
    ];
    for (name, tools) in tools {
        let home = Home::open(name);
        let removal = home.ok(&format!("remove --yes --json {tools}"));
        for tool in tools.split(' ') {
            assert_eq!(removal.tool(tool)["status"], "removed", "{tool}");
        }
        home.ok("uninstall --yes --purge");
        home.is_as_before(&[SERVICES]);
        assert!(!home.has(STATE) && !home.has(".config/botstrap"), "{name}");
        assert_eq!(home.brew.installed(), if name == "packages" { "by-hand" } else { "" });
    }
}

#[test]
fn uninstall_restores_edited_files_and_keeps_the_tools() {
    let home = Home::open("files");
    home.ok("uninstall --yes");
    let marks = ["editor.installed", "placed.installed", "replaced.installed", "edited.installed"];
    assert!(marks.iter().all(|mark| home.has(mark)));
    let selection = [".config/botstrap/core-tools.env", ".config/botstrap/optional-selections.env"];
    home.is_as_before(&[&marks[..], &selection, &[STATE]].concat());
}

#[test]
fn packages_are_still_updated_and_undone_run_by_run() {
    let home = Home::open("packages");
    home.brew.offer("beta", "2.0");
    assert_eq!(home.ok("update --tools beta --json").statuses(), "beta:updated");
    home.ok("undo --yes");
    home.ok("undo --yes");
    assert_eq!(home.brew.installed(), "alpha beta beta-data by-hand gamma");
    home.ok("undo --yes");
    assert_eq!(home.brew.installed(), "alpha by-hand");
}

#[test]
fn a_download_is_still_updated_and_repaired_from_the_cache() {
    let (mut home, server) = (Home::open("downloads"), Server::start());
    home.machine.set("BOTSTRAP_MIRROR", server.mirror());
    assert_eq!(["plain", "packed", "scripted"].map(|name| output_of(&home, name)), ["3.0", "2.0", "4.0"]);
    server.file("https://example.test/latest", "2.0");
    assert_eq!(home.ok("update --tools packed --json").statuses(), "packed:present");
    server.file("https://example.test/latest", "2.1");
    server.file("https://example.test/packed-2.1.tar.gz", tar_gz(&[("top/bin/packed", &program("2.1"))]));
    assert_eq!(home.ok("update --tools packed --json").statuses(), "packed:updated");

    fs::remove_file(home.home.join(".local/bin/plain")).unwrap();
    home.ok("doctor --fix");
    assert_eq!(["plain", "packed"].map(|name| output_of(&home, name)), ["3.0", "2.1"]);
}

#[test]
fn team_registries_keep_their_pins() {
    let home = Home::open("team");
    let list = home.ok("registry list --json").json();
    assert_eq!([0, 1].map(|at| list["registries"][at]["name"].clone()), ["acme", "folder"]);
    assert_eq!(home.ok("list --json").tool("deploy")["origin"], "acme");
    home.ok("registry refresh folder").says("unchanged");
    home.ok("export preset").says(list["registries"][0]["pin"].as_str().unwrap());
}

#[test]
fn a_service_keeps_its_data_its_password_and_its_backup() {
    let home = Home::open("service");
    let state = home.read(".local/share/botstrap/services/db/current/state.json");
    home.ok("service start db");
    let variables = home.ok("service env db --json").json()["env"].clone();
    assert!(state.contains(&variables["PASSWORD"].to_string()), "the password has changed");
    assert_eq!((variables["MODE"].as_str(), home.rows().as_str()), (Some("chosen"), "written later"));
    home.ok("service restore db");
    assert_eq!(home.rows(), "backed up");
}

#[test]
fn service_data_outlives_undo_remove_and_purge() {
    for command in ["undo --yes", "remove db --yes", "uninstall --purge --yes"] {
        let home = Home::open("service");
        let data = || Tree::of(&home.home.join(SERVICES));
        let before = data();
        home.ok(command);
        data().assert_is(&before, command);
    }
}

#[test]
fn undoing_the_second_of_two_namesakes_leaves_the_first() {
    let home = Home::open("namesakes");
    let undone = home.ok("undo --yes --json").statuses();
    assert!(home.has("core-twin.installed"));
    assert_eq!(undone.contains("removed"), !home.has("extra-twin.installed"));
}

#[test]
fn a_killed_run_can_be_finished_and_then_undone() {
    let home = Home::open("killed");
    assert_eq!(home.ok("install --yes --json").statuses(), "first:present second:present third:installed");
    home.undo_everything();
    home.is_as_before(&LASTING);
}

#[test]
fn a_run_that_was_undone_is_not_undone_again() {
    let home = Home::open("undone");
    assert_eq!(home.ok("history --json").json()["runs"][2]["undone"], true);
    home.write("gone.installed", "by hand");
    home.undo_everything();
    assert_eq!(home.read("gone.installed"), "by hand");
}

#[test]
fn a_block_at_the_top_moves_below_the_users_lines_and_is_still_taken_back() {
    let own = "case $- in\n    *i*) ;;\n      *) return;;\nesac\nPS2=more";
    let home = Home::open("packages");
    let released = home.read(".bashrc") + own;
    home.write(".bashrc", &released);
    home.ok("install --yes");
    let upgraded = home.read(".bashrc");
    let (above, below) = upgraded.split_once(own).unwrap();
    assert!(above.contains("env.sh") && !above.contains("init.bash") && below.contains("init.bash"));
    assert_eq!(home.ok("install --yes --json").json()["files"], serde_json::Value::Null);
    home.ok("undo --yes");
    assert_eq!(home.read(".bashrc"), released);
    home.ok("install --yes");
    home.ok("uninstall --yes");
    assert_eq!(home.read(".bashrc"), own);
}
