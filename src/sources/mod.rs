//! One file for each way to get a tool.

mod apk;
mod apt;
mod brew;
mod cargo;
mod common;
mod dnf;
mod flatpak;
mod go;
mod image;
mod manager;
mod mas;
mod mise;
mod npm;
mod pacman;
mod repository;
mod rpm;
mod scoop;
mod search;
pub mod store;
#[cfg(all(test, unix))]
mod tests;
mod uv;
mod vscode;
mod winget;
mod zypper;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use apt::bundled::Bundled as BundledApt;
pub use apt::packer::Packer as AptPacker;
pub use manager::{Announce, Newer, PackageManager};
pub use search::Found;

use crate::base::{Manager, with_managers};
use crate::host::{Command, Host, Log, Output, files};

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

macro_rules! define_manager {
    ($($variant:ident: $code:path = $traits:expr $(, $field:ident $help:literal)?;)*) => {
        pub fn manager(which: Manager) -> &'static dyn PackageManager {
            if let (Manager::Apt, Some(bundled)) = (which, BundledApt::in_use()) {
                return bundled;
            }
            match which { $(Manager::$variant => &$code),* }
        }
    };
}
with_managers!(define_manager);

/// The folders in which `managers` put programs, of those that have one of their own.
pub fn program_dirs(managers: impl IntoIterator<Item = Manager>, host: &Host) -> Vec<PathBuf> {
    managers.into_iter().filter_map(|which| manager(which).program_dir(host)).collect()
}

/// Whether `which` is the manager of a system that is updated as a whole. It still knows what it has.
pub fn is_read_only(which: Manager, host: &Host) -> bool {
    host.platform.family == Some(which) && files::is_on_read_only_disk(Path::new("/usr"))
}

/// Why `which` cannot be used on this host.
pub fn obstacle(which: Manager, host: &Host) -> Option<String> {
    if is_read_only(which, host) {
        return Some(format!("/usr is read-only, so {} cannot change it", which.name()));
    }
    common::absence(host, which.traits().programs).or_else(|| manager(which).obstacle(host))
}
