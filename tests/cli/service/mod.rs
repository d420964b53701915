//! Local services, with shell scripts as their servers.

mod compose;
mod data;
mod lifecycle;
mod migrations;
mod stackie;
mod startos;

use std::net::TcpListener;
use std::ops::{Deref, DerefMut};
use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Machine, Ran, tool};

/// A machine whose services end with the test, however that ends.
struct Site(Machine);

impl Site {
    /// Each service is a name with its `service:` field, in YAML's flow style. All are added.
    fn with(services: &[(&str, &str)]) -> Self {
        let entry = |(name, service): &(&str, &str)| {
            tool(
                name,
                &[&format!("service: {service}"), &format!("uninstall: {{all: rm ~/{name}.installed}}")],
            )
        };
        let site = Self(Machine::with_core(&services.iter().map(entry).collect::<Vec<_>>()));
        for (name, _) in services {
            site.run(&["add", name]).exits(0);
        }
        site
    }

    fn empty() -> Self {
        Self(Machine::new())
    }

    /// `botstrap service` with these words.
    fn service(&self, words: &str) -> Ran {
        self.run(&["service"].into_iter().chain(words.split(' ')).collect::<Vec<_>>())
    }

    fn status(&self, name: &str) -> Value {
        self.service(&format!("status {name} --json")).json()["services"][0].clone()
    }

    /// A place among the service's own files.
    fn path(&self, name: &str, within: &str) -> PathBuf {
        PathBuf::from(self.status(name)["data"].as_str().unwrap()).join("current/files").join(within)
    }

    fn file(&self, name: &str, within: &str) -> String {
        std::fs::read_to_string(self.path(name, within)).unwrap_or_default()
    }

    fn signal(&self, signal: &str, pid: impl std::fmt::Display) -> bool {
        self.program("sh")
            .args(["-c", &format!("kill -{signal} {pid} 2>/dev/null")])
            .status()
            .unwrap()
            .success()
    }
}

impl Deref for Site {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.0
    }
}

impl DerefMut for Site {
    fn deref_mut(&mut self) -> &mut Machine {
        &mut self.0
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.service("stop");
    }
}

/// A listener on a free port, and its number.
fn listener() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

/// Whether the process runs. One that has ended may stay uncollected where there is no init.
#[cfg(target_os = "linux")]
fn is_running(pid: impl std::fmt::Display) -> bool {
    std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}
