//! `download:` against loopback servers.

mod ahead;
mod github;
mod network;
mod store;
mod updates;

use crate::support::server::{Server, tar_gz};
use crate::support::{Machine, Ran, tool};

const URL: &str = "https://example.test/demo.tar.gz";

/// A machine whose mirror is its own server, and whose registry has one tool, `demo`.
struct Site {
    machine: Machine,
    server: Server,
}

impl Site {
    fn new(download: &str) -> Self {
        let mut site = Self { machine: Machine::new(), server: Server::start() };
        site.machine.set("BOTSTRAP_MIRROR", site.server.mirror());
        site.declare(download);
        site
    }

    fn declare(&self, download: &str) {
        self.declare_verified_by("demo", download);
    }

    fn declare_verified_by(&self, verify: &str, download: &str) {
        let fields =
            [&format!("verify: {verify}")[..], &format!("install: {{all: {{download: {{{download}}}}}}}")];
        self.machine.registry("core.yaml", &format!("tools:\n{}", tool("demo", &fields)));
    }

    fn add(&self) -> Ran {
        self.machine.run(&["add", "demo", "--yes", "--json"])
    }

    fn update(&self) -> Ran {
        self.machine.run(&["update", "--tools", "--json"])
    }

    /// What the linked program prints.
    fn says(&self) -> String {
        output_of(&self.machine, "demo")
    }

    #[track_caller]
    fn refuses(&self, cause: &str) {
        let reason = self.add().exits(1).tool("demo")["reason"].to_string();
        assert!(reason.contains(cause), "{reason}");
        assert!(
            !self.machine.has(".local/bin/demo") && !self.machine.has(".local/share/botstrap/tools/demo")
        );
    }
}

#[track_caller]
pub fn output_of(machine: &Machine, command: &str) -> String {
    let output = machine.program(machine.home.join(".local/bin").join(command)).output().unwrap();
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

pub fn program(text: &str) -> String {
    format!("#!/bin/sh\necho {text}\n")
}

fn archive(version: &str) -> Vec<u8> {
    tar_gz(&[("top/docs/demo", "a manual"), ("top/bin/demo", &program(version))])
}

/// A program that takes many packets to send.
fn large(version: &str) -> String {
    format!("{}#{}\n", program(version), "x".repeat(300_000))
}
