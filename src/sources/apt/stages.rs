//! Installs the first packages of a large change while the rest is fetched.
//!
//! Each stage is a whole apt transaction, so apt is consistent whenever the run is stopped. The files
//! are fetched without root, and handed to apt as unfinished downloads, which it checks against its own
//! signed lists.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::dependencies::Dependencies;
use super::lists::{self, Lists};
use super::progress::Progress;
use super::rootless::{self, Deb};
use super::{INSTALL, hand_over, transaction};
use crate::base::Url;
use crate::host::{Log, files, locked};
use crate::sources::Context;
use crate::sources::common::query;

/// In the folder of what is fetched ahead.
const PACKAGES: &str = "apt-packages";
/// With fewer names, finding out what to fetch costs more than stages could gain.
const FEWEST_NAMES: usize = 4;
/// A transaction takes about a second of its own, which the rest of the download should outlast.
const WORTH_A_STAGE: Duration = Duration::from_millis(1500);
/// A stage has at least this share of the files or of the bytes.
const SMALLEST_STAGE: f64 = 0.15;
/// A download's first moments say little about the line.
const FIRST_MOMENTS: Duration = Duration::from_millis(400);

/// The last change whose files were all fetched ahead. Asking apt for them again takes half a second.
static FETCHED: Mutex<Option<(BTreeSet<String>, Vec<Deb>)>> = Mutex::new(None);

/// Fetches what installing `names` will need.
pub(super) fn fetch_ahead(cx: &Context<'_>, names: &[String]) -> Result<()> {
    let folder = cx.host.ahead.open()?.join(PACKAGES);
    let debs = files_to_fetch(cx, &Lists::of(cx.host), names)?;
    let mut room = cx.host.ahead.room();
    let fits = |deb: &&Deb| {
        let more = deb.size.saturating_sub(deb.bytes_in(&folder));
        room.checked_sub(more).map(|left| room = left).is_some()
    };
    rootless::download(cx, &Vec::from_iter(debs.iter().take_while(fits).cloned()), &folder, || {})?;
    *locked(&FETCHED) = Some((names.iter().cloned().collect(), debs));
    Ok(())
}

/// Gives apt the files for `names`, if all of them were fetched ahead and are unchanged.
fn hand_over_fetched(cx: &Context<'_>, names: &[String]) -> Option<()> {
    let (_, debs) = locked(&FETCHED).take_if(|(fetched, _)| *fetched == names.iter().cloned().collect())?;
    let folder = cx.host.ahead.folder()?.join(PACKAGES);
    let files = debs.iter().map(|deb| deb.is_intact_in(&folder, cx.host).then(|| folder.join(&deb.file)));
    hand_over(cx, &files.collect::<Option<Vec<_>>>()?, &partial_folder(cx)?).then_some(())
}

pub(super) fn remote_files(cx: &Context<'_>, lists: &Lists, names: &[String]) -> Result<Vec<Deb>> {
    let mut debs = rootless::needed(cx, lists.command("apt-get"), names)?;
    debs.retain(Deb::is_remote);
    Ok(debs)
}

/// Anyone can read a process's arguments, so a file behind a password is left to apt.
fn files_to_fetch(cx: &Context<'_>, lists: &Lists, names: &[String]) -> Result<Vec<Deb>> {
    let mut debs = remote_files(cx, lists, names)?;
    debs.retain(|deb| !Url::new(&deb.url).has_secret());
    Ok(debs)
}

pub(super) fn install(cx: &Context<'_>, names: &[String]) -> Result<()> {
    let progress = Progress::new(cx.log);
    let queue = if hand_over_fetched(cx, names).is_some() { None } else { Queue::of(cx, names) };
    let done = match queue {
        Some(queue) => queue.fetch_and_install_early(cx, &progress)?,
        None => 0.0,
    };
    // It fetches whatever is still missing, and reports whatever is wrong.
    transaction(cx, INSTALL, names, &progress, done..1.0)
}

/// The files of one change, in the order in which they are fetched.
struct Queue {
    folder: PathBuf,
    /// Where apt keeps unfinished downloads.
    partial: PathBuf,
    debs: Vec<Deb>,
    /// Each name, after how many files it can be installed.
    names: Vec<(String, usize)>,
    dependencies: Dependencies,
    /// How many of the leading files are here.
    fetched: AtomicUsize,
}

impl Queue {
    /// `None` where one plain transaction is best, or is all that is allowed.
    fn of(cx: &Context<'_>, names: &[String]) -> Option<Self> {
        let has_files = cx.host.ahead.folder().is_some_and(|folder| folder.join(PACKAGES).exists());
        // Lists that were fetched ahead arrive at once, whatever the line.
        let is_fast = lists::came_fast() && cx.host.ahead.folder().is_none();
        if is_fast || (names.len() < FEWEST_NAMES && !has_files) || !cx.host.may_run_anything_as_root() {
            return None;
        }
        // The network is idle until both have answered.
        let (debs, dependencies) = std::thread::scope(|scope| {
            let dependencies = scope.spawn(|| Dependencies::of(cx, names));
            (files_to_fetch(cx, &Lists::System, names), dependencies.join())
        });
        let (debs, dependencies) = (debs.ok().filter(|debs| !debs.is_empty())?, dependencies.ok()?.ok()?);
        let (folder, partial) = (cx.host.ahead.open().ok()?.join(PACKAGES), partial_folder(cx)?);
        // apt would refuse a changed file too, but then fail the transaction.
        for deb in debs.iter().filter(|deb| deb.bytes_in(&folder) >= deb.size) {
            if !deb.is_intact_in(&folder, cx.host) {
                cx.log.line(&format!("{} was changed in the cache, and is fetched again", deb.file));
                files::remove_file(&folder.join(&deb.file)).ok()?;
            }
        }
        let missing: u64 = debs.iter().map(|deb| deb.size.saturating_sub(deb.bytes_in(&folder))).sum();
        if missing > cx.host.ahead.room() {
            return None;
        }
        let (debs, names) = dependencies.in_order(debs, names, &folder);
        Some(Self { folder, partial, debs, names, dependencies, fetched: AtomicUsize::new(0) })
    }

    /// Leaves the rest of the files with apt, and returns the share of the work that the stages did.
    fn fetch_and_install_early(self, cx: &Context<'_>, progress: &Progress) -> Result<f64> {
        let (queue, (moved_on, moves)) = (Arc::new(self), mpsc::channel());
        let (fetcher, _link) = cx.host.apart();
        let mut handed_over = HashSet::new();
        let done = std::thread::scope(|scope| {
            let (shared, told) = (queue.clone(), progress.clone());
            let tell = move || {
                shared.report(&told);
                let _ = moved_on.send(());
            };
            let fetching = Context { host: &fetcher, ..*cx };
            let (debs, folder) = (&queue.debs, &queue.folder);
            scope.spawn(move || rootless::download(&fetching, debs, folder, tell));
            let done = queue.install_as_fetched(cx, progress, &moves, &mut handed_over);
            fetcher.interrupt.raise();
            done
        })?;
        cx.host.interrupt.check()?;
        let is_left =
            |deb: &&Deb| !handed_over.contains(&deb.file) && deb.bytes_in(&queue.folder) == deb.size;
        queue.hand_over(cx, queue.debs.iter().filter(is_left));
        Ok(done)
    }

    /// Returns once `moves` closes.
    fn install_as_fetched(
        &self,
        cx: &Context<'_>,
        progress: &Progress,
        moves: &mpsc::Receiver<()>,
        handed_over: &mut HashSet<String>,
    ) -> Result<f64> {
        let (started, bytes_at_start) = (Instant::now(), self.bytes_here());
        let (mut installed, mut tried, mut done) = (0, 0, 0.0);
        while moves.recv().is_ok() {
            moves.try_iter().for_each(drop);
            let fetched = self.fetched.load(Ordering::SeqCst);
            let ready = self.names.partition_point(|(_, files)| *files <= fetched);
            if ready <= tried || started.elapsed() < FIRST_MOMENTS {
                continue;
            }
            let (share, here) = (self.share_of(self.names[ready - 1].1), self.bytes_here());
            let bytes_left = bytes_of(&self.debs).saturating_sub(here) as f64;
            let speed = here.saturating_sub(bytes_at_start) as f64 / started.elapsed().as_secs_f64();
            if share - done < SMALLEST_STAGE || bytes_left <= speed * WORTH_A_STAGE.as_secs_f64() {
                continue;
            }
            tried = ready;
            let names: Vec<String> =
                self.names[installed..ready].iter().map(|(name, _)| name.clone()).collect();
            let mut debs = self.debs[..self.names[ready - 1].1].to_vec();
            debs.retain(|deb| !handed_over.contains(&deb.file));
            // Alone, they may settle a choice of dependencies otherwise than the whole change does.
            if self.dependencies.leave_a_choice(&debs, &self.debs) {
                let is_here = |deb: &Deb| self.debs[..fetched].iter().any(|it| it.file == deb.file);
                match remote_files(cx, &Lists::System, &names) {
                    Ok(needed) if needed.iter().all(is_here) => debs = needed,
                    _ => continue,
                }
            }
            if self.hand_over(cx, debs.iter()) {
                handed_over.extend(debs.into_iter().map(|deb| deb.file));
                transaction(cx, INSTALL, &names, progress, done..share)?;
                (installed, done) = (ready, share);
            }
        }
        Ok(done)
    }

    fn hand_over<'a>(&self, cx: &Context<'_>, debs: impl Iterator<Item = &'a Deb>) -> bool {
        hand_over(cx, &Vec::from_iter(debs.map(|deb| self.folder.join(&deb.file))), &self.partial)
    }

    fn report(&self, progress: &Progress) {
        let before = self.fetched.load(Ordering::SeqCst);
        let whole = self.debs[before..].iter().take_while(|deb| deb.bytes_in(&self.folder) == deb.size);
        let fetched = before + whole.count();
        self.fetched.store(fetched, Ordering::SeqCst);
        if let Some(deb) = self.debs.get(fetched) {
            let bytes = bytes_of(&self.debs[..fetched]) + deb.bytes_in(&self.folder);
            progress.fetching(deb.package(), bytes as f64 / bytes_of(&self.debs) as f64);
        }
    }

    fn bytes_here(&self) -> u64 {
        self.debs.iter().map(|deb| deb.bytes_in(&self.folder)).sum()
    }

    /// dpkg's time goes with the number of packages about as much as with their size.
    fn share_of(&self, files: usize) -> f64 {
        let bytes = bytes_of(&self.debs[..files]) as f64 / bytes_of(&self.debs) as f64;
        (bytes + files as f64 / self.debs.len() as f64) / 2.0
    }
}

fn bytes_of(debs: &[Deb]) -> u64 {
    debs.iter().map(|deb| deb.size).sum()
}

fn partial_folder(cx: &Context<'_>) -> Option<PathBuf> {
    let ask = query("apt-config").args(["shell", "FOLDER", "Dir::Cache::archives/d"]);
    let answer = Context { log: &Log::default(), ..*cx }.run(ask).ok()?.stdout;
    Some(Path::new(&shlex::split(answer.trim().strip_prefix("FOLDER=")?)?.pop()?).join("partial"))
}
