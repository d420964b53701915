//! `mas:` and `vscode:`, against their stand-ins.

use std::fs;
use std::path::Path;

use crate::support::brew::Brew;
use crate::support::server::Server;
use crate::support::{Machine, tool};
use crate::versions::{listed, outdated};

/// A Mac with `program`, whose state is kept as Homebrew's is.
fn mac_with(program: &str) -> (Machine, Brew) {
    let mut machine = Machine::with_core(&[tool("alpha", &[])]);
    let path = format!("{}:/usr/local/bin", machine.env["PATH"].display());
    machine.set("BOTSTRAP_TEST_OS", "darwin").set("PATH", path);
    let shelf = Brew::on(&mut machine);
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand-ins").join(program);
    std::os::unix::fs::symlink(script, machine.scratch("stand-ins").join(program)).unwrap();
    machine
        .stand_in("sudo", "while [ \"${1#-}\" != \"$1\" ]; do shift; done; SUDO_UID=1 exec \"${@:-true}\"");
    (machine, shelf)
}

#[test]
fn apps_and_extensions_are_added_updated_removed_and_undone() {
    for (program, name, package) in [("mas", "mas:123", "123"), ("code", "vscode:Maker.One", "maker.one")] {
        let (machine, shelf) = mac_with(program);
        machine.run(&["add", name]).exits(1).says(&format!("has no package {package}"));
        shelf.offer(package, "1.0.0");
        assert_eq!(machine.run(&["add", name, "--json"]).exits(0).tool(name)["version"], "1.0.0");

        shelf.offer(package, "1.1.0");
        shelf.switch(&format!("broken/{package}"), true);
        machine.run(&["update", "--tools", name]).exits(1);
        shelf.switch(&format!("broken/{package}"), false);
        assert_eq!(
            machine.run(&["update", "--tools", name, "--json"]).exits(0).tool(name)["version"],
            "1.1.0"
        );

        for way_back in [["remove", name], ["undo", "--yes"]] {
            machine.run(&["add", name]).exits(0);
            assert_eq!(shelf.installed(), package);
            machine.run(&way_back).exits(0);
            assert_eq!(shelf.installed(), "");
        }
    }
}

#[test]
fn an_extension_keeps_to_its_version_also_for_root() {
    let (machine, shelf) = mac_with("code");
    shelf.switch("as-root", true);
    shelf.offer("maker.one", "2.0.0");
    machine.run(&["add", "vscode:maker.one@1"]).exits(1).says("needs a whole version");
    machine.run(&["add", "vscode:maker.one@1.0.0"]).exits(0);
    let updated = machine.run(&["update", "--tools", "vscode:maker.one", "--json"]).exits(0);
    assert_eq!(updated.tool("vscode:maker.one")["version"], "1.0.0");
}

#[test]
fn an_extension_pack_takes_along_only_what_it_brought() {
    let (machine, shelf) = mac_with("code");
    for id in ["maker.pack", "maker.one", "maker.two"] {
        shelf.offer(id, "1.0.0");
    }
    fs::create_dir(shelf.path("members")).unwrap();
    fs::write(shelf.path("members/maker.pack"), "maker.one\nmaker.two\n").unwrap();
    machine.run(&["add", "vscode:maker.pack"]).exits(0);
    machine.run(&["remove", "vscode:maker.pack"]).exits(0);
    assert_eq!(shelf.installed(), "");

    shelf.install_by_hand("maker.two");
    machine.run(&["add", "vscode:maker.pack"]).exits(0);
    machine.run(&["remove", "vscode:maker.pack"]).says("would also remove maker.two");
    assert_eq!(shelf.installed(), "maker.one maker.pack maker.two");
}

#[test]
fn outdated_asks_the_app_store_and_the_marketplace() {
    let (machine, shelf) = mac_with("mas");
    for number in ["123", "456"] {
        shelf.offer(number, "1.0.0");
    }
    machine.run(&["add", "mas:123", "mas:456"]).exits(0);
    shelf.offer("456", "1.1.0");
    assert_eq!(listed(&outdated(&machine), "tools"), "mas:456 1.0.0 1.1.0");

    let ((mut machine, shelf), server) = (mac_with("code"), Server::start());
    for id in ["maker.one", "maker.two", "maker.three"] {
        shelf.offer(id, "1.0.0");
    }
    machine.set("BOTSTRAP_MIRROR", server.mirror());
    machine.run(&["add", "vscode:maker.one", "vscode:maker.two", "vscode:maker.three@1.0.0"]).exits(0);
    server.file(
        "https://marketplace.visualstudio.com/_apis/public/gallery/vscode/maker/one/latest",
        r#"{"versions": [
            {"version": "2.0.0", "properties": [{"key": "Microsoft.VisualStudio.Code.PreRelease", "value": "true"}]},
            {"version": "1.1.0"}]}"#,
    );
    let ran = outdated(&machine);
    assert_eq!(listed(&ran, "tools"), "vscode:maker.one 1.0.0 1.1.0");
    assert_eq!(listed(&ran, "unknown"), "vscode:maker.two 1.0.0");
}
