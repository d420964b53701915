//! One file for each way to get a tool.

mod apt;
mod brew;
mod common;
mod dnf;
mod image;
mod manager;
mod mise;
mod npm;
mod pacman;
mod scoop;
pub mod store;
#[cfg(all(test, unix))]
mod tests;
mod winget;

use std::time::Duration;

pub use manager::{Announce, PackageManager};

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
    match which {
        Manager::Apt => &apt::Apt,
        Manager::Dnf => &dnf::Dnf,
        Manager::Pacman => &pacman::Pacman,
        Manager::Brew => &brew::Brew::Formulae,
        Manager::Cask => &brew::Brew::Casks,
        Manager::Winget => &winget::Winget,
        Manager::Scoop => &scoop::Scoop,
        Manager::Npm => &npm::Npm,
        Manager::Mise => &mise::Mise,
        Manager::Image => &image::Image,
    }
}
