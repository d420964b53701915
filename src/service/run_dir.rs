//! Where a supervisor and the commands meet: a folder in botstrap's state, found by the name alone.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::data::{self, Cannot};
use super::launch::Launch;
use crate::base::printable;
use crate::host::daemon::{Identity, Tree, lock_within};
use crate::host::{Host, Log, files};

const SUPERVISOR_LOCK: &str = "supervisor.lock";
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

impl std::fmt::Display for Phase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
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
    /// The name of the data that it runs on.
    pub data: Option<String>,
    pub supervisor: Option<Identity>,
    pub tree: Tree,
    /// The process that serves its onion addresses.
    pub tor: Option<Identity>,
    pub stop_commands: Vec<Launch>,
    pub stop_signal: String,
    pub stop_seconds: u64,
}

impl RunState {
    /// Runs the stop commands, then ends whatever is left.
    pub fn shut_down(&mut self, host: &Host, log: &Log) -> Result<()> {
        let patience = Duration::from_secs(self.stop_seconds);
        // First, so that no visitor reaches whatever takes the port next.
        self.tor.take().inspect(Identity::kill);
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
        files::open_private_append(&path).cannot("create", &path)
    }

    /// `None` if another supervisor holds the lock. The OS frees it when its holder dies.
    pub fn lock_supervisor(&self, host: &Host) -> Result<Option<File>> {
        // `is_supervised` holds the lock for an instant.
        lock_within(host, self.open(SUPERVISOR_LOCK)?, File::lock, Duration::from_secs(1))
    }

    /// Whether the supervisor has ended within `limit`.
    pub fn await_supervisor(&self, host: &Host, limit: Duration) -> Result<bool> {
        Ok(lock_within(host, self.open(SUPERVISOR_LOCK)?, File::lock_shared, limit)?.is_some())
    }

    pub fn is_supervised(&self) -> bool {
        File::open(self.folder.join(SUPERVISOR_LOCK))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// Waits until no other command is changing this service.
    pub fn lock(&self, host: &Host) -> Result<File> {
        lock_within(host, self.open("command.lock")?, File::lock, Duration::MAX)?.context("it stays locked")
    }

    /// A file and not a signal, so that it cannot reach a stranger.
    pub fn request_stop(&self) -> Result<()> {
        self.open("stop").map(drop)
    }

    pub fn stop_is_requested(&self) -> bool {
        self.folder.join("stop").exists()
    }

    pub fn is_abandoned(&self) -> bool {
        !self.folder.join(SUPERVISOR_LOCK).exists()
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
        // A log that is shorter than it was has been started afresh.
        let from = if from > self.log_length() { 0 } else { from };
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

pub fn ever_started(host: &Host) -> Vec<String> {
    data::names_in(&RunDir::of(host, "").folder)
}

/// The name of each running service, and of the data that it runs on.
pub fn data_in_use(host: &Host) -> Vec<(String, String)> {
    let running = ever_started(host).into_iter().filter(|name| RunDir::of(host, name).is_supervised());
    running.filter_map(|name| Some((name.clone(), RunDir::of(host, &name).read_state().data?))).collect()
}

/// The last `count` lines of `text`.
pub fn last_lines(text: &str, count: usize) -> Vec<&str> {
    let mut lines: Vec<&str> = text.lines().rev().take(count).collect();
    lines.reverse();
    lines
}
