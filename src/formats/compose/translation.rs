//! A Compose service on its way to a tool: what the three ways to run one have in common.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::definition::Definition;
use super::fields::{Published, Source};
use super::{Inputs, Project};
use crate::base::yaml::List;
use crate::base::{Problem, digest};
use crate::catalog::service::reference::literal;
use crate::catalog::service::{
    COMPOSE_DATA, Check, Named, Port, Probe, Procedure, Service, names_a_credential,
};
use crate::catalog::{Method, Origin, Tool};
use crate::formats::tools::{everywhere, hidden};

/// For a server whose port the file does not publish. Systems hand out ports above these.
const SPARE_PORTS: std::ops::Range<u16> = 20000..30000;
/// Variables that would steer this machine's own programs, the engine's client among them.
const RESERVED_NAMES: [&str; 8] =
    ["PATH", "HOME", "TMPDIR", "ENV", "BASH_ENV", "SHELLOPTS", "IFS", "CONTAINER_HOST"];
const RESERVED_PREFIXES: [&str; 7] =
    ["LD_", "DYLD_", "DOCKER_", "CONTAINERS_", "XDG_", "BOTSTRAP_", "BASH_FUNC_"];

pub struct Translation<'a> {
    pub project: &'a Project,
    pub definition: &'a Definition,
    pub inputs: &'a Inputs,
    pub tool: Tool,
    pub service: Service,
    /// The parts of the definition that have no effect.
    pub unused: IndexSet<String>,
    pub remarks: Vec<String>,
    /// The names of tools and of data that the project's other services have.
    taken: &'a mut HashSet<String>,
}

/// `name` as a part of a tool's or a folder's name.
pub fn plain_name(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric() && !"_-.".contains(c), "-")
}

impl<'a> Translation<'a> {
    pub fn new(
        project: &'a Project,
        definition: &'a Definition,
        inputs: &'a Inputs,
        taken: &'a mut HashSet<String>,
    ) -> Result<Self, Problem> {
        let name = format!("{}.{}", inputs.name, plain_name(&definition.name));
        if definition.name.is_empty() || definition.name.len() > 60 || !taken.insert(name.clone()) {
            return Err(definition.problem("a service needs a name of its own, of at most 60 characters"));
        }
        let image = definition.image.as_deref().unwrap_or_default();
        let tool = hidden(&name, &format!("{image}, from a Compose file"), everywhere(Method::Collection));
        let unused = definition.unused.iter().map(|name| format!("`{name}`")).collect();
        let (service, remarks) = Default::default();
        Ok(Self { project, definition, inputs, tool, service, unused, remarks, taken })
    }

    pub fn finish(mut self, warnings: &mut Vec<Problem>) -> Tool {
        let (definition, mut service) = (self.definition, self.service);
        if !self.unused.is_empty() {
            self.remarks.push(format!("not honoured: {}", Vec::from_iter(self.unused).join(", ")));
        }
        warnings.extend(self.remarks.iter().map(|remark| definition.problem(remark)));
        service.part_of = Some(self.inputs.name.clone());
        service.stop_signal = definition.stop_signal.clone().or(service.stop_signal);
        service.stop_timeout = definition.stop_seconds.or(service.stop_timeout);
        for (name, value) in definition.environment.iter().filter(|(name, _)| names_a_credential(name)) {
            service.passwords.insert(format!("environment.{name}"), value.clone());
        }
        // `postgres` is often the user, the database and the password; hiding it would only give that away.
        let is_public = |value: &String| {
            let is_a_name = |name: &str| ["_USER", "_DB", "_DATABASE"].iter().any(|it| name.ends_with(it));
            definition.environment.iter().any(|(name, other)| other == value && is_a_name(name))
                || definition.image.as_ref().is_some_and(|image| image.contains(value.as_str()))
        };
        service.passwords.retain(|name, value| !name.starts_with("environment.") || !is_public(value));
        let origin = Origin { line: definition.line, ..Origin::default() };
        Tool { service: Some(Box::new(service)), origin, follows_its_file: true, ..self.tool }
    }

    /// Data is tied to the project's folder and to the kind of server, so that it never mixes.
    /// Within the project it goes with `volume`, or else with the service's name.
    pub fn keep_data_as(&mut self, kind: &str, volume: Option<&String>) {
        let own = &self.definition.name;
        let others = self.project.services.iter().filter(|other| other.name != *own);
        let mut their_mounts =
            others.filter(|it| it.image == self.definition.image).flat_map(|it| &it.mounts);
        let label = match volume {
            Some(name) if their_mounts.any(|it| it.source == Source::Volume(name.clone())) => {
                format!("volume.{name}.{own}")
            }
            Some(name) => format!("volume.{name}"),
            None => format!("service.{own}"),
        };
        let mut name = plain_name(&format!("{COMPOSE_DATA}{}.{kind}.{label}", self.project.id));
        while !self.taken.insert(name.clone()) {
            name = plain_name(&format!("{name}.{}", self.definition.name));
        }
        self.service.data_name = Some(name);
    }

    /// The file's variables, as text that is never filled in again.
    pub fn environment(&mut self) -> Named<String> {
        let mut variables = Named::new();
        for (name, value) in &self.definition.environment {
            let is_reserved = RESERVED_NAMES.contains(&name.as_str())
                || RESERVED_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
            if is_reserved || name.is_empty() || name.contains(['=', '*']) {
                self.unused.insert(format!("the variable {name}"));
            } else {
                variables.insert(name.clone(), literal(value));
            }
        }
        variables
    }

    /// The text of the file that the container would have at `path`.
    pub fn mounted_text(&self, path: &str) -> Result<Option<String>, Problem> {
        match self.definition.source_of(path) {
            Some(Source::Text(text)) => Ok(Some(text)),
            Some(Source::Path(file)) => self.inputs.file(&file),
            _ => Ok(None),
        }
    }

    /// Gives the service the port `name`, for what the container would serve at `inside`.
    pub fn serve(&mut self, name: &str, inside: u16, kind: Option<String>) {
        let published = self.definition.ports.iter().find(|it| it.inside == inside && it.is_tcp);
        let on_host = self.definition.on_host_network.then_some(inside);
        let port = on_host.or(published.and_then(|it| it.outside)).unwrap_or_else(|| {
            let seed = digest(format!("{} {} {inside}", self.project.id, self.definition.name).as_bytes());
            let port = SPARE_PORTS.start
                + u16::from_str_radix(&seed[..4], 16).unwrap_or(0) % SPARE_PORTS.len() as u16;
            self.tool.notices.0.push(format!(
                "The file gives its port {inside} no number on this machine, so it gets {port}"
            ));
            port
        });
        if let Some(address) = published.and_then(|it| it.address).filter(|it| it.to_string() != "127.0.0.1")
        {
            if !address.is_loopback() {
                self.tool
                    .notices
                    .0
                    .push(format!("It listens on {address}, where other machines can reach it"));
            }
            self.service.addresses.insert(name.to_owned(), address);
        }
        self.service.ports.insert(name.to_owned(), Port { port, kind, inside: Some(inside) });
    }

    /// Names the published ports that [`Self::serve`] has not taken.
    pub fn name_unserved_ports(&mut self) {
        let mut served: HashSet<u16> = self.service.ports.values().filter_map(|port| port.inside).collect();
        for Published { outside, inside, is_tcp, .. } in &self.definition.ports {
            if !is_tcp || !served.remove(inside) {
                let outside = outside.map(|port| format!("{port}:")).unwrap_or_default();
                self.unused
                    .insert(format!("the port {outside}{inside}{}", if *is_tcp { "" } else { "/udp" }));
            }
        }
    }

    /// The words of the file's health check after `CMD`, or else its text for a shell.
    pub fn health_test(&self) -> Option<Result<&'a [String], String>> {
        let health = &self.definition.health;
        match health.test.split_first().filter(|(_, rest)| !health.is_disabled && !rest.is_empty())? {
            (kind, words) if kind == "CMD" => Some(Ok(words)),
            (kind, parts) if kind == "CMD-SHELL" => Some(Err(parts.join(" "))),
            _ => None,
        }
    }

    /// With the file's times, or Compose's defaults.
    pub fn health_check(&self, procedure: Procedure) -> Check {
        let mut times = self.definition.health.times;
        times[1].get_or_insert(30);
        Check {
            name: Some("healthcheck".to_owned()),
            ..Check::new(Probe::Command(Box::new(procedure)), times)
        }
    }

    pub fn require(&mut self, name: &str) {
        self.tool.requires = List(vec![name.to_owned()]);
    }
}
