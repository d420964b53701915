//! Runs the pipeline on another thread, and shows it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::Session;
use super::display::{Display, Waker};

use super::probe::Background;
use crate::catalog::{Catalog, ToolId};
use crate::host::{Interrupted, locked};
use crate::ops::install::Install;
use crate::ops::{self, Context, Ending, User};
use crate::run::{Event, Observer, Outcome, Recovery, Report};
use crate::ui::{Board, Order, Palette, Watch};

const FRAME: Duration = Duration::from_millis(80);
const LOG_BYTES: u64 = 256 << 10;
const LONGEST_LOG_LINE: usize = 2000;

/// Folds events into the board on the thread that has them, so nothing queues.
struct Recorder {
    board: Mutex<Board>,
    started: Instant,
    /// Each failure, with the way to answer it.
    questions: mpsc::Sender<(ToolId, mpsc::Sender<Recovery>)>,
    never_ask: AtomicBool,
    waker: Waker,
}

impl Observer for Recorder {
    fn event(&self, event: Event<'_>) {
        locked(&self.board).apply(event, self.started.elapsed());
    }

    fn after_failure(&self, outcome: &Outcome) -> Recovery {
        if self.never_ask.load(Ordering::SeqCst) {
            return Recovery::GoOn;
        }
        let (answer, answered) = mpsc::channel();
        let _ = self.questions.send((outcome.tool, answer));
        self.waker.wake();
        answered.recv().unwrap_or(Recovery::GoOn)
    }
}

/// The user while the full screen shows a run. The picker has asked every question.
struct OnScreen(Arc<Recorder>);

impl User for OnScreen {
    fn say(&self, text: &str) {
        self.warn(text);
    }

    fn warn(&self, text: &str) {
        self.0.event(Event::Warning(text));
    }

    fn show(&self, text: &str) {
        self.warn(text);
    }

    fn confirm(&self, _: &str) -> bool {
        false
    }

    fn choose(&self, _: &str, _: &[(String, String)]) -> Result<Option<usize>> {
        Ok(None)
    }

    fn observer(&self, _: &Arc<Catalog>) -> Arc<dyn Observer> {
        self.0.clone()
    }
}

/// Installs the session's selection. The warnings are for the scrollback.
pub(super) fn run(
    mut session: Session,
    display: &Display,
    theme: Option<Palette>,
    background: &Background,
) -> (Result<Report>, Vec<String>) {
    let (host, turns, (questions, asked)) = (session.cx.host.clone(), &background.turns, mpsc::channel());
    let mut watch = Watch::new(session.catalog.clone());
    let (board, never_ask) = Default::default();
    let recorder =
        Arc::new(Recorder { board, started: Instant::now(), questions, never_ask, waker: display.waker() });
    let install = || {
        let _turn = turns.take();
        let cx = Context { user: Arc::new(OnScreen(recorder.clone())), ..session.cx.clone() };
        session.cx = cx.clone();
        match ops::gate(&cx, Install { session, is_picked: true }, |_| {})? {
            Ending::Done(report) => Ok(report),
            Ending::Planned(_) | Ending::Declined => Err(Interrupted.into()),
        }
    };
    let report = std::thread::scope(|scope| {
        // Both are dropped by a panic here, which frees a run that waits for an answer.
        let (asked, mut answer) = (asked, None);
        let worker = scope.spawn(install);
        while !worker.is_finished() {
            if let Ok((tool, way_to_answer)) = asked.try_recv() {
                watch.ask_about(tool);
                answer = Some(way_to_answer);
            }
            watch.stopping = host.interrupt.is_raised();
            answer.take_if(|_| watch.stopping);
            display
                .draw(theme, |frame| watch.draw(frame, &locked(&recorder.board), recorder.started.elapsed()));
            for key in display.wait(answer.is_none().then_some(FRAME)) {
                let order = watch.key(key, &locked(&recorder.board));
                match order {
                    None => {}
                    Some(Order::Stop) => host.interrupt.raise(),
                    Some(Order::ReadLog(path)) => watch.show_log(host.dirs.pretty(&path), end_of(&path)),
                    Some(Order::Answer(recovery)) => drop(answer.take().map(|answer| answer.send(recovery))),
                    Some(Order::NeverAsk) => {
                        recorder.never_ask.store(true, Ordering::SeqCst);
                        answer = None;
                    }
                }
            }
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    (report, std::mem::take(&mut locked(&recorder.board).warnings))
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
