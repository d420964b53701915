//! Getting root: asking once, keeping the ticket alive, and saying why when it cannot be had.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};

use super::spawn::{Isolation, program};
use super::sudoers::{self, Rule, is_sudo, try_without_password};
use super::tasks::{RUNTIME, background};
use super::tree::Tree;
use super::{Command, Env, Host, files, locked};
use crate::base::{Os, RootAccess, bad_input};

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
const WHY_ROOT: &str = "botstrap needs root to install packages";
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
    /// The calls that are repeated to keep a ticket alive.
    keep_alive: Mutex<HashSet<Vec<OsString>>>,
}

/// A command with sudo or doas in front.
pub(super) struct Elevated {
    pub command: Command,
    /// A rule of its own spares it the password that other commands take.
    pub needs_no_password: bool,
    /// It goes with this, even if the command never starts.
    _secrets: Option<tempfile::NamedTempFile>,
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
        let (works_detached, refusal, keep_alive) = (OnceLock::new(), Mutex::default(), Mutex::default());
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

    /// Like [`Self::acquire_root`], where a rule for the distribution's package manager is enough.
    pub fn acquire_root_for_packages(&self) -> Result<()> {
        match self.manager_program() {
            Some(path) => self.acquire_root_for(&path).map(drop),
            None => self.acquire_root(),
        }
    }

    /// Whether root can be had now for any command, and not only for those of a sudo rule. Asks nothing.
    pub fn may_run_anything_as_root(&self) -> bool {
        let Some(sudo) = self.elevator.needed_program() else { return self.is_root() };
        self.try_anything(sudo).is_ok()
    }

    fn manager_program(&self) -> Option<PathBuf> {
        self.platform.family?.traits().programs.iter().find_map(|name| self.which(name))
    }

    /// Returns the rule for the program at `path`, if that is all that can be had without a further question.
    fn acquire_root_for(&self, path: &Path) -> Result<Option<Rule>> {
        let Some(sudo) = self.elevator.needed_program() else { return self.acquire_root().map(|()| None) };
        let find_rule = || {
            let rule = Rule::find(sudo, path)?;
            if !rule.needs_no_password {
                self.keep_ticket(sudo, sudoers::probe_of(&rule.program));
            }
            Some(rule)
        };
        let is_refused = locked(&self.elevator.refusal).is_some();
        if (is_refused || self.try_anything(sudo).is_err())
            && let Some(rule) = find_rule()
        {
            return Ok(Some(rule));
        }
        let Err(refusal) = self.acquire_root() else { return Ok(None) };
        self.interrupt.check()?;
        // The password that was just typed may have opened the rule.
        find_rule().map(Some).ok_or(refusal)
    }

    /// Whether any command may run now, without a question. The error is what sudo or doas said.
    fn try_anything(&self, sudo: &Path) -> Result<(), String> {
        let attempt = |isolation| try_without_password(sudo, &["true".into()], isolation);
        if *self.elevator.works_detached.get_or_init(|| attempt(Isolation::NoTerminal).is_ok()) {
            return Ok(());
        }
        attempt(Isolation::Background)?;
        self.keep_ticket(sudo, vec!["true".into()]);
        Ok(())
    }

    fn authenticate(&self, sudo: &Path) -> Result<(), String> {
        let Err(said) = self.try_anything(sudo) else { return Ok(()) };
        let name = sudo.file_name().unwrap_or_default().to_string_lossy();
        let limit = || {
            let path = self.manager_program().filter(|path| Rule::find(sudo, path).is_some())?;
            Some(format!("{name} allows only {}", path.file_name()?.display()))
        };
        if !self.terminal.stdin {
            return Err(match limit() {
                Some(limit) => format!("{limit} without a password, and this takes more"),
                None => format!(
                    "{name} wants a password and there is no terminal to ask on ({said}); \
                     run on a terminal, allow {name} without a password, or pass --no-sudo"
                ),
            });
        }
        let question = program(sudo, self.password_question(sudo));
        if self.terminal.borrow(|| self.prompt(&question)) != Some(true) {
            return Err(format!("{name} did not grant it"));
        }
        self.try_anything(sudo).map_err(|said| match limit() {
            Some(limit) => format!("{limit}, and this takes more"),
            None => format!("{name} does not remember the password, or allows too little ({said})"),
        })
    }

    /// The arguments with which `sudo` asks for the password and does nothing else.
    fn password_question(&self, sudo: &Path) -> Vec<OsString> {
        if is_sudo(sudo) {
            // sudo-rs puts the text in a frame, and adds its own "Password:".
            let version = program(sudo, ["-V"]).stdin_null().stderr_to_stdout().read().unwrap_or_default();
            let is_framed = version.starts_with("sudo-rs");
            let text =
                if is_framed { WHY_ROOT.to_owned() } else { format!("[sudo] {WHY_ROOT}. Password for %p: ") };
            return vec!["-v".into(), "-p".into(), text.into()];
        }
        // doas asks only on behalf of a command that it permits.
        let mut calls = vec![vec!["true".into()]];
        calls.extend(self.manager_program().iter().flat_map(|path| sudoers::probes(sudo, path)));
        let is_forbidden = |call: &[OsString]| {
            try_without_password(sudo, call, Isolation::Background)
                .is_err_and(|said| said.contains("not permitted"))
        };
        calls.swap_remove(calls.iter().position(|call| !is_forbidden(call)).unwrap_or(0))
    }

    fn keep_ticket(&self, sudo: &Path, call: Vec<OsString>) {
        if !locked(&self.elevator.keep_alive).insert(call.clone()) {
            return;
        }
        let sudo = sudo.to_owned();
        RUNTIME.spawn(async move {
            loop {
                tokio::time::sleep(KEEP_ALIVE).await;
                let (sudo, call) = (sudo.clone(), call.clone());
                let _ = background(move || try_without_password(&sudo, &call, Isolation::Background)).await;
            }
        });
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
            && !command.detached
            && self.elevator.needed_program().is_some()
            && self.elevator.works_detached.get() != Some(&true)
    }

    /// Gets root for `command`. `None` if it can run as it is.
    pub(super) fn elevate(&self, command: &Command) -> Result<Option<Elevated>> {
        let Some(sudo) = self.elevator.needed_program() else { return self.acquire_root().map(|()| None) };
        let name = &command.program;
        let path = self.which(name).ok_or_else(|| anyhow!("`{}` is not on PATH", name.display()))?;
        let rule = self.acquire_root_for(&path)?;
        let network = NETWORK_VARIABLES.iter().filter_map(|name| Some((*name, self.env.get_os(name)?)));
        let variables =
            network.chain(command.env.iter().map(|(name, value)| (name.as_str(), value.as_os_str())));
        let (mut line, mut private_file): (Vec<OsString>, _) = (vec!["-n".into()], None);
        if let Some(rule) = &rule {
            let names = variables.map(|(name, _)| name).collect::<Vec<_>>().join(",");
            if rule.keeps_variables && !names.is_empty() {
                line.push(format!("--preserve-env={names}").into());
            }
            line.push(rule.program.clone());
        } else {
            line.push("env".into());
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
                let file = files::temp_file(&std::env::temp_dir()).context("cannot make a temporary file")?;
                file.as_file().write_all(secrets.as_bytes())?;
                line.extend(["sh".into(), "-c".into(), IMPORT_VARIABLES.into(), file.path().into()]);
                private_file = Some(file);
            }
            line.push(path.into());
        }
        let command =
            Command { program: sudo.into(), args: [line, command.args.clone()].concat(), ..command.clone() };
        let needs_no_password = rule.is_some_and(|rule| rule.needs_no_password);
        Ok(Some(Elevated { command, needs_no_password, _secrets: private_file }))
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
