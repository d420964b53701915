//! Turns a manifest's interfaces into ports, TLS, certificates and onion addresses.

use super::Reader;
use super::manifest::{Interface, VolumeKind};
use crate::base::yaml::Located;
use crate::catalog::service::{Named, Network, Port};

/// Added to a port that only root could listen on.
const PORT_SHIFT: u16 = 8000;
const FIRST_USER_PORT: u16 = 1024;

impl Reader<'_> {
    pub(super) fn network(&self) -> (Named<Port>, Network) {
        let (interfaces, mut ports) = (&self.manifest.interfaces, Named::new());
        for (name, Located { value: interface, .. }) in interfaces {
            add_plain_ports(&mut ports, name, interface);
        }
        let host_name = Some(format!("{}.embassy", self.manifest.id.value));
        let mut network = Network { host_name, certificates: self.certificates(), ..Network::default() };
        for (name, Located { value: interface, .. }) in interfaces {
            for (&outer, lan) in interface.lan_config.iter().filter(|(_, lan)| lan.ssl) {
                let mut key = format!("{name}-tls");
                if ports.contains_key(&key) {
                    key += &format!("-{outer}");
                }
                network.tls.insert(key.clone(), plain_port(&ports, lan.internal));
                let port = unused(&ports, if outer < FIRST_USER_PORT { outer + PORT_SHIFT } else { outer });
                ports.insert(key, Port { port, ..Port::default() });
            }
            if let Some(tor) = interface.tor_config.as_ref().filter(|tor| !tor.port_mapping.is_empty()) {
                let routes =
                    tor.port_mapping.iter().map(|(&outer, &inner)| (outer, plain_port(&ports, inner)));
                network.onions.insert(name.clone(), routes.collect());
            }
        }
        (ports, network)
    }

    /// The files in a `certificate` volume are named for its interface.
    fn certificates(&self) -> Vec<String> {
        let mut places = Vec::new();
        for (name, Located { line, value: volume }) in &self.manifest.volumes {
            match volume.interface_id.as_ref().filter(|id| self.manifest.interfaces.contains_key(*id)) {
                _ if volume.kind != VolumeKind::Certificate => {}
                Some(interface) => places.push(format!("${{paths.{name}}}/{interface}")),
                None => self.input.warn(
                    *line,
                    format!(
                        "the volume `{name}` gets no certificate, as its `interface-id` names no interface"
                    ),
                ),
            }
        }
        places
    }
}

/// One for each port that the container listens on, named for its interface.
fn add_plain_ports(ports: &mut Named<Port>, name: &str, interface: &Interface) {
    let tor = interface.tor_config.iter().flat_map(|tor| tor.port_mapping.clone());
    let lan = interface.lan_config.iter().map(|(&outer, lan)| {
        (if lan.ssl && outer < FIRST_USER_PORT { lan.internal } else { outer }, lan.internal)
    });
    for (outer, inner) in lan.chain(tor) {
        if ports.values().any(|port| port.inside == Some(inner)) {
            continue;
        }
        let wanted = [outer, inner].into_iter().find(|&port| port >= FIRST_USER_PORT);
        let port = unused(ports, wanted.unwrap_or(outer.saturating_add(PORT_SHIFT)));
        let key = if ports.contains_key(name) { format!("{name}-{inner}") } else { name.to_owned() };
        ports.insert(key, Port { port, kind: interface.ui.then(|| "web".to_owned()), inside: Some(inner) });
    }
}

fn unused(ports: &Named<Port>, wanted: u16) -> u16 {
    (wanted..u16::MAX).find(|&number| ports.values().all(|port| port.port != number)).unwrap_or(wanted)
}

/// The name of the port that leads to `inner`.
fn plain_port(ports: &Named<Port>, inner: u16) -> String {
    ports
        .iter()
        .find(|(_, port)| port.inside == Some(inner))
        .map(|(name, _)| name.clone())
        .unwrap_or_default()
}
