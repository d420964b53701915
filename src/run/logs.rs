//! A folder of logs for each run.

use std::path::{Path, PathBuf};

use crate::base::entries;
use crate::host::{Dirs, files};

const RUNS_KEPT: usize = 20;

/// The folder for a run that starts now. It is made when something is first logged.
pub(super) fn new_folder(dirs: &Dirs) -> PathBuf {
    let now = jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S");
    dirs.state.join("logs").join(format!("{now}-{}", std::process::id()))
}

pub(super) fn file_in(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{}.log", name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_")))
}

/// Drops the oldest runs' logs once `folder` exists.
pub(super) fn prune_beside(folder: &Path) {
    let (true, Some(all)) = (folder.exists(), folder.parent()) else { return };
    let _ = files::create_private_dir(all);
    let mut runs: Vec<PathBuf> = entries(all).collect();
    runs.sort();
    for old in runs.iter().rev().filter(|run| *run != folder).skip(RUNS_KEPT - 1) {
        let _ = files::remove_tree(old);
    }
}
