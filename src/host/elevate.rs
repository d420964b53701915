//! Getting root: asking once, keeping the ticket alive, and saying why when it cannot be had.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};

use super::spawn::{Isolation, isolate, program};
use super::tasks::{RUNTIME, background};
use super::tree::Tree;
use super::{Command, Env, Host, files, locked};
use crate::base::{Os, RootAccess, Tail, bad_input};

/// Variables that sudo would drop, though a step under it needs them to reach the network.
pub(super) const NETWORK_VARIABLES: [&str; 14] = [
    "http_proxy",
    "https_proxy",
    "ftp_proxy",
    "all_proxy",
    "no_proxy",
    "HTTP_PROXY",
    "HTTPS_PROXY",
    "ALL_PROXY",
    "NO_PROXY",
    "SSL_CERT_FILE",
    "SSL_CERT_DIR",
    "CURL_CA_BUNDLE",
    "GIT_SSL_CAINFO",
    "NODE_EXTRA_CA_CERTS",
];
/// A script that takes `NAME=VALUE` lines from the file `$0`, removes it, and runs its arguments.
pub(super) const IMPORT_VARIABLES: &str =
    r#"while IFS= read -r line; do export "$line"; done <"$0" && rm -f "$0" && exec "$@""#;
const SUDO_PROMPT: &str = "[sudo] botstrap needs root to install packages. Password for %p: ";
const KEEP_ALIVE: Duration = Duration::from_secs(30);

pub(super) struct Elevator {
    is_root: bool,
    is_windows: bool,
    access: RootAccess,
    /// sudo, or else doas.
    pub program: Option<PathBuf>,
    /// Whether root can be had away from the terminal, which means with no password.
    works_detached: OnceLock<bool>,
    /// Why asking failed. Nobody is asked twice after that.
    refusal: Mutex<Option<String>>,
    keep_alive: Once,
}

impl Elevator {
    pub fn detect(env: &Env, os: Os, declined: bool) -> Self {
        let is_windows = os == Os::Windows;
        #[cfg(unix)]
        let is_root = !is_windows && nix::unistd::geteuid().is_root();
        #[cfg(windows)]
        let is_root = super::windows::is_administrator();
        let find = |name| which::which_in(name, env.get_os("PATH"), "/").ok();
        let program = if is_windows { None } else { find("sudo").or_else(|| find("doas")) };
        let access = match &program {
            // An administrator too may want to keep to their own account.
            _ if declined && (is_windows || !is_root) => RootAccess::Declined,
            _ if is_root || is_windows => RootAccess::Possible,
            Some(_) => RootAccess::Possible,
            None => RootAccess::Impossible,
        };
        let (works_detached, refusal, keep_alive) = (OnceLock::new(), Mutex::default(), Once::new());
        Self { is_root, is_windows, access, program, works_detached, refusal, keep_alive }
    }

    /// Whether root takes the prompt of Windows.
    pub fn needs_consent(&self) -> bool {
        self.is_windows && !self.is_root
    }

    /// The program to go through, unless we are root already.
    fn needed_program(&self) -> Option<&Path> {
        if self.is_root || self.access == RootAccess::Declined { None } else { self.program.as_deref() }
    }
}

impl Host {
    pub fn is_root(&self) -> bool {
        cfg!(unix) && self.elevator.is_root
    }

    pub fn root_access(&self) -> RootAccess {
        self.elevator.access
    }

    /// Makes sure that the next command can run as root, asking for a password if it must and can.
    pub fn acquire_root(&self) -> Result<()> {
        let sudo = match (self.root_access(), self.elevator.needed_program()) {
            (RootAccess::Declined, _) => bail!("needs root, and --no-sudo is set"),
            (RootAccess::Impossible, _) => bail!("needs root, and neither sudo nor doas is installed"),
            (RootAccess::Possible, None) if !self.elevator.needs_consent() => return Ok(()),
            (RootAccess::Possible, sudo) => sudo,
        };
        let mut refusal = locked(&self.elevator.refusal);
        if refusal.is_none() {
            *refusal = match sudo {
                Some(sudo) => self.authenticate(sudo).err(),
                None => self.start_administrator().err().map(|error| format!("{error:#}")),
            };
        }
        self.interrupt.check()?;
        refusal.as_ref().map_or(Ok(()), |reason| Err(anyhow!("needs root, but {reason}")))
    }

    /// Lets the next step that needs root ask again, after a wrong password.
    pub fn forget_root_refusal(&self) {
        *locked(&self.elevator.refusal) = None;
    }

    fn authenticate(&self, sudo: &Path) -> Result<(), String> {
        let works_detached = || try_without_password(sudo, Isolation::NoTerminal).is_ok();
        if *self.elevator.works_detached.get_or_init(works_detached) {
            return Ok(());
        }
        if let Err(said) = try_without_password(sudo, Isolation::Background) {
            let name = sudo.file_name().unwrap_or_default().to_string_lossy();
            if !self.terminal.stdin {
                return Err(format!(
                    "{name} wants a password and there is no terminal to ask on ({said}); \
                     run on a terminal, allow {name} without a password, or pass --no-sudo"
                ));
            }
            let args: &[&str] = if name == "sudo" { &["-v", "-p", SUDO_PROMPT] } else { &["true"] };
            if self.terminal.borrow(|| self.prompt(&program(sudo, args))) != Some(true) {
                return Err(format!("{name} did not grant it"));
            }
            try_without_password(sudo, Isolation::Background)
                .map_err(|said| format!("{name} does not remember the password ({said})"))?;
        }
        self.elevator.keep_alive.call_once(|| {
            let sudo = sudo.to_owned();
            RUNTIME.spawn(async move {
                loop {
                    tokio::time::sleep(KEEP_ALIVE).await;
                    let sudo = sudo.clone();
                    let _ = background(move || try_without_password(&sudo, Isolation::Background)).await;
                }
            });
        });
        Ok(())
    }

    /// Whether the password was accepted; `None` if asking failed or was interrupted.
    fn prompt(&self, asking: &duct::Expression) -> Option<bool> {
        let child = Arc::new(asking.stdout_to_stderr().start().ok()?);
        let waited = Arc::clone(&child);
        let accepted = self.interrupt.wait_for(move || waited.wait().is_ok_and(|it| it.status.success()));
        accepted.inspect_err(|_| Tree::end_step(self, &child, "")).ok()
    }

    /// sudo ties its ticket to the terminal, so a step that may need it has to stay attached.
    pub(super) fn needs_terminal_for_root(&self, command: &Command) -> bool {
        let may_elevate = !command.is_script || locked(&self.steps).shims.is_some();
        may_elevate
            && self.elevator.needed_program().is_some()
            && self.elevator.works_detached.get() != Some(&true)
    }

    pub(super) fn as_root(&self, words: Vec<OsString>, own: &[(String, OsString)]) -> Result<Vec<OsString>> {
        let Some(sudo) = self.elevator.needed_program() else { return Ok(words) };
        let network = NETWORK_VARIABLES.iter().filter_map(|name| Some((*name, self.env.get_os(name)?)));
        let variables = network.chain(own.iter().map(|(name, value)| (name.as_str(), value.as_os_str())));
        let mut line: Vec<OsString> = vec![sudo.into(), "-n".into(), "env".into()];
        // Anyone can read a command line, so a proxy's password goes through a private file.
        let mut secrets = String::new();
        for (name, value) in variables {
            match value.to_str() {
                Some(text) if text.contains('@') && !text.contains('\n') => {
                    secrets += &format!("{name}={text}\n")
                }
                _ => line.push([name.as_ref(), value].join("=".as_ref())),
            }
        }
        if !secrets.is_empty() {
            let mut file = files::temp_file(&std::env::temp_dir()).context("cannot make a temporary file")?;
            file.write_all(secrets.as_bytes())?;
            line.extend(["sh".into(), "-c".into(), IMPORT_VARIABLES.into(), file.keep()?.1.into()]);
        }
        Ok([line, words].concat())
    }

    /// Signals processes that a step started under sudo.
    pub(super) fn signal_as_root(&self, signal: &str, pids: &[i32]) {
        if let Some(sudo) = self.elevator.needed_program()
            && !pids.is_empty()
        {
            let pids: Vec<String> = pids.iter().map(i32::to_string).collect();
            let kill = program(sudo, ["-n", "sh", "-c", &format!("kill -{signal} {}", pids.join(" "))]);
            let _ = kill.stdin_null().stdout_null().stderr_null().run();
        }
    }

    /// Stops `sudo botstrap` from leaving root's files in a user's home.
    pub fn refuse_foreign_home(&self) -> Result<()> {
        #[cfg(unix)]
        let foreign = std::fs::metadata(&self.dirs.home).is_ok_and(|home| {
            let owner = nix::unistd::Uid::from_raw(std::os::unix::fs::MetadataExt::uid(&home));
            // A CI container runs as root in a mounted home whose owner it does not know.
            let is_known = || nix::unistd::User::from_uid(owner).is_ok_and(|user| user.is_some());
            let elevated =
                ["SUDO_USER", "SUDO_UID", "DOAS_USER"].iter().any(|name| self.env.get(name).is_some());
            self.is_root() && !owner.is_root() && (elevated || is_known())
        });
        #[cfg(windows)]
        let foreign = false;
        if foreign {
            return Err(bad_input(format!(
                "botstrap is running as root, but HOME is {}, which belongs to another user\n\
                 help: run it without sudo; it asks for root when a step needs it",
                self.dirs.home.display()
            )));
        }
        Ok(())
    }
}

/// The error is what sudo or doas said.
fn try_without_password(sudo: &Path, isolation: Isolation) -> Result<(), String> {
    let attempt = program(sudo, ["-n", "true"]).stdin_null().stdout_null().stderr_capture();
    let output = isolate(&attempt, isolation).run().map_err(|error| error.to_string())?;
    let mut said = Tail::default();
    said.push(&output.stderr);
    if output.status.success() { Ok(()) } else { Err(said.lines(1).concat()) }
}
