//! Processes that outlive the command which started them.

mod confine;
pub mod loopback;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
pub use confine::{Account, Confinement, can_hold_writes, run_confined};

use super::spawn::{self, Isolation};
pub use super::tree::{Identity, Tree, adopt_orphans};
use super::{Command, Host, Log, files, tree};

/// The programs that run containers.

/// A process in a session of its own, writing to a file. Dropping this leaves it running.
pub struct Daemon(duct::Handle);

impl Daemon {
    pub fn start(host: &Host, command: &Command, log: &Path) -> Result<Self> {
        let file =
            files::open_private_append(log).with_context(|| format!("cannot open {}", log.display()))?;
        let expression = host.expression(command, None)?.env_remove(tree::STEP_MARK);
        let expression = expression.stdin_null().stderr_file(file.try_clone()?).stdout_file(file);
        let detached = spawn::isolate(&expression, Isolation::Daemon);
        detached.start().map(Self).with_context(|| format!("cannot start `{command}`"))
    }

    pub fn pid(&self) -> u32 {
        self.0.pids()[0]
    }

    /// Its exit status, once it has one. Adopted orphans that have ended are collected too.
    pub fn status(&self) -> Option<i32> {
        let status = self.0.try_wait().ok().flatten().map(|output| output.status);
        tree::collect_orphans(if status.is_none() { Some(self.pid()) } else { None });
        status.map(spawn::code_of)
    }
}

/// Refuses where no service can be run, or where it would leave root's files in another's home.
pub fn check_supported(host: &Host) -> Result<()> {
    anyhow::ensure!(cfg!(unix), "botstrap does not run services on Windows\nhelp: use it inside WSL");
    host.refuse_foreign_home()
}

/// The path that starts botstrap, also after an update has replaced the running file.
pub fn own_program(host: &Host) -> Result<PathBuf> {
    let running = std::env::current_exe().context("cannot find botstrap's own program")?;
    let running = running
        .to_str()
        .and_then(|path| path.strip_suffix(" (deleted)"))
        .map_or(running.clone(), PathBuf::from);
    // A link on PATH outlasts the versioned folder that it points into.
    let link =
        host.which(env!("CARGO_PKG_NAME")).filter(|link| link.canonicalize().is_ok_and(|it| it == running));
    Ok(link.unwrap_or(running))
}

/// Of two engines, the first that answers: docker's client is often there without its daemon.
pub fn engine(host: &Host) -> Result<&'static str> {
    let present: Vec<_> = crate::base::Manager::Image
        .traits()
        .programs
        .iter()
        .copied()
        .filter(|engine| host.which(engine).is_some())
        .collect();
    let answers =
        |engine: &&str| host.run(&Command::new(engine).arg("info").capture(), &Log::default()).is_ok();
    match present[..] {
        [] => anyhow::bail!("neither docker nor podman is installed"),
        [only] => Ok(only),
        [first, ..] => Ok(present.into_iter().find(answers).unwrap_or(first)),
    }
}
