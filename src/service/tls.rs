//! A service's certificate, and the ports on which botstrap answers with it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Serialize;

use super::authority;
use super::data::Cannot;
use super::instance::Instance;
use crate::host::daemon::{loopback, tls};
use crate::host::files;
use crate::host::tasks::Listener;

const KEY_FILE: &str = "tls.key";

#[derive(Debug, Serialize)]
pub struct Tls {
    /// The names of the ports on which botstrap answers with TLS.
    pub ports: Vec<String>,
    /// The certificate of the authority that signed the service's.
    pub authority: PathBuf,
}

impl Instance<'_> {
    pub(super) fn tls(&self) -> Option<Tls> {
        let network = &self.service.network;
        let (ports, authority) =
            (network.tls.keys().cloned().collect(), authority::certificate_path(self.host));
        network.needs_a_certificate().then_some(Tls { ports, authority })
    }

    /// Nearly every package asks for the same TLS port. So each gets the first free one, and keeps it.
    pub(super) fn choose_tls_ports(&mut self) -> Result<()> {
        for name in self.service.network.tls.keys() {
            if self.settings.ports.contains_key(name) {
                continue;
            }
            let mut spoken_for = self.chosen_ports();
            spoken_for.extend(self.others().flat_map(|other| other.chosen_ports()));
            let is_free = |port: &u16| !spoken_for.contains(port) && !loopback::is_taken(*port);
            let port = (self.port(name)?..=u16::MAX).find(is_free).context("no port is free for TLS")?;
            self.settings.ports.insert(name.clone(), port);
            self.save_settings()?;
        }
        Ok(())
    }

    fn chosen_ports(&self) -> BTreeSet<u16> {
        let is_chosen = |name: &String| {
            self.settings.ports.contains_key(name) || !self.service.network.tls.contains_key(name)
        };
        self.ports().into_iter().filter(|(name, _)| is_chosen(name)).map(|(_, port)| port).collect()
    }

    /// Issues a certificate, puts it where the service reads it, and answers with it until the result is dropped.
    pub(super) fn start_tls(&self) -> Result<Vec<Listener>> {
        let network = &self.service.network;
        if !network.needs_a_certificate() {
            return Ok(Vec::new());
        }
        let mut names = vec!["localhost".to_owned(), "127.0.0.1".to_owned()];
        names.extend(network.host_name.clone().into_iter().chain(self.onion_addresses().into_values()));
        let issued = authority::issue(self.host, names, &self.data.root.join(KEY_FILE))?;
        for place in &network.certificates {
            for (ending, text) in [("cert", &issued.chain), ("key", &issued.key)] {
                let path =
                    self.allowed_paths()?.for_writing(&format!("{}.{ending}.pem", self.fill(place)?))?;
                // A container's processes may run under any id, and the folders above are private.
                files::write_atomic(&path, text.as_bytes(), Some(0o644)).cannot("write", &path)?;
            }
        }
        let serve = |(port, to): (&String, &String)| {
            tls::serve(self.port(port)?, self.port(to)?, &issued.chain, &issued.key)
        };
        network.tls.iter().map(serve).collect()
    }
}
