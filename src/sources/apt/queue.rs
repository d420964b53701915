//! Fetches the files of a change without root: while the user picks, or in the order that stages need.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::dependencies::Dependencies;
use super::lists::Lists;
use super::progress::Progress;
use super::resolution::{Deb, Resolution};
use super::{cache, hand_over, rootless, take_back};
use crate::sources::Context;

/// In the folder of what is fetched ahead.
const PACKAGES: &str = "apt-packages";
/// With fewer names, finding out what to fetch costs more than stages could gain.
const FEWEST_NAMES: usize = 4;
/// A download's first moments say little about the line.
const FIRST_MOMENTS: Duration = Duration::from_millis(300);

/// Fetches what installing `names` will need.
pub(super) fn fetch_ahead(cx: &Context<'_>, names: &[String]) -> Result<()> {
    let folder = cx.host.ahead.open()?.join(PACKAGES);
    let resolution = Resolution::of(cx, Lists::of(cx.host).command("apt-get"), names)?;
    resolution.keep(cx.host, names)?;
    let mut room = cx.host.ahead.room();
    let fits = |deb: &Deb| {
        let more = deb.missing_in(&folder);
        room.checked_sub(more).map(|left| room = left).is_some()
    };
    let debs = Vec::from_iter(resolution.files_to_fetch().into_iter().take_while(fits));
    rootless::download(cx, &debs, &folder, || {})
}

pub(super) struct Queue {
    folder: PathBuf,
    /// Where apt keeps unfinished downloads.
    partial: PathBuf,
    debs: Vec<Deb>,
    /// Each name, after how many files it can be installed.
    pub names: Vec<(String, usize)>,
    started: Instant,
    missing_at_start: u64,
}

impl Queue {
    /// `None` where one plain transaction is best, or is all that is allowed.
    pub fn of(cx: &Context<'_>, names: &[String]) -> Option<(Arc<Self>, Resolution)> {
        let is_worthwhile = names.len() >= FEWEST_NAMES || Resolution::any_is_kept(cx.host);
        if !is_worthwhile || !cx.host.may_run_anything_as_root() {
            return None;
        }
        let (folder, lists) = (cx.host.ahead.open().ok()?.join(PACKAGES), Lists::of(cx.host));
        let is_here = |it: &Resolution| bytes_missing(&it.files_to_fetch(), &folder) == 0;
        let (resolution, dependencies) = match Resolution::kept(cx.host, names) {
            Some(kept) if is_here(&kept) => (kept, Dependencies::default()),
            // Side by side, since the network is idle until both have answered.
            kept => std::thread::scope(|scope| {
                let dependencies = scope.spawn(|| Dependencies::of(cx, lists.command("apt-cache"), names));
                let resolution = kept.or_else(|| Resolution::of(cx, lists.command("apt-get"), names).ok());
                resolution.zip(dependencies.join().ok()?.ok())
            })?,
        };
        let (debs, names) = dependencies.in_order(resolution.files_to_fetch(), names, &folder);
        let missing_at_start = bytes_missing(&debs, &folder);
        if debs.is_empty() || missing_at_start > cx.host.ahead.room() {
            return None;
        }
        let (partial, started) =
            (cache::place(cx, "Dir::Cache::archives/d")?.join("partial"), Instant::now());
        Some((Arc::new(Self { folder, partial, debs, names, started, missing_at_start }), resolution))
    }

    /// Fetches for as long as `work` runs. Its channel tells of each advance, and closes at the end.
    pub fn while_fetching<T>(
        self: &Arc<Self>,
        cx: &Context<'_>,
        progress: &Progress,
        work: impl FnOnce(&mpsc::Receiver<()>) -> T,
    ) -> T {
        let ((moved_on, moves), (fetcher, _link)) = (mpsc::channel(), cx.host.apart());
        let (queue, progress) = (self.clone(), progress.clone());
        let tell = move || {
            queue.report(&progress);
            let _ = moved_on.send(());
        };
        std::thread::scope(|scope| {
            scope.spawn(|| {
                rootless::download(&Context { host: &fetcher, ..*cx }, &self.debs, &self.folder, tell)
            });
            let result = work(&moves);
            fetcher.interrupt.raise();
            result
        })
    }

    pub fn file_count(&self) -> usize {
        self.debs.len()
    }

    /// How many of the leading names can be installed now, and how many files that takes.
    pub fn ready(&self) -> (usize, usize) {
        let fetched = self.fetched();
        let names = self.names.partition_point(|(_, files)| *files <= fetched);
        (names, self.names[..names].last().map_or(0, |(_, files)| *files))
    }

    /// Whether the download is known to go on for longer than `time`.
    pub fn will_outlast(&self, time: Duration) -> bool {
        let (missing, elapsed) = (bytes_missing(&self.debs, &self.folder), self.started.elapsed());
        let speed = self.missing_at_start.saturating_sub(missing) as f64 / elapsed.as_secs_f64();
        elapsed >= FIRST_MOMENTS && missing as f64 > speed * time.as_secs_f64()
    }

    /// The share of dpkg's work in the leading `files`, which goes with their number as much as with their size.
    pub fn share_of(&self, files: usize) -> f64 {
        let bytes = bytes_of(&self.debs[..files]) as f64 / bytes_of(&self.debs) as f64;
        (bytes + files as f64 / self.debs.len() as f64) / 2.0
    }

    /// Gives apt those of `files` that are whole.
    pub fn hand_over(&self, cx: &Context<'_>, files: Range<usize>) {
        hand_over(cx, &self.whole_among(files), &self.partial);
    }

    /// apt can resume its own download of any other file.
    pub fn take_back_the_unused(&self, cx: &Context<'_>) {
        let _ = take_back(cx, &self.whole_among(0..self.debs.len()), &self.partial);
    }

    fn whole_among(&self, files: Range<usize>) -> Vec<PathBuf> {
        let whole = self.debs[files].iter().filter(|deb| deb.is_whole_in(&self.folder));
        whole.map(|deb| self.folder.join(&deb.file)).collect()
    }

    /// How many of the leading files are here.
    fn fetched(&self) -> usize {
        self.debs.iter().take_while(|deb| deb.is_whole_in(&self.folder)).count()
    }

    fn report(&self, progress: &Progress) {
        if let Some(deb) = self.debs.get(self.fetched()) {
            let missing = bytes_missing(&self.debs, &self.folder) as f64;
            progress.fetching(deb.package(), 1.0 - missing / bytes_of(&self.debs) as f64);
        }
    }
}

fn bytes_of(debs: &[Deb]) -> u64 {
    debs.iter().map(|deb| deb.size).sum()
}

fn bytes_missing(debs: &[Deb], folder: &Path) -> u64 {
    debs.iter().map(|deb| deb.missing_in(folder)).sum()
}
