//! Installs the first packages of a large change while the rest is fetched.
//!
//! Each stage is a whole apt transaction, so apt is consistent whenever the run is stopped. The files
//! are fetched without root, and handed to apt as unfinished downloads, which it checks against its own
//! signed lists.

use std::sync::mpsc;
use std::time::Duration;

use anyhow::Result;

use super::excerpt::Excerpt;
use super::progress::Progress;
use super::queue::Queue;
use super::{INSTALL, cache, transaction};
use crate::sources::Context;

/// The rest of the download should outlast a transaction's own hooks and triggers.
const WORTH_A_STAGE: Duration = Duration::from_millis(500);
/// A stage has at least this share of dpkg's work.
const SMALLEST_STAGE: f64 = 0.1;

pub(super) fn install(cx: &Context<'_>, names: &[String]) -> Result<()> {
    let progress = Progress::new(cx.log);
    // It fetches whatever is still missing, and reports whatever is wrong.
    let plainly = || transaction(cx, INSTALL, names, &progress, 0.0..1.0)?.checked().map(drop);
    let Some((queue, resolution)) = Queue::of(cx, names) else { return plainly() };
    let in_stages = |moves: &mpsc::Receiver<()>| {
        let excerpt = Excerpt::of(cx, names, &resolution);
        Stages { cx, names, queue: &queue, progress: &progress, excerpt, handed_over: 0 }.run(moves)
    };
    let is_done = cache::building_meanwhile(cx, || queue.while_fetching(cx, &progress, in_stages))?;
    let result = if is_done { Ok(()) } else { plainly() };
    queue.take_back_the_unused(cx);
    result
}

struct Stages<'a> {
    cx: &'a Context<'a>,
    names: &'a [String],
    queue: &'a Queue,
    progress: &'a Progress,
    /// Without it, a stage could settle a choice of dependencies otherwise than the whole change does.
    excerpt: Option<Excerpt<'a>>,
    /// How many of the queue's leading files apt was given.
    handed_over: usize,
}

impl Stages<'_> {
    /// `moves` tells of the download's progress, and closes at its end. Returns whether apt took every stage.
    fn run(mut self, moves: &mpsc::Receiver<()>) -> Result<bool> {
        let queue = self.queue;
        while moves.recv().is_ok() {
            moves.try_iter().for_each(drop);
            let (names, files) = queue.ready();
            let is_large = queue.share_of(files) - queue.share_of(self.handed_over) >= SMALLEST_STAGE;
            let is_worthwhile = is_large && names < queue.names.len() && queue.will_outlast(WORTH_A_STAGE);
            if is_worthwhile && self.excerpt.is_some() && !self.install(names, files)? {
                return Ok(false);
            }
        }
        self.install(queue.names.len(), queue.file_count())
    }

    /// One transaction, up to these leading `names`. apt itself fetches a file that is not whole.
    fn install(&mut self, names: usize, files: usize) -> Result<bool> {
        let (cx, queue, before) = (self.cx, self.queue, std::mem::replace(&mut self.handed_over, files));
        queue.hand_over(cx, before..files);
        let Some(excerpt) = &self.excerpt else { return Ok(false) };
        // In the order given, which decides among alternatives.
        let mut names_so_far = self.names.to_vec();
        names_so_far.retain(|name| queue.names[..names].iter().any(|(ready, _)| ready == name));
        let part = queue.share_of(before)..queue.share_of(files);
        Ok(transaction(cx, &excerpt.arguments(INSTALL), &names_so_far, self.progress, part)?.success())
    }
}
