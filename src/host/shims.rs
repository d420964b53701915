//! What a snippet gets so that it runs unattended: a `sudo` of our own, and quiet package managers.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use tokio::sync::mpsc;

use super::elevate::{IMPORT_VARIABLES, NETWORK_VARIABLES};
use super::tasks::RUNTIME;
use super::{Host, files, locked};
use crate::base::{Manager, RootAccess};

const SUDO: &str = include_str!("sudo-shim.sh");
const PIPES: &str = "shims/pipes";
const APT_CONF: &str =
    "Dpkg::Options { \"--force-confdef\"; \"--force-confold\"; };\nDPkg::Lock::Timeout \"300\";\n";

/// Keeps debconf, needrestart, ucf and apt-listchanges from asking anything.
pub const UNATTENDED_APT: [(&str, &str); 4] = [
    ("DEBIAN_FRONTEND", "noninteractive"),
    ("NEEDRESTART_MODE", "l"),
    ("UCF_FORCE_CONFFOLD", "1"),
    ("APT_LISTCHANGES_FRONTEND", "none"),
];

pub(super) struct Shims {
    /// Goes first on a snippet's `PATH`.
    pub dir: PathBuf,
    pub variables: Vec<(String, OsString)>,
}

impl Host {
    /// Prepares for snippets that may change the machine. Call it with the run lock held.
    pub fn install_shims(&self) -> Result<()> {
        if self.is_windows() || self.root_access() == RootAccess::Impossible {
            return Ok(());
        }
        let dir = self.dirs.state.join("shims");
        for (name, text, mode) in [("sudo", SUDO, 0o700), ("apt.conf", APT_CONF, 0o600)] {
            let path = dir.join(name);
            if std::fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
                files::create_private_dir(&dir)
                    .and_then(|()| files::write_atomic(&path, text.as_bytes(), Some(mode)))
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
        }
        let _ = files::remove_tree(&self.dirs.state.join(PIPES));
        let mut variables: Vec<(String, OsString)> = Vec::new();
        if self.platform.family == Some(Manager::Apt) {
            variables.extend(UNATTENDED_APT.map(|(name, value)| (name.to_owned(), value.into())));
            variables.push((
                "APT_CONFIG".into(),
                self.env.path("APT_CONFIG").unwrap_or(dir.join("apt.conf")).into(),
            ));
        }
        let keep: Vec<&str> =
            variables.iter().map(|(name, _)| name.as_str()).chain(NETWORK_VARIABLES).collect();
        let keep = format!("{},{}", keep.join(","), super::tree::STEP_MARK);
        let (way, program) = match &self.elevator.program {
            _ if self.root_access() == RootAccess::Declined => ("declined", PathBuf::new()),
            Some(path) if path.ends_with("sudo") => ("sudo", path.clone()),
            Some(path) if !self.is_root() => ("doas", path.clone()),
            _ => ("root", PathBuf::new()),
        };
        variables.push(("BOTSTRAP_SHIM_WAY".into(), way.into()));
        variables.push(("BOTSTRAP_SHIM_PROGRAM".into(), program.into()));
        variables.push(("BOTSTRAP_SHIM_KEEP".into(), keep.into()));
        variables.push(("BOTSTRAP_SHIM_IMPORT".into(), IMPORT_VARIABLES.into()));
        locked(&self.steps).shims = Some(Shims { dir, variables });
        Ok(())
    }
}

/// Two named pipes of one snippet. Its `sudo` writes a line to `request` when it needs a password, and
/// then waits for a line on `answer`.
pub(super) struct PasswordPipes {
    pub folder: files::TempDir,
    pub requests: mpsc::UnboundedReceiver<()>,
    /// Held open for writing, so that their readers see an end only once we let go.
    _request: File,
    answer: File,
}

impl PasswordPipes {
    pub const VARIABLE: &str = "BOTSTRAP_SHIM_PIPES";

    pub fn open(host: &Host) -> io::Result<Self> {
        let parent = host.dirs.state.join(PIPES);
        files::create_dir_all(&parent)?;
        let folder = files::temp_dir(Some(&parent), "step-")?;
        let create = |name: &str| -> io::Result<File> {
            #[cfg(unix)]
            nix::unistd::mkfifo(&folder.path().join(name), nix::sys::stat::Mode::S_IRWXU)?;
            File::options().read(true).write(true).open(folder.path().join(name))
        };
        let (_request, answer) = (create("request")?, create("answer")?);
        let (lines, (sender, requests)) =
            (File::open(folder.path().join("request"))?, mpsc::unbounded_channel());
        RUNTIME.spawn_blocking(move || {
            for _ in BufReader::new(lines).lines().map_while(Result::ok) {
                let _ = sender.send(());
            }
        });
        Ok(Self { folder, requests, _request, answer })
    }

    /// `refusal` is empty once root is granted.
    pub fn answer(&mut self, refusal: &str) {
        let _ = self.answer.write_all(format!("{refusal}\n").as_bytes());
    }
}
