//! The only code that spawns, elevates, downloads, or knows the OS and its folders.

mod administrator;
mod ahead;
mod apple_stubs;
pub mod archive;
mod checkout;
mod command;
pub mod daemon;
mod dirs;
mod elevate;
mod env;
pub mod files;
pub mod git;
pub mod http;
mod interrupt;
pub mod job_control;
mod lock;
mod log;
mod output;
mod platform;
mod process;
mod search_path;
mod settings;
mod shims;
mod spawn;
mod sudoers;
pub mod tasks;
mod terminal;
mod transcript;
mod tree;
#[cfg(windows)]
mod windows;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub use administrator::AdministratorError;
pub use checkout::Checkout;
pub use command::{Command, CommandError, Output};
pub use dirs::{Dirs, documents_dir};
pub use env::Env;
pub use interrupt::{Interrupt, Interrupted};
pub use lock::RunLock;
pub use log::{Activity, Log, PackagePhase, PackageProgress};
pub use platform::describe_system;
pub use settings::Settings;
pub use shims::UNATTENDED_APT;
pub use terminal::{Terminal, TerminalOwner};

use crate::base::Platform;

/// The machine that botstrap runs on.
pub struct Host {
    pub env: Env,
    pub dirs: Dirs,
    pub platform: Platform,
    pub terminal: Terminal,
    pub interrupt: Interrupt,
    pub ahead: Arc<ahead::AheadCache>,
    elevator: elevate::Elevator,
    /// On Windows, the connection to the botstrap that runs as administrator.
    administrator: Mutex<Option<std::net::TcpStream>>,
    stub_refusals: OnceLock<std::io::Result<files::TempDir>>,
    steps: Mutex<StepSettings>,
}

/// What every step inherits besides the environment.
#[derive(Default)]
struct StepSettings {
    variables: Vec<(String, String)>,
    tool_dirs: Vec<PathBuf>,
    fallback_dirs: Vec<PathBuf>,
    shims: Option<shims::Shims>,
}

impl Host {
    pub fn detect(env: Env, no_sudo: bool) -> anyhow::Result<Arc<Self>> {
        let (platform, dirs) = (platform::detect(&env), Dirs::from_env(&env)?);
        let ahead = Arc::new(ahead::AheadCache::under(&dirs.cache));
        Ok(Self::new(env, dirs, platform, ahead, no_sudo))
    }

    /// The same machine, for work that needs no root and that can be stopped alone. An interrupt here
    /// stops it too, for as long as the listener is kept.
    pub fn apart(&self) -> (Arc<Self>, tasks::Listener) {
        let apart =
            Self::new(self.env.clone(), self.dirs.clone(), self.platform.clone(), self.ahead.clone(), true);
        let interrupt = apart.interrupt.clone();
        let listener = self.interrupt.on_raise(move || interrupt.raise());
        if self.interrupt.is_raised() {
            apart.interrupt.raise();
        }
        (apart, listener)
    }

    fn new(
        env: Env,
        dirs: Dirs,
        platform: Platform,
        ahead: Arc<ahead::AheadCache>,
        no_sudo: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            dirs,
            ahead,
            terminal: Terminal::detect(&env),
            interrupt: Interrupt::default(),
            elevator: elevate::Elevator::detect(&env, platform.os, no_sudo),
            administrator: Mutex::default(),
            stub_refusals: OnceLock::new(),
            steps: Mutex::default(),
            platform,
            env,
        })
    }

    pub fn is_windows(&self) -> bool {
        self.platform.os == crate::base::Os::Windows
    }

    /// Sets the variables that every later command gets, and the folders that tools add to `PATH`.
    pub fn set_step_environment(&self, variables: Vec<(String, String)>, tool_dirs: Vec<PathBuf>) {
        let mut steps = locked(&self.steps);
        steps.variables = variables;
        steps.tool_dirs = tool_dirs;
    }
}

/// Locks `mutex`, also after a panic elsewhere, so that one fault does not become a cascade.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
