//! A service's processes. A process id alone is never trusted, since the system gives it out again.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

const MARK: &str = "BOTSTRAP_SERVICE";
const GRACE: Duration = Duration::from_secs(3);

/// One process, as opposed to whichever has its id now.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub pid: u32,
    started: String,
}

impl Identity {
    pub fn of(pid: u32) -> Option<Self> {
        system::process(pid).map(|process| process.identity)
    }

    pub fn is_alive(&self) -> bool {
        Self::of(self.pid).as_ref() == Some(self)
    }

    pub fn kill(&self) {
        if self.is_alive() {
            system::signal(self.pid, "KILL");
        }
    }
}

struct Process {
    identity: Identity,
    name: String,
    parent: u32,
    group: u32,
}

/// The processes seen so far, and the means to find the others.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tree {
    pub leader: Option<Identity>,
    known: Vec<Identity>,
    /// The value of a variable that the processes inherit.
    mark: Option<String>,
    /// Every child of this process belongs to the tree: see [`adopt_orphans`].
    #[serde(skip)]
    adopted: bool,
}

impl Tree {
    /// A tree that also holds what carries `mark`, and the orphans that we have adopted.
    pub fn marked(mark: String) -> Self {
        Self { mark: Some(mark), adopted: cfg!(target_os = "linux"), ..Self::default() }
    }

    /// The variable to start the leader with.
    pub fn variable(&self) -> Option<(&str, &str)> {
        self.mark.as_deref().map(|mark| (MARK, mark))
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
        let runs = |pid: u32| {
            let words = std::fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default();
            let text = String::from_utf8_lossy(&words).into_owned();
            // The second word is the script, where the first is its interpreter.
            text.split('\0').take(2).any(|word| word.rsplit('/').next() == Some(name))
        };
        self.members().iter().any(|process| process.name == name || runs(process.identity.pid))
    }

    /// Sends `signal` to the leader's group and gives it `patience`; then asks the rest, then makes them.
    pub fn end(&mut self, signal: &str, patience: Duration) {
        let group = self.leader.as_ref().filter(|leader| leader.is_alive()).map(|leader| leader.pid);
        let first = if group.is_some() { GRACE } else { patience };
        let rounds = [
            (signal, patience, true),
            ("TERM", first, false),
            ("KILL", GRACE, false),
            ("KILL", GRACE, false),
        ];
        for (signal, wait, only_group) in rounds {
            let mut targets = self.members();
            self.known = targets.iter().map(|process| process.identity.clone()).collect();
            targets.retain(|process| !only_group || Some(process.group) == group);
            targets.iter().for_each(|process| system::signal(process.identity.pid, signal));
            let asked = Instant::now();
            while asked.elapsed() < wait && targets.iter().any(|process| process.identity.is_alive()) {
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }

    fn members(&self) -> Vec<Process> {
        let marked = self.mark.as_ref().map(|mark| format!("{MARK}={mark}"));
        let is_marked = |pid: u32| {
            marked.as_ref().is_some_and(|marked| {
                let environment = std::fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
                environment.split(|&byte| byte == 0).any(|entry| entry == marked.as_bytes())
            })
        };
        let us = std::process::id();
        let others = system::processes().into_iter().filter(|process| process.identity.pid != us);
        let (mut members, mut rest): (Vec<_>, Vec<_>) = others.partition(|process| {
            self.leader.iter().chain(&self.known).any(|known| *known == process.identity)
                || (self.adopted && process.parent == us)
                || is_marked(process.identity.pid)
        });
        let mut next = 0;
        while let Some(pid) = members.get(next).map(|process| process.identity.pid) {
            members.extend(rest.extract_if(.., |process| process.parent == pid || process.group == pid));
            next += 1;
        }
        members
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

#[cfg(unix)]
fn send(pid: u32, signal: &str) {
    use nix::sys::signal::{Signal, kill};
    let signal = format!("SIG{}", signal.trim_start_matches("SIG")).parse().unwrap_or(Signal::SIGTERM);
    let _ = kill(nix::unistd::Pid::from_raw(pid as i32), signal);
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs;
    use std::sync::LazyLock;

    use super::{Identity, Process};

    static BOOT: LazyLock<String> =
        LazyLock::new(|| fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default());

    pub fn process(pid: u32) -> Option<Process> {
        let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        let (name, rest) = stat.split_once('(')?.1.rsplit_once(')')?;
        let fields: Vec<&str> = rest.split_whitespace().collect();
        // A zombie whose other threads are still ending holds its files and its ports.
        let is_gone = ["Z", "X"].contains(fields.first()?) && fields.get(17)?.parse::<u32>().ok()? <= 1;
        (!is_gone).then_some(Process {
            identity: Identity { pid, started: format!("{} {}", BOOT.trim(), fields.get(19)?) },
            name: name.to_owned(),
            parent: fields.get(1)?.parse().ok()?,
            group: fields.get(2)?.parse().ok()?,
        })
    }

    pub fn processes() -> Vec<Process> {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        entries.filter_map(|entry| process(entry.file_name().to_str()?.parse().ok()?)).collect()
    }

    pub fn signal(pid: u32, signal: &str) {
        super::send(pid, signal);
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
mod system {
    use super::{Identity, Process};
    use crate::host::process::program;

    fn list(which: &[&str]) -> Vec<Process> {
        let columns = ["-o", "pid=,stat=,ppid=,pgid=,lstart=,comm="];
        let listing =
            program("/bin/ps", which.iter().chain(&columns)).env("LC_ALL", "C").env("TZ", "UTC0").read();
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
        listing.unwrap_or_default().lines().filter_map(read).collect()
    }

    pub fn process(pid: u32) -> Option<Process> {
        list(&["-p", &pid.to_string()]).pop()
    }

    pub fn processes() -> Vec<Process> {
        list(&["-A"])
    }

    pub fn signal(pid: u32, signal: &str) {
        super::send(pid, signal);
    }
}

/// No service runs there: see [`super::check_supported`].
#[cfg(windows)]
mod system {
    use super::Process;

    pub fn process(_: u32) -> Option<Process> {
        None
    }

    pub fn processes() -> Vec<Process> {
        Vec::new()
    }

    pub fn signal(_: u32, _: &str) {}
}
