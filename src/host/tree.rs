//! The processes of a step or a service. A process id alone is never trusted, since the system gives
//! it out again.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::Host;
use super::spawn::program;

/// Inherited by everything that a step or a service starts, so that even an orphan can be traced to it.
pub(super) const STEP_MARK: &str = "BOTSTRAP_STEP";
pub(super) const SERVICE_MARK: &str = "BOTSTRAP_SERVICE";
const GRACE: Duration = Duration::from_secs(3);

/// One process, as opposed to whichever has its id now.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub pid: u32,
    started: String,
}

impl Identity {
    pub fn of(pid: u32) -> Option<Self> {
        processes(Some(pid)).pop().map(|process| process.identity)
    }

    pub fn is_alive(&self) -> bool {
        Self::of(self.pid).as_ref() == Some(self)
    }

    pub fn kill(&self) {
        if self.is_alive() {
            send(self.pid as i32, "KILL");
        }
    }
}

struct Process {
    identity: Identity,
    name: String,
    parent: u32,
    group: u32,
}

/// The processes seen so far, and the means to find the others. Its fields are a stored format.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tree {
    pub leader: Option<Identity>,
    known: Vec<Identity>,
    /// The value of a variable that the processes inherit.
    mark: Option<String>,
    /// Every child of this process belongs to the tree: see [`adopt_orphans`].
    #[serde(skip)]
    adopted: bool,
    /// The process group, if this is a step.
    #[serde(skip)]
    step: Option<u32>,
}

impl Tree {
    /// A tree that also holds what carries `mark`, and the orphans that we have adopted.
    pub fn marked(mark: String) -> Self {
        Self { mark: Some(mark), adopted: cfg!(target_os = "linux"), ..Self::default() }
    }

    /// The variable to start the leader with.
    pub fn variable(&self) -> Option<(&str, &str)> {
        Some((if self.step.is_some() { STEP_MARK } else { SERVICE_MARK }, self.mark.as_deref()?))
    }

    /// Notes who belongs to the tree now, and tells whether anyone does.
    pub fn survey(&mut self) -> bool {
        self.known = self.members().into_iter().map(|process| process.identity).collect();
        !self.known.is_empty()
    }

    /// Whether a process noted by the last survey still runs.
    pub fn has_survivor(&self) -> bool {
        self.known.iter().any(Identity::is_alive)
    }

    pub fn has_process_named(&self, name: &str) -> bool {
        // The second word is the script, where the first is its interpreter.
        let runs = |pid| words(pid, "cmdline").iter().take(2).any(|it| it.rsplit('/').next() == Some(name));
        self.members().iter().any(|process| process.name == name || runs(process.identity.pid))
    }

    /// Sends `signal` to the leader's group and gives it `patience`; then asks the rest, then makes them.
    pub fn end(&mut self, signal: &str, patience: Duration) {
        let Some(leader) = self.leader.clone().filter(Identity::is_alive) else {
            return self.end_all(patience, None);
        };
        self.survey();
        let in_group = self.members().into_iter().filter(|process| process.group == leader.pid);
        let group: Vec<_> = in_group.map(|process| process.identity).collect();
        for member in &group {
            send(member.pid as i32, signal);
        }
        wait_while(patience, || group.iter().any(Identity::is_alive));
        self.end_all(GRACE, None);
    }

    /// Ends a step that is our child, with all that it started, also under sudo.
    pub(super) fn end_step(host: &Host, child: &duct::Handle, mark: &str) {
        let pid = child.pids()[0];
        if cfg!(windows) {
            let taskkill = program("taskkill", ["/T", "/F", "/PID", &pid.to_string()]);
            let _ = (taskkill.stdout_null().stderr_null().run(), child.kill());
            return;
        }
        let mark = Some(mark.to_owned());
        Self { leader: Identity::of(pid), mark, step: Some(pid), ..Self::default() }
            .end_all(GRACE, Some(host));
    }

    fn end_all(&mut self, patience: Duration, root: Option<&Host>) {
        self.survey();
        for (signal, wait) in [("TERM", patience), ("KILL", GRACE), ("KILL", GRACE)] {
            let members = self.known.iter().map(|member| member.pid as i32);
            let targets = self.step.map(|group| -(group as i32)).into_iter().chain(members);
            let denied: Vec<i32> = targets.filter(|&target| !send(target, signal) && target > 0).collect();
            if let Some(host) = root {
                host.signal_as_root(signal, &denied);
            }
            wait_while(wait, || self.has_survivor());
            if !self.survey() {
                return;
            }
        }
    }

    fn members(&self) -> Vec<Process> {
        let marked = self.variable().map(|(name, value)| format!("{name}={value}"));
        let us = std::process::id();
        let others = processes(None).into_iter().filter(|process| process.identity.pid != us);
        let (mut members, mut rest): (Vec<_>, Vec<_>) = others.partition(|process| {
            self.leader.iter().chain(&self.known).any(|known| *known == process.identity)
                || (self.adopted && process.parent == us)
                || self.step == Some(process.group)
                || marked
                    .as_ref()
                    .is_some_and(|marked| words(process.identity.pid, "environ").contains(marked))
        });
        let mut next = 0;
        while let Some(pid) = members.get(next).map(|process| process.identity.pid) {
            members.extend(rest.extract_if(.., |process| process.parent == pid || process.group == pid));
            next += 1;
        }
        members
    }
}

/// Polls, since no portable event tells of the end of a process that is not our child.
fn wait_while(limit: Duration, is_running: impl Fn() -> bool) {
    let started = Instant::now();
    while started.elapsed() < limit && is_running() {
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Makes us the parent of every descendant that loses its own, so that none can slip away.
pub fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_child_subreaper(true);
}

/// Collects the children that have ended, but for one whose status is still wanted.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(super) fn collect_orphans(except: Option<u32>) {
    #[cfg(target_os = "linux")]
    {
        use nix::sys::wait::{Id, WaitPidFlag as Flag, waitid, waitpid};
        let ended = || waitid(Id::All, Flag::WEXITED | Flag::WNOHANG | Flag::WNOWAIT).ok()?.pid();
        while let Some(pid) = ended().filter(|pid| Some(pid.as_raw() as u32) != except) {
            let _ = waitpid(pid, None);
        }
    }
}

/// Signals a process, or with a negative id a group. False if that is not permitted.
#[cfg_attr(windows, allow(unused_variables))]
fn send(target: i32, signal: &str) -> bool {
    cfg_select! {
        unix => {
            use nix::sys::signal::{Signal, kill};
            let signal = format!("SIG{}", signal.trim_start_matches("SIG")).parse().unwrap_or(Signal::SIGTERM);
            kill(nix::unistd::Pid::from_raw(target), signal) != Err(nix::errno::Errno::EPERM)
        }
        _ => false,
    }
}

/// A process's `cmdline` or `environ`. Known on Linux only.
fn words(pid: u32, list: &str) -> Vec<String> {
    let bytes = std::fs::read(format!("/proc/{pid}/{list}")).unwrap_or_default();
    String::from_utf8_lossy(&bytes).split('\0').map(str::to_owned).collect()
}

/// Every living process, or `only` that one.
#[cfg(target_os = "linux")]
fn processes(only: Option<u32>) -> Vec<Process> {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let read = |pid: u32| {
        let stat = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        let (name, rest) = stat.split_once('(')?.1.rsplit_once(')')?;
        let fields: Vec<&str> = rest.split_whitespace().collect();
        // A zombie whose other threads are still ending holds its files and its ports.
        let is_gone = ["Z", "X"].contains(fields.first()?) && fields.get(17)?.parse::<u32>().ok()? <= 1;
        (!is_gone).then_some(Process {
            identity: Identity { pid, started: format!("{} {}", boot.trim(), fields.get(19)?) },
            name: name.to_owned(),
            parent: fields.get(1)?.parse().ok()?,
            group: fields.get(2)?.parse().ok()?,
        })
    };
    if let Some(pid) = only {
        return Vec::from_iter(read(pid));
    }
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| read(entry.file_name().to_str()?.parse().ok()?)).collect()
}

/// Every living process, or `only` that one. Windows has no `ps`, and so lists none.
#[cfg(not(target_os = "linux"))]
fn processes(only: Option<u32>) -> Vec<Process> {
    let chosen = only.map_or("-A".to_owned(), |pid| format!("-p{pid}"));
    let ps = program("/bin/ps", [chosen.as_str(), "-o", "pid=,stat=,ppid=,pgid=,lstart=,comm="]);
    let read = |line: &str| {
        let fields: Vec<&str> = line.split_whitespace().collect();
        fields.get(1).filter(|state| !state.starts_with('Z'))?;
        Some(Process {
            identity: Identity { pid: fields[0].parse().ok()?, started: fields.get(4..9)?.join(" ") },
            name: fields.last()?.rsplit('/').next()?.to_owned(),
            parent: fields[2].parse().ok()?,
            group: fields[3].parse().ok()?,
        })
    };
    ps.env("LC_ALL", "C").env("TZ", "UTC0").read().unwrap_or_default().lines().filter_map(read).collect()
}
