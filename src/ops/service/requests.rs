//! backup, restore, action and config.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::{Change, Done, Services, change};
use crate::base::{Problem, bad_input, read_text, scrub_urls};
use crate::catalog::service::Format;
use crate::ops::Mode;
use crate::service::{self, Assignment, Instance};

impl Services<'_> {
    pub fn backup(&self, name: &str, to: Option<PathBuf>) -> Result<Change<'_>> {
        let mut instance = self.named(name)?;
        Ok(change("back up", vec![instance.name.into()], move || {
            Ok(Done::Backup { backup: instance.backup(to.as_deref(), &self.supervisor_options)? })
        }))
    }

    pub fn restore(&self, name: &str, from: Option<PathBuf>) -> Result<Change<'_>> {
        let (mut instance, dirs) = (self.named(name)?, &self.cx.host.dirs);
        let backup = from.map_or_else(|| instance.latest_backup(), Ok)?;
        let warning = instance.service.alerts.restore.clone();
        let restore = change("restore", vec![instance.name.into()], move || {
            let replaced = instance.restore(&backup, &self.supervisor_options)?;
            self.cx.user.say(&format!("restored {} from {}", instance.name, dirs.pretty(&backup)));
            if let Some(kept) = &replaced {
                self.cx.user.say(&format!("the data from before is in {}", dirs.pretty(kept)));
            }
            Ok(Done::Restore { backup, replaced })
        });
        Ok(restore.after_warning(warning))
    }

    pub fn action(
        &self,
        name: &str,
        chosen: &str,
        pairs: &[Assignment],
        file: Option<&Path>,
    ) -> Result<Change<'_>> {
        let mut instance = self.named(name)?;
        let given = service::assign(file.map_or(Ok(json!({})), read_input)?, pairs);
        let action = instance.action(chosen, &given)?;
        if let Some(warning) = &action.warning
            && self.cx.mode == Mode::Attended
            && !self.cx.can_ask()
        {
            return Err(bad_input(format!(
                "`{chosen}` warns: {}\nhelp: pass --yes to go on",
                warning.trim()
            )));
        }
        let input = if file.is_some() || !pairs.is_empty() { Some(given) } else { None };
        let run = change(&format!("run `{chosen}` of"), vec![instance.name.into()], move || {
            Ok(Done::Action { result: instance.exchange(&action.run, input.as_ref())? })
        });
        Ok(run.after_warning(action.warning.clone()))
    }

    pub fn configure(&self, name: &str, pairs: Vec<Assignment>, file: Option<&Path>) -> Result<Change<'_>> {
        let (mut instance, whole) = (self.named(name)?, file.map(read_input).transpose()?);
        Ok(change("configure", vec![instance.name.into()], move || {
            instance.configure(&pairs, whole)?;
            let advice = format!("; `botstrap service restart {}` applies it", instance.name);
            self.cx
                .user
                .say(&format!("saved{}", if instance.run_dir.is_supervised() { &advice } else { "" }));
            Ok(Done::Config { settings: instance.own_settings()?.into_iter().map(without_secret).collect() })
        }))
    }

    /// The service's own configuration, if it has a procedure that prints it.
    pub fn own_config(&self, instance: &mut Instance<'_>) -> Result<Option<Value>> {
        if self.may_run(instance) { instance.own_config() } else { Ok(None) }
    }
}

/// The report of a change ends up in logs. `service config NAME` shows the values on request.
fn without_secret((name, value): (String, Value)) -> (String, Value) {
    let Some(text) = value.as_str() else { return (name, value) };
    let is_secret = ["TOKEN", "PASS", "SECRET", "KEY"].iter().any(|word| name.to_uppercase().contains(word));
    (name, if is_secret { json!("(hidden)") } else { json!(scrub_urls(text)) })
}

fn read_input(path: &Path) -> Result<Value> {
    let wrong = |message| Problem::in_file(&path.display().to_string(), message);
    let text = read_text(path)?.ok_or_else(|| wrong("no such file".to_owned()))?;
    let format = if path.extension().is_some_and(|it| it == "toml") { Format::Toml } else { Format::Yaml };
    Ok(service::parse(&text, format).map_err(|error| wrong(format!("{error:#}")))?)
}
