//! A copy of the real binary, updated from releases on a loopback server.

use std::fs;

use crate::support::server::{Reply, Server, sha256};
use crate::support::{BINARY, Machine, Ran, tool};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const URL: &str = "https://releases.example/latest";
const PROGRAM: &str = ".local/bin/botstrap";

struct Installed {
    machine: Machine,
    server: Server,
    program: &'static str,
}

fn build() -> String {
    let os = if cfg!(target_os = "macos") { "darwin" } else { "linux" };
    format!("botstrap-{os}-{}", if cfg!(target_arch = "aarch64") { "arm64" } else { "amd64" })
}

/// Stands in for a build of another version.
fn binary(version: &str) -> String {
    format!("#!/bin/sh\necho botstrap {version}\n")
}

impl Installed {
    fn at(program: &'static str) -> Self {
        let (mut machine, server) = (Machine::with_core(&[tool("a", &[])]), Server::start());
        machine.set("BOTSTRAP_MIRROR", server.mirror()).set("BOTSTRAP_RELEASE_URL", URL);
        fs::create_dir_all(machine.home.join(program).parent().unwrap()).unwrap();
        // By another process: a file that one of our threads has open cannot be executed.
        assert!(machine.program("cp").args([BINARY, program]).status().unwrap().success());
        Self { machine, server, program }
    }

    fn publish(&self, version: &str, binary: &str) {
        self.server.file(&format!("{URL}/VERSION"), format!("{version}\n"));
        self.server.file(&format!("{URL}/SHA256SUMS"), format!("{}  {}\n", sha256(binary), build()));
        self.server.file(&format!("{URL}/{}", build()), binary);
    }

    fn run(&self, args: &[&str]) -> Ran {
        self.machine.program(self.machine.home.join(self.program)).args(args).output().unwrap().into()
    }

    #[track_caller]
    fn assert_version(&self, version: &str) {
        assert_eq!(self.run(&["version"]).exits(0).stdout, format!("botstrap {version}\n"));
        let folder = self.machine.home.join(self.program).with_file_name("");
        assert_eq!(fs::read_dir(folder).unwrap().count(), 1, "something was left beside the program");
    }
}

#[test]
fn it_goes_from_one_release_to_the_next() {
    for command in [&["self-update"][..], &["update", "--self"], &["update"]] {
        let copy = Installed::at(PROGRAM);
        copy.publish(VERSION, &binary(VERSION));
        let run = |flags: &[&str]| copy.run(&[command, flags].concat()).exits(0);
        assert_eq!(run(&["--json"]).statuses(), "botstrap:present");

        copy.publish("99.0.0", &binary("99.0.0"));
        assert_eq!(run(&["--json", "--dry-run"]).statuses(), "botstrap:planned");
        copy.assert_version(VERSION);
        let updated = run(&["--json"]).tool("botstrap");
        assert_eq!([&updated["status"], &updated["version"]], ["updated", "99.0.0"]);
        copy.assert_version("99.0.0");
    }
}

#[test]
fn a_damaged_release_leaves_the_old_one_working() {
    let copy = Installed::at(PROGRAM);
    let refused = |why: &str| {
        copy.run(&["self-update"]).exits(1).says(why);
        copy.assert_version(VERSION);
    };
    refused("404");
    copy.publish("99.0.0", &binary("99.0.0"));
    copy.server.file(&format!("{URL}/{}", build()), binary("66.6.6"));
    refused("wrong checksum");
    copy.server.route(&format!("{URL}/{}", build()), [Reply::status(404)]);
    refused("404");
    copy.server.file(&format!("{URL}/SHA256SUMS"), format!("{}  another-build\n", sha256("")));
    refused("does not list");
    copy.publish("<html>Sign in</html>", &binary("99.0.0"));
    refused("holds no version");
    for broken in ["#!/bin/sh\nexit 1\n", "#!/bin/sh\necho hello\n", "\x7fELF cut short"] {
        copy.publish("99.0.0", broken);
        refused("does not start");
    }
}

#[test]
fn an_older_release_is_installed_only_on_request() {
    let copy = Installed::at(PROGRAM);
    copy.publish("99.0.0", &binary("0.0.1"));
    copy.run(&["self-update"]).exits(1).says("its binary is 0.0.1");
    copy.publish("0.0.1", &binary("0.0.1"));
    copy.run(&["self-update", "--yes"]).exits(0).says("--allow-downgrade");
    copy.assert_version(VERSION);
    copy.run(&["self-update", "--allow-downgrade"]).exits(0);
    copy.assert_version("0.0.1");
}

#[test]
fn update_all_uses_the_url_that_the_boot_script_recorded() {
    let mut copy = Installed::at(PROGRAM);
    copy.publish("99.0.0", &binary("99.0.0"));
    copy.machine.env.remove("BOTSTRAP_RELEASE_URL");
    copy.run(&["self-update"]).exits(2).says("BOTSTRAP_RELEASE_URL");
    copy.run(&["update", "--all"]).exits(0).says("BOTSTRAP_RELEASE_URL");
    copy.machine.write(".local/state/botstrap/release-url", format!("{URL}\n"));
    copy.run(&["update", "--all"]).exits(0).says("to 99.0.0");
    copy.assert_version("99.0.0");
}

#[test]
fn a_managed_copy_says_how_to_update_it() {
    for (program, advice) in
        [("tools/bin/botstrap", "cargo install"), ("Cellar/botstrap/1/bin/botstrap", "brew upgrade")]
    {
        let copy = Installed::at(program);
        copy.machine
            .write("tools/.crates.toml", "[v1]\n\"botstrap 0.1.0 (path+file:///src)\" = [\"botstrap\"]\n");
        copy.publish("99.0.0", &binary("99.0.0"));
        assert_eq!(copy.run(&["self-update", "--json"]).exits(0).says(advice).statuses(), "botstrap:skipped");
        copy.assert_version(VERSION);
        assert!(copy.server.requests().is_empty());
    }
}

#[test]
fn completions_and_the_man_page_cover_the_commands() {
    let machine = Machine::new();
    for shell in ["zsh", "fish", "powershell", "elvish"] {
        machine.run(&["completions", shell]).exits(0).says("self-update");
    }
    machine.write("script", machine.run(&["completions", "bash"]).exits(0).stdout);
    let tab = ". ./script; COMP_WORDS=(botstrap export cl) COMP_CWORD=2; _botstrap botstrap cl export; echo $COMPREPLY";
    assert_eq!(Ran::from(machine.program("bash").args(["-c", tab]).output().unwrap()).stdout, "cloud-init\n");
    machine.run(&["completions", "cmd"]).exits(2);
    machine
        .run(&["man"])
        .exits(0)
        .says(".TH botstrap 1")
        .says("botstrap registry refresh")
        .says("EXIT STATUS");
}
