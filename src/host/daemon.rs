//! Processes that outlive the command which started them.

mod confine;
pub mod loopback;
pub mod tls;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
pub use confine::{Account, Confinement, can_hold_writes, run_confined};

use super::spawn::{self, Isolation};
use super::tasks::{RUNTIME, background};
pub use super::tree::{Identity, Tree, adopt_orphans};
use super::{Command, Host, Interrupt, Interrupted, Log, files, tree};

/// A process in a session of its own, writing to a file. Dropping this leaves it running.
pub struct Daemon {
    handle: duct::Handle,
    #[cfg(unix)]
    child_ends: tokio::signal::unix::Signal,
}

impl Daemon {
    pub fn start(host: &Host, command: &Command, log: &Path) -> Result<Self> {
        let file =
            files::open_private_append(log).with_context(|| format!("cannot open {}", log.display()))?;
        let expression = host.expression(command, None)?.env_remove(tree::STEP_MARK);
        let expression = expression.stdin_null().stderr_file(file.try_clone()?).stdout_file(file);
        let detached = spawn::isolate(&expression, Isolation::Daemon);
        let _entered = RUNTIME.enter();
        Ok(Self {
            // Before the start, so that no end is missed.
            #[cfg(unix)]
            child_ends: tokio::signal::unix::signal(tokio::signal::unix::SignalKind::child())?,
            handle: super::job_control::start(&detached)
                .with_context(|| format!("cannot start `{command}`"))?,
        })
    }

    pub fn pid(&self) -> u32 {
        self.handle.pids()[0]
    }

    /// Its exit status, once it has one. Adopted orphans that have ended are collected too.
    pub fn status(&self) -> Option<i32> {
        let status = self.handle.try_wait().ok().flatten().map(|output| output.status);
        tree::collect_orphans(if status.is_none() { Some(self.pid()) } else { None });
        status.map(spawn::code_of)
    }

    /// Waits until it, or any other child of ours, has ended since the last wait, or for `limit`.
    pub fn await_child(&mut self, interrupt: &Interrupt, limit: Duration) -> Result<(), Interrupted> {
        // Only Linux makes the processes that it leaves our children. Elsewhere nothing tells of their end.
        let is_unheard = !cfg!(target_os = "linux") && self.status().is_some();
        let limit = if is_unheard { limit.min(Duration::from_millis(200)) } else { limit };
        cfg_select! {
            unix => interrupt.wait_within(limit, self.child_ends.recv()).map(drop),
            _ => interrupt.sleep(limit),
        }
    }

    /// After an interrupt: asks it to end, and waits until it has or the user insists.
    pub fn terminate(self, interrupt: &Interrupt) {
        #[cfg(unix)]
        let _ = duct::unix::HandleExt::send_signal(&self.handle, nix::libc::SIGTERM);
        RUNTIME.block_on(async {
            tokio::select! {
                _ = background(move || self.handle.wait().is_ok()) => {}
                () = interrupt.raised(2) => {}
            }
        });
    }
}

/// `file`, once `lock` has locked it. `None` if that takes longer than `limit`.
pub fn lock_within(
    host: &Host,
    file: File,
    lock: fn(&File) -> io::Result<()>,
    limit: Duration,
) -> Result<Option<File>> {
    let locked = host.interrupt.wait_within(limit, background(move || lock(&file).map(|()| file)))?;
    locked.transpose().context("cannot lock the service")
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
    let mut present = crate::base::Manager::Image.traits().programs.to_vec();
    present.retain(|engine| host.which(engine).is_some());
    let answers =
        |engine: &&str| host.run(&Command::new(engine).arg("info").capture(), &Log::default()).is_ok();
    match present[..] {
        [] => anyhow::bail!("neither docker nor podman is installed"),
        [only] => Ok(only),
        [first, ..] => Ok(present.into_iter().find(answers).unwrap_or(first)),
    }
}
