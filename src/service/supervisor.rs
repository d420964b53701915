//! The process that sets a service up, keeps it running, and ends it.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};

use super::data::random_hex;
use super::health::{Grade, complaint};
use super::instance::{Instance, Runner};
use super::launch::Launch;
use super::post::{POLL, Phase, Record};
use crate::catalog::service::{Moment, Procedure};
use crate::host::daemon::{self, Daemon, Identity, Tree, loopback};
use crate::host::{Host, Log};

const FIRST_DELAY: Duration = Duration::from_millis(500);
const LONGEST_DELAY: Duration = Duration::from_secs(60);
/// After running this long, a crash counts as the first.
const STABLE: Duration = Duration::from_secs(60);
/// A server without checks counts as started once it has lived this long and opened its ports,
/// or has lived the longer time.
const SETTLE: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(5)];
const WATCH: Duration = Duration::from_millis(200);
const DEPENDENCY_WAIT: Duration = Duration::from_secs(300);

/// Runs `instance` in the foreground until it is asked to stop. False if it never came up; its log says why.
pub fn supervise(instance: Instance<'_>) -> Result<bool> {
    let (host, post) = (instance.host, instance.post.clone());
    let Some(_place) = post.occupy()? else { return Ok(true) };
    post.withdraw_stop();
    let (interrupt, watched) = (host.interrupt.clone(), post.clone());
    std::thread::spawn(move || {
        while !watched.stop_is_requested() && !watched.is_abandoned() {
            watched.trim_log();
            std::thread::sleep(WATCH);
        }
        interrupt.raise();
    });
    let log = post.log();
    // Once interrupted, a host runs nothing more, and the stop commands are still to come.
    let calm = Host::detect(host.env.clone(), true)?;
    let _ = post.record().wind_down(&calm, &log);
    let record = Record {
        supervisor: Identity::of(std::process::id()),
        ports: instance.ports(),
        stop_signal: instance.service.stop_signal.clone().unwrap_or("TERM".to_owned()),
        stop_seconds: instance.stop_seconds(),
        ..Record::default()
    };
    let mut supervisor = Supervisor { instance, calm: &calm, log, record, server: None, has_been_up: false };
    let outcome =
        supervisor.run().or_else(|error| if host.interrupt.is_raised() { Ok(()) } else { Err(error) });
    let ended = supervisor.wind_down();
    match &outcome {
        Ok(()) => supervisor.enter(Phase::Stopped, ended.err().map(|error| format!("{error:#}")))?,
        Err(error) => supervisor.enter(Phase::Failed, Some(format!("{error:#}")))?,
    }
    Ok(outcome.is_ok())
}

struct Supervisor<'a> {
    instance: Instance<'a>,
    calm: &'a Host,
    log: Log,
    record: Record,
    server: Option<Daemon>,
    has_been_up: bool,
}

/// What has become of the server's process.
#[derive(PartialEq)]
enum Life {
    Foreground,
    /// It has ended well, and left processes of its own.
    Background,
    /// It has ended well, having asked something else to run the service.
    Elsewhere,
    Finished,
}

impl Supervisor<'_> {
    fn enter(&mut self, phase: Phase, reason: Option<String>) -> Result<()> {
        let now = jiff::Timestamp::now().strftime("%Y-%m-%d %H:%M:%S UTC");
        let first_line = reason.as_ref().and_then(|reason| reason.lines().next());
        let why = first_line.map(|reason| format!(": {reason}")).unwrap_or_default();
        self.log.line(&format!("[{now}] {}{why}", phase.name()));
        (self.record.phase, self.record.reason) = (phase, reason);
        self.instance.post.publish(&self.record)
    }

    fn run(&mut self) -> Result<()> {
        let runner = self.instance.runner();
        // An engine's helper processes serve other containers too, so they are not ours to end.
        if matches!(runner, Runner::Command | Runner::Scripts) {
            daemon::adopt_orphans();
            self.record.tree = Tree::marked(random_hex(8)?);
        }
        self.enter(Phase::Starting, None)?;
        self.await_dependencies()?;
        self.check_ports()?;
        self.instance.set_up(self.record.tree.variable())?;
        let mut delay = FIRST_DELAY;
        loop {
            let started = Instant::now();
            let Err(error) = self.serve(runner) else { return Ok(()) };
            self.instance.host.interrupt.check()?;
            if !self.has_been_up {
                return Err(error);
            } else if started.elapsed() > STABLE {
                delay = FIRST_DELAY;
            }
            self.record.restarts += 1;
            // A full disk must not end the supervision.
            let _ = self.enter(
                Phase::Restarting,
                Some(format!("{error:#}; next try in {:.1} s", delay.as_secs_f32())),
            );
            let _ = self.wind_down();
            self.instance.host.interrupt.sleep(delay)?;
            delay = (delay * 2).min(LONGEST_DELAY);
        }
    }

    /// `service start` has brought them up already; at login, their own units are doing so.
    fn await_dependencies(&self) -> Result<()> {
        let asked = Instant::now();
        for other in self.instance.direct_dependencies()? {
            while !other.post.is_occupied() || other.post.record().phase != Phase::Running {
                if asked.elapsed() > DEPENDENCY_WAIT {
                    bail!("it needs {}, which is not running", other.name);
                }
                self.instance.host.interrupt.sleep(WATCH)?;
            }
        }
        Ok(())
    }

    fn check_ports(&self) -> Result<()> {
        let Some((name, port)) = self.record.ports.iter().find(|(_, port)| loopback::is_taken(**port)) else {
            return Ok(());
        };
        bail!(
            "port {port} is already in use\n\
             help: stop what listens there, or choose another: `botstrap service config {} {name}=NUMBER`",
            self.instance.name
        )
    }

    /// One life of the server. It is an error unless the server chose to end.
    fn serve(&mut self, runner: Runner) -> Result<()> {
        self.check_ports()?;
        self.instance.prepare(self.record.tree.variable())?;
        let (launch, stop_commands) = self.launches(runner)?;
        let mark = self.record.tree.variable();
        let command = mark.iter().fold(launch.command(), |command, (name, value)| command.env(name, value));
        let server = Daemon::start(self.instance.host, &command, &self.instance.post.log_path())?;
        self.record.tree.leader = Identity::of(server.pid());
        (self.server, self.record.stop_commands) = (Some(server), stop_commands);
        self.instance.post.publish(&self.record)?;

        let loading = self.await_health(runner)?;
        self.instance.note_initialised()?;
        if loading.is_none() {
            self.instance.run_hooks(Moment::FirstHealthy)?;
            self.instance.run_hooks(Moment::AfterStart)?;
        }
        self.has_been_up = true;
        self.record.tree.survey();
        self.enter(if loading.is_none() { Phase::Running } else { Phase::Unhealthy }, loading)?;
        self.watch(runner)
    }

    fn launches(&self, runner: Runner) -> Result<(Launch, Vec<Launch>)> {
        let (instance, service) = (&self.instance, self.instance.service);
        let script = |lines: &[String]| instance.launch(&Procedure::of_script(lines.join("\n")));
        let stop = || service.stop.chunks(1).map(script).collect::<Result<Vec<_>>>();
        Ok(match (runner, &service.command, &service.container) {
            (Runner::Command, Some(command), _) => (instance.launch(command)?, stop()?),
            (Runner::Scripts, ..) => {
                (script(&[&["set -e".to_owned()], &service.start[..]].concat())?, stop()?)
            }
            (Runner::Compose, ..) => (instance.compose(&["up", "-d"])?, vec![instance.compose(&["stop"])?]),
            (Runner::Container, _, Some(container)) => {
                instance.remove_container();
                instance.container_launches(container).map(|(run, stop)| (run, vec![stop]))?
            }
            _ => bail!("it has nothing to run"),
        })
    }

    /// A crash is an error.
    fn life(&mut self, runner: Runner, before: &Life) -> Result<Life> {
        let tree = &mut self.record.tree;
        match self.server.as_ref().context("it has no process")?.status() {
            None => Ok(Life::Foreground),
            Some(0) if *before == Life::Elsewhere || runner == Runner::Compose => Ok(Life::Elsewhere),
            Some(0) if runner == Runner::Container => Ok(Life::Finished),
            Some(0) if *before == Life::Background && tree.has_survivor() => Ok(Life::Background),
            Some(0) if tree.survey() => Ok(Life::Background),
            Some(0) if *before == Life::Background => bail!("its processes have ended"),
            Some(0) if runner == Runner::Scripts => Ok(Life::Elsewhere),
            Some(0) => Ok(Life::Finished),
            Some(status @ 129..=159) => Err(anyhow!("it was ended by signal {}", status - 128)),
            Some(status) => Err(anyhow!("it exited with status {status}")),
        }
    }

    /// Returns what it is still busy with, if its checks say that it only needs more time.
    fn await_health(&mut self, runner: Runner) -> Result<Option<String>> {
        let (mut started, patience) = (Instant::now(), self.instance.patience());
        let (mut life, has_checks) = (Life::Foreground, !self.instance.checks().is_empty());
        loop {
            self.instance
                .host
                .interrupt
                .sleep((started.elapsed() / 10).clamp(POLL, Duration::from_secs(1)))?;
            life = self.life(runner, &life)?;
            if life == Life::Finished {
                bail!("it exited at once, with status 0");
            } else if runner == Runner::Compose && life == Life::Foreground {
                // It may be pulling images.
                started = Instant::now();
                continue;
            }
            let findings = self.instance.examine(&self.record.tree);
            let Some(complaint) = complaint(&findings) else {
                let lived = started.elapsed();
                if has_checks || lived > SETTLE[1] || (lived > SETTLE[0] && self.instance.ports_are_open()) {
                    return self.life(runner, &life).map(|_| None);
                }
                continue;
            };
            if started.elapsed() > patience {
                if findings.iter().all(|finding| finding.result != Grade::Failed) {
                    return Ok(Some(complaint));
                }
                bail!("it was not healthy within {} s: {complaint}", patience.as_secs());
            }
        }
    }

    fn watch(&mut self, runner: Runner) -> Result<()> {
        let checks = self.instance.checks();
        let interval = checks.iter().map(|check| check.interval).min().unwrap_or(STABLE);
        let retries = checks.iter().map(|check| check.retries).min().unwrap_or(1);
        let (mut life, mut examined, mut failures) = (Life::Foreground, Instant::now(), 0);
        loop {
            life = self.life(runner, &life)?;
            if life == Life::Finished {
                return Ok(());
            }
            self.instance.host.interrupt.sleep(WATCH)?;
            if examined.elapsed() < interval {
                continue;
            }
            let complaint = complaint(&self.instance.examine(&self.record.tree));
            self.instance.host.interrupt.check()?;
            (examined, failures) = (Instant::now(), if complaint.is_some() { failures + 1 } else { 0 });
            let _ = match self.record.phase {
                Phase::Running if failures >= retries => self.enter(Phase::Unhealthy, complaint),
                Phase::Unhealthy if failures == 0 => self.enter(Phase::Running, None),
                _ => Ok(()),
            };
        }
    }

    fn wind_down(&mut self) -> Result<()> {
        let instance = &self.instance;
        // The container outlives a client that was killed, so the client's end does not tell.
        let is_gone = instance.runner() == Runner::Container && !instance.container_is_running();
        if is_gone && !instance.host.interrupt.is_raised() {
            self.record.stop_commands.clear();
        }
        let outcome = self.record.wind_down(self.calm, &self.log);
        // Asking for its status collects it.
        let _ = self.server.take().map(|server| server.status());
        outcome
    }
}
