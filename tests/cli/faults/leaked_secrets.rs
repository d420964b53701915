//! Single ways for a secret to get out. `secrets.rs` tries every place with every command.

use super::{Site, snippet};
use crate::downloads::program;
use crate::secrets::readable_by_others;

#[test]
fn an_export_carries_no_hidden_file_from_beside_a_registry() {
    let site = Site::with(&[]);
    site.write(".config/botstrap/registry/core.yaml", format!("tools:\n{}", snippet("carried", &[])));
    for file in ["registry/.env", "registry/.git/config"] {
        site.write(&format!(".config/botstrap/{file}"), "TOKEN=s3cret\n");
    }
    site.registry(".env", "TOKEN=s3cret\n");
    for format in ["dockerfile", "devcontainer", "cloud-init", "ansible", "script"] {
        let export = site.text(&format!("export {format}")).exits(0).says("carried.installed");
        assert!(!format!("{export:?}").contains("s3cret"), "{format}:\n{}", export.stdout);
    }
}

#[test]
fn a_token_in_a_registrys_query_is_sent_but_neither_shown_nor_exported() {
    let (site, url) = (Site::with(&[]), "https://example.test/core.yaml?private_token=s3cret");
    site.server.file(url, format!("tools:\n{}", snippet("a", &[])));
    let add = format!("registry add team {url}");
    for command in [&*add, "registry list", "registry list --json", "registry refresh", "export preset"] {
        let ran = site.text(command).exits(0);
        assert!(!format!("{ran:?}").contains("s3cret"), "{command}: {ran:?}");
    }
    assert_eq!(site.server.hits(url), 2);
}

#[test]
fn the_password_in_a_packages_url_is_in_no_file_that_others_can_read() {
    let site = Site::with(&[]);
    let binary = site.server.file("a", program("1.0"));
    let methods = format!("[{{type: binary, url: '{binary}', platforms: [all]}}]");
    let package = format!("name: a\nrepo: team/tools\ndescription: d\ninstallation: {methods}\n");
    site.server.file("https://example.test/a.pkg.yaml", package);
    site.json("add https://ci:s3cret@example.test/a.pkg.yaml").exits(0);
    for (path, bytes) in site.snapshot() {
        let holds_it = String::from_utf8_lossy(&bytes).contains("s3cret");
        assert!(!(holds_it && readable_by_others(&site.home, &path)), "{}", path.display());
    }
}

#[test]
fn hooks_and_verifies_are_shown_without_their_secrets() {
    let fields = ["post_install", "pre_uninstall"]
        .map(|field| format!("{field}: ': https://me:SECRET@h/a?k=SECRET|cat'"));
    let verify = "verify: test -e ~/a.installed || ! echo https://me:SECRET@h/a";
    let site = Site::with(&[super::snippet("a", &[&fields[0], &fields[1], verify])]);
    site.text("plan").exits(0).says("https://h/a|cat");
    for command in ["plan", "add a", "list --json", "remove a --dry-run"] {
        let ran = site.text(command).exits(0);
        assert!(!(ran.stdout + &ran.stderr).contains("SECRET"), "{command}");
    }
}

#[test]
fn a_diff_shows_none_of_the_users_lines_around_a_block() {
    let machine = crate::dotfiles::with_configs(&[]);
    machine.write(".bashrc", "export FIRST=SECRET\ntrue\nexport LAST=SECRET");
    machine.write(".config/git/config", "[github]\n\ttoken = SECRET\n");
    let shows_only_ours = |command: &[&str]| {
        let ran = machine.run(command).exits(0).says("init.bash").says("botstrap/gitconfig");
        assert!(!(ran.stdout + &ran.stderr).contains("SECRET"), "{command:?}");
    };
    shows_only_ours(&["plan"]);
    shows_only_ours(&["plan", "--json"]);
    machine.run(&["install", "--yes"]).exits(0);
    shows_only_ours(&["undo", "--dry-run", "--json"]);
}
