//! Starting and stopping, from outside the supervisor.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use serde::Serialize;

use super::health::{Finding, complaint};
use super::instance::{Instance, Runner};
use super::post::{POLL, Phase, Post, Record, last_lines};
use super::units;
use crate::host::daemon::{self, Daemon, loopback};
use crate::host::{Command, Host, Interrupted};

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
    pub health: Vec<Finding>,
    pub data: PathBuf,
    pub log: PathBuf,
}

impl Status {
    /// A stopped service is no failure.
    pub fn is_failure(&self) -> bool {
        matches!(self.status, Phase::Unhealthy | Phase::Restarting | Phase::Failed)
    }
}

impl Instance<'_> {
    pub(super) fn stop_seconds(&self) -> u64 {
        self.service.stop_timeout.unwrap_or(DEFAULT_STOP_SECONDS).into()
    }

    /// What the supervisor last said.
    pub fn status(&self) -> Status {
        let (is_supervised, mut record) = (self.post.is_occupied(), self.post.record());
        if !is_supervised && !matches!(record.phase, Phase::Stopped | Phase::Failed) {
            let is_left = record.tree.survey();
            record.phase = if is_left { Phase::Failed } else { Phase::Stopped };
            record.reason = is_left.then(|| "it is running, but its supervisor was killed".to_owned());
        }
        Status {
            name: self.name.to_owned(),
            status: record.phase,
            reason: record.reason,
            pid: record.tree.leader.filter(|leader| leader.is_alive()).map(|leader| leader.pid),
            restarts: record.restarts,
            enabled: units::is_enabled(self.host, self.name),
            ports: if is_supervised { record.ports } else { self.ports() },
            health: Vec::new(),
            data: self.data.root.clone(),
            log: self.post.log_path(),
        }
    }

    /// The status with every check run now.
    pub fn examined_status(&self) -> Status {
        let mut status = self.status();
        if !matches!(status.status, Phase::Running | Phase::Unhealthy) {
            return status;
        }
        let mut tree = self.post.record().tree;
        // The checks must ask the ports that it was started with, whatever has been set since.
        let running = Self::open(self.host, self.catalog, self.id).map(|mut running| {
            running.settings.ports = status.ports.clone();
            running
        });
        status.health = running.as_ref().unwrap_or(self).examine(&tree);
        let has_died = self.runner() == Runner::Command && status.pid.is_none() && !tree.survey();
        status.reason = complaint(&status.health).or(has_died.then(|| "its process has ended".to_owned()));
        status.status = if status.reason.is_some() { Phase::Unhealthy } else { Phase::Running };
        status
    }

    /// Starts this service alone, and returns once it is healthy: true, or false if it already ran.
    /// `options` make the supervisor read the same catalogue.
    pub fn start(&mut self, options: &[String]) -> Result<bool> {
        let _turn = self.post.take_turn(self.host)?;
        self.start_in_turn(options)
    }

    pub(super) fn start_in_turn(&mut self, options: &[String]) -> Result<bool> {
        if self.post.is_occupied() && self.await_recovery()? {
            return Ok(false);
        }
        stop_in_turn(self.host, &self.post)?;
        self.state = self.data.state()?;
        match (self.runner(), self.missing_program()) {
            (Runner::Command, Some(missing)) => return Err(missing),
            (Runner::Container, Some(missing))
                if self.state.contained.is_none() && daemon::engine(self.host).is_err() =>
            {
                return Err(missing);
            }
            _ => {}
        }
        self.make_secrets()?;
        let from = self.post.log_length();
        let command = Command::new(daemon::own_program(self.host)?).args(["service", "supervise", self.name]);
        let supervisor = Daemon::start(self.host, &command.args(options).dir("/"), &self.post.log_path())?;
        loop {
            let (has_ended, record) = (supervisor.status().is_some(), self.post.record());
            match record.phase {
                Phase::Running => return Ok(true),
                Phase::Unhealthy | Phase::Restarting => {
                    return Err(self.failure("is up but not healthy", &record, from));
                }
                _ if has_ended && !self.post.is_occupied() => {
                    return Err(self.failure("did not start", &record, from));
                }
                _ => {}
            }
            if self.host.interrupt.sleep(POLL).is_err() {
                while supervisor.status().is_none() && !self.host.interrupt.is_insistent() {
                    self.post.request_stop()?;
                    std::thread::sleep(POLL);
                }
                return Err(Interrupted.into());
            }
        }
    }

    /// Waits for a supervisor that is at work already. False if it has gone meanwhile.
    fn await_recovery(&self) -> Result<bool> {
        let mut asked = Instant::now();
        while self.post.is_occupied() {
            let status = self.examined_status();
            match status.status {
                Phase::Running if !self.post.stop_is_requested() => return Ok(true),
                Phase::Starting => asked = Instant::now(),
                _ if asked.elapsed() > self.patience() => {
                    let record = Record { reason: status.reason, ..Record::default() };
                    return Err(self.failure("is up but not healthy", &record, 0));
                }
                _ => {}
            }
            self.host.interrupt.sleep(4 * POLL)?;
        }
        Ok(false)
    }

    fn failure(&self, what: &str, record: &Record, log_from: u64) -> anyhow::Error {
        let reason = record.reason.as_deref().unwrap_or("see its log");
        let (reason, help) =
            reason.split_once("\nhelp: ").map_or((reason, None), |(why, help)| (why, Some(help)));
        let log = self.post.read_log(if log_from > self.post.log_length() { 0 } else { log_from }).0;
        let lines = last_lines(&log, LOG_LINES).into_iter().filter(|_| help.is_none());
        let tail: String =
            lines.map(|line| format!("\n  | {}", line.chars().take(400).collect::<String>())).collect();
        let whole_log = format!("the whole log: `botstrap service logs {}`", self.name);
        anyhow!("{} {what}: {reason}{tail}\nhelp: {}", self.name, help.unwrap_or(&whole_log))
    }

    /// What the user should know about a service that has just started.
    pub fn cautions(&self) -> Vec<String> {
        let exposed = self.ports().into_values().filter(|&port| loopback::is_exposed(port));
        let mut cautions: Vec<String> = exposed
            .map(|port| {
                format!(
                    "{} listens on port {port} beyond loopback, as its own command tells it to",
                    self.name
                )
            })
            .collect();
        if self.service.sandbox.is_some() && self.service.data_name.is_some() && !daemon::can_hold_writes() {
            cautions
                .push(format!("this system has no Landlock, so {} can write wherever you can", self.name));
        }
        cautions
    }

    /// Runs `work` while the service is stopped, and starts it again if it ran, whatever came of that.
    pub(super) fn while_stopped<T>(
        &mut self,
        options: &[String],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let _turn = self.post.take_turn(self.host)?;
        let ran = stop_in_turn(self.host, &self.post)?;
        self.state = self.data.state()?;
        let outcome = work(self);
        let restarted = if ran { self.start_in_turn(options).map(drop) } else { Ok(()) };
        outcome.and_then(|value| restarted.map(|()| value))
    }
}

/// Ends the service and all its processes. False if there was nothing to end.
pub fn stop(host: &Host, name: &str) -> Result<bool> {
    let post = Post::of(host, name);
    if !post.exists() {
        return Ok(false);
    }
    let _turn = post.take_turn(host)?;
    stop_in_turn(host, &post)
}

fn stop_in_turn(host: &Host, post: &Post) -> Result<bool> {
    let (was_supervised, asked, record) = (post.is_occupied(), Instant::now(), post.record());
    let limit = Duration::from_secs((record.stop_seconds + 30) * (record.stop_commands.len() as u64 + 1));
    while post.is_occupied() {
        post.request_stop()?;
        host.interrupt.sleep(POLL)?;
        if asked.elapsed() > 2 * limit {
            bail!("its supervisor does not end");
        } else if asked.elapsed() > limit {
            post.record().supervisor.iter().for_each(|supervisor| supervisor.kill());
        }
    }
    post.withdraw_stop();
    let mut record = post.record();
    let was_left = record.tree.survey();
    // After a restart of the machine there may be nothing to stop, so a failure here means little.
    let _ = record.wind_down(host, &post.log());
    if record.tree.survey() {
        bail!("some of its processes could not be ended");
    }
    post.publish(&Record::default())?;
    match record.reason.filter(|_| was_supervised && record.phase == Phase::Stopped) {
        Some(reason) => bail!("its processes have ended, but a stop command failed: {reason}"),
        None => Ok(was_supervised || was_left),
    }
}
