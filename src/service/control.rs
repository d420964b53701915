//! Starting and stopping, from outside the supervisor.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail, ensure};
use serde::Serialize;

use super::health::{Finding, problem_in};
use super::instance::{Instance, Runner};
use super::run_dir::{Phase, RunDir, RunState, last_lines};
use super::tls::Tls;
use super::units;
use crate::host::daemon::{self, Daemon, Identity, loopback};
use crate::host::{Command, Dirs, Host, Interrupted};

/// Between two looks at what the supervisor says.
const PAUSE: Duration = Duration::from_millis(50);
const LOG_LINES: usize = 15;
const DEFAULT_STOP_SECONDS: u32 = 10;

#[derive(Debug, Serialize)]
pub struct Status {
    pub name: String,
    pub status: Phase,
    pub reason: Option<String>,
    pub pid: Option<u32>,
    pub restarts: u32,
    pub enabled: bool,
    pub ports: BTreeMap<String, u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tls: Option<Tls>,
    /// By the names of its interfaces.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub onion: BTreeMap<String, String>,
    pub health: Vec<Finding>,
    pub data: PathBuf,
    pub log: PathBuf,
}

impl Status {
    /// A stopped service is no failure.
    pub fn is_failure(&self) -> bool {
        matches!(self.status, Phase::Unhealthy | Phase::Restarting | Phase::Failed)
    }

    /// A line for each way to reach it besides its plain ports.
    pub fn further_addresses(&self, dirs: &Dirs) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(Tls { ports, authority }) = &self.tls {
            let numbers = ports.iter().filter_map(|name| self.ports.get(name));
            lines.extend(numbers.map(|port| format!("with TLS: localhost:{port}")));
            lines.push(format!("its certificate's authority: {}", dirs.pretty(authority)));
        }
        lines.extend(self.onion.iter().map(|(name, address)| format!("onion address of {name}: {address}")));
        lines
    }
}

impl Instance<'_> {
    pub(super) fn stop_seconds(&self) -> u64 {
        self.service.stop_timeout.unwrap_or(DEFAULT_STOP_SECONDS).into()
    }

    /// What the supervisor last said.
    pub fn status(&self) -> Status {
        let (is_supervised, mut run) = (self.run_dir.is_supervised(), self.run_dir.read_state());
        if !is_supervised && !matches!(run.phase, Phase::Stopped | Phase::Failed) {
            (run.phase, run.reason) = if run.tree.survey() {
                (Phase::Failed, Some("it is running, but its supervisor was killed".to_owned()))
            } else {
                (Phase::Stopped, None)
            };
        }
        Status {
            name: self.name.to_owned(),
            status: run.phase,
            reason: run.reason,
            pid: run.tree.leader.filter(|leader| leader.is_alive()).map(|leader| leader.pid),
            restarts: run.restarts,
            enabled: units::is_enabled(self.host, self.name),
            ports: if is_supervised { run.ports } else { self.ports() },
            tls: self.tls(),
            onion: if is_supervised && run.tor.is_none() { BTreeMap::new() } else { self.onion_addresses() },
            health: Vec::new(),
            data: self.data.root.clone(),
            log: self.run_dir.log_path(),
        }
    }

    /// The status with every check run now.
    pub fn examined_status(&self) -> Status {
        let mut status = self.status();
        if !matches!(status.status, Phase::Running | Phase::Unhealthy) {
            return status;
        }
        let mut tree = self.run_dir.read_state().tree;
        // The checks must ask the ports that it was started with, whatever has been set since.
        let running = Self::open(self.host, self.catalog, self.id).map(|mut running| {
            running.settings.ports = status.ports.clone();
            running
        });
        status.health = running.as_ref().unwrap_or(self).examine(&tree);
        let has_died = self.runner() == Runner::Command && status.pid.is_none() && !tree.survey();
        status.reason = problem_in(&status.health);
        if has_died && status.reason.is_none() {
            status.reason = Some("its process has ended".to_owned());
        }
        status.status = if status.reason.is_some() { Phase::Unhealthy } else { Phase::Running };
        status
    }

    /// Starts this service alone, and returns once it is healthy: true, or false if it already ran.
    /// `options` make the supervisor read the same catalogue.
    pub fn start(&mut self, options: &[String]) -> Result<bool> {
        let _lock = self.run_dir.lock(self.host)?;
        self.start_locked(options)
    }

    pub(super) fn start_locked(&mut self, options: &[String]) -> Result<bool> {
        if self.run_dir.is_supervised() && self.await_recovery()? {
            return Ok(false);
        }
        stop_locked(self.host, &self.run_dir)?;
        self.state = self.data.state()?;
        let may_be_native = self.runner() == Runner::Container && self.state.contained.is_none();
        if let Some(missing) = self.missing_program()
            && (self.runner() == Runner::Command || (may_be_native && daemon::engine(self.host).is_err()))
        {
            return Err(missing);
        }
        self.make_secrets()?;
        let from = self.run_dir.log_length();
        let command = Command::new(daemon::own_program(self.host)?).args(["service", "supervise", self.name]);
        let mut supervisor =
            Daemon::start(self.host, &command.args(options).dir("/"), &self.run_dir.log_path())?;
        loop {
            let (has_ended, run) = (supervisor.status().is_some(), self.run_dir.read_state());
            match run.phase {
                Phase::Running => return Ok(true),
                Phase::Unhealthy | Phase::Restarting => {
                    return Err(self.failure("is up but not healthy", run.reason, from));
                }
                _ if has_ended && !self.run_dir.is_supervised() => {
                    return Err(self.failure("did not start", run.reason, from));
                }
                _ => {}
            }
            if supervisor.await_child(&self.host.interrupt, PAUSE).is_err() {
                supervisor.terminate(&self.host.interrupt);
                return Err(Interrupted.into());
            }
        }
    }

    /// Waits for a supervisor that is at work already. False if it has gone meanwhile.
    fn await_recovery(&self) -> Result<bool> {
        let mut asked = Instant::now();
        while self.run_dir.is_supervised() {
            let status = self.examined_status();
            match status.status {
                Phase::Running if !self.run_dir.stop_is_requested() => return Ok(true),
                Phase::Starting => asked = Instant::now(),
                _ if asked.elapsed() > self.patience() => {
                    return Err(self.failure("is up but not healthy", status.reason, 0));
                }
                _ => {}
            }
            self.host.interrupt.sleep(4 * PAUSE)?;
        }
        Ok(false)
    }

    fn failure(&self, what: &str, reason: Option<String>, log_from: u64) -> anyhow::Error {
        let reason = reason.as_deref().unwrap_or("see its log");
        if reason.contains("\nhelp: ") {
            return anyhow!("{} {what}: {reason}", self.name);
        }
        let log = self.run_dir.read_log(log_from).0;
        let quote = |line: &str| format!("\n  | {}", line.chars().take(400).collect::<String>());
        let tail: String = last_lines(&log, LOG_LINES).into_iter().map(quote).collect();
        anyhow!("{} {what}: {reason}{tail}\nhelp: the whole log: `botstrap service logs {0}`", self.name)
    }

    /// What the user should know about a service that has just started.
    pub fn cautions(&self) -> Vec<String> {
        let (name, mut cautions) = (self.name, Vec::from_iter(self.difference_from_image()));
        for port in self.ports().into_values().filter(|&port| loopback::is_exposed(port)) {
            cautions.push(format!(
                "{name} listens on port {port} beyond loopback, as its own command tells it to"
            ));
        }
        if !self.settings.onion && self.run_dir.read_state().tor.is_some() {
            cautions.push(format!("{name} keeps its onion address until `botstrap service restart {name}`"));
        }
        if self.service.sandbox.is_some() && self.service.data_name.is_some() && !daemon::can_hold_writes() {
            cautions.push(format!("this system has no Landlock, so {name} can write wherever you can"));
        }
        cautions
    }

    /// Runs `work` while the service is stopped, and starts it again if it ran, whatever came of that.
    pub(super) fn while_stopped<T>(
        &mut self,
        options: &[String],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let _lock = self.run_dir.lock(self.host)?;
        let ran = stop_locked(self.host, &self.run_dir)?;
        self.state = self.data.state()?;
        let outcome = work(self);
        let restarted = if ran { self.start_locked(options).map(drop) } else { Ok(()) };
        outcome.and_then(|value| restarted.map(|()| value))
    }
}

/// Ends the service and all its processes. False if there was nothing to end.
pub fn stop(host: &Host, name: &str) -> Result<bool> {
    let run_dir = RunDir::of(host, name);
    if !run_dir.exists() {
        return Ok(false);
    }
    let _lock = run_dir.lock(host)?;
    stop_locked(host, &run_dir)
}

pub(super) fn stop_locked(host: &Host, run_dir: &RunDir) -> Result<bool> {
    let was_supervised = run_dir.is_supervised();
    if was_supervised {
        let run = run_dir.read_state();
        let limit = Duration::from_secs((run.stop_seconds + 30) * (run.stop_commands.len() as u64 + 1));
        run_dir.request_stop()?;
        if !run_dir.await_supervisor(host, limit)? {
            run_dir.read_state().supervisor.inspect(Identity::kill);
            ensure!(run_dir.await_supervisor(host, limit)?, "its supervisor does not end");
        }
    }
    run_dir.withdraw_stop();
    let mut run = run_dir.read_state();
    let was_left = run.tree.survey();
    // After a restart of the machine there may be nothing to stop, so a failure here means little.
    let _ = run.shut_down(host, &run_dir.log());
    if run.tree.survey() {
        bail!("some of its processes could not be ended");
    }
    run_dir.write_state(&RunState::default())?;
    if was_supervised
        && run.phase == Phase::Stopped
        && let Some(reason) = run.reason
    {
        bail!("its processes have ended, but a stop command failed: {reason}");
    }
    Ok(was_supervised || was_left)
}
