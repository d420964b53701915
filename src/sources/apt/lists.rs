//! apt's package lists: the system's, and those fetched without root while the user picks.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::resolution::Resolution;
use super::rootless::Rootless;
use super::{SOURCE_PARTS, cache, hand_over, options, source_files, take_back, unattended, when_unlocked};
use crate::base::{digest, entries};
use crate::host::{Command, Host, Output, files};
use crate::sources::Context;
use crate::sources::common::query;

const SYSTEM: &str = "/var/lib/apt/lists";
/// Older lists are refreshed before an install, and these too if they lack a package or the install fails.
const FRESH_FOR: Duration = Duration::from_secs(24 * 3600);
const COMPRESSIONS: [&str; 6] = ["xz", "bz2", "lzma", "gz", "lz4", "zst"];
/// In the folder of what is fetched ahead: the lists, and the marks of how far they have come.
const AHEAD: &str = "apt";
const FETCHED: &str = "apt-lists-fetched";
const HANDED_OVER: &str = "apt-lists-handed-over";
/// apt takes a list that is handed to it only in the form that it would fetch first.
const UNCOMPRESSED_FIRST: [&str; 2] = [
    "Acquire::IndexTargets::deb::Packages::CompressionTypes=uncompressed xz bz2 lzma gz lz4 zst",
    "Acquire::IndexTargets::deb::Translations::CompressionTypes=uncompressed xz bz2 lzma gz lz4 zst",
];

/// The newest lists that can be read.
pub(super) enum Lists {
    System,
    Ahead(Rootless),
}

impl Lists {
    pub fn of(host: &Host) -> Self {
        let Some(folder) = host.ahead.folder() else { return Self::System };
        let ahead = Self::Ahead(Rootless::at(folder.join(AHEAD)));
        // While the system has the very same lists, ours are the ones whose cache is built.
        let are_the_systems =
            || folder.join(HANDED_OVER).exists() && ahead.fingerprints() == Self::System.fingerprints();
        if folder.join(FETCHED).exists() || are_the_systems() { ahead } else { Self::System }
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

    /// The signed indexes and the lists that apt's cache is built from.
    pub fn files(&self) -> Vec<PathBuf> {
        let is_one = |path: &PathBuf| {
            let name = plain_name(path);
            is_a_release(path) || name.ends_with("_Packages") || name.contains("_Translation-")
        };
        entries(self.folder()).filter(is_one).filter(|path| !plain_name(path).contains(".diff_")).collect()
    }

    /// By name. A release file stands for the lists below it, and only a date tells of any other.
    pub fn fingerprints(&self) -> BTreeMap<String, String> {
        let files = self.files();
        let fingerprint = |path: &Path| {
            if is_a_release(path) {
                digest(&fs::read(path).unwrap_or_default())
            } else if has_a_release(path, &files) {
                String::new()
            } else {
                format!("{:?}", modified(path))
            }
        };
        files.iter().map(|path| (plain_name(path), fingerprint(path))).collect()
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

/// A list's name without the ending of any compression.
pub(super) fn plain_name(list: &Path) -> String {
    let is_compressed = list.extension().is_some_and(|it| COMPRESSIONS.iter().any(|known| it == *known));
    let name = if is_compressed { list.file_stem() } else { list.file_name() };
    name.unwrap_or_default().to_string_lossy().into_owned()
}

/// Refreshes the system's lists, from those fetched ahead where apt finds that they are what is signed.
pub(super) fn refresh(cx: &Context<'_>) -> Result<()> {
    let Some(folder) = cx.host.ahead.folder().filter(|folder| folder.join(FETCHED).exists()) else {
        return update(cx, &[]);
    };
    let (lists, partial) = (worth_handing_over(&Lists::of(cx.host)), Path::new(SYSTEM).join("partial"));
    files::rename(folder.join(FETCHED), folder.join(HANDED_OVER))?;
    if hand_over(cx, &lists, &partial) {
        // With the whole list at hand, apt need not ask for the differences.
        let settings = [&UNCOMPRESSED_FIRST[..], &["Acquire::PDiffs=false", "pkgCacheFile::Generate=false"]];
        let is_updated = update(cx, &settings.concat()).is_ok();
        let are_all_checked = discard_the_unchecked(cx, &lists)?;
        if is_updated && are_all_checked {
            // The install that is expected builds the cache while dpkg is at work.
            if !Resolution::any_is_kept(cx.host) || matches!(Lists::of(cx.host), Lists::System) {
                cache::build(cx);
            }
            return Ok(());
        }
        take_back(cx, &lists, &partial)?;
    }
    update(cx, &[])
}

/// Deletes the system's copy of each handed-over list that no release file of the system's covers, since
/// apt could not check it. Returns whether every list is covered.
fn discard_the_unchecked(cx: &Context<'_>, lists: &[PathBuf]) -> Result<bool> {
    let mut system = Lists::System.files();
    let unchecked = Vec::from_iter(
        lists.iter().filter(|list| !has_a_release(list, &system)).map(|list| plain_name(list)),
    );
    system.retain(|file| unchecked.contains(&plain_name(file)));
    take_back(cx, &system, Path::new(SYSTEM))?;
    Ok(unchecked.is_empty())
}

/// The lists that are newer than the system's. Without a release file, apt could not check one.
fn worth_handing_over(ahead: &Lists) -> Vec<PathBuf> {
    let files = ahead.files();
    let is_wanted = |list: &&PathBuf| {
        let name = plain_name(list);
        !is_a_release(list)
            && list.ends_with(&name)
            && !list.is_symlink()
            && modified(list) != modified(&Path::new(SYSTEM).join(name))
            && has_a_release(list, &files)
    };
    files.iter().filter(is_wanted).cloned().collect()
}

fn is_a_release(file: &Path) -> bool {
    plain_name(file).trim_end_matches(".gpg").ends_with("Release")
}

/// Whether one of `files` is the release file of the place that `list` is from.
fn has_a_release(list: &Path, files: &[PathBuf]) -> bool {
    let name = plain_name(list);
    files.iter().map(|file| plain_name(file)).any(|release| {
        let place = release.strip_suffix("InRelease").or(release.strip_suffix("Release"));
        // Only a suite keeps its lists in folders below it.
        place
            .and_then(|it| name.strip_prefix(it))
            .is_some_and(|rest| release.contains("_dists_") || !rest.contains('_'))
    })
}

pub(super) fn update(cx: &Context<'_>, settings: &[&str]) -> Result<()> {
    let command = updating(unattended("apt-get")).args(options(settings));
    checked_update(cx, when_unlocked(cx, &command.capture())?)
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
    for list in entries(SYSTEM).filter(|list| list.is_file() && !list.is_symlink() && !list.ends_with("lock"))
    {
        let _ = files::copy_with_date(&list, &rootless.lists().join(list.file_name().unwrap_or_default()));
    }
    let settings = options(&["Acquire::GzipIndexes=false", "pkgCacheFile::Generate=false"]);
    let fetched = checked_update(cx, cx.run_unchecked(updating(rootless.command("apt-get")).args(settings))?);
    cx.run(rootless.command("apt-cache").arg("gencaches"))?;
    files::write_atomic(&folder.join(FETCHED), b"", None)?;
    fetched
}

pub(super) fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|metadata| metadata.modified()).ok()
}
