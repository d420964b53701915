//! Runs the pipeline on another thread, and shows it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::display::Display;
use super::probe::JobLimit;
use crate::catalog::Catalog;
use crate::host::locked;
use crate::ops::{self, Ending, Session, User};
use crate::run::{Event, Observer, Outcome, Recovery, Report};
use crate::ui::{Palette, RunRequest, Watch};

const FRAME: Duration = Duration::from_millis(80);
const LOG_BYTES: u64 = 256 << 10;
const LONGEST_LOG_LINE: usize = 2000;

/// The user while the full screen shows a run. The picker has asked every question but those about failures.
#[derive(Clone)]
struct OnScreen {
    /// Events are applied on the thread that has them, so nothing queues.
    watch: Arc<Mutex<Watch>>,
    started: Instant,
    /// Once it is closed, the run goes on without an answer.
    answers: Arc<Mutex<mpsc::Receiver<Recovery>>>,
}

impl Observer for OnScreen {
    fn event(&self, event: Event<'_>) {
        locked(&self.watch).apply(event, self.started.elapsed());
    }

    fn after_failure(&self, outcome: &Outcome) -> Recovery {
        let known = locked(&self.watch).ask_about(outcome.tool);
        known.unwrap_or_else(|| locked(&self.answers).recv().unwrap_or(Recovery::GoOn))
    }
}

impl User for OnScreen {
    fn warn(&self, text: &str) {
        self.event(Event::Warning(text));
    }

    fn observer(&self, _: &Arc<Catalog>) -> Arc<dyn Observer> {
        Arc::new(self.clone())
    }
}

/// Installs the session's selection, then closes the display and repeats the warnings for the scrollback.
pub(super) fn run(
    mut session: Session,
    display: Display,
    theme: Option<Palette>,
    limit: &JobLimit,
) -> Result<Option<Report>> {
    let (host, (answer, answers), started) = (session.cx.host.clone(), mpsc::channel(), Instant::now());
    let watch = Arc::new(Mutex::new(Watch::new(session.catalog.clone())));
    let on_screen = OnScreen { watch: watch.clone(), started, answers: Arc::new(answers.into()) };
    let user = std::mem::replace(&mut session.cx.user, Arc::new(on_screen));
    let install = || {
        let _permit = limit.acquire();
        ops::gate(&session.cx.clone(), ops::install::picked(session), |_| {})
    };
    let ending = std::thread::scope(|scope| {
        // It is dropped by a panic here, which frees a run that waits for an answer.
        let mut answer = Some(answer);
        let worker = scope.spawn(install);
        while !worker.is_finished() {
            if host.interrupt.is_raised() {
                (locked(&watch).stopping, answer) = (true, None);
            }
            let is_waiting = answer.is_some() && locked(&watch).question.is_some();
            display.draw(theme, |frame| locked(&watch).draw(frame, started.elapsed()));
            for key in display.wait(if is_waiting { Duration::MAX } else { FRAME }) {
                let mut watch = locked(&watch);
                match (watch.key(key), &answer) {
                    (Some(RunRequest::Stop), _) => host.interrupt.raise(),
                    (Some(RunRequest::ReadLog(log)), _) => {
                        watch.show_log(host.dirs.pretty(&log), end_of(&log))
                    }
                    (Some(RunRequest::Answer(recovery)), Some(answer)) => drop(answer.send(recovery)),
                    _ => {}
                }
            }
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    drop(display);
    for warning in &locked(&watch).warnings {
        user.warn(warning);
    }
    Ok(if let Ending::Done(report) = ending? { Some(report) } else { None })
}

/// The end of a log, which may be gigabytes long.
fn end_of(path: &Path) -> String {
    let read = || -> std::io::Result<String> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        let skipped = file.metadata()?.len().saturating_sub(LOG_BYTES);
        file.seek(SeekFrom::Start(skipped))?;
        file.take(LOG_BYTES).read_to_end(&mut bytes)?;
        let mut text =
            if skipped > 0 { "[the file has more above this]\n".to_owned() } else { String::new() };
        for line in String::from_utf8_lossy(&bytes).lines() {
            // Of a progress meter, only the last drawing counts.
            let drawn = line.rsplit('\r').find(|part| !part.is_empty()).unwrap_or_default();
            text.extend(drawn.chars().take(LONGEST_LOG_LINE).chain(['\n']));
        }
        Ok(text)
    };
    read().unwrap_or_else(|error| format!("cannot read the log: {error}"))
}
