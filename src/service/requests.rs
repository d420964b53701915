//! Actions and configuration: what the user asks of a service besides running.

use anyhow::{Context, Result, bail};
use serde_json::{Map, Value, json};

use super::instance::{Instance, unknown};
use crate::base::{bad_input, yaml};
use crate::catalog::service::{Action, Format, Need, Procedure, Status};
use crate::host::Log;

/// `KEY=VALUE`, where the dots of a key lead into nested maps.
pub type Assignment = (String, String);

impl<'a> Instance<'a> {
    /// The action of that name, if it can run now with these inputs.
    pub fn action(&self, name: &str, input: &Value) -> Result<&'a Action> {
        let actions = &self.service.actions;
        let action = actions.get(name).ok_or_else(|| bad_input(unknown("action", name, actions.keys())))?;
        let (now, state, way) = if self.run_dir.is_supervised() {
            (Status::Running, "stopped", "stop")
        } else {
            (Status::Stopped, "running", "start")
        };
        if let Some(reason) = &action.run.unsupported {
            bail!("`{name}` cannot run: {reason}");
        } else if !action.when.is_empty() && !action.when.contains(&now) {
            bail!(
                "`{name}` is allowed only while {} is {state}\nhelp: run `botstrap service {way} {0}`",
                self.name
            );
        } else if let Some(missing) = action.inputs.iter().find(|key| input.get(key).is_none()) {
            return Err(bad_input(format!("`{name}` needs the input {missing}=VALUE")));
        }
        Ok(action)
    }

    /// Runs `procedure` with `input` and reads what it prints, each in its format. Without one, output is text.
    pub fn exchange(&mut self, procedure: &Procedure, input: Option<&Value>) -> Result<Value> {
        let _lock = self.run_dir.lock(self.host)?;
        self.make_secrets()?;
        self.make_folders()?;
        let mut command = self.launch(procedure)?.command().capture();
        if let Some(input) = input {
            command = command.input(match procedure.format.unwrap_or(Format::Json) {
                Format::Json => format!("{input}\n"),
                Format::Yaml => yaml::from_json(input)?,
                Format::Toml => toml::to_string(input).context("the input cannot be written as TOML")?,
            });
        }
        let ran = self.host.run(&command, &Log::default()).map_err(super::explain);
        let printed = ran.with_context(|| format!("`{}` failed", procedure.title()))?.stdout;
        let parsed = procedure.format.and_then(|format| parse(&printed, format).ok());
        Ok(parsed.unwrap_or_else(|| printed.trim_end().into()))
    }

    /// What botstrap itself keeps for the service. Secrets are left out.
    pub fn own_settings(&self) -> Result<Map<String, Value>> {
        let mut all: Map<_, _> = self.ports().into_iter().map(|(name, port)| (name, json!(port))).collect();
        for (name, default) in &self.service.vars {
            all.insert(name.clone(), json!(self.settings.vars.get(name).unwrap_or(default)));
        }
        for dependency in self.service.depends_on.iter().filter(|it| it.need != Need::Required) {
            all.insert(dependency.name.clone(), json!(if self.needs(dependency) { "on" } else { "off" }));
        }
        Ok(all)
    }

    /// The service's own configuration, if it has a procedure that prints it.
    pub fn own_config(&mut self) -> Result<Option<Value>> {
        let Some(procedure) = &self.service.config_get else { return Ok(None) };
        let mut answer = self.exchange(procedure, None)?;
        // It may come beside a description of its fields.
        let is_wrapped = answer
            .as_object()
            .is_some_and(|map| map.contains_key("spec") || (map.len() == 1 && map.contains_key("config")));
        Ok(Some(if is_wrapped { answer["config"].take() } else { answer }))
    }

    /// Sets ports, variables and optional dependencies, and hands the other keys to the service's own
    /// procedure, laid over `whole` or else over its present configuration.
    pub fn configure(&mut self, assignments: &[Assignment], whole: Option<Value>) -> Result<()> {
        let (service, known, mut settings) = (self.service, self.own_settings()?, self.settings.clone());
        let mut foreign = Vec::new();
        for (key, value) in assignments {
            let wrong = |wanted| bad_input(format!("{key} must be {wanted}, not `{value}`"));
            if service.ports.contains_key(key) {
                let port = value.parse().ok().filter(|&port| port != 0);
                settings.ports.insert(key.clone(), port.ok_or_else(|| wrong("a port from 1 to 65535"))?);
            } else if service.vars.contains_key(key) {
                settings.vars.insert(key.clone(), value.clone());
            } else if known.contains_key(key) {
                let switch =
                    ["off", "on"].iter().position(|word| word == value).ok_or_else(|| wrong("on or off"))?;
                settings.dependencies.insert(key.clone(), switch == 1);
            } else if service.secrets.contains(key) {
                let name = self.name;
                return Err(bad_input(format!("{key} is generated; `botstrap service env {name}` shows it")));
            } else if service.config_set.is_some() {
                foreign.push((key.clone(), value.clone()));
            } else {
                return Err(bad_input(unknown("setting", key, known.keys())));
            }
        }
        if whole.is_some() || !foreign.is_empty() {
            let procedure = service.config_set.as_ref();
            let procedure =
                procedure.ok_or_else(|| bad_input(format!("{} takes no configuration file", self.name)))?;
            let base = match whole {
                Some(whole) => whole,
                None => self.own_config()?.unwrap_or_default(),
            };
            self.exchange(procedure, Some(&assign(base, &foreign)))?;
        }
        self.data.save_settings(&settings)?;
        self.settings = settings;
        Ok(())
    }
}

pub fn parse(text: &str, format: Format) -> Result<Value> {
    match format {
        Format::Json => Ok(serde_json::from_str(text)?),
        Format::Yaml => yaml::to_json(text),
        Format::Toml => Ok(toml::from_str(text)?),
    }
}

/// A value that replaces text stays text. Any other is read as JSON if it is that.
pub fn assign(mut document: Value, assignments: &[Assignment]) -> Value {
    for (key, value) in assignments {
        let place = key.split('.').fold(&mut document, |place, part| {
            if !place.is_object() {
                *place = json!({});
            }
            &mut place[part]
        });
        *place = match serde_json::from_str(value) {
            Ok(typed) if !place.is_string() => typed,
            _ => json!(value),
        };
    }
    document
}
