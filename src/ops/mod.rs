//! One file a command: request, plan, report. Whatever changes the machine goes through [`gate`].

pub mod add;
pub mod doctor;
mod gate;
pub mod inputs;
pub mod install;
pub mod list;
pub mod packages;
pub mod plan;
pub mod self_update;
mod session;
pub mod update;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

pub use self::gate::{Consent, Ending, Mode, Operation, gate};
pub use self::session::{Fixed, Session};
use crate::base::{Platform, Problem};
use crate::catalog::{Catalog, Key};
use crate::host::Host;
use crate::run::Observer;

/// What every command starts with.
#[derive(Clone)]
pub struct Context {
    pub host: Arc<Host>,
    pub user: Arc<dyn User>,
    pub mode: Mode,
    /// The command as typed, for the ledger.
    pub command_line: String,
    pub preset: Option<PathBuf>,
    pub root: Option<PathBuf>,
    pub jobs: usize,
    pub no_sudo: bool,
    pub replace_files: bool,
    /// The platform to plan for in place of this machine's.
    pub other_platform: Option<(Key, Platform)>,
}

/// How a command reaches whoever started it, while it works.
pub trait User: Send + Sync {
    /// A remark that `--quiet` drops.
    fn say(&self, text: &str);

    fn warn(&self, text: &str);

    /// Text to read before going on. It may hold a diff.
    fn show(&self, text: &str);

    /// Anything but a yes is a no.
    fn confirm(&self, question: &str) -> bool;

    /// Asks for one of `options`, each a name and a description. `None` if the user backs out.
    fn choose(&self, title: &str, options: &[(String, String)]) -> Result<Option<usize>>;

    /// Follows one run.
    fn observer(&self, catalog: &Arc<Catalog>) -> Arc<dyn Observer>;
}

impl Context {
    pub fn platform(&self) -> &Platform {
        self.other_platform.as_ref().map_or(&self.host.platform, |(_, platform)| platform)
    }

    pub fn warn_of(&self, problems: &[Problem]) {
        for problem in problems {
            self.user.warn(&problem.to_string());
        }
    }
}
