//! One service, as its Compose files define it.

use std::path::{Path, PathBuf};

use super::fields::{self, Mounted, Published, Source, Wrong, entries, field, items, switch, text};
use crate::base::Problem;
use crate::base::yaml::{Node, Value};
use crate::catalog::service::Named;

#[derive(Debug, Clone, Default)]
pub struct Definition {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub image: Option<String>,
    pub is_built: bool,
    pub entrypoint: Option<Vec<String>>,
    pub command: Vec<String>,
    /// Complete once the project is read; it is made of the next two.
    pub environment: Named<String>,
    pub written_environment: Named<Option<String>>,
    /// Each with whether it must exist.
    pub env_files: Vec<(PathBuf, bool)>,
    pub ports: Vec<Published>,
    pub mounts: Vec<Mounted>,
    /// Secrets and configs: the project's section, the name in it, and the target.
    pub granted: Vec<(&'static str, String, String)>,
    pub depends_on: Named<Wait>,
    pub health: Health,
    pub profiles: Vec<String>,
    pub on_host_network: bool,
    pub stop_signal: Option<String>,
    pub stop_seconds: Option<u32>,
    pub shared_memory_mb: Option<u32>,
    /// The fields that botstrap does not act on.
    pub unused: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Wait {
    pub for_completion: bool,
    pub is_optional: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Health {
    /// Starts with `CMD`, `CMD-SHELL` or `NONE`.
    pub test: Vec<String>,
    pub is_disabled: bool,
    /// The interval, the timeout, the retries and the start period.
    pub times: [Option<u32>; 4],
}

impl Definition {
    pub fn problem(&self, message: impl std::fmt::Display) -> Problem {
        Problem::at(&self.file, self.line, format!("{}: {message}", self.name))
    }

    /// The value of a variable, unless it is empty.
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.environment.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// What is mounted at `path` within the container, or at a folder above it.
    pub fn source_of(&self, path: &str) -> Option<Source> {
        let holding =
            self.mounts.iter().filter_map(|it| Some((it, Path::new(path).strip_prefix(&it.target).ok()?)));
        let (mount, inside) = holding.max_by_key(|(mount, _)| mount.target.len())?;
        Some(match &mount.source {
            Source::Path(folder) => Source::Path(folder.components().chain(inside.components()).collect()),
            other => other.clone(),
        })
    }

    /// Lays one field over what is defined so far, as an override file or `extends` does.
    pub fn set(&mut self, name: &str, node: &Node, locate: &dyn Fn(&str) -> PathBuf) -> Result<(), Wrong> {
        let (drops, node) = fields::untagged(node);
        if drops {
            self.clear(name);
        }
        let Some(node) = node else { return Ok(()) };
        let node = &self.without_tagged_entries(name, node);
        match name {
            _ if node.value == Value::Null || name == "extends" || name.starts_with("x-") => {}
            "image" => self.image = Some(text(node)?.to_owned()),
            "build" => self.is_built = true,
            "entrypoint" => self.entrypoint = Some(fields::words(node)?),
            "command" => self.command = fields::words(node)?,
            "environment" => self.written_environment.extend(fields::environment(node)?),
            "env_file" => {
                for item in items(node) {
                    let path = text(item.get("path").unwrap_or(item))?;
                    self.env_files.push((locate(path), switch(item, "required") != Some(false)));
                    self.note_unused(name, item, &["path", "required"]);
                }
            }
            "ports" => {
                for item in items(node) {
                    let ports = fields::ports(item)?;
                    self.ports.retain(|known| !ports.contains(known));
                    self.ports.extend(ports);
                }
            }
            "volumes" => {
                for item in items(node) {
                    let mount = fields::volume(item, locate)?;
                    self.mounts.retain(|known| known.target != mount.target);
                    self.mounts.push(mount);
                    self.note_unused(name, item, &["type", "source", "target", "read_only"]);
                }
            }
            "secrets" => self.grant("secrets", "/run/secrets", node)?,
            "configs" => self.grant("configs", "", node)?,
            "depends_on" => self.depend_on(node)?,
            "links" => {
                for link in fields::texts(node)? {
                    self.depends_on.entry(link.split(':').next().unwrap_or_default().to_owned()).or_default();
                }
            }
            "healthcheck" => self.check_by(node)?,
            "profiles" => self.profiles.extend(fields::texts(node)?),
            "stop_signal" => self.stop_signal = Some(text(node)?.trim_start_matches("SIG").to_owned()),
            "stop_grace_period" => self.stop_seconds = Some(fields::seconds(node)?),
            "shm_size" => self.shared_memory_mb = Some(fields::megabytes(node)?),
            "network_mode" if node.text() == Some("host") => self.on_host_network = true,
            // The supervisor restarts a server that crashed.
            "restart" if ["always", "unless-stopped", "on-failure"].contains(&text(node)?) => {}
            _ => self.unused.push(name.to_owned()),
        }
        Ok(())
    }

    fn clear(&mut self, name: &str) {
        match name {
            "image" => self.image = None,
            "build" => self.is_built = false,
            "entrypoint" => self.entrypoint = None,
            "command" => self.command.clear(),
            "environment" => self.written_environment.clear(),
            "env_file" => self.env_files.clear(),
            "ports" => self.ports.clear(),
            "volumes" => self.mounts.clear(),
            "secrets" | "configs" => self.granted.retain(|(section, ..)| *section != name),
            "depends_on" => self.depends_on.clear(),
            "healthcheck" => self.health = Health::default(),
            "profiles" => self.profiles.clear(),
            "stop_signal" => self.stop_signal = None,
            "stop_grace_period" => self.stop_seconds = None,
            "shm_size" => self.shared_memory_mb = None,
            "network_mode" => self.on_host_network = false,
            _ => {}
        }
        self.unused.retain(|unused| unused.split('.').next() != Some(name));
    }

    /// Acts on the tags of single variables and dependencies, and returns what is left to merge.
    fn without_tagged_entries(&mut self, name: &str, node: &Node) -> Node {
        let mut node = node.clone();
        if let ("environment" | "depends_on", Value::Map(entries)) = (name, &mut node.value) {
            entries.retain_mut(|(key, value)| {
                let ((true, rest), Some(key)) = (fields::untagged(value), key.text()) else { return true };
                if name == "environment" {
                    self.written_environment.shift_remove(key);
                } else {
                    self.depends_on.shift_remove(key);
                }
                rest.cloned().map(|rest| *value = rest).is_some()
            });
        }
        node
    }

    fn note_unused(&mut self, parent: &str, node: &Node, used: &[&str]) {
        let unused = entries(node).filter(|(name, _)| !used.contains(name) && !name.starts_with("x-"));
        self.unused.extend(unused.map(|(name, _)| format!("{parent}.{name}")));
    }

    fn grant(&mut self, section: &'static str, folder: &str, node: &Node) -> Result<(), Wrong> {
        for item in items(node) {
            let name = text(item.get("source").unwrap_or(item))?;
            let target = field(item, "target").unwrap_or(name);
            let target =
                if target.starts_with('/') { target.to_owned() } else { format!("{folder}/{target}") };
            self.granted.retain(|known| known.2 != target);
            self.granted.push((section, name.to_owned(), target));
            self.note_unused(section, item, &["source", "target"]);
        }
        Ok(())
    }

    fn depend_on(&mut self, node: &Node) -> Result<(), Wrong> {
        if !matches!(node.value, Value::Map(_)) {
            self.depends_on.extend(fields::texts(node)?.into_iter().map(|name| (name, Wait::default())));
        }
        for (name, how) in entries(node) {
            let for_completion = field(how, "condition") == Some("service_completed_successfully");
            let is_optional = switch(how, "required") == Some(false);
            self.depends_on.insert(name.to_owned(), Wait { for_completion, is_optional });
            self.note_unused("depends_on", how, &["condition", "required"]);
        }
        Ok(())
    }

    fn check_by(&mut self, node: &Node) -> Result<(), Wrong> {
        const FIELDS: [&str; 6] = ["interval", "timeout", "retries", "start_period", "test", "disable"];
        if !matches!(node.value, Value::Map(_)) {
            return Err(fields::expected(node, "a map"));
        }
        for (name, time) in FIELDS.into_iter().zip(&mut self.health.times) {
            *time = match node.get(name) {
                Some(count) if name == "retries" => {
                    Some(text(count)?.parse().map_err(|_| fields::expected(count, "a number"))?)
                }
                Some(duration) => Some(fields::seconds(duration)?),
                None => *time,
            };
        }
        if let Some(test) = node.get("test") {
            let shell = test.text().map(|_| "CMD-SHELL".to_owned());
            self.health.test = shell.into_iter().chain(fields::texts(test)?).collect();
            if self.health.test.first().is_some_and(|it| !["CMD", "CMD-SHELL", "NONE"].contains(&it.as_str()))
            {
                return Err(fields::expected(test, "`test` to start with CMD, CMD-SHELL or NONE"));
            }
        }
        self.health.is_disabled = switch(node, "disable").unwrap_or(self.health.is_disabled);
        self.note_unused("healthcheck", node, &FIELDS);
        Ok(())
    }
}
