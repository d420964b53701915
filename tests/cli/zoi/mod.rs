//! Zoi packages, installed from loopback servers and local git repositories.

mod checks;
mod dependencies;
mod methods;
mod types;

use crate::downloads::{output_of, program};
use crate::support::server::Server;
use crate::support::{Machine, Ran};

/// A machine whose mirror is its own server.
struct Site {
    machine: Machine,
    server: Server,
}

/// What `{platform}` stands for here.
fn platform() -> String {
    let system = if cfg!(target_os = "macos") { "macos" } else { "linux" };
    format!("{system}-{}", if cfg!(target_arch = "aarch64") { "arm64" } else { "amd64" })
}

impl Site {
    fn new() -> Self {
        let mut site = Self { machine: Machine::new(), server: Server::start() };
        site.machine.set("BOTSTRAP_MIRROR", site.server.mirror());
        site
    }

    /// Writes a package file outside the home, and returns its path.
    fn package(&self, name: &str, fields: &str) -> String {
        let path = self.machine.scratch(&format!("{name}.pkg.yaml"));
        std::fs::write(&path, format!("name: {name}\nrepo: team/tools\ndescription: A package\n{fields}\n"))
            .unwrap();
        path.display().to_string()
    }

    /// A package whose program is served, and prints the package's name.
    fn binary(&self, name: &str, fields: &str) -> String {
        let url = self.server.file(name, program(name));
        self.package(
            name,
            &format!("installation: [{{type: binary, url: '{url}', platforms: [all]}}]\n{fields}"),
        )
    }

    fn add(&self, package: &str) -> Ran {
        self.machine.run(&["add", package, "--yes", "--json"])
    }

    fn update(&self) -> Ran {
        self.machine.run(&["update", "--tools", "--json"])
    }

    #[track_caller]
    fn says(&self, command: &str) -> String {
        output_of(&self.machine, command)
    }

    /// Removes `name`, and checks that only botstrap's own records remain.
    #[track_caller]
    fn remove_without_a_trace(&self, name: &str) {
        self.machine.run(&["remove", name, "--yes"]).exits(0);
        let is_a_trace = |(path, content): &(std::path::PathBuf, Vec<u8>)| {
            let mentions =
                path.to_string_lossy().contains(name) || String::from_utf8_lossy(content).contains(name);
            mentions && !path.starts_with(".local/state/botstrap")
        };
        let traces: Vec<_> =
            self.machine.snapshot().into_iter().filter(is_a_trace).map(|(path, _)| path).collect();
        assert!(traces.is_empty(), "{traces:?}");
    }

    /// Commits a program to a local repository, and returns the repository's URL.
    fn commit(&self, text: &str, then: &str) -> String {
        let repository = self.machine.scratch("repository");
        std::fs::create_dir_all(&repository).unwrap();
        std::fs::write(repository.join("main.sh"), program(text)).unwrap();
        let script = format!(
            "git init -q -b main && git add . && git -c user.name=Test -c user.email=test@example.test commit -qm {text} && {then}"
        );
        Ran::from(
            self.machine.program("sh").args(["-c", &script]).current_dir(&repository).output().unwrap(),
        )
        .exits(0);
        format!("file://{}", repository.display())
    }
}
