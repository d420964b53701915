//! Onion addresses, through a process of the system's tor that lives as long as the server.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::data::Cannot;
use super::instance::Instance;
use crate::host::daemon::{Daemon, Identity};
use crate::host::{Command, files};

const START_LIMIT: Duration = Duration::from_secs(60);
const PAUSE: Duration = Duration::from_millis(50);
/// Tor writes it in each address's folder.
const ADDRESS_FILE: &str = "hostname";

impl Instance<'_> {
    pub(super) fn tor_program(&self) -> Result<PathBuf> {
        self.host.which("tor").with_context(|| {
            format!(
                "an onion address needs tor, which is not installed\n\
                 help: install your system's `tor` package, or do without: `botstrap service config {} onion=off`",
                self.name
            )
        })
    }

    /// The folders that hold the keys of the addresses which the user has asked for.
    fn onion_folders(&self) -> impl Iterator<Item = (&String, PathBuf)> {
        let wanted =
            if self.settings.onion { self.service.network.onions.keys().collect() } else { Vec::new() };
        let plain = |name: &str| name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
        wanted.into_iter().map(move |name| (name, self.data.root.join("onion").join(plain(name))))
    }

    pub(super) fn onion_addresses(&self) -> BTreeMap<String, String> {
        let address = |(name, folder): (&String, PathBuf)| {
            let text = std::fs::read_to_string(folder.join(ADDRESS_FILE)).ok()?;
            Some((name.clone(), text.trim().to_owned())).filter(|(_, it)| it.ends_with(".onion"))
        };
        self.onion_folders().filter_map(address).collect()
    }

    /// Returns once the addresses are known, which is before the Tor network knows them.
    pub(super) fn start_tor(&self) -> Result<Option<Identity>> {
        let wanted = self.onion_folders().count();
        if wanted == 0 {
            return Ok(None);
        }
        // In place of the system's torrc, whose ports and folders are its own daemon's, it reads an empty input.
        let mut command = Command::new(self.tor_program()?)
            .args(["-f", "-", "--hush", "--RunAsDaemon", "0", "--SocksPort", "0"])
            .args(["--__OwningControllerProcess", &std::process::id().to_string(), "--DataDirectory"])
            .arg(self.data.root.join("tor"));
        for (name, folder) in self.onion_folders() {
            files::create_private_dir(&folder).cannot("create", &folder)?;
            // So that its return shows that tor has accepted all this.
            super::data::remove_tree(&folder.join(ADDRESS_FILE))?;
            command = command.arg("--HiddenServiceDir").arg(folder);
            for (number, port) in &self.service.network.onions[name] {
                let route = format!("{number} 127.0.0.1:{}", self.port(port)?);
                command = command.arg("--HiddenServicePort").arg(route);
            }
        }
        // Its status is never asked for, since that would collect the server's too.
        let process = Daemon::start(self.host, &command, &self.run_dir.log_path())?;
        let tor = Identity::of(process.pid()).context("tor has ended")?;
        let started = Instant::now();
        let await_addresses = || {
            while self.onion_addresses().len() < wanted {
                ensure!(tor.is_alive(), "tor has ended");
                ensure!(started.elapsed() < START_LIMIT, "tor gave no address");
                self.host.interrupt.sleep(PAUSE)?;
            }
            Ok(())
        };
        await_addresses().inspect_err(|_| tor.kill()).map(|()| Some(tor))
    }
}
