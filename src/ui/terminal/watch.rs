//! Runs the pipeline on another thread, and shows it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::display::Display;
use super::probe::JobLimit;
use crate::catalog::{Catalog, ToolId};
use crate::host::locked;
use crate::ops::install::Install;
use crate::ops::{self, Ending, Session, User};
use crate::run::{Event, Observer, Outcome, Recovery, Report};
use crate::ui::{Board, Palette, RunRequest, Watch};

const FRAME: Duration = Duration::from_millis(80);
const LOG_BYTES: u64 = 256 << 10;
const LONGEST_LOG_LINE: usize = 2000;

/// Folds events into the board on the thread that has them, so nothing queues.
struct Recorder {
    board: Mutex<Board>,
    started: Instant,
    /// Each failure, with the way to answer it. One that is dropped unanswered means to go on.
    questions: mpsc::Sender<(ToolId, mpsc::Sender<Recovery>)>,
}

impl Observer for Recorder {
    fn event(&self, event: Event<'_>) {
        locked(&self.board).apply(event, self.started.elapsed());
    }

    fn after_failure(&self, outcome: &Outcome) -> Recovery {
        let (answer, answered) = mpsc::channel();
        let _ = self.questions.send((outcome.tool, answer));

        answered.recv().unwrap_or(Recovery::GoOn)
    }
}

/// The user while the full screen shows a run. The picker has asked every question.
struct OnScreen(Arc<Recorder>);

impl User for OnScreen {
    fn warn(&self, text: &str) {
        self.0.event(Event::Warning(text));
    }

    fn observer(&self, _: &Arc<Catalog>) -> Arc<dyn Observer> {
        self.0.clone()
    }
}

/// Installs the session's selection, then closes the display and repeats the warnings for the scrollback.
pub(super) fn run(
    mut session: Session,
    display: Display,
    theme: Option<Palette>,
    limit: &JobLimit,
) -> Result<Option<Report>> {
    let (host, (questions, asked)) = (session.cx.host.clone(), mpsc::channel());
    let mut watch = Watch::new(session.catalog.clone());
    let recorder = Arc::new(Recorder { board: Mutex::default(), started: Instant::now(), questions });
    let user = std::mem::replace(&mut session.cx.user, Arc::new(OnScreen(recorder.clone())));
    let install = || {
        let _permit = limit.acquire();
        ops::gate(&session.cx.clone(), Install { session, is_picked: true }, |_| {})
    };
    let ending = std::thread::scope(|scope| {
        // Both are dropped by a panic here, which frees a run that waits for an answer.
        let (mut asked, mut answer) = (Some(asked), None);
        let worker = scope.spawn(install);
        while !worker.is_finished() {
            if let Some(Ok((tool, way_to_answer))) = asked.as_ref().map(mpsc::Receiver::try_recv) {
                watch.ask_about(tool);
                answer = Some(way_to_answer);
            }
            if host.interrupt.is_raised() {
                (watch.stopping, asked, answer) = (true, None, None);
            }
            let now = recorder.started.elapsed();
            display.draw(theme, |frame| watch.draw(frame, &locked(&recorder.board), now));
            for key in display.wait(if answer.is_none() { FRAME } else { Duration::MAX }) {
                let order = watch.key(key, &locked(&recorder.board));
                match order {
                    None => {}
                    Some(RunRequest::Stop) => host.interrupt.raise(),
                    Some(RunRequest::ReadLog(path)) => watch.show_log(host.dirs.pretty(&path), end_of(&path)),
                    Some(RunRequest::Answer(recovery)) => {
                        let _ = answer.take().map(|answer| answer.send(recovery));
                    }
                    Some(RunRequest::NeverAsk) => (asked, answer) = (None, None),
                }
            }
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    drop(display);
    for warning in &locked(&recorder.board).warnings {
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
