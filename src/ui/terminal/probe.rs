//! The work behind the picker, none of which a frame waits for.

use std::collections::HashSet;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::Duration;

use indexmap::IndexSet;

use super::display::Display;
use crate::catalog::{Tool, ToolId};
use crate::host::{Host, Interrupt, locked};
use crate::plan::{Facts, Intent, Offer, Presence};
use crate::run::{Setup, Survey};

/// Few enough that what scrolls into view is soon next.
const BATCH: usize = 8;
/// After this many probes the survey is a long one, and leaves a core to the keys.
const BURST: usize = 100;
const TYPING_PAUSE: Duration = Duration::from_millis(300);

pub(super) struct Background {
    threads: Vec<JoinHandle<()>>,
    pub limit: JobLimit,
}

/// Under `--jobs 1`, lets one piece of work run at a time.
#[derive(Clone)]
pub(super) struct JobLimit(Option<Arc<Mutex<()>>>);

impl JobLimit {
    pub fn acquire(&self) -> Option<MutexGuard<'_, ()>> {
        self.0.as_deref().map(locked)
    }
}

impl Background {
    pub fn new(jobs: usize) -> Self {
        Self { threads: Vec::new(), limit: JobLimit((jobs == 1).then(Arc::default)) }
    }

    /// What `work` tells comes out of the receiver, and wakes the display.
    pub fn spawn<T: Send + 'static>(
        &mut self,
        display: &Display,
        work: impl FnOnce(&JobLimit, &dyn Fn(T)) + Send + 'static,
    ) -> Receiver<T> {
        let (limit, wake, (sender, receiver)) = (self.limit.clone(), display.waker(), mpsc::channel());
        let tell = move |found| {
            let _ = sender.send(found);
            wake();
        };
        self.threads.push(std::thread::spawn(move || work(&limit, &tell)));
        receiver
    }

    /// Stops whatever still runs, so that no process outlives botstrap.
    pub fn end(self, interrupt: &Interrupt) {
        interrupt.raised_during(|| {
            for thread in self.threads {
                let _ = thread.join();
            }
        });
    }
}

pub(super) enum Question {
    /// These tools, from the start of the list.
    About(Vec<ToolId>),
    AgainWithNewLists,
}

/// Answers the latest of `requests`, until it closes.
pub(super) fn survey(setup: &Setup, requests: &Receiver<Question>, limit: &JobLimit, tell: &dyn Fn(Facts)) {
    let mut survey = Survey::new(setup);
    let spare_cores = std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).max(1));
    let (mut requested, mut planned, mut awaited) = (Vec::new(), HashSet::new(), None);
    while !setup.host.interrupt.is_raised() {
        for question in awaited.take().into_iter().chain(requests.try_iter()) {
            match question {
                Question::About(tools) => requested = tools,
                Question::AgainWithNewLists => {
                    survey.facts.offers.clear();
                    planned.clear();
                }
            }
        }
        let unknown = requested.iter().copied().filter(|id| !survey.facts.presence.contains_key(id));
        let mut batch: Vec<ToolId> = IndexSet::<_>::from_iter(unknown).into_iter().collect();
        batch.truncate(BATCH.min(setup.jobs));
        if !batch.is_empty() {
            let _permit = limit.acquire();
            let at_once = if survey.facts.presence.len() < BURST { BATCH } else { spare_cores };
            for tools in batch.chunks(at_once) {
                survey.probe(tools);
            }
        } else {
            // A question to a package manager costs about the same for one package as for many.
            batch.extend(requested.iter().filter(|&&id| planned.insert(id)));
            if batch.is_empty() {
                let Ok(next) = requests.recv() else { return };
                awaited = Some(next);
                continue;
            }
            let _permit = limit.acquire();
            assume_remote_offers(&mut survey, setup, &batch);
            survey.plan(Intent::Install, &batch);
        }
        tell(survey.facts.clone());
    }
}

/// Looks for each of `queries` that stands for a moment among the managers' packages, until they close.
pub(super) fn search(
    host: &Host,
    queries: &Receiver<String>,
    limit: &JobLimit,
    tell: &dyn Fn(Vec<(Tool, Presence)>),
) {
    while let Ok(mut query) = queries.recv() {
        while let Ok(newer) = queries.recv_timeout(TYPING_PAUSE) {
            query = newer;
        }
        if query.len() > 1 && !host.interrupt.is_raised() {
            let _permit = limit.acquire();
            tell(crate::ops::search::for_picker(host, &query));
        }
    }
}

/// Looking at a tool sends nothing over the network. Only the system's manager keeps its lists on
/// disk, so the others are taken to have the package until the review asks them.
fn assume_remote_offers(survey: &mut Survey, setup: &Setup, tools: &[ToolId]) {
    let resolver = survey.resolver(Intent::Install);
    let steps = resolver.plan(tools).steps;
    let sources: Vec<_> =
        steps.iter().flat_map(|step| resolver.candidates(&setup.catalog.tools[step.tool].install)).collect();
    for packages in sources.iter().filter_map(|(_, source)| source.packages()) {
        if let Some(manager) = packages.manager.filter(|manager| !manager.needs_root()) {
            let unknown = |name: &String| ((manager, name.clone()), Offer::Unknown);
            survey.facts.offers.extend(packages.names.iter().map(unknown));
        }
    }
}
