use std::collections::BTreeMap;

use super::Named;

/// The ways to reach a service besides its plain ports.
#[derive(Debug, Clone, Default)]
pub struct Network {
    /// Containers that have such a name share a network, and reach each other by it.
    pub host_name: Option<String>,
    /// Ports on which botstrap itself answers with TLS, each with the port that it passes connections to.
    pub tls: Named<String>,
    /// Paths at which the service gets its certificate and its key, as `PATH.cert.pem` and `PATH.key.pem`.
    pub certificates: Vec<String>,
    /// The onion addresses that it can have: each one's port numbers, with the ports that they lead to.
    pub onions: Named<BTreeMap<u16, String>>,
}

impl Network {
    pub fn needs_a_certificate(&self) -> bool {
        !(self.tls.is_empty() && self.certificates.is_empty())
    }
}
