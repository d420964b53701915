//! What a service asks of its dependencies' configuration.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::instance::Instance;
use crate::catalog::service::{ConfigRules, Procedure};
use crate::host::Log;

const CHECK_LIMIT: Duration = Duration::from_secs(60);

impl<'a> Instance<'a> {
    /// The dependencies whose configuration it has rules for.
    pub fn dependencies_with_rules(&self) -> Result<Vec<Self>> {
        let names = self.needed().map(|it| &it.name).filter(|it| self.service.config_rules.contains_key(*it));
        names.filter_map(|name| self.other(name).transpose()).collect()
    }

    fn rules_for(&self, dependency: &Self) -> Option<&'a ConfigRules> {
        let mut all = self.service.config_rules.iter();
        all.find(|(name, _)| super::find(self.catalog, name) == Some(dependency.id)).map(|(_, rules)| rules)
    }

    /// Why no rule can be held against this service's configuration.
    pub fn why_config_is_unknown(&self) -> Option<&str> {
        self.service.config_get.as_ref().map_or(Some("it has none"), |get| get.unsupported.as_deref())
    }

    /// What it finds wrong with the configuration of `dependency`.
    pub fn objection_to(&mut self, dependency: &mut Self) -> Result<Option<String>> {
        match self.rules_for(dependency) {
            Some(rules) if dependency.why_config_is_unknown().is_none() => {
                self.objection(&rules.check, &dependency.config_or_empty()?)
            }
            _ => Ok(None),
        }
    }

    /// Changes the configuration of `dependency` if it does not pass the check. Returns the keys that changed.
    pub fn auto_configure(&mut self, dependency: &mut Self) -> Result<Vec<String>> {
        let Some(rules) = self.rules_for(dependency) else { return Ok(Vec::new()) };
        let old = dependency.config_or_empty()?;
        let Some(objection) = self.objection(&rules.check, &old)? else { return Ok(Vec::new()) };
        let (own, other) = (self.name, dependency.name);
        let refusal = format!("{own} does not accept the configuration of {other}: {objection}");
        let by_hand = format!("help: change it with `botstrap service config {other} KEY=VALUE`");
        let Some(procedure) = &rules.auto_configure else { bail!("{refusal}\n{by_hand}") };
        let mut correct = || {
            let new = self.exchange(procedure, Some(&old))?;
            ensure!(new.is_object(), "`{}` printed no configuration", procedure.title());
            // Before it is set, so that a correction which does not help changes nothing.
            if let Some(objection) = self.objection(&rules.check, &new)? {
                bail!("nor does it accept its own correction: {objection}");
            }
            let set = dependency.service.config_set.as_ref().context("that cannot be set")?;
            dependency.exchange(set, Some(&new)).map(|_| changed_keys("", &old, &new))
        };
        correct().or_else(|error| {
            self.host.interrupt.check()?;
            bail!("{refusal}\n{error:#}\n{by_hand}")
        })
    }

    /// A service that was never configured has none.
    fn config_or_empty(&mut self) -> Result<Value> {
        let name = self.name;
        let config = self.own_config().with_context(|| format!("cannot get the configuration of {name}"))?;
        Ok(config.filter(Value::is_object).unwrap_or_else(|| json!({})))
    }

    fn objection(&mut self, check: &Procedure, config: &Value) -> Result<Option<String>> {
        let _lock = self.run_dir.lock(self.host)?;
        let command = self.command_with(check, Some(config))?.timeout(CHECK_LIMIT).capture();
        let output = self.host.run_unchecked(&command, &Log::default()).map_err(super::without_arguments)?;
        let said = Some(output.tail.join(" ")).filter(|said| !said.is_empty());
        Ok((!output.success()).then(|| said.unwrap_or_else(|| format!("exit status {}", output.code))))
    }
}

/// With dots between nested keys. The values stay out, as they may be passwords.
fn changed_keys(path: &str, old: &Value, new: &Value) -> Vec<String> {
    match (old.as_object(), new.as_object()) {
        _ if old == new => Vec::new(),
        (Some(before), Some(after)) => {
            let keys = after.keys().chain(before.keys().filter(|key| !after.contains_key(*key)));
            keys.flat_map(|key| changed_keys(&format!("{path}.{key}"), &old[key], &new[key])).collect()
        }
        _ => vec![crate::base::printable(path.trim_start_matches('.'))],
    }
}
