//! What `service config` shows and sets.

use anyhow::Result;
use serde_json::{Map, Value, json};

use super::actions::encode;
use super::data::{SETTINGS_FILE, Settings};
use super::instance::{Instance, unknown};
use crate::base::{bad_input, scrub_urls};
use crate::catalog::service::{Need, names_a_credential};

const ONION: &str = "onion";

/// `KEY=VALUE`, where the dots of a key lead into nested maps.
pub type Assignment = (String, String);

/// A change that has been checked, and not yet made.
pub struct ConfigChange {
    settings: Settings,
    /// For the service's own procedure, laid over `whole` or else over its present configuration.
    foreign: Vec<Assignment>,
    whole: Option<Value>,
}

impl ConfigChange {
    /// Whether it changes the service's own configuration.
    pub fn is_foreign(&self) -> bool {
        self.whole.is_some() || !self.foreign.is_empty()
    }
}

impl Instance<'_> {
    /// What botstrap itself keeps for the service. Secrets are left out.
    pub fn own_settings(&self) -> Map<String, Value> {
        let mut all: Map<_, _> = self.ports().into_iter().map(|(name, port)| (name, json!(port))).collect();
        for (name, default) in &self.service.vars {
            all.insert(name.clone(), json!(self.settings.vars.get(name).unwrap_or(default)));
        }
        let switch = |is_on| json!(if is_on { "on" } else { "off" });
        for dependency in self.service.depends_on.iter().filter(|it| it.need != Need::Required) {
            all.insert(dependency.name.clone(), switch(self.needs(dependency)));
        }
        if !self.service.network.onions.is_empty() {
            all.insert(ONION.to_owned(), switch(self.settings.onion));
        }
        all
    }

    /// [`Self::own_settings`] without the credentials that the user has set, for a report that may end up in a log.
    pub fn public_settings(&self) -> Map<String, Value> {
        let mut all = self.own_settings();
        for (name, value) in &self.settings.vars {
            if self.service.vars.get(name).is_some_and(|default| default != value) {
                all[name] =
                    if names_a_credential(name) { json!("(hidden)") } else { json!(scrub_urls(value)) };
            }
        }
        all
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

    /// Ports, variables and optional dependencies are botstrap's to keep; other keys are the service's own.
    pub fn check_config(&self, assignments: &[Assignment], whole: Option<Value>) -> Result<ConfigChange> {
        let (service, known, mut settings) = (self.service, self.own_settings(), self.settings.clone());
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
                if key == ONION && !service.network.onions.is_empty() {
                    settings.onion = switch == 1;
                    settings.onion.then(|| self.tor_program()).transpose()?;
                } else {
                    settings.dependencies.insert(key.clone(), switch == 1);
                }
            } else if service.secrets.contains(key) {
                let name = self.name;
                return Err(bad_input(format!("{key} is generated; `botstrap service env {name}` shows it")));
            } else if service.config_set.is_some() {
                foreign.push((key.clone(), value.clone()));
            } else {
                return Err(bad_input(unknown("setting", key, known.keys())));
            }
        }
        if let Some(whole) = &whole {
            let missing = || bad_input(format!("{} takes no configuration file", self.name));
            encode(&assign(whole.clone(), &foreign), service.config_set.as_ref().ok_or_else(missing)?)?;
        }
        Ok(ConfigChange { settings, foreign, whole })
    }

    pub fn configure(&mut self, change: ConfigChange) -> Result<()> {
        let procedure = if change.is_foreign() { self.service.config_set.as_ref() } else { None };
        let ConfigChange { settings, foreign, whole } = change;
        if let Some(procedure) = procedure {
            let base = if whole.is_some() { whole } else { self.own_config()? };
            self.exchange(procedure, Some(&assign(base.unwrap_or_default(), &foreign)))?;
        }
        self.settings = settings;
        self.save_settings()
    }

    pub(super) fn save_settings(&self) -> Result<()> {
        self.data.save(&self.data.root.join(SETTINGS_FILE), &self.settings)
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
