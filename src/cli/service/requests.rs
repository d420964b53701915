//! backup, restore, action and config.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::{Services, document};
use crate::base::{Problem, bad_input, printable, read_text, yaml};
use crate::catalog::service::{Action, Format};
use crate::cli::Exit;
use crate::service::{self, Assignment, Instance};

#[derive(clap::Args)]
pub(super) struct Input {
    /// Dots in a key lead into nested maps
    #[arg(value_name = "KEY=VALUE", value_parser = assignment)]
    assignments: Vec<Assignment>,
    /// The whole input, as a YAML, JSON or TOML file
    #[arg(long)]
    file: Option<PathBuf>,
}

fn assignment(text: &str) -> Result<Assignment, &'static str> {
    let (key, value) = text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or("expected KEY=VALUE")?;
    Ok((key.to_owned(), value.to_owned()))
}

impl Input {
    fn is_given(&self) -> bool {
        self.file.is_some() || !self.assignments.is_empty()
    }

    fn whole(&self) -> Result<Option<Value>> {
        let Some(path) = &self.file else { return Ok(None) };
        let wrong = |message| Problem::in_file(&path.display().to_string(), message);
        let text = read_text(path)?.ok_or_else(|| wrong("no such file".to_owned()))?;
        let format =
            if path.extension().is_some_and(|ending| ending == "toml") { Format::Toml } else { Format::Yaml };
        Ok(Some(service::parse(&text, format).map_err(|error| wrong(format!("{error:#}")))?))
    }
}

impl Services<'_> {
    pub(super) fn backup(&self, name: &str, to: Option<&Path>) -> Result<Exit> {
        let mut instance = self.open(name)?;
        if !self.only_rehearses("back up", &[instance.name]) {
            let path = instance.backup(to, &self.supervisor_options())?;
            self.app
                .console
                .result(|| document(true, json!({"backup": path})), || path.display().to_string());
        }
        Ok(Exit::Ok)
    }

    pub(super) fn restore(&self, name: &str, from: Option<PathBuf>) -> Result<Exit> {
        let mut instance = self.open(name)?;
        let from = from.map_or_else(|| instance.latest_backup(), Ok)?;
        if self.only_rehearses("restore", &[instance.name]) {
            return Ok(Exit::Ok);
        } else if instance.service.alerts.restore.as_ref().is_some_and(|alert| !self.agreed(alert)) {
            return Ok(Exit::Interrupted);
        }
        let kept = instance.restore(&from, &self.supervisor_options())?;
        let (console, dirs) = (&self.app.console, &self.app.host.dirs);
        console.say(&format!("restored {} from {}", instance.name, dirs.pretty(&from)));
        kept.iter()
            .for_each(|kept| console.say(&format!("the data from before is in {}", dirs.pretty(kept))));
        console.json(|| document(true, json!({"backup": from, "replaced": kept})));
        Ok(Exit::Ok)
    }

    pub(super) fn action(&self, name: &str, action: Option<&str>, input: &Input) -> Result<Exit> {
        let mut instance = self.open(name)?;
        let Some(chosen) = action else { return Ok(self.list_actions(&instance)) };
        let given = service::assign(input.whole()?.unwrap_or_else(|| json!({})), &input.assignments);
        let action = instance.action(chosen, &given)?;
        if self.only_rehearses(&format!("run `{chosen}` of"), &[instance.name]) {
            return Ok(Exit::Ok);
        }
        if let Some(warning) = &action.warning {
            if !self.app.options.unattended() && !self.app.host.terminal.interactive() {
                return Err(bad_input(format!(
                    "`{chosen}` warns: {}\nhelp: pass --yes to go on",
                    warning.trim()
                )));
            } else if !self.agreed(warning) {
                return Ok(Exit::Interrupted);
            }
        }
        let result = instance.exchange(&action.run, Some(&given).filter(|_| input.is_given()))?;
        let text = || match result.get("message") {
            Some(message) => [message, &result["value"]]
                .into_iter()
                .filter(|part| !part.is_null())
                .map(plain)
                .collect::<Vec<_>>()
                .join("\n"),
            None => plain(&result),
        };
        self.app.console.result(|| document(true, json!({"result": result})), text);
        Ok(Exit::Ok)
    }

    fn list_actions(&self, instance: &Instance<'_>) -> Exit {
        let actions = &instance.service.actions;
        let entry = |(name, action): (&String, &Action)| {
            let Action { description, warning, when, inputs, run } = action;
            json!({"name": name, "description": description, "warning": warning, "when": when, "inputs": inputs.0, "unsupported": run.unsupported})
        };
        let line = |(name, action): (&String, &Action)| {
            let inputs: String = action.inputs.iter().map(|input| format!(" {input}=VALUE")).collect();
            printable(&format!("{name}{inputs}\n  {}", action.description.trim()))
        };
        let text = || match actions.is_empty() {
            true => format!("{} has no actions.", instance.name),
            false => actions.iter().map(line).collect::<Vec<_>>().join("\n"),
        };
        self.app.console.result(
            || document(true, json!({"actions": actions.iter().map(entry).collect::<Vec<_>>()})),
            text,
        );
        Exit::Ok
    }

    pub(super) fn config(&self, name: &str, input: &Input) -> Result<Exit> {
        let (mut instance, console) = (self.open(name)?, &self.app.console);
        if input.is_given() {
            let whole = input.whole()?;
            if !self.only_rehearses("configure", &[instance.name]) {
                instance.configure(&input.assignments, whole)?;
                let advice = format!("; `botstrap service restart {}` applies it", instance.name);
                console.say(&format!("saved{}", if instance.post.is_occupied() { &advice } else { "" }));
                let settings = instance.own_settings()?;
                console.json(|| document(true, json!({"settings": settings})));
            }
            return Ok(Exit::Ok);
        }
        let (settings, config) = (instance.own_settings()?, instance.own_config());
        let config = config
            .inspect_err(|error| console.error(&format!("cannot get its own configuration: {error:#}")));
        let (is_ok, config) = (config.is_ok(), config.ok().flatten());
        let text = || {
            let lines = settings.iter().map(|(key, value)| format!("{key}={}", plain(value)));
            lines.chain(config.iter().map(plain)).collect::<Vec<_>>().join("\n")
        };
        console.result(|| document(is_ok, json!({"settings": settings, "config": config})), text);
        Ok(if is_ok { Exit::Ok } else { Exit::Failed })
    }
}

/// Text as it is, and anything else as YAML.
fn plain(value: &Value) -> String {
    let text = value.as_str().map_or_else(|| yaml::from_json(value).unwrap_or_default(), str::to_owned);
    printable(text.trim_end())
}
