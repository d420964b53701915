//! One file for each way to get a tool.

mod apt;
mod manager;
pub mod store;

use std::time::Duration;

pub use manager::PackageManager;

use crate::catalog::Manager;
use crate::host::{Command, Host, Log, Output};

/// What a source works with during one step.
pub struct Context<'a> {
    pub host: &'a Host,
    pub log: &'a Log,
    /// The registry's limit for each command.
    pub time_limit: Duration,
}

impl Context<'_> {
    /// Runs `command` within the step's time limit; any status but 0 is an error.
    pub fn run(&self, command: Command) -> anyhow::Result<Output> {
        self.run_unchecked(command)?.checked()
    }

    pub fn run_unchecked(&self, command: Command) -> anyhow::Result<Output> {
        self.host.run_unchecked(&command.timeout(self.time_limit), self.log)
    }
}

pub fn manager(which: Manager) -> &'static dyn PackageManager {
    let _ = which;
    &apt::Apt
}
