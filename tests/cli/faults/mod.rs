//! The harm that botstrap must never do, by kind. What needs root or a real package manager is in
//! `tests/system/cases/ownership.sh`.

mod false_success;
mod leaked_secrets;
mod lost_data;
mod text_as_code;
mod wrong_removal;

use std::ops::{Deref, DerefMut};

use crate::support::brew::Brew;
use crate::support::server::Server;
use crate::support::{Machine, Ran, tool};

/// A machine with the stand-in for brew, whose mirror is its own server.
struct Site {
    machine: Machine,
    brew: Brew,
    server: Server,
}

impl Site {
    fn with(tools: &[String]) -> Self {
        let (mut machine, server) = (Machine::new(), Server::start());
        machine.set("BOTSTRAP_MIRROR", server.mirror());
        let site = Self { brew: Brew::on(&mut machine), machine, server };
        for package in ["one", "two", "shared"] {
            site.brew.offer(package, "1.0");
        }
        site.declare(tools);
        site
    }

    fn declare(&self, tools: &[String]) {
        let empty = if tools.is_empty() { " []" } else { "" };
        self.registry("core.yaml", &format!("tools:{empty}\n{}", tools.concat()));
    }

    /// Runs these words with `--yes --json`.
    fn json(&self, words: &str) -> Ran {
        self.text(&format!("{words} --yes --json"))
    }

    fn text(&self, words: &str) -> Ran {
        self.run(&words.split(' ').collect::<Vec<_>>())
    }

    #[track_caller]
    fn shell(&self, script: &str) -> String {
        Ran::from(self.program("sh").args(["-ec", script]).output().unwrap()).exits(0).stdout
    }
}

impl Deref for Site {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.machine
    }
}

impl DerefMut for Site {
    fn deref_mut(&mut self) -> &mut Machine {
        &mut self.machine
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        if self.has(".local/share/botstrap/services") {
            self.text("service stop");
        }
    }
}

/// A snippet tool that has an `uninstall`.
fn snippet(name: &str, fields: &[&str]) -> String {
    tool(name, &[&[&*format!("uninstall: {{all: rm -f ~/{name}.installed}}")], fields].concat())
}

/// A tool that works while brew has all of `packages`, which are separated by commas.
fn formula(name: &str, packages: &str) -> String {
    let install = format!("install: {{linux-brew: {{package: [{packages}]}}}}");
    tool(name, &[&install, &format!("verify: cd $SHELF/installed && cat {}", packages.replace(',', " "))])
}

/// A tool from `download:` with these fields, whose command is its name.
fn download(name: &str, fields: &str) -> String {
    tool(name, &[&format!("verify: {name}"), &format!("install: {{all: {{download: {{{fields}}}}}}}")])
}

/// A tool that is nothing but this `configure` entry.
fn configuration(name: &str, entry: &str) -> String {
    format!(
        "      - {{name: {name}, description: d, install: {{all: {{configure: true}}}}, configure: '{entry}'}}\n"
    )
}

/// The status of `name` in a JSON document; empty if it is not listed.
fn status(ran: &Ran, name: &str) -> String {
    let tools = ran.json()["tools"].as_array().cloned().unwrap_or_default();
    let found = tools.iter().find(|tool| tool["name"] == name);
    found.and_then(|tool| tool["status"].as_str()).unwrap_or_default().to_owned()
}
