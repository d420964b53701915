//! `BOTSTRAP_DOTFILES` with links and install scripts. The system tests have chezmoi, yadm and stow.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::tree::Tree;
use crate::support::{Machine, Ran};

const SCRIPT: &str = "#!/bin/sh\necho ran >>../../ran\nln -sf \"$PWD/vimrc\" ~/.vimrc\necho '# more' >>~/.bashrc\n\
                      rm -rf ~/.config/app; ln -s \"$PWD/app\" ~/.config/app\n";

fn git(machine: &Machine, folder: &Path, args: &[&str]) -> String {
    let mut git = machine.program("git");
    git.arg("-C").arg(folder).args(["-c", "user.name=Test", "-c", "user.email=test@example.org"]);
    Ran::from(git.args(args).output().unwrap()).exits(0).stdout
}

/// Commits `files` to the machine's repository of dotfiles, and selects that.
fn commit(machine: &mut Machine, files: &[(&str, &str)]) -> PathBuf {
    let origin = machine.scratch("origin");
    for (name, text) in files {
        fs::create_dir_all(origin.join(name).parent().unwrap()).unwrap();
        fs::write(origin.join(name), text).unwrap();
    }
    for args in [&["init", "-qb", "main"][..], &["add", "-A"], &["commit", "-qm", "change"]] {
        git(machine, &origin, args);
    }
    machine.set("BOTSTRAP_DOTFILES", &origin);
    origin
}

fn home(machine: &Machine) -> Tree {
    Tree::of(&machine.home).without(&[".local/state", ".cache"])
}

fn runs(machine: &Machine) -> usize {
    fs::read_to_string(machine.scratch("ran")).unwrap_or_default().lines().count()
}

fn with_a_script() -> Machine {
    let mut machine = Machine::new();
    let script = SCRIPT.replace("../../ran", &machine.scratch("ran").display().to_string());
    commit(&mut machine, &[("install.sh", &script), ("vimrc", "theirs\n"), ("app/settings", "theirs\n")]);
    for file in [".vimrc", ".bashrc", ".config/app/settings"] {
        machine.write(file, "# mine\n");
    }
    machine
}

#[test]
fn a_script_runs_only_under_yes_and_undo_reverts_what_it_did_to_dotfiles() {
    let machine = with_a_script();
    let (before, preset) = (home(&machine), machine.scratch("preset.env"));
    machine.run(&["plan", "--yes"]).exits(0).says("+ln -sf");
    home(&machine).assert_is(&before, "after the plan");

    fs::write(&preset, "BOTSTRAP_CORE_TOOLS=none\n").unwrap();
    machine.run(&["install", "--preset", preset.to_str().unwrap()]).exits(1).says("not accepted: install.sh");
    machine.run(&["doctor"]).exits(1).says("are not applied");
    assert_eq!((runs(&machine), machine.read(".vimrc").as_str()), (0, "# mine\n"));
    machine.run(&["undo"]).exits(0);

    machine.run(&["install", "--yes"]).exits(0).says("not tracked");
    machine.run(&["install", "--yes"]).exits(0);
    machine.run(&["doctor"]).exits(0);
    assert_eq!((runs(&machine), machine.read(".config/app/settings").as_str()), (1, "theirs\n"));
    assert!(machine.read(".bashrc").contains("# more\n") && machine.read(".bashrc").contains(">>> botstrap"));
    machine.run(&["undo"]).exits(0).says("cannot be reverted");
    home(&machine).assert_is(&before, "after undo");
}

#[test]
fn on_a_terminal_the_script_is_shown_and_asked_about() {
    let machine = with_a_script();
    machine.on_terminal(&["doctor", "--fix"]).shows("| ln -sf").shows("Run it? [y/N]").press("\r").exits(1);
    assert_eq!(runs(&machine), 0);
    machine.on_terminal(&["doctor", "--fix"]).shows("Run it? [y/N]").press("y\r").exits(0);
    assert_eq!(runs(&machine), 1);
}

#[test]
fn on_a_terminal_a_file_that_no_plan_showed_is_replaced_only_after_a_yes() {
    let mut machine = Machine::new();
    commit(&mut machine, &[(".a", "1\n")]);
    machine.run(&["install", "--yes"]).exits(0);
    machine.write(".b", "mine\n");
    commit(&mut machine, &[(".b", "theirs\n")]);
    for (answer, text) in [("\r", "mine\n"), ("y\r", "theirs\n")] {
        machine.on_terminal(&["update", "dotfiles"]).shows("  ~/.b").shows("[y/N]").press(answer).exits(0);
        assert_eq!(machine.read(".b"), text);
    }
}

#[test]
fn the_plan_shows_the_scripts_of_chezmoi_and_yadm_and_starts_neither() {
    for (file, program) in [("dot_a.tmpl", "chezmoi"), (".config/yadm/bootstrap", "yadm")] {
        let mut machine = Machine::new();
        machine.stand_in(program, "touch ~/started");
        commit(&mut machine, &[(file, "its text\n")]);
        machine.run(&["plan"]).exits(0).says(&format!("applied with {program}")).says("+its text");
        assert!(!machine.has("started"));
    }
}

#[test]
fn a_failing_script_fails_the_run_and_is_tried_again() {
    let mut machine = Machine::new();
    commit(&mut machine, &[("setup", "echo half >~/.half; echo no such thing; exit 3\n")]);
    let before = home(&machine);
    machine.run(&["install", "--yes"]).exits(1).says("setup failed: exit status 3").says("no such thing");
    machine.run(&["doctor"]).exits(1).says("were not applied to the end");
    machine.run(&["install", "--yes"]).exits(1);
    machine.run(&["undo"]).exits(0);
    home(&machine).assert_is(&before, "after undo");
}

#[test]
fn update_pulls_around_local_changes_and_undo_keeps_a_clone_that_has_any() {
    let mut machine = Machine::new();
    let origin = commit(&mut machine, &[(".a", "1\n"), (".b", "1\n"), (".c", "1\n"), (".gone", "1\n")]);
    machine.run(&["install", "--yes"]).exits(0);
    machine.write(".a", "edited\n");
    fs::remove_file(machine.home.join(".c")).unwrap();
    machine.run(&["doctor"]).exits(1).says("missing: ~/.c").says("have local changes");
    machine.write(".c", "my own\n");

    fs::remove_file(origin.join(".gone")).unwrap();
    commit(&mut machine, &[(".b", "2\n"), (".new", "2\n")]);
    let before = machine.snapshot();
    machine.run(&["update", "--tools", "--dry-run"]).exits(0).says("~/.new (link to .new)");
    assert_eq!(machine.snapshot(), before);
    machine.run(&["update", "--tools"]).exits(0).says("~/.c was left as it is: you changed it");
    let texts = [".a", ".b", ".c", ".new"].map(|file| machine.read(file)).concat();
    assert_eq!((texts.as_str(), machine.has(".gone")), ("edited\n2\nmy own\n2\n", false));

    commit(&mut machine, &[(".a", "3\n")]);
    machine.run(&["update", "dotfiles"]).exits(0).says("your local changes to .a");
    let clone = machine.home.join(".dotfiles");
    git(&machine, &clone, &["commit", "-qam", "mine"]);
    machine.run(&["update", "dotfiles"]).exits(0).says("it has commits of its own");
    machine.run(&["undo"]).exits(0).says("it has moved on since that run");
    machine.run(&["undo"]).exits(0).says("~/.dotfiles stays as it is: it has unpushed commits");
    assert_eq!(machine.read(".dotfiles/.a"), "edited\n");
}

#[test]
fn no_kind_of_local_work_is_deleted_with_the_clone() {
    for work in [
        "echo x >new",
        "echo x >ignored",
        "echo x >.a; git stash -q",
        "git switch -qc b; git commit -qm b --allow-empty; git switch -q main",
    ] {
        let mut machine = Machine::new();
        commit(&mut machine, &[(".a", "1\n"), (".gitignore", "ignored\n")]);
        machine.run(&["install", "--yes"]).exits(0);
        git(&machine, &machine.home.join(".dotfiles"), &["config", "user.name", "Test"]);
        let script = format!("cd .dotfiles; git config user.email test@example.org; {work}");
        Ran::from(machine.program("sh").args(["-ec", &script]).output().unwrap()).exits(0);
        machine.run(&["undo"]).exits(0).says("~/.dotfiles stays as it is: it has");
        assert!(machine.has(".dotfiles/.git") && !machine.has(".a"), "{work}");
    }
}

#[test]
fn botstraps_lines_go_beside_the_repository_and_a_purge_leaves_it() {
    let mut machine = Machine::built_in();
    machine.set("BOTSTRAP_CORE_TOOLS", "none").set("BOTSTRAP_GIT_NAME", "Tester");
    for program in ["curl", "jq", "zsh"] {
        machine.stand_in(program, "");
    }
    let bashrc = "[ -f ~/.bashrc.local ] && . ~/.bashrc.local\n";
    let files = [(".bashrc", bashrc), (".zshrc", "# z\n"), (".config/git/config", "[alias]\nco = mine\n")];
    commit(&mut machine, &files);
    machine.write(".bashrc", "# the only copy\n");
    machine.run(&["install", "--yes"]).exits(0);
    let clone = machine.home.join(".dotfiles");
    assert!(
        machine.read(".bashrc.local").contains("init.bash") && machine.read(".zshenv").contains("init.zsh")
    );
    let config = |key| git(&machine, &clone, &["config", "--global", "--includes", key]);
    assert_eq!((config("alias.co"), config("user.name")), ("mine\n".into(), "Tester\n".into()));
    assert!(config("alias.st").starts_with("status"));
    assert_eq!(git(&machine, &clone, &["status", "--porcelain"]), "");

    machine.run(&["uninstall", "--purge", "--yes"]).exits(0).says("backups/bashrc.");
    assert_eq!((machine.read(".bashrc").as_str(), machine.has(".bashrc.local")), (bashrc, false));
    assert_eq!(git(&machine, &clone, &["status", "--porcelain"]), "");
}

#[test]
fn a_token_is_neither_shown_nor_stored_where_others_can_read_it() {
    let mut machine = Machine::new();
    let origin = commit(&mut machine, &[(".a", "1\n")]);
    // Git itself sends the mirror's address to the folder, so no server is needed.
    let rule = format!("url.{}.insteadOf", origin.display());
    machine.set("GIT_CONFIG_COUNT", "1").set("GIT_CONFIG_KEY_0", rule);
    machine.set("GIT_CONFIG_VALUE_0", "http://127.0.0.1:9/me.git");
    machine.set("BOTSTRAP_DOTFILES", "http://me:SECRET@127.0.0.1:9/me.git");
    let mut said = String::new();
    for args in
        [&["plan"][..], &["install", "--yes", "--verbose"], &["export", "preset"], &["undo", "--dry-run"]]
    {
        let ran = machine.run(args).exits(0);
        said += &(ran.stdout + &ran.stderr);
    }
    assert!(
        said.contains("BOTSTRAP_DOTFILES=http://127.0.0.1:9/me.git") && !said.contains("SECRET"),
        "{said}"
    );
    let mut holders = machine.snapshot();
    holders.retain(|_, bytes| String::from_utf8_lossy(bytes).contains("SECRET"));
    assert_eq!(Vec::from_iter(holders.into_keys()), [Path::new(".local/state/botstrap/dotfiles-address")]);
    let kept = fs::metadata(machine.home.join(".local/state/botstrap/dotfiles-address")).unwrap();
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&kept) & 0o777, 0o600);
}

#[test]
fn a_folder_in_the_home_is_used_where_it_is_and_a_bad_address_changes_nothing() {
    let mut machine = Machine::new();
    machine.write("code/dots/.a", "1\n");
    machine.set("BOTSTRAP_DOTFILES", "dots").run(&["install", "--yes"]).exits(2).says("no git URL");
    machine.set("BOTSTRAP_DOTFILES", "./dots").run(&["plan"]).exits(1).says("there is no folder");
    machine.set("BOTSTRAP_DOTFILES", "code/dots").run(&["install", "--yes"]).exits(0);
    assert_eq!(fs::read_link(machine.home.join(".a")).unwrap(), machine.home.join("code/dots/.a"));
    machine.run(&["undo"]).exits(0);
    assert!(machine.has("code/dots/.a") && !machine.has(".a"));
}

#[test]
fn another_branch_than_the_clones_is_no_success() {
    let mut machine = Machine::new();
    let origin = commit(&mut machine, &[(".a", "1\n")]);
    machine.run(&["install", "--yes"]).exits(0);
    machine.set("BOTSTRAP_DOTFILES", format!("{}#work", origin.display()));
    for command in [&["install", "--yes"][..], &["doctor"]] {
        machine.run(command).exits(1).says("is on the branch main, not on work");
    }
}

#[test]
fn what_cannot_be_linked_is_named_and_a_private_file_is_not_shown() {
    let mut machine = Machine::new();
    let files = ["mac/.inputrc", "linux/.inputrc", "net/.netrc", "ssh/.ssh/config", "bin/bin/hello"];
    commit(&mut machine, &files.map(|file| (file, "1\n")));
    let netrc = machine.write(".netrc", "password s3cret\n");
    assert!(machine.program("chmod").args(["600", &netrc]).status().unwrap().success());
    let plan = machine.run(&["plan"]).exits(0).says("several packages have it").says("not stowed: bin.");
    assert!(!plan.stdout.contains("s3cret"));

    commit(&mut machine, &[(".stowrc", "--target=~/.config\n")]);
    machine.run(&["plan"]).exits(1).says("has the target ~/.config");
    machine.set("BOTSTRAP_DOTFILES", "~");
    machine.run(&["plan"]).exits(1).says("not the home itself");
}
