//! Procedures that take an input and print an answer.

use anyhow::{Context, Result, bail};
use serde_json::Value;

use super::instance::{Instance, unknown};
use crate::base::{bad_input, yaml};
use crate::catalog::service::{Action, Format, Procedure, Status};
use crate::host::Command;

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
        let command = self.command_with(procedure, input)?;
        let printed = self.output_of(command).with_context(|| format!("`{}` failed", procedure.title()))?;
        Ok(answer_of(procedure, &printed))
    }

    /// Makes ready what any procedure needs. The caller holds the service's lock.
    pub(super) fn command_with(&mut self, procedure: &Procedure, input: Option<&Value>) -> Result<Command> {
        self.make_secrets()?;
        self.require_migrated()?;
        self.make_folders()?;
        let command = self.launch(procedure)?.command();
        Ok(match input {
            Some(input) => command.input(encode(input, procedure)?),
            None => command,
        })
    }
}

pub(super) fn answer_of(procedure: &Procedure, printed: &str) -> Value {
    let parsed = procedure.format.and_then(|format| parse(printed, format).ok());
    parsed.unwrap_or_else(|| printed.trim_end().into())
}

/// `input` as `procedure` reads it.
pub(super) fn encode(input: &Value, procedure: &Procedure) -> Result<String> {
    match procedure.format.unwrap_or(Format::Json) {
        Format::Json => Ok(format!("{input}\n")),
        Format::Yaml => yaml::from_json(input),
        // A TOML document is a table, so a lone text goes as a TOML value.
        Format::Toml if input.is_string() => Ok(format!("{input}\n")),
        Format::Toml => toml::to_string(input).context("the input cannot be written as TOML"),
    }
}

pub fn parse(text: &str, format: Format) -> Result<Value> {
    match format {
        Format::Json => Ok(serde_json::from_str(text)?),
        Format::Yaml => yaml::to_json(text),
        Format::Toml => Ok(toml::from_str(text)?),
    }
}
