//! Where a supervisor and the commands meet: a folder in botstrap's state, found by the name alone.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::data;
use super::launch::Launch;
use crate::base::printable;
use crate::host::daemon::{Identity, Tree};
use crate::host::{Host, Log, files};

pub const POLL: Duration = Duration::from_millis(50);
const MAX_LOG_BYTES: u64 = 16 << 20;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    #[default]
    Stopped,
    Starting,
    Running,
    Unhealthy,
    Restarting,
    Failed,
}

impl Phase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Stopped => "stopped",
            Self::Starting => "starting",
            Self::Running => "running",
            Self::Unhealthy => "unhealthy",
            Self::Restarting => "restarting",
            Self::Failed => "failed",
        }
    }
}

/// What the supervisor says of its service. It is enough to stop the service without the supervisor.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RunState {
    pub phase: Phase,
    pub reason: Option<String>,
    pub restarts: u32,
    pub ports: BTreeMap<String, u16>,
    pub supervisor: Option<Identity>,
    pub tree: Tree,
    pub stop_commands: Vec<Launch>,
    pub stop_signal: String,
    pub stop_seconds: u64,
}

impl RunState {
    /// Runs the stop commands, then ends whatever is left.
    pub fn shut_down(&mut self, host: &Host, log: &Log) -> Result<()> {
        let patience = Duration::from_secs(self.stop_seconds);
        self.tree.survey();
        let mut outcome = Ok(());
        for launch in std::mem::take(&mut self.stop_commands) {
            let ran = host.run(&launch.command().timeout(patience + Duration::from_secs(30)), log);
            outcome = outcome.and(ran.map(drop).map_err(super::explain));
        }
        self.tree.end(&self.stop_signal, patience);
        outcome
    }
}

#[derive(Debug, Clone)]
pub struct RunDir {
    folder: PathBuf,
}

impl RunDir {
    pub fn of(host: &Host, name: &str) -> Self {
        Self { folder: host.dirs.state.join("services").join(name) }
    }

    /// Every service that has ever been started.
    pub fn names(host: &Host) -> Vec<String> {
        data::names_in(&host.dirs.state.join("services"))
    }

    pub fn exists(&self) -> bool {
        self.folder.exists()
    }

    pub fn read_state(&self) -> RunState {
        data::read(&self.folder.join("run.json")).ok().flatten().unwrap_or_default()
    }

    pub fn write_state(&self, run: &RunState) -> Result<()> {
        data::write(&self.folder.join("run.json"), run)
    }

    fn open(&self, name: &str) -> Result<File> {
        let path = self.folder.join(name);
        files::open_private_append(&path).with_context(|| format!("cannot create {}", path.display()))
    }

    /// `None` if another supervisor holds the lock. The OS frees it when its holder dies.
    pub fn lock_supervisor(&self) -> Result<Option<File>> {
        let file = self.open("supervisor.lock")?;
        // `is_supervised` holds the lock for an instant.
        let is_ours = (0..20).any(|_| file.try_lock().map_err(|_| std::thread::sleep(POLL)).is_ok());
        Ok(is_ours.then_some(file))
    }

    pub fn is_supervised(&self) -> bool {
        File::open(self.folder.join("supervisor.lock"))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// The older name.
    pub fn is_occupied(&self) -> bool {
        self.is_supervised()
    }

    /// Waits until no other command is changing this service.
    pub fn lock(&self, host: &Host) -> Result<File> {
        let file = self.open("command.lock")?;
        if file.try_lock().is_ok() {
            return Ok(file);
        }
        host.interrupt.wait_for(move || file.lock().map(|()| file))?.context("cannot lock the service")
    }

    /// A file and not a signal, so that it cannot reach a stranger.
    pub fn request_stop(&self) -> Result<()> {
        self.open("stop").map(drop)
    }

    pub fn stop_is_requested(&self) -> bool {
        self.folder.join("stop").exists()
    }

    pub fn is_abandoned(&self) -> bool {
        !self.folder.join("supervisor.lock").exists()
    }

    pub fn withdraw_stop(&self) {
        let _ = files::remove_file(&self.folder.join("stop"));
    }

    pub fn log_path(&self) -> PathBuf {
        self.folder.join("service.log")
    }

    pub fn log(&self) -> Log {
        Log::to_file(self.log_path())
    }

    pub fn log_length(&self) -> u64 {
        self.log_path().metadata().map_or(0, |found| found.len())
    }

    /// The log from byte `from` on, or its end if that is much, with the position that it reaches.
    pub fn read_log(&self, from: u64) -> (String, u64) {
        let mut bytes = Vec::new();
        let from = from.max(self.log_length().saturating_sub(MAX_LOG_BYTES));
        let _ = File::open(self.log_path()).and_then(|mut file| {
            file.seek(SeekFrom::Start(from))?;
            file.take(MAX_LOG_BYTES).read_to_end(&mut bytes)
        });
        (printable(&String::from_utf8_lossy(&bytes)), from + bytes.len() as u64)
    }

    /// Keeps the end of a full log as the one older log. The server holds the file open, so it is emptied in place.
    pub fn trim_log(&self) {
        if self.log_length() > MAX_LOG_BYTES {
            let older = self.folder.join("service.log.1");
            let _ = files::write_atomic(&older, self.read_log(0).0.as_bytes(), Some(0o600));
            let _ = files::truncate(&self.log_path(), 0);
        }
    }
}

/// The last `count` lines of `text`.
pub fn last_lines(text: &str, count: usize) -> Vec<&str> {
    let mut lines: Vec<&str> = text.lines().rev().take(count).collect();
    lines.reverse();
    lines
}
