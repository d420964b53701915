//! Git's global configuration, changed and read with the real git.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::dotfiles::with_configs;
use crate::support::{Machine, Ran};

const INSTALL: [&str; 2] = ["install", "--yes"];
/// No file, either of the two, and one that a variable names.
const LAYOUTS: [&str; 4] = ["", ".gitconfig", ".config/git/config", "named"];

#[track_caller]
pub fn git(machine: &Machine, words: &str) -> String {
    let mut command = machine.program("git");
    command.env("GIT_CONFIG_NOSYSTEM", "1").args(words.split(' '));
    Ran::from(command.output().unwrap()).exits(0).stdout.trim().to_owned()
}

fn machine_with(layout: &str) -> Machine {
    let mut machine = with_configs(&[]);
    if !layout.is_empty() {
        let path = machine.write(layout, "[core]\n\teditor = ed\n");
        if layout == "named" {
            machine.set("GIT_CONFIG_GLOBAL", path);
        }
    }
    git(&machine, "init --quiet --template= project");
    machine
}

#[test]
fn every_change_through_git_works_and_outlasts_a_rerun_an_undo_and_an_uninstall() {
    let changes = [
        "include.path one",
        "include.path two",
        "--unset include.path",
        "--add include.path three",
        "--replace-all include.path four",
        "--remove-section include",
        "--add include.path five",
        "alias.co mine",
        "includeIf.gitdir:work/.path six",
        "--remove-section user",
    ];
    for layout in LAYOUTS {
        for ending in ["undo", "uninstall"] {
            let (mut machine, untouched) = (machine_with(layout), machine_with(layout));
            machine.set("BOTSTRAP_GIT_NAME", "A").run(&INSTALL).exits(0);
            machine.env.remove("BOTSTRAP_GIT_NAME");
            git(&untouched, "config --global user.name A");
            for change in changes {
                git(&untouched, &format!("config --global {change}"));
                git(&machine, &format!("config --global {change}"));
                assert_eq!(git(&machine, "-C project config alias.ci"), "commit", "{layout}: {change}");
            }
            let before = machine.snapshot();
            machine.run(&INSTALL).exits(0);
            assert!(machine.snapshot() == before, "{layout}");
            assert_eq!(git(&machine, "-C project config alias.co"), "mine");

            machine.run(&[ending, "--yes"]).exits(0);
            assert_eq!(
                git(&machine, "config --list"),
                git(&untouched, "config --list"),
                "{layout}, {ending}"
            );
            assert!(
                LAYOUTS.iter().all(|file| !machine.read(file).contains("botstrap")),
                "{layout}, {ending}"
            );
        }
    }
}

#[test]
fn a_home_without_a_git_config_has_the_defaults_everywhere_and_ends_without_one() {
    for ending in ["undo", "uninstall"] {
        let machine = machine_with("");
        machine.run(&INSTALL).exits(0);
        git(&machine, "config --global include.path mine");
        assert_eq!(git(&machine, "config alias.ci"), "commit");
        git(&machine, "config --global --unset include.path");
        machine.run(&[ending, "--yes"]).exits(0);
        assert!(!machine.has(".gitconfig") && !machine.has(".config/git"), "{ending}");
    }
}

#[test]
fn a_later_identity_goes_outside_the_block() {
    let mut machine = machine_with("named");
    machine.run(&INSTALL).exits(0);
    machine.set("BOTSTRAP_GIT_NAME", "A").run(&INSTALL).exits(0);
    assert!(machine.read("named").ends_with("<<<\n[core]\n\teditor = ed\n[user]\n\tname = A\n"));
}

#[test]
fn a_read_only_config_gets_every_line_to_add_until_it_has_them() {
    let include = "[include]\n\tpath = ~/.config/botstrap/gitconfig\n";
    for file in [".gitconfig", ".config/git/config"] {
        let install = |text: &str| {
            let mut machine = with_configs(&[]);
            fs::set_permissions(machine.write(file, text), fs::Permissions::from_mode(0o444)).unwrap();
            machine.set("BOTSTRAP_GIT_NAME", "A B").set("BOTSTRAP_GIT_EMAIL", "a@example.org");
            let said = machine.run(&INSTALL).exits(0).stderr;
            assert_eq!(machine.read(file), text);
            said
        };
        let said = install("");
        for line in
            ["[include]", "path = ~/.config/botstrap/gitconfig", "name = A B", "email = a@example.org"]
        {
            assert!(said.contains(line), "{said}");
        }
        let said = install(include);
        assert!(said.contains("name = A B") && !said.contains("[include]"), "{said}");
        let said = install(&format!("{include}[user]\nname = \"A B\"\nemail = \"a@example.org\"\n"));
        assert!(!said.contains("read-only"), "{said}");
    }
}

#[test]
fn the_ignore_list_goes_where_git_reads_it_and_the_users_patterns_win() {
    let machine = machine_with("");
    let theirs = "*.log\n!*.swo\n";
    git(&machine, &format!("config --global core.excludesfile {}", machine.write("ignored;all", theirs)));
    machine.run(&INSTALL).exits(0);
    assert_eq!(git(&machine, "-C project check-ignore a.log a.swp a.swo"), "a.log\na.swp");
    assert!(!machine.has(".config/git/ignore"));
    machine.run(&["uninstall", "--yes"]).exits(0);
    assert_eq!(machine.read("ignored;all"), theirs);
}

#[test]
fn an_ignore_list_that_an_included_file_names_is_found() {
    let machine = machine_with("");
    machine.write(".gitconfig", "[include]\n\tpath = local/config\n\tpath = ~/absent\n");
    machine.write("local/config", "[core]\n\texcludesFile = ~/ignored\n");
    machine.write("ignored", "*.log\n");
    machine.run(&INSTALL).exits(0);
    assert_eq!(git(&machine, "-C project check-ignore a.log a.swp"), "a.log\na.swp");
}

#[test]
fn undo_moves_the_include_back_into_a_config_that_has_changed_since() {
    let machine = machine_with("");
    machine.run(&INSTALL).exits(0);
    // Where release 0.1 had it.
    fs::rename(machine.home.join(".config/git/config"), machine.home.join(".gitconfig")).unwrap();
    machine.run(&INSTALL).exits(0);
    git(&machine, "config --global mine.later yes");
    machine.run(&["undo", "--yes"]).exits(0);
    assert_eq!([git(&machine, "config alias.ci"), git(&machine, "config mine.later")], ["commit", "yes"]);
}
