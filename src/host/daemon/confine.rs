//! Limits that a process puts on itself before it becomes a service's program.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::host::{Env, Host, tree};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Confinement {
    /// Where it may write. `None` is anywhere.
    pub writable: Option<Vec<PathBuf>>,
    /// The variables that it keeps. `None` is all.
    pub variables: Option<Vec<String>>,
    pub account: Option<Account>,
}

impl Confinement {
    /// The variable that carries a confinement, as JSON, to [`run_confined`].
    pub const VARIABLE: &str = "BOTSTRAP_CONFINEMENT";
}

/// The ids that a process runs under.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Account {
    pub user: u32,
    pub group: u32,
}

#[cfg(unix)]
impl Account {
    pub fn current() -> Option<Self> {
        Some(Self { user: nix::unistd::geteuid().as_raw(), group: nix::unistd::getegid().as_raw() })
    }

    /// Who runs a service in root's place. A user namespace may have no one but root.
    pub fn unprivileged(host: &Host) -> Option<Self> {
        if !host.is_root() {
            return None;
        }
        let map = std::fs::read_to_string("/proc/self/uid_map").ok()?;
        let user = nix::unistd::User::from_name("nobody").ok()??;
        let is_mapped = |line: &str| {
            let numbers: Vec<u64> = line.split_whitespace().filter_map(|word| word.parse().ok()).collect();
            matches!(numbers[..], [first, _, count] if (first..first + count).contains(&user.uid.as_raw().into()))
        };
        map.lines().any(is_mapped).then_some(Self { user: user.uid.as_raw(), group: user.gid.as_raw() })
    }

    /// Gives this account `path` and all below it. Links are not followed.
    pub fn take(self, path: &Path) -> std::io::Result<()> {
        use std::os::unix::fs::{MetadataExt, lchown};
        let found = path.symlink_metadata()?;
        // A second name may be of a file from elsewhere, which must keep its owner.
        if found.uid() != self.user && (found.is_dir() || found.nlink() == 1) {
            lchown(path, Some(self.user), Some(self.group))?;
        }
        if found.is_dir() {
            path.read_dir()?.try_for_each(|entry| self.take(&entry?.path()))?;
        }
        Ok(())
    }
}

#[cfg(windows)]
impl Account {
    pub fn current() -> Option<Self> {
        None
    }

    pub fn unprivileged(_: &Host) -> Option<Self> {
        None
    }

    pub fn take(self, _: &Path) -> std::io::Result<()> {
        Ok(())
    }
}

/// Whether this system enforces [`Confinement::writable`].
pub fn can_hold_writes() -> bool {
    #[cfg(target_os = "linux")]
    return linux::has_landlock();
    #[cfg(not(target_os = "linux"))]
    false
}

/// Applies the confinement in `env`, then becomes the program in `words`. Returns only an error.
#[cfg_attr(windows, allow(unused_variables, unused_mut))]
pub fn run_confined(env: &Env, words: &[OsString]) -> Result<std::convert::Infallible> {
    let confinement: Confinement =
        serde_json::from_str(env.get(Confinement::VARIABLE).context("no confinement is given")?)?;
    let (program, args) = words.split_first().context("no program is given")?;
    #[expect(clippy::disallowed_methods, reason = "this process is replaced, so there is nothing to watch")]
    let mut command = std::process::Command::new(program);
    command.args(args).env_remove(Confinement::VARIABLE);
    if let Some(kept) = &confinement.variables {
        let traces = [tree::STEP_MARK, tree::SERVICE_MARK];
        let is_dropped =
            |name: &OsString| !kept.iter().map(String::as_str).chain(traces).any(|kept| name == kept);
        for name in std::env::vars_os().map(|(name, _)| name).filter(is_dropped) {
            command.env_remove(name);
        }
    }
    #[cfg(target_os = "linux")]
    {
        if let Some(writable) = &confinement.writable {
            linux::hold_writes(writable).context("cannot set up the sandbox")?;
        }
        if let Some(account) = confinement.account {
            linux::leave_root(account).context("cannot leave the root account")?;
        }
    }
    #[cfg(unix)]
    let error = std::os::unix::process::CommandExt::exec(&mut command);
    #[cfg(windows)]
    let error = std::io::Error::from(std::io::ErrorKind::Unsupported);
    Err(error).with_context(|| format!("cannot start {}", program.display()))
}

#[cfg(target_os = "linux")]
mod linux {
    use std::path::PathBuf;

    use anyhow::Result;
    use landlock::{ABI, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules};
    use nix::errno::Errno;
    use nix::libc;
    use nix::unistd::{Gid, Uid, setgid, setgroups, setuid};

    use super::Account;

    pub fn has_landlock() -> bool {
        const ASK_VERSION: libc::c_ulong = 1;
        // SAFETY: with this flag the call reads no memory and makes nothing.
        unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, 0usize, 0usize, ASK_VERSION) > 0 }
    }

    pub fn hold_writes(writable: &[PathBuf]) -> Result<()> {
        let writes = AccessFs::from_write(ABI::V3);
        let ruleset = Ruleset::default().handle_access(writes)?.create()?;
        ruleset.add_rules(path_beneath_rules(writable, writes))?.restrict_self()?;
        Ok(())
    }

    /// Becomes `account`. The service's files lie in root's home, which that account cannot enter, so
    /// of root's capabilities the one to pass file permissions stays, with the one for low ports.
    pub fn leave_root(account: Account) -> Result<()> {
        const VERSION_3: u32 = 0x2008_0522;
        const DAC_OVERRIDE: libc::c_ulong = 1;
        const NET_BIND_SERVICE: libc::c_ulong = 10;
        let mut header = [VERSION_3, 0];
        // Effective, permitted and inheritable, for the lower and then the upper 32 capabilities.
        let mut sets = [0u32; 6];
        // SAFETY: `header` and `sets` have the layout and the size that version 3 asks for.
        unsafe {
            Errno::result(libc::syscall(libc::SYS_capget, header.as_mut_ptr(), sets.as_mut_ptr()))?;
            // Without this bit, a change of user drops every capability, and `access` ignores them.
            Errno::result(libc::prctl(
                libc::PR_SET_SECUREBITS,
                libc::SECBIT_NO_SETUID_FIXUP as libc::c_ulong,
            ))?;
        }
        setgroups(&[])?;
        setgid(Gid::from_raw(account.group))?;
        setuid(Uid::from_raw(account.user))?;
        let kept = sets[1] & (1 << DAC_OVERRIDE | 1 << NET_BIND_SERVICE);
        sets = [kept, kept, kept, 0, 0, 0];
        // SAFETY: as above; `prctl` takes only numbers here.
        unsafe {
            Errno::result(libc::syscall(libc::SYS_capset, header.as_mut_ptr(), sets.as_ptr()))?;
            for capability in [DAC_OVERRIDE, NET_BIND_SERVICE].into_iter().filter(|bit| kept & 1 << bit != 0)
            {
                let raise = libc::PR_CAP_AMBIENT_RAISE as libc::c_ulong;
                Errno::result(libc::prctl(libc::PR_CAP_AMBIENT, raise, capability, 0usize, 0usize))?;
            }
        }
        Ok(nix::sys::prctl::set_no_new_privs()?)
    }
}
