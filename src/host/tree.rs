//! A step's process tree: setting it apart from ours, and ending all of it.

#[cfg(unix)]
pub(super) use unix::{detacher, end, isolate};
#[cfg(windows)]
pub(super) use windows::{detacher, end, isolate};

#[cfg(unix)]
mod unix {
    use std::collections::BTreeSet;
    use std::os::unix::process::CommandExt;
    use std::path::Path;
    use std::sync::LazyLock;
    use std::time::{Duration, Instant};

    use nix::errno::Errno;
    use nix::sys::signal::{SigHandler, Signal, kill, signal};
    use nix::unistd::{Pid, setsid};

    use crate::host::Host;
    use crate::host::process::STEP_MARK;

    const GRACE: Duration = Duration::from_secs(3);

    static HAS_TERMINAL: LazyLock<bool> = LazyLock::new(|| std::fs::File::open("/dev/tty").is_ok());

    /// A program that takes the terminal away from another, in place of [`isolate`]. That has to fork
    /// all our memory, which stalls the picker while it probes.
    pub fn detacher() -> Option<&'static Path> {
        ["/usr/bin/setsid", "/bin/setsid"].map(Path::new).into_iter().find(|it| *HAS_TERMINAL && it.is_file())
    }

    /// Gives the child its own process group, and no terminal unless sudo's ticket is tied to ours.
    pub fn isolate(child: &mut std::process::Command, keep_terminal: bool) {
        if keep_terminal || !*HAS_TERMINAL {
            child.process_group(0);
        }
        // With no terminal to guard, the fork that `pre_exec` forces is spared.
        if !*HAS_TERMINAL {
            return;
        }
        // SAFETY: only async-signal-safe calls are made between fork and exec.
        unsafe {
            child.pre_exec(move || {
                if keep_terminal {
                    // Reading the terminal from the background then fails, where it would stop the step.
                    signal(Signal::SIGTTIN, SigHandler::SigIgn)?;
                    signal(Signal::SIGTTOU, SigHandler::SigIgn)?;
                } else {
                    setsid()?;
                }
                Ok(())
            });
        }
    }

    /// Asks the step's processes to end, then makes them.
    pub fn end(host: &Host, child: &duct::Handle, mark: &str) {
        let leaders: BTreeSet<i32> = child.pids().into_iter().map(|pid| pid as i32).collect();
        let mut members = leaders.clone();
        for signal in [Signal::SIGTERM, Signal::SIGKILL] {
            members = living_members(&leaders, &members, mark);
            let targets = leaders.iter().map(|leader| -leader).chain(members.iter().copied());
            let roots: Vec<i32> =
                targets.filter(|&pid| kill(Pid::from_raw(pid), signal) == Err(Errno::EPERM)).collect();
            host.signal_as_root(signal as i32, &roots);
            let asked = Instant::now();
            while !members.is_empty() && asked.elapsed() < GRACE {
                std::thread::sleep(Duration::from_millis(20));
                let _ = child.try_wait();
                members = living_members(&leaders, &members, mark);
            }
            if members.is_empty() {
                return;
            }
        }
    }

    struct Process {
        pid: i32,
        parent: i32,
        group: i32,
    }

    /// Those of `known` that still run, with the leaders' groups, marked orphans, and all their children.
    fn living_members(leaders: &BTreeSet<i32>, known: &BTreeSet<i32>, mark: &str) -> BTreeSet<i32> {
        let processes = living_processes();
        let marked = format!("{STEP_MARK}={mark}");
        let is_marked = |pid| {
            let environment = std::fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
            environment.split(|&byte| byte == 0).any(|entry| entry == marked.as_bytes())
        };
        let ours = |process: &&Process| {
            known.contains(&process.pid) || leaders.contains(&process.group) || is_marked(process.pid)
        };
        let mut members: BTreeSet<i32> = processes.iter().filter(ours).map(|process| process.pid).collect();
        while let Some(child) =
            processes.iter().find(|p| members.contains(&p.parent) && !members.contains(&p.pid))
        {
            members.insert(child.pid);
        }
        members
    }

    /// Reads `STATE PARENT GROUP …`; a zombie is not living.
    fn parse(pid: &str, fields: &str) -> Option<Process> {
        let mut fields = fields.split_whitespace();
        fields.next().filter(|state| !state.starts_with('Z'))?;
        Some(Process {
            pid: pid.parse().ok()?,
            parent: fields.next()?.parse().ok()?,
            group: fields.next()?.parse().ok()?,
        })
    }

    #[cfg(target_os = "linux")]
    fn living_processes() -> Vec<Process> {
        let read = |entry: std::fs::DirEntry| {
            let stat = std::fs::read(entry.path().join("stat")).ok()?;
            parse(entry.file_name().to_str()?, String::from_utf8_lossy(&stat).rsplit_once(')')?.1)
        };
        std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(read).collect()
    }

    #[cfg(not(target_os = "linux"))]
    fn living_processes() -> Vec<Process> {
        let listing = crate::host::process::program("/bin/ps", ["-A", "-o", "pid=,stat=,ppid=,pgid="]).read();
        let read = |line: &str| line.trim().split_once(' ').and_then(|(pid, fields)| parse(pid, fields));
        listing.unwrap_or_default().lines().filter_map(read).collect()
    }
}

#[cfg(windows)]
mod windows {
    use std::os::windows::process::CommandExt;

    use crate::host::Host;
    use crate::host::process::program;

    const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;

    pub fn detacher() -> Option<&'static std::path::Path> {
        None
    }

    pub fn isolate(child: &mut std::process::Command, _keep_terminal: bool) {
        child.creation_flags(CREATE_NEW_PROCESS_GROUP);
    }

    pub fn end(_host: &Host, child: &duct::Handle, _mark: &str) {
        for pid in child.pids() {
            let _ =
                program("taskkill", ["/T", "/F", "/PID", &pid.to_string()]).stdout_null().stderr_null().run();
        }
        let _ = child.kill();
    }
}
