//! What a snippet gets so that it runs unattended: a `sudo` of our own, and quiet package managers.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::elevate::{NETWORK_VARIABLES, Way};
use super::{Host, files, locked};
use crate::base::{Family, RootAccess};

const SUDO: &str = include_str!("sudo-shim.sh");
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
        if cfg!(windows) || self.root_access() == RootAccess::Impossible {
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
        let _ = std::fs::remove_file(dir.join(REQUEST));
        let mut variables: Vec<(String, OsString)> = Vec::new();
        if self.platform.family == Some(Family::Apt) {
            variables.extend(UNATTENDED_APT.map(|(name, value)| (name.to_owned(), value.into())));
            variables.push((
                "APT_CONFIG".into(),
                self.env.path("APT_CONFIG").unwrap_or(dir.join("apt.conf")).into(),
            ));
        }
        let keep: Vec<&str> =
            variables.iter().map(|(name, _)| name.as_str()).chain(NETWORK_VARIABLES).collect();
        let keep = format!("{},{}", keep.join(","), super::process::STEP_MARK);
        let (way, program) = match &self.elevator.way {
            _ if self.root_access() == RootAccess::Declined => ("declined", PathBuf::new()),
            Some(Way::Sudo(path)) => ("sudo", path.clone()),
            Some(Way::Doas(path)) if !self.is_root() => ("doas", path.clone()),
            _ => ("root", PathBuf::new()),
        };
        variables.push(("BOTSTRAP_SHIM_WAY".into(), way.into()));
        variables.push(("BOTSTRAP_SHIM_PROGRAM".into(), program.into()));
        variables.push(("BOTSTRAP_SHIM_KEEP".into(), keep.into()));
        locked(&self.steps).shims = Some(Shims { dir, variables });
        Ok(())
    }

    /// Asks for the password if a snippet's `sudo` is waiting for one.
    pub(super) fn answer_root_request(&self) {
        let request = locked(&self.steps).shims.as_ref().map(|shims| shims.dir.join(REQUEST));
        if let Some(request) = request.filter(|request| request.exists()) {
            // On a refusal the snippet's own sudo fails next, with the reason.
            let _ = self.acquire_root();
            let _ = std::fs::remove_file(request);
        }
    }
}

const REQUEST: &str = "password-wanted";
