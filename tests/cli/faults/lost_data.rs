//! Nothing that the user made or moved is deleted.

use std::fs;

use super::{Site, configuration, download, snippet};
use crate::dotfiles::source;
use crate::downloads::{output_of, program};
use crate::support::tool;
use crate::support::tree::{Entry, Tree};

const WAYS_BACK: [&str; 4] = ["remove a", "undo", "uninstall", "uninstall --purge"];

fn with_placed(target: &str) -> Site {
    let site = Site::with(&[configuration("a", &format!("configs/rc -> ~/{target}"))]);
    source(&site, "rc", "placed\n");
    site
}

/// Moves `path` to `~/dotfiles/moved` and links to it, as dotfile managers do.
fn move_to_dotfiles(site: &Site, path: &str) {
    site.shell(&format!("mkdir -p dotfiles; mv {path} dotfiles/moved; ln -s ~/dotfiles/moved {path}"));
}

fn dotfiles(site: &Site) -> Tree {
    Tree::of(&site.home.join("dotfiles"))
}

fn holds_somewhere(site: &Site, text: &str) -> bool {
    site.snapshot().values().any(|bytes| bytes == text.as_bytes())
}

#[test]
fn purge_keeps_a_git_repository_usable() {
    for folder in [".config/botstrap", ".config/botstrap/registry"] {
        let site = Site::with(&[snippet("a", &[])]);
        site.shell(&format!(
            "mkdir -p {folder}; cd {folder}; git init -q -b main
             git config user.name Test; git config user.email test@example.test
             git commit -q --allow-empty -m first; git switch -qc draft
             echo never pushed >idea; git add idea; git commit -qm second; git switch -q main"
        ));
        site.json("add a").exits(0);
        site.json("uninstall --purge").exits(0);
        let shown = site.shell("find . -type d -name .git -exec git --git-dir {} show draft:idea ';'");
        assert_eq!(shown, "never pushed\n", "{folder}");
    }
}

#[test]
fn purge_keeps_the_users_files_wherever_they_are_in_its_config_folder() {
    for path in
        [".env", "registry/.env", ".hidden/notes", "shell/mine.sh", "packages/notes", "registries/notes"]
    {
        let site = Site::with(&[snippet("a", &[])]);
        site.json("add a").exits(0);
        site.write(&format!(".config/botstrap/{path}"), "the only copy");
        site.json("uninstall --purge").exits(0);
        assert!(holds_somewhere(&site, "the only copy"), "{path}");
    }
}

#[test]
fn purge_does_not_follow_a_link_out_of_its_folders() {
    for folder in [".config/botstrap/configs", ".cache/botstrap/downloads", ".local/state/botstrap/mine"] {
        let site = Site::with(&[snippet("a", &[])]);
        site.json("add a").exits(0);
        site.write(&format!("{folder}/notes"), "mine");
        move_to_dotfiles(&site, folder);
        let before = dotfiles(&site);
        site.json("uninstall --purge").exits(0);
        dotfiles(&site).assert_is(&before, folder);
    }
}

#[test]
fn a_placed_file_that_was_moved_behind_a_link_stays() {
    for command in WAYS_BACK {
        let site = with_placed(".arc");
        site.json("add a").exits(0);
        move_to_dotfiles(&site, ".arc");
        site.json(command).exits(0);
        assert_eq!([site.read("dotfiles/moved"), site.read(".arc")], ["placed\n"; 2], "{command}");
    }
}

#[test]
fn a_placed_folder_that_was_moved_behind_a_link_stays() {
    for command in WAYS_BACK {
        let site = with_placed(".config/a/rc");
        site.json("add a").exits(0);
        move_to_dotfiles(&site, ".config/a");
        site.json(command).exits(0);
        assert_eq!([site.read("dotfiles/moved/rc"), site.read(".config/a/rc")], ["placed\n"; 2], "{command}");
    }
}

#[test]
fn a_link_to_the_users_own_equal_file_does_not_make_it_botstraps() {
    for command in WAYS_BACK {
        let site = with_placed(".arc");
        site.write(".arc", "placed\n");
        move_to_dotfiles(&site, ".arc");
        site.json("add a").exits(0);
        site.json(command).exits(0);
        assert_eq!(site.read(".arc"), "placed\n", "{command}");
    }
}

#[test]
fn a_file_of_botstraps_own_making_is_not_deleted_through_a_link() {
    for file in [".bashrc", ".config/botstrap/core-tools.env", ".config/botstrap/shell/env.sh"] {
        for command in ["undo", "uninstall --purge"] {
            let site = Site::with(&[snippet("a", &[])]);
            site.json("add a").exits(0);
            move_to_dotfiles(&site, file);
            site.json(command).exits(0);
            assert!(site.has("dotfiles/moved"), "{command} deleted what {file} led to");
        }
    }
}

#[test]
fn a_file_that_the_registry_no_longer_places_is_not_deleted_through_a_link() {
    let site = with_placed(".arc");
    site.json("install").exits(0);
    move_to_dotfiles(&site, ".arc");
    site.declare(&[configuration("a", "configs/rc -> ~/.elsewhere")]);
    site.json("install").exits(0);
    assert_eq!([site.read(".arc"), site.read(".elsewhere")], ["placed\n"; 2]);
}

#[test]
fn a_command_that_the_user_replaced_stays() {
    let installer = "mkdir -p ~/.local/bin; echo 'echo 1.0' >~/.local/bin/a; chmod +x ~/.local/bin/a";
    for (fields, body) in [("", program("1.0")), (", installer: script", installer.to_owned())] {
        for command in ["remove a", "undo"] {
            for replacement in ["cp mine .local/bin/a", "ln -s ~/mine .local/bin/a"] {
                let site = Site::with(&[download("a", &format!("url: 'https://example.test/a'{fields}"))]);
                site.server.file("https://example.test/a", body.clone());
                site.json("add a").exits(0);
                site.write("mine", program("mine"));
                site.shell(&format!("chmod +x mine; rm .local/bin/a; {replacement}"));
                let own = || ["mine", ".local/bin/a"].map(|path| Entry::at(&site.home.join(path)));
                let before = own();
                site.json(command);
                assert_eq!(own(), before, "{command} after `{replacement}`{fields}");
            }
        }
    }
}

#[test]
fn a_packages_link_that_the_user_replaced_stays() {
    for command in ["remove a", "undo"] {
        let install = "install: {linux-brew: {package: one, links: {usual: packaged}}}";
        let site = Site::with(&[tool("a", &[install, "verify: cat $SHELF/installed/one"])]);
        site.stand_in("packaged", "true");
        site.json("add a").exits(0);
        fs::remove_file(site.home.join(".local/bin/usual")).unwrap();
        site.write(".local/bin/usual", "mine");
        site.json(command).exits(0);
        assert_eq!(site.read(".local/bin/usual"), "mine", "{command}");
    }
}

#[test]
fn a_replaced_file_comes_back_by_every_way() {
    for command in WAYS_BACK {
        let site = with_placed(".arc");
        site.write(".arc", "mine");
        site.json("add a --replace-files").exits(0);
        assert_eq!(site.read(".arc"), "placed\n");
        site.json(command).exits(0);
        assert_eq!(site.read(".arc"), "mine", "{command}");
    }
}

#[test]
fn a_purge_keeps_a_replaced_file_that_had_botstraps_block() {
    let site = Site::with(&[snippet("a", &[]), configuration("rc", "configs/rc -> ~/.bashrc")]);
    source(&site, "rc", "# the team's\n");
    site.write(".bashrc", "alias precious=mine\n");
    site.json("add a").exits(0);
    site.json("add rc --replace-files").exits(0);
    site.shell("echo later >>.bashrc");
    site.json("uninstall --purge").exits(0);
    site.shell("grep -rq precious .local/state/botstrap/backups");
}

#[test]
fn an_identity_that_was_given_back_and_set_by_hand_is_the_users() {
    let mut site = Site::with(&[]);
    site.set("BOTSTRAP_GIT_NAME", "Name");
    site.json("install").exits(0);
    site.json("undo").exits(0);
    site.shell("git config --global user.name Name; git config --global pull.rebase true");
    site.json("uninstall").exits(0);
    assert_eq!(site.shell("git config --global user.name"), "Name\n");
}

#[test]
fn an_install_is_taken_back_by_the_uninstall_that_it_came_with() {
    let entry = |folder: &str| {
        let (install, verify) =
            (format!("install: {{all: mkdir ~/{folder}}}"), format!("verify: test -d ~/{folder}"));
        [snippet("a", &[&install, &verify]).replace("rm -f ~/a.installed", &format!("rm -r ~/{folder}"))]
    };
    let site = Site::with(&entry("old"));
    site.json("add a").exits(0);
    site.write("new/data", "mine");
    site.declare(&entry("new"));
    site.json("undo").exits(0);
    assert!(site.has("new/data") && !site.has("old"));
}

#[test]
fn a_namesake_does_not_replace_a_stored_tool() {
    let site = Site::with(&[download("a", "url: 'https://example.test/first'")]);
    let namesake =
        download("a", "url: 'https://example.test/second', bin: b").replace("verify: a", "verify: b");
    site.registry(
        "optional.yaml",
        &format!("groups:\n  - name: More\n    select: multiple\n    items:\n{namesake}"),
    );
    site.server.file("example.test/first", program("1.0"));
    site.server.file("example.test/second", program("2.0"));
    site.json("add a").exits(0);
    let preset = site.write("more.env", "BOTSTRAP_CORE_TOOLS=none\nBOTSTRAP_MORE=a\n");
    site.json(&format!("install --preset {preset}")).exits(1).says("another tool called a");
    assert_eq!(output_of(&site, "a"), "1.0");
}
