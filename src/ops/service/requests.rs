//! backup, restore, action and config.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::{Change, Done, Services, change};
use crate::base::{Problem, bad_input, read_text};
use crate::catalog::service::Format;
use crate::host::files;
use crate::ops::Mode;
use crate::service::{self, Assignment, Instance};

impl Services<'_> {
    pub fn backup(&self, name: &str, to: Option<PathBuf>) -> Result<Change<'_>> {
        let mut instance = self.named(name)?;
        let backup = instance.backup_path(to.as_deref())?;
        Ok(change("back up", vec![instance.name.into()], move || {
            instance.backup(&backup, &self.supervisor_options).map(|()| Done::Backup { backup })
        }))
    }

    pub fn restore(&self, name: &str, from: Option<PathBuf>) -> Result<Change<'_>> {
        let (mut instance, dirs) = (self.named(name)?, &self.cx.host.dirs);
        let backup = from.map_or_else(|| instance.latest_backup(), Ok)?;
        if self.cx.mode == Mode::DryRun {
            // Only unpacking tells whether a backup is whole. An interrupt must not leave the copy behind.
            self.cx.host.interrupt.listen()?;
            instance.stage_restore(&backup, files::temp_dir(None, "botstrap-")?.path())?;
        }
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

    pub fn configure(&self, name: &str, pairs: &[Assignment], file: Option<&Path>) -> Result<Change<'_>> {
        let mut instance = self.named(name)?;
        let checked = instance.check_config(pairs, file.map(read_input).transpose()?)?;
        Ok(change("configure", vec![instance.name.into()], move || {
            let is_foreign = checked.is_foreign();
            instance.configure(checked)?;
            let advice = format!("; `botstrap service restart {}` applies it", instance.name);
            self.cx
                .user
                .say(&format!("saved{}", if instance.run_dir.is_supervised() { &advice } else { "" }));
            if is_foreign {
                self.pass_on_objections(&mut instance);
            }
            Ok(Done::Config { settings: instance.public_settings() })
        }))
    }

    /// Tells what the running services that need `instance` find wrong with its configuration.
    fn pass_on_objections(&self, instance: &mut Instance<'_>) {
        for (mut dependent, _) in instance.dependents() {
            let name = dependent.name;
            match dependent.objection_to(instance) {
                Ok(None) => {}
                Ok(Some(why)) => {
                    self.cx.user.warn(&format!("{name} does not accept this configuration: {why}"))
                }
                Err(error) => {
                    self.cx.user.warn(&format!("{name} cannot check this configuration: {error:#}"))
                }
            }
        }
    }

    /// The service's own configuration, if it has a procedure that prints it.
    pub fn own_config(&self, instance: &mut Instance<'_>) -> Result<Option<Value>> {
        if self.may_run(instance) { instance.own_config() } else { Ok(None) }
    }
}

fn read_input(path: &Path) -> Result<Value> {
    let wrong = |message| Problem::in_file(&path.display().to_string(), message);
    let text = read_text(path)?.ok_or_else(|| wrong("no such file".to_owned()))?;
    let format = if path.extension().is_some_and(|it| it == "toml") { Format::Toml } else { Format::Yaml };
    Ok(service::parse(&text, format).map_err(|error| wrong(format!("{error:#}")))?)
}
