//! A service on this machine: its description with the user's settings and its stored state.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::data::{Data, STATE_FILE, Settings, State, random_hex};
use super::run_dir::RunDir;
use crate::base::placeholder::{Script, Shell, Value};
use crate::base::{bad_input, did_you_mean, scrub_urls};
use crate::catalog::service::reference::{self, HARMLESS_VARIABLES, Reference, USUAL_PATHS};
use crate::catalog::service::{Named, Service};
use crate::catalog::{Catalog, ToolId};
use crate::host::Host;

const MAX_NESTING: usize = 8;

pub struct Instance<'a> {
    pub(super) host: &'a Host,
    pub(super) catalog: &'a Catalog,
    pub id: ToolId,
    pub name: &'a str,
    pub service: &'a Service,
    pub data: Data,
    pub run_dir: RunDir,
    pub(super) state: State,
    pub(super) settings: Settings,
    /// What `${backup}` stands for, during a backup or a restore.
    pub(super) backup_folder: Option<PathBuf>,
    /// The variable that traces a process to its service, in a supervisor.
    pub(super) tree_variable: Option<(String, String)>,
    pub(super) inherited: OnceCell<Named<String>>,
    pub(super) engine: OnceCell<&'static str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Runner {
    Command,
    Scripts,
    Compose,
    Container,
}

impl<'a> Instance<'a> {
    pub fn open(host: &'a Host, catalog: &'a Catalog, id: ToolId) -> Result<Self> {
        let tool = &catalog.tools[id];
        let service = (tool.service.as_deref()).ok_or_else(|| {
            bad_input(format!("{} is not a service\nhelp: see `botstrap service list`", tool.name))
        })?;
        let data = Data::of(host, service.data_name.as_ref().unwrap_or(&tool.name));
        Ok(Self {
            host,
            catalog,
            id,
            name: &tool.name,
            service,
            run_dir: RunDir::of(host, &tool.name),
            state: data.state()?,
            settings: data.settings()?,
            data,
            backup_folder: None,
            tree_variable: None,
            inherited: OnceCell::new(),
            engine: OnceCell::new(),
        })
    }

    /// The service of another tool, if the catalogue has one of that name.
    pub(super) fn other(&self, name: &str) -> Result<Option<Self>> {
        let id = super::find(self.catalog, name).filter(|&id| self.catalog.tools[id].service.is_some());
        id.map(|id| Self::open(self.host, self.catalog, id)).transpose()
    }

    pub(super) fn save(&self) -> Result<()> {
        self.data.save(&self.data.current().join(STATE_FILE), &self.state)
    }

    /// Reads the state again and makes the secrets that it lacks. The caller holds the service's lock.
    pub(super) fn make_secrets(&mut self) -> Result<()> {
        self.state = self.data.state()?;
        for name in self.service.secrets.iter() {
            if !self.state.secrets.contains_key(name) {
                self.state.secrets.insert(name.clone(), random_hex(16)?);
                self.save()?;
            }
        }
        Ok(())
    }

    pub(super) fn runner(&self) -> Runner {
        let service = self.service;
        let contained = || self.state.contained.unwrap_or_else(|| self.missing_program().is_some());
        if service.command.is_some() && (service.container.is_none() || !contained()) {
            Runner::Command
        } else if !service.start.is_empty() {
            Runner::Scripts
        } else if service.compose.is_some() {
            Runner::Compose
        } else if service.container.is_some() {
            Runner::Container
        } else {
            Runner::Command
        }
    }

    pub fn ports(&self) -> BTreeMap<String, u16> {
        let number = |name, default| self.settings.ports.get(name).copied().unwrap_or(default);
        self.service.ports.iter().map(|(name, port)| (name.clone(), number(name, port.port))).collect()
    }

    pub(super) fn port(&self, name: &str) -> Result<u16> {
        self.ports().get(name).copied().ok_or_else(|| unknown("port", name, self.service.ports.keys()))
    }

    /// Where a named path lies: always within the service's files, however it is written.
    pub(super) fn path(&self, name: &str, depth: usize) -> Result<PathBuf> {
        let written = match (self.service.paths.get(name), name) {
            (Some(written), _) => self.fill_nested(written, depth + 1)?,
            (None, "tmp") => return Ok(self.data.scratch()),
            (None, _) if USUAL_PATHS.contains(&name) => name.to_owned(),
            (None, _) => return Err(unknown("path", name, self.service.paths.keys())),
        };
        let files = self.data.files();
        let written = Path::new(&written);
        let parts = written.strip_prefix(&files).unwrap_or(written).components();
        if parts.clone().any(|part| part == Component::ParentDir) {
            bail!("the path `{name}` leaves the service's folder: {}", written.display());
        }
        Ok(files.components().chain(parts.filter(|part| matches!(part, Component::Normal(_)))).collect())
    }

    pub(super) fn fill(&self, text: &str) -> Result<String> {
        self.fill_nested(text, 0)
    }

    fn fill_nested(&self, text: &str, depth: usize) -> Result<String> {
        if depth > MAX_NESTING {
            bail!("`{text}` refers to itself");
        }
        reference::fill(text, |reference| self.value(reference, depth))
    }

    pub(super) fn fill_script(&self, script: &str) -> Result<Script> {
        Script::try_fill(script, Shell::Posix, |found| {
            let Some(reference) = Reference::parse(found) else { return Ok(None) };
            let value = self.value(reference, 0)?;
            Ok(Some(if reference.is_secret() { Value::Secret(value) } else { Value::Public(value) }))
        })
    }

    /// `text` filled in for a message: all but its secrets.
    pub(super) fn fill_public(&self, text: &str) -> Result<String> {
        let value = |it: Reference<'_>| if it.is_secret() { Ok("***".to_owned()) } else { self.value(it, 0) };
        Ok(scrub_urls(&reference::fill(text, value)?))
    }

    /// Masks the passwords that the service was given, in what one of its commands prints.
    pub(super) fn masker(&self) -> impl Fn(&str) -> String + Send + Sync + use<> {
        // A shorter one would mask parts of ordinary words.
        let mut passwords: Vec<String> =
            self.service.passwords.values().filter(|it| it.len() > 3).cloned().collect();
        passwords.sort_by_key(|password| std::cmp::Reverse(password.len()));
        move |text| passwords.iter().fold(text.to_owned(), |text, password| text.replace(password, "***"))
    }

    pub(super) fn fill_all(&self, variables: &Named<String>) -> Result<Named<String>> {
        variables.iter().map(|(name, value)| Ok((name.clone(), self.fill(value)?))).collect()
    }

    pub(super) fn value(&self, reference: Reference<'_>, depth: usize) -> Result<String> {
        let text = |path: PathBuf| path.to_string_lossy().into_owned();
        match reference {
            Reference::Var(name) if let Some(given) = self.service.passwords.get(name) => Ok(given.clone()),
            Reference::Dollar => Ok("$".to_owned()),
            Reference::Var(name) => match self.state.secrets.get(name).or(self.settings.vars.get(name)) {
                Some(value) => Ok(value.clone()),
                None => match self.service.vars.get(name) {
                    Some(default) => self.fill_nested(default, depth + 1),
                    None => Err(unknown("variable", name, self.service.vars.keys())),
                },
            },
            Reference::Port(name) => Ok(self.port(name)?.to_string()),
            Reference::Path(name) => self.path(name, depth).map(text),
            Reference::Program(name) => self.named_program(name).map(text),
            Reference::Install(part) => self.install_part(part).map(text),
            Reference::Env(name) => self.user_variable(name),
            Reference::Consumed(name, port) => self.consumed_port(name, port).map(|port| port.to_string()),
            Reference::Backup => {
                self.backup_folder.clone().map(text).context("`${backup}` is set only during a backup")
            }
            Reference::Uuid => {
                let hex = random_hex(15)?;
                let [a, b, c, d, e] = [0..8, 8..12, 12..15, 15..18, 18..30].map(|digits| &hex[digits]);
                Ok(format!("{a}-{b}-4{c}-a{d}-{e}"))
            }
        }
    }

    pub(super) fn allowed_variables(&self) -> impl Iterator<Item = &str> {
        HARMLESS_VARIABLES.into_iter().chain(self.service.allowed_env.iter().map(String::as_str))
    }

    fn user_variable(&self, name: &str) -> Result<String> {
        if let Some(value) = self.inherited()?.get(name) {
            return Ok(value.clone());
        } else if !self.allowed_variables().any(|allowed| allowed == name) {
            bail!("`${{env({name})}}` is not allowed: {name} is not in `allowed_env`");
        }
        Ok(self.host.env.get(name).unwrap_or_default().to_owned())
    }

    /// The variables that a client needs in order to connect.
    pub fn connection(&mut self) -> Result<Named<String>> {
        if self.service.secrets.iter().any(|name| !self.state.secrets.contains_key(name)) {
            let _lock = self.run_dir.lock(self.host)?;
            self.make_secrets()?;
        }
        match &self.service.connection {
            written if written.is_empty() => self.fill_all(&self.service.address_variables(self.name)),
            written => self.fill_all(written),
        }
    }
}

pub(super) fn unknown<'n>(kind: &str, name: &str, known: impl Iterator<Item = &'n String>) -> anyhow::Error {
    anyhow!("unknown {kind} `{name}`{}", did_you_mean(name, known.map(String::as_str)))
}
