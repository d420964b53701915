//! apt's package lists: the system's, and those fetched without root while the user picks.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::rootless::{self, Rootless, files_in};
use super::{SOURCE_PARTS, hand_over, options, source_files, unattended, when_unlocked};
use crate::base::entries;
use crate::host::{Command, Host, Output, files};
use crate::sources::Context;
use crate::sources::common::query;

const SYSTEM: &str = "/var/lib/apt/lists";
/// Older lists are refreshed before an install, and these too if they lack a package or the install fails.
const FRESH_FOR: Duration = Duration::from_secs(24 * 3600);
const COMPRESSIONS: [&str; 5] = ["xz", "gz", "bz2", "zst", "lzma"];
/// In the folder of what is fetched ahead: the lists once they are complete, and their files as served.
const AHEAD: &str = "apt";
const AS_SERVED: &str = "apt-lists-as-served";

/// At this speed, packages arrive sooner than apt can say which they are.
const FAST_MEGABYTES_A_SECOND: f64 = 10.0;

static CAME_FAST: AtomicBool = AtomicBool::new(false);

/// Whether this run's refresh showed a fast line.
pub(super) fn came_fast() -> bool {
    CAME_FAST.load(Ordering::Relaxed)
}

/// From `Fetched 9820 kB in 1s (15.2 MB/s)`.
fn is_fast(said: &str) -> bool {
    let speed = |line: &str| line.strip_suffix(" MB/s)")?.rsplit_once('(')?.1.parse::<f64>().ok();
    said.lines().filter_map(speed).any(|it| it >= FAST_MEGABYTES_A_SECOND)
}

/// The newest lists that can be read.
pub(super) enum Lists {
    System,
    Ahead(Rootless),
}

impl Lists {
    pub fn of(host: &Host) -> Self {
        match host.ahead.folder().filter(|folder| folder.join(AS_SERVED).exists()) {
            Some(folder) => Self::Ahead(Rootless::at(folder.join(AHEAD))),
            None => Self::System,
        }
    }

    pub fn command(&self, program: &str) -> Command {
        match self {
            Self::System if self.exist() => query(program),
            // Root's apt would leave a cache of nothing.
            Self::System => {
                query(program).args(options(&["Dir::Cache::pkgcache=", "Dir::Cache::srcpkgcache="]))
            }
            Self::Ahead(rootless) => rootless.command(program),
        }
    }

    fn folder(&self) -> PathBuf {
        match self {
            Self::System => SYSTEM.into(),
            Self::Ahead(rootless) => rootless.lists(),
        }
    }

    pub fn exist(&self) -> bool {
        self.has("_Packages")
    }

    fn has(&self, kind: &str) -> bool {
        entries(self.folder())
            .any(|path| path.file_name().is_some_and(|it| it.to_string_lossy().contains(kind)))
    }

    /// Whether every source has a list of its packages here.
    pub fn are_complete(&self, cx: &Context<'_>) -> Result<bool> {
        let targets = ["indextargets", "--no-release-info", "--format", "$(BASE_URI) $(FILENAME)"];
        let targets = cx.run(self.command("apt-get").args(targets).arg("Identifier: Packages"))?.stdout;
        let lists: Vec<String> = entries(self.folder()).map(|path| path.display().to_string()).collect();
        let mut sources: HashMap<&str, bool> = HashMap::new();
        // A list may be kept compressed, and a source need not have one for each component and processor.
        for (source, file) in targets.lines().filter_map(|line| line.split_once(' ')) {
            *sources.entry(source).or_default() |= lists.iter().any(|list| list.starts_with(file));
        }
        Ok(sources.into_values().all(|has_one| has_one))
    }
}

pub(super) fn are_fresh() -> bool {
    // The lists carry the server's dates; only the folders show when they were fetched.
    let Some(fetched) = modified(&Path::new(SYSTEM).join("partial")) else { return false };
    let sources = source_files().into_iter().chain([SOURCE_PARTS.into()]);
    Lists::System.exist()
        && fetched.elapsed().is_ok_and(|age| age < FRESH_FOR)
        && sources.filter_map(|path| modified(&path)).all(|edited| edited <= fetched)
}

/// Refreshes the system's lists, from those fetched ahead where apt finds that they are what is signed.
pub(super) fn refresh(cx: &Context<'_>) -> Result<()> {
    let Some(served) = cx.host.ahead.folder().map(|folder| folder.join(AS_SERVED)) else {
        return update(cx, &[]);
    };
    let (lists, partial) = (Vec::from_iter(files_in(&served)), Path::new(SYSTEM).join("partial"));
    let is_handed_over = hand_over(cx, &lists, &partial);
    let _ = files::remove_tree(&served);
    if is_handed_over {
        // With the whole list at hand, apt need not ask for the differences.
        if update(cx, &["Acquire::PDiffs=false"]).is_ok() {
            return Ok(());
        }
        let left = lists.iter().filter_map(|list| Some(partial.join(list.file_name()?)));
        cx.run(unattended("rm").args(["-f", "--"]).args(left))?;
    }
    update(cx, &[])
}

pub(super) fn update(cx: &Context<'_>, settings: &[&str]) -> Result<()> {
    let command = updating(unattended("apt-get")).args(options(settings));
    let output = when_unlocked(cx, &command.capture())?;
    CAME_FAST.store(is_fast(&output.stdout), Ordering::Relaxed);
    checked_update(cx, output)
}

fn updating(apt_get: Command) -> Command {
    // Without the clean-up, an update of one source keeps the lists of the others.
    let command =
        apt_get.args(["update", "-q"]).args(options(&["APT::Get::List-Cleanup=0", "Acquire::Retries=2"]));
    // Translations are most of an update's time. But a cache that was built without those that the
    // system has would be built again at its next call.
    if Lists::System.has("_i18n_") { command } else { command.args(options(&["Acquire::Languages=none"])) }
}

fn checked_update(cx: &Context<'_>, output: Output) -> Result<()> {
    cx.log.output(output.stdout.as_bytes());
    // apt exits 0 when no server could be reached, and 100 when one source of many is broken.
    let Some(problem) = output.find_line(|line| line.starts_with("E: ") || line.contains("Failed to fetch"))
    else {
        return output.checked().map(drop);
    };
    Err(anyhow::Error::from(output.into_error()).context(problem))
}

/// Fetches the lists without root. Those of a source that fails stay as the system has them.
pub(super) fn fetch_ahead(cx: &Context<'_>) -> Result<()> {
    let folder = cx.host.ahead.open()?;
    let rootless = Rootless::at(folder.join(AHEAD));
    rootless.create()?;
    // With these, apt fetches only what has changed.
    for list in files_in(Path::new(SYSTEM)).filter(|list| !list.ends_with("lock")) {
        let _ = files::copy_with_date(&list, &rootless.lists().join(list.file_name().unwrap_or_default()));
    }
    // Root's apt will take only the very file that it would have fetched, so each is kept that way.
    let mut command = updating(rootless.command("apt-get")).args(options(&[
        "Acquire::PDiffs=false",
        "Acquire::GzipIndexes=true",
        "pkgCacheFile::Generate=false",
    ]));
    for target in ["Packages", "Translations"] {
        let setting =
            format!("Acquire::IndexTargets::deb::{target}::KeepCompressedAs={}", COMPRESSIONS.join(" "));
        command = command.args(options(&[&setting]));
    }
    let fetched = checked_update(cx, cx.run_unchecked(command)?);

    let served = files::temp_dir(Some(folder), "lists")?;
    let is_compressed =
        |list: &PathBuf| list.extension().is_some_and(|it| COMPRESSIONS.iter().any(|known| it == *known));
    for list in Vec::from_iter(files_in(&rootless.lists()).filter(is_compressed)) {
        let name = list.file_name().unwrap_or_default();
        if modified(&list) != modified(&Path::new(SYSTEM).join(name)) {
            // Looking a package up in a compressed list would read it from its start each time.
            if name.to_string_lossy().contains("_Packages") {
                rootless::decompress(cx, &list, &list.with_extension(""))?;
            }
            files::rename(&list, served.path().join(name))?;
        }
    }
    cx.run(rootless.command("apt-cache").arg("gencaches"))?;
    files::rename(served.path(), folder.join(AS_SERVED))?;
    fetched
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|metadata| metadata.modified()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_speed_of_many_megabytes_is_fast() {
        let said = |speed| format!("Get:1 http://mirror main\nFetched 9820 kB in 1s ({speed})\nReading...");
        assert_eq!(["15.2 MB/s", "4630 kB/s", "2.0 MB/s"].map(|it| is_fast(&said(it))), [true, false, false]);
    }
}
