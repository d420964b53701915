//! Turns a procedure into a command, within the service's sandbox or its container.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::data::Cannot;
use super::instance::{Instance, Runner};
use crate::catalog::service::{Named, Procedure};
use crate::host::daemon::{self, Account, Confinement};
use crate::host::{Command, Log};

/// Writable in every sandbox.
const DEVICES: [&str; 5] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

/// A command with everything filled in, in a form that can be stored.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Launch {
    pub words: Vec<String>,
    pub environment: Named<String>,
    pub dir: Option<PathBuf>,
}

impl Launch {
    pub fn of(words: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { words: words.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    pub fn command(&self) -> Command {
        let mut words = self.words.iter();
        let mut command = Command::new(words.next().map_or("", String::as_str)).args(words);
        for (name, value) in &self.environment {
            command = command.env(name, value);
        }
        match &self.dir {
            Some(dir) => command.dir(dir),
            None => command,
        }
    }
}

impl Instance<'_> {
    pub(super) fn launch(&self, procedure: &Procedure) -> Result<Launch> {
        self.launch_with(procedure, &[], Vec::new())
    }

    /// `launch` as a command whose processes belong to the service, wherever they go.
    pub(super) fn traced(&self, mut launch: Launch) -> Command {
        launch.environment.extend(self.tree_variable.clone());
        launch.command()
    }

    pub(super) fn output_of(&self, command: Command) -> Result<String> {
        Ok(self.host.run(&command.capture(), &Log::default()).map_err(super::explain)?.stdout)
    }

    /// With further words and variables, which are taken as they are.
    pub(super) fn launch_with(
        &self,
        procedure: &Procedure,
        extra: &[String],
        mut variables: Vec<(String, String)>,
    ) -> Result<Launch> {
        if let Some(reason) = &procedure.unsupported {
            bail!("{reason}");
        }
        let contained = !procedure.image.is_empty() || self.runner() == Runner::Container;
        let mut words = match &procedure.script {
            Some(script) => {
                let shell = if !contained && self.host.which("bash").is_some() { "bash" } else { "sh" };
                let script = self.fill_script(script)?;
                variables.extend(script.variables);
                vec![shell.to_owned(), "-c".to_owned(), script.text]
            }
            None => procedure.words.iter().map(|word| self.fill(word)).collect::<Result<_>>()?,
        };
        words.extend_from_slice(extra);
        let mut environment = if contained { Named::new() } else { self.inherited()?.clone() };
        if self.service.sandbox.is_some() && !contained {
            environment.insert("TMPDIR".to_owned(), self.data.scratch().to_string_lossy().into_owned());
        }
        environment.extend(self.fill_all(&self.service.environment)?);
        environment.extend(self.fill_all(&procedure.environment)?);
        environment.extend(variables);
        if contained {
            return self.launch_in_container(procedure, words, environment);
        }
        let mut dir = self.service.project.clone().unwrap_or_else(|| self.data.files());
        if let Some(within) = &procedure.dir {
            dir.push(self.fill(within)?);
        }
        let program = words.first_mut().context("the command is empty")?;
        let found = self.find_program(program, &dir);
        let found = found.or_else(|error| {
            self.own_install().and_then(|root| self.find_program(program, &root).ok()).ok_or(error)
        })?;
        *program = found.to_string_lossy().into_owned();
        self.confine(Launch { words, environment, dir: Some(dir) })
    }

    fn confine(&self, mut launch: Launch) -> Result<Launch> {
        let mut confinement = Confinement { account: self.account(), ..Confinement::default() };
        if let Some(sandbox) = &self.service.sandbox {
            let mut writable = self.writable()?;
            writable.extend(DEVICES.map(PathBuf::from));
            if !sandbox.strict {
                writable.push("/dev/shm".into());
            }
            // Opening /dev/stdout opens the log anew.
            writable.push(self.run_dir.log_path());
            let own = launch.environment.keys().map(String::as_str);
            confinement.variables = Some(self.allowed_variables().chain(own).map(str::to_owned).collect());
            confinement.writable = Some(writable);
        } else if confinement.account.is_none() {
            return Ok(launch);
        }
        let program = daemon::own_program(self.host)?.to_string_lossy().into_owned();
        launch.words.splice(..0, [program, "service".to_owned(), "confined".to_owned(), "--".to_owned()]);
        launch.environment.insert(Confinement::VARIABLE.to_owned(), serde_json::to_string(&confinement)?);
        Ok(launch)
    }

    /// The folders that the service and its file operations may change.
    pub(super) fn writable(&self) -> Result<Vec<PathBuf>> {
        let mut folders = vec![self.data.files(), self.data.scratch()];
        folders.extend(self.backup_folder.clone());
        if let Some(sandbox) = &self.service.sandbox {
            if !sandbox.strict {
                folders.extend(self.own_install());
            }
            folders.extend(self.places(&sandbox.write)?);
        }
        Ok(folders)
    }

    pub(super) fn place(&self, written: &str) -> Result<PathBuf> {
        Ok(self.data.files().join(self.host.dirs.expand(&self.fill(written)?)))
    }

    pub(super) fn places(&self, written: &[String]) -> Result<Vec<PathBuf>> {
        written.iter().map(|text| self.place(text)).collect()
    }

    fn account(&self) -> Option<Account> {
        if self.service.unprivileged { Account::unprivileged(self.host) } else { None }
    }

    /// Gives the service's folders to the account that it runs under, where that is not the user's.
    pub(super) fn hand_over(&self) -> Result<()> {
        if let Some(account) = self.account()
            && self.runner() != Runner::Container
        {
            for folder in [self.data.files(), self.data.scratch()] {
                account.take(&folder).cannot("hand over", &folder)?;
            }
        }
        Ok(())
    }
}
