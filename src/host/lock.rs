use std::fs::{self, File, TryLockError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::{Host, files};

const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// Held by the one botstrap that may change this user's machine. The OS frees it when its holder dies.
pub struct RunLock {
    _file: File,
    holder_path: std::path::PathBuf,
}

impl RunLock {
    /// Waits for the lock. `announce` is called once if another run holds it.
    pub fn acquire(host: &Host, announce: impl FnOnce(&str)) -> Result<Self> {
        host.refuse_foreign_home()?;
        let (path, holder_path) = (host.dirs.state.join("lock"), host.dirs.state.join("lock-holder"));
        let file =
            files::open_private_append(&path).with_context(|| format!("cannot create {}", path.display()))?;
        let (started, mut announce) = (Instant::now(), Some(announce));
        loop {
            match file.try_lock() {
                Ok(()) => break,
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => bail!("cannot lock {}: {error}", path.display()),
            }
            host.interrupt.sleep(Duration::from_millis(100))?;
            let process = fs::read_to_string(&holder_path).unwrap_or_default();
            let holder = format!("another botstrap (process {process}) holds the lock");
            // Waiting for the run that started us would never end.
            let is_our_parent = host
                .env
                .get(super::process::STEP_MARK)
                .is_some_and(|mark| mark.split('-').next() == Some(&process));
            if is_our_parent || started.elapsed() > LONGEST_WAIT {
                bail!("{holder}\nhelp: run this again once it has finished");
            }
            if let Some(announce) = announce.take() {
                announce(&format!("{holder}; waiting for it to finish"));
            }
        }
        // Only a courtesy to whoever waits, and apart from the lock since Windows cannot read a locked file.
        let _ = fs::write(&holder_path, std::process::id().to_string());
        Ok(Self { _file: file, holder_path })
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.holder_path);
    }
}
