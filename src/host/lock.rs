use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};

use super::tasks::background;
use super::tree::STEP_MARK;
use super::{Host, files};

/// Enough for a new holder to write its id, and for a brief one to finish unannounced.
const SILENT_WAIT: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// Held by the one botstrap that may change this user's machine. The OS frees it when its holder dies.
pub struct RunLock {
    _file: File,
    path: PathBuf,
    holder_path: PathBuf,
}

impl RunLock {
    /// Waits for the lock. `announce` is called once if another run holds it.
    pub fn acquire(host: &Host, announce: impl FnOnce(&str)) -> Result<Self> {
        host.refuse_foreign_home()?;
        let (path, holder_path) = (host.dirs.state.join("lock"), host.dirs.state.join("lock-holder"));
        let file =
            files::open_private_append(&path).with_context(|| format!("cannot create {}", path.display()))?;
        let locked = match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::Error(error)) => Err(error),
            Err(TryLockError::WouldBlock) => wait(host, file, &holder_path, announce)?,
        };
        let file = locked.with_context(|| format!("cannot lock {}", path.display()))?;
        // Only a courtesy to whoever waits, and apart from the lock since Windows cannot read a locked file.
        let _ = fs::write(&holder_path, std::process::id().to_string());
        Ok(Self { _file: file, path, holder_path })
    }

    /// Lets go, then deletes the lock's file, and its folder if nothing else is in it. On Windows a file
    /// stays for as long as it is open.
    pub fn delete(self) -> Result<()> {
        let path = self.path.clone();
        drop(self);
        files::remove_file(&path).with_context(|| format!("cannot delete {}", path.display()))?;
        let _ = path.parent().map(files::remove_empty_dir);
        Ok(())
    }
}

fn wait(
    host: &Host,
    file: File,
    holder_path: &Path,
    announce: impl FnOnce(&str),
) -> Result<io::Result<File>> {
    let mut locking = std::pin::pin!(background(move || file.lock().map(|()| file)));
    if let Some(locked) = host.interrupt.wait_within(SILENT_WAIT, &mut locking)? {
        return Ok(locked);
    }
    let process = fs::read_to_string(holder_path).unwrap_or_default();
    let holder = format!("another botstrap (process {process}) holds the lock");
    let give_up = || anyhow!("{holder}\nhelp: run this again once it has finished");
    // Waiting for the run that started us would never end.
    if host.env.get(STEP_MARK).is_some_and(|mark| mark.split('-').next() == Some(&process)) {
        return Err(give_up());
    }
    announce(&format!("{holder}; waiting for it to finish"));
    host.interrupt.wait_within(LONGEST_WAIT, locking)?.ok_or_else(give_up)
}

impl Drop for RunLock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.holder_path);
    }
}
