//! One file a command: request, plan, report. Whatever changes the machine goes through [`gate`].

pub mod add;
pub mod bundle;
mod compose;
pub mod create;
pub mod doctor;
pub mod export;
mod gate;
pub mod history;
pub mod import;
pub mod inputs;
pub mod install;
pub mod list;
pub mod lock;
mod owners;
pub mod packages;
pub mod plan;
pub mod project;
pub mod registry;
pub mod remove;
pub mod search;
pub mod self_update;
pub mod service;
mod session;
pub mod starting_points;
pub mod undo;
pub mod uninstall;
pub mod update;
mod version_change;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

pub use self::gate::{Consent, Ending, Mode, Operation, Task, gate};
pub use self::session::{JobOperation, Session};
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
    /// Whether `--yes` itself was passed.
    pub said_yes: bool,
    /// The command as typed, for the ledger.
    pub command_line: String,
    pub preset: Option<PathBuf>,
    pub root: Option<PathBuf>,
    pub jobs: usize,
    pub no_sudo: bool,
    pub replace_files: bool,
    /// The platform to plan for in place of this machine's.
    pub other_platform: Option<(Key, Platform)>,
    /// The lock that `--locked` holds the run to.
    pub locked: Option<Arc<lock::Locked>>,
}

/// How a command reaches whoever started it, while it works. The defaults are for one who can only watch.
pub trait User: Send + Sync {
    /// A remark that `--quiet` drops.
    fn say(&self, text: &str) {
        self.warn(text);
    }

    fn warn(&self, text: &str);

    /// A failure that does not end the command.
    fn error(&self, text: &str) {
        self.warn(text);
    }

    /// Text to read before going on. It may hold a diff.
    fn show(&self, text: &str) {
        self.warn(text);
    }

    /// Asks for a line. `None` at the end of input, or on an interrupt.
    fn ask(&self, _question: &str) -> Option<String> {
        None
    }

    /// Anything but a yes is a no.
    fn confirm(&self, question: &str) -> bool {
        let answer = self.ask(&format!("{question} [y/N]"));
        answer.is_some_and(|line| ["y", "yes"].contains(&line.to_lowercase().as_str()))
    }

    /// Asks for one of `options`, each a name and a description. `None` if the user backs out.
    fn choose(&self, _title: &str, _options: &[(String, String)]) -> Result<Option<usize>> {
        Ok(None)
    }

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

/// The first `most` of `names`, and how many more there are.
pub fn some_names<'a>(names: impl IntoIterator<Item = &'a str>, most: usize) -> String {
    let mut names = names.into_iter();
    let first = Vec::from_iter(names.by_ref().take(most)).join(", ");
    match names.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}
