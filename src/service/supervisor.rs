//! The process that sets a service up, keeps it running, and ends it.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::data::random_hex;
use super::health::{Grade, problem_in};
use super::instance::{Instance, Runner};
use super::launch::Launch;
use super::run_dir::{Phase, RunState};
use crate::catalog::service::{Moment, Procedure};
use crate::host::daemon::{self, Daemon, Identity, Tree, loopback};
use crate::host::tasks::Listener;
use crate::host::{Host, Log};

const FIRST_DELAY: Duration = Duration::from_millis(500);
const LONGEST_DELAY: Duration = Duration::from_secs(60);
/// After running this long, a crash counts as the first.
const STABLE: Duration = Duration::from_secs(60);
/// A server without checks counts as started after this long if its ports are open.
const UPTIME_WITH_PORTS: Duration = Duration::from_millis(500);
/// And after this long in any case.
const UPTIME_WITHOUT_PORTS: Duration = Duration::from_secs(5);
/// Between two looks at a file.
const WATCH: Duration = Duration::from_millis(200);
const DEPENDENCY_WAIT: Duration = Duration::from_secs(300);

/// Runs `instance` in the foreground until it is asked to stop. False if it never came up; its log says why.
pub fn supervise(mut instance: Instance<'_>) -> Result<bool> {
    let (host, run_dir) = (instance.host, instance.run_dir.clone());
    // Before the lock is taken, since a request that comes after that is meant for us.
    if !run_dir.is_supervised() {
        run_dir.withdraw_stop();
    }
    let Some(_lock) = run_dir.lock_supervisor(host)? else { return Ok(true) };
    let (interrupt, watched) = (host.interrupt.clone(), run_dir.clone());
    std::thread::spawn(move || {
        while !watched.stop_is_requested() && !watched.is_abandoned() {
            watched.trim_log();
            std::thread::sleep(WATCH);
        }
        interrupt.raise();
    });
    let log = run_dir.log();
    // Once interrupted, a host runs nothing more, and the stop commands are still to come.
    let uninterrupted = Host::detect(host.env.clone(), true)?;
    let _ = run_dir.read_state().shut_down(&uninterrupted, &log);
    instance.choose_tls_ports()?;
    let state = RunState {
        supervisor: Identity::of(std::process::id()),
        ports: instance.ports(),
        data: Some(instance.data_name()),
        stop_signal: instance.service.stop_signal.clone().unwrap_or("TERM".to_owned()),
        stop_seconds: instance.stop_seconds(),
        ..RunState::default()
    };
    let mut supervisor = Supervisor {
        instance,
        uninterrupted: &uninterrupted,
        log,
        state,
        server: None,
        tls: Vec::new(),
        has_been_up: false,
    };
    let outcome =
        supervisor.run().or_else(|error| if host.interrupt.is_raised() { Ok(()) } else { Err(error) });
    let ended = supervisor.shut_down();
    match &outcome {
        Ok(()) => supervisor.enter(Phase::Stopped, ended.err().map(|error| format!("{error:#}")))?,
        Err(error) => supervisor.enter(Phase::Failed, Some(format!("{error:#}")))?,
    }
    Ok(outcome.is_ok())
}

struct Supervisor<'a> {
    instance: Instance<'a>,
    uninterrupted: &'a Host,
    log: Log,
    state: RunState,
    server: Option<(Daemon, ServerState)>,
    tls: Vec<Listener>,
    has_been_up: bool,
}

/// What has become of the server's process.
#[derive(Clone, Copy, PartialEq)]
enum ServerState {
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
        self.log.line(&format!("[{now}] {phase}{why}"));
        (self.state.phase, self.state.reason) = (phase, reason);
        self.instance.run_dir.write_state(&self.state)
    }

    fn run(&mut self) -> Result<()> {
        let runner = self.instance.runner();
        // An engine's helper processes serve other containers too, so they are not ours to end.
        if matches!(runner, Runner::Command | Runner::Scripts) {
            daemon::adopt_orphans();
            self.state.tree = Tree::marked(random_hex(8)?);
            self.instance.tree_variable =
                self.state.tree.variable().map(|(name, it)| (name.into(), it.into()));
        }
        self.enter(Phase::Starting, None)?;
        self.await_dependencies()?;
        self.check_ports()?;
        if let Some(remark) = self.instance.migrate_stopped()? {
            self.log.line(&remark);
        }
        self.instance.set_up()?;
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
            self.state.restarts += 1;
            // A full disk must not end the supervision.
            let _ = self.enter(
                Phase::Restarting,
                Some(format!("{error:#}; next try in {:.1} s", delay.as_secs_f32())),
            );
            let _ = self.shut_down();
            self.instance.host.interrupt.sleep(delay)?;
            delay = (delay * 2).min(LONGEST_DELAY);
        }
    }

    /// `service start` has brought them up already; at login, their own units are doing so.
    fn await_dependencies(&self) -> Result<()> {
        let asked = Instant::now();
        for other in self.instance.direct_dependencies()? {
            while !other.run_dir.is_supervised() || other.run_dir.read_state().phase != Phase::Running {
                if asked.elapsed() > DEPENDENCY_WAIT {
                    bail!("it needs {}, which is not running", other.name);
                }
                self.instance.host.interrupt.sleep(WATCH)?;
            }
        }
        Ok(())
    }

    fn check_ports(&self) -> Result<()> {
        let Some((name, port)) = self.state.ports.iter().find(|(_, port)| loopback::is_taken(**port)) else {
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
        self.instance.prepare()?;
        // Tor comes first, since the certificate names its addresses.
        self.state.tor = self.instance.start_tor()?;
        self.tls = self.instance.start_tls()?;
        let (launch, stop_commands) = self.launches(runner)?;
        let command = self.instance.traced(launch);
        let process = Daemon::start(self.instance.host, &command, &self.instance.run_dir.log_path())
            .map_err(super::without_arguments)?;
        self.state.tree.leader = Identity::of(process.pid());
        (self.server, self.state.stop_commands) = (Some((process, ServerState::Foreground)), stop_commands);
        self.instance.run_dir.write_state(&self.state)?;

        let loading = self.await_health(runner)?;
        self.instance.note_initialised()?;
        if loading.is_none() {
            self.instance.run_hooks(Moment::FirstHealthy)?;
            self.instance.run_hooks(Moment::AfterStart)?;
        }
        self.has_been_up = true;
        self.state.tree.survey();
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

    /// The server's state after `duration`, or as soon as it has finished. A crash is an error.
    fn follow(&mut self, runner: Runner, duration: Duration) -> Result<ServerState> {
        use ServerState::{Background, Elsewhere, Finished, Foreground};
        let (process, state) = self.server.as_mut().context("it has no process")?;
        let (tree, started) = (&mut self.state.tree, Instant::now());
        loop {
            *state = match process.status() {
                None => Foreground,
                Some(0) if *state == Elsewhere || runner == Runner::Compose => Elsewhere,
                Some(0) if runner == Runner::Container => return Ok(Finished),
                Some(0) if (*state == Background && tree.has_survivor()) || tree.survey() => Background,
                Some(0) if *state == Background => bail!("its processes have ended"),
                Some(0) if runner == Runner::Scripts => Elsewhere,
                Some(0) => return Ok(Finished),
                Some(status @ 129..=159) => bail!("it was ended by signal {}", status - 128),
                Some(status) => bail!("it exited with status {status}"),
            };
            let left = match duration.checked_sub(started.elapsed()) {
                // It may be pulling images, which has no time limit.
                _ if runner == Runner::Compose && *state == Foreground => Duration::MAX,
                Some(left) => left,
                None => return Ok(*state),
            };
            process.await_child(&self.instance.host.interrupt, left)?;
        }
    }

    /// Returns what it is still busy with, if its checks say that it only needs more time.
    fn await_health(&mut self, runner: Runner) -> Result<Option<String>> {
        self.follow(runner, Duration::ZERO)?;
        let (started, patience) = (Instant::now(), self.instance.patience());
        let has_checks = !self.instance.checks().is_empty();
        loop {
            let pause = (started.elapsed() / 10).clamp(Duration::from_millis(50), Duration::from_secs(1));
            if self.follow(runner, pause)? == ServerState::Finished {
                bail!("it exited at once, with status 0");
            }
            let findings = self.instance.examine(&self.state.tree);
            let Some(problem) = problem_in(&findings) else {
                let lived = started.elapsed();
                if has_checks
                    || lived > UPTIME_WITHOUT_PORTS
                    || (lived > UPTIME_WITH_PORTS && self.instance.ports_are_open())
                {
                    return self.follow(runner, Duration::ZERO).map(|_| None);
                }
                continue;
            };
            if started.elapsed() > patience {
                if findings.iter().all(|finding| finding.result != Grade::Failed) {
                    return Ok(Some(problem));
                }
                bail!("it was not healthy within {} s: {problem}", patience.as_secs());
            }
        }
    }

    fn watch(&mut self, runner: Runner) -> Result<()> {
        let checks = self.instance.checks();
        let interval = checks.iter().map(|check| check.interval).min().unwrap_or(STABLE);
        let retries = checks.iter().map(|check| check.retries).min().unwrap_or(1);
        let mut failures = 0;
        while self.follow(runner, interval)? != ServerState::Finished {
            let problem = problem_in(&self.instance.examine(&self.state.tree));
            self.instance.host.interrupt.check()?;
            self.revive_tor();
            failures = if problem.is_some() { failures + 1 } else { 0 };
            let _ = match self.state.phase {
                Phase::Running if failures >= retries => self.enter(Phase::Unhealthy, problem),
                Phase::Unhealthy if failures == 0 => self.enter(Phase::Running, None),
                _ => Ok(()),
            };
        }
        Ok(())
    }

    fn revive_tor(&mut self) {
        if self.state.tor.as_ref().is_some_and(|tor| !tor.is_alive()) {
            let revived = self.instance.start_tor().and_then(|tor| {
                self.state.tor = tor;
                self.instance.run_dir.write_state(&self.state)
            });
            let outcome =
                revived.map_or_else(|error| format!("{error:#}"), |()| "started it again".to_owned());
            self.log.line(&format!("tor had ended; {outcome}"));
        }
    }

    fn shut_down(&mut self) -> Result<()> {
        self.tls.clear();
        let instance = &self.instance;
        // The container outlives a client that was killed, so the client's end does not tell.
        let is_gone = instance.runner() == Runner::Container && !instance.container_is_running();
        if is_gone && !instance.host.interrupt.is_raised() {
            self.state.stop_commands.clear();
        }
        let outcome = self.state.shut_down(self.uninterrupted, &self.log);
        // Asking for its status collects it.
        let _ = self.server.take().map(|(process, _)| process.status());
        outcome
    }
}
