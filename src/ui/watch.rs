//! The run as it happens: overall progress, a row for each tool, and the output of one.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use indicatif::HumanBytes;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::board::{Board, Task};
use super::draw::{self, Spans, gap, span};
use super::look::{ACCENT, BAD, BORDER, CAUTION, FAINT, GOOD, PLAIN, STRONG, TITLE};
use super::{Chrome, Hint, Key, List, Pager};
use crate::catalog::{Catalog, ToolId};
use crate::run::{Outcome, Phase, Recovery, Status};

const SPINNER: [&str; 8] = ["⠋", "⠙", "⠹", "⠸", "⠼", "⠴", "⠦", "⠇"];
const WIDE: u16 = 130;

/// What the user wants of the run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum RunRequest {
    Answer(Recovery),
    /// Go on after this failure and every later one.
    NeverAsk,
    /// Read this file, for [`Watch::show_log`].
    ReadLog(PathBuf),
    Stop,
}

/// A log that fills the screen.
struct Log {
    title: String,
    text: String,
    /// The width that the text was last wrapped to, and the result.
    wrapped: (u16, Vec<Spans>),
    pager: Pager,
}

pub struct Watch {
    catalog: Arc<Catalog>,
    /// The user has asked the run to stop.
    pub stopping: bool,
    list: List,
    /// The cursor goes where the work is, until the user moves it.
    following: bool,
    /// The failure that the run is waiting on, and whether it has been on the screen.
    question: Option<(ToolId, bool)>,
    log: Option<Log>,
    chrome: Chrome,
}

impl Watch {
    pub fn new(catalog: Arc<Catalog>) -> Self {
        let (list, chrome) = Default::default();
        Self { catalog, stopping: false, list, following: true, question: None, log: None, chrome }
    }

    pub fn ask_about(&mut self, failed: ToolId) {
        (self.question, self.following) = (Some((failed, false)), true);
    }

    pub fn show_log(&mut self, title: String, text: String) {
        self.log = Some(Log { title, text, wrapped: (0, Vec::new()), pager: Pager::at_the_end() });
    }

    fn hints(&self, board: &Board) -> Vec<Hint> {
        let moves = Hint { keys: "↑↓  j k", ..Hint::MOVE };
        if self.log.is_some() {
            let back = Hint::new("esc  q", "close the log").button("back", Key::Esc);
            return vec![back, moves.button("scroll", Key::Down), Hint::PAGE, Hint::HELP];
        }
        let (asked, has_log) = (self.question.is_some(), self.log_path(board).is_some());
        let always = Hint::new("a", "go on, and ask about no later failure");
        let stop = Hint::new("ctrl-c", "stop the run; finished work is kept");
        let hints = [
            (asked, Hint::new("r", "try the failed tool again").button("retry", Key::Char('r'))),
            (asked, Hint::new("enter  c", "go on without it").button("go on", Key::Enter)),
            (has_log, Hint::new("l", "read this tool's log").button("log", Key::Char('l'))),
            (asked, always.button("always go on", Key::Char('a'))),
            (true, moves.button("move", Key::Down)),
            (!self.following, Hint::new("f", "follow the work").button("follow", Key::Char('f'))),
            (true, Hint::PAGE),
            (true, Hint::HELP),
            (true, stop.button(if self.stopping { "stop now" } else { "stop" }, Key::Ctrl('c'))),
        ];
        hints.into_iter().filter(|(applies, _)| *applies).map(|(_, hint)| hint).collect()
    }

    fn log_path(&self, board: &Board) -> Option<PathBuf> {
        board.task_at(self.list.cursor)?.outcome.as_ref()?.log.clone()
    }

    pub fn key(&mut self, key: Key, board: &Board) -> Option<RunRequest> {
        let key = self.chrome.filter(key, false)?;
        if let Some(log) = &mut self.log
            && key != Key::Ctrl('c')
        {
            match key {
                Key::Esc | Key::Enter | Key::Char('q' | 'l') => self.log = None,
                Key::Char(' ') => log.pager.scroll(Key::PageDown),
                _ => log.pager.scroll(key),
            }
            return None;
        }
        let asked = matches!(self.question, Some((_, true)));
        let order = match key {
            Key::Ctrl('c') => RunRequest::Stop,
            Key::Char('q') if asked => RunRequest::Stop,
            Key::Char('r') if asked => RunRequest::Answer(Recovery::Retry),
            Key::Enter | Key::Char('c') if asked => RunRequest::Answer(Recovery::GoOn),
            Key::Char('a') if asked => RunRequest::NeverAsk,
            Key::Char('l') => return self.log_path(board).map(RunRequest::ReadLog),
            _ => {
                self.browse(key, board.order.len());
                return None;
            }
        };
        (self.question, self.log, self.following) = (None, None, true);
        Some(order)
    }

    fn browse(&mut self, key: Key, length: usize) {
        match key {
            Key::Char('f') => self.following = true,
            Key::Char('q') => self.chrome.notice = Some("ctrl-c stops the run".to_owned()),
            Key::Click(at) => {
                if let Some(row) = self.list.row_at(at, length) {
                    (self.list.cursor, self.following) = (row, false);
                }
            }
            _ => self.following &= !self.list.step(key, length, |_| true),
        }
    }

    pub fn draw(&mut self, frame: &mut Buffer, board: &Board, now: Duration) {
        let clock = format!("{}:{:02}", now.as_secs() / 60, now.as_secs() % 60);
        let Some(area) = Chrome::begin(frame, Some(3), vec![span(clock, FAINT)]) else { return };
        if let Some(log) = &mut self.log {
            let inside = draw::panel(frame, area, ACCENT, vec![span(&log.title, TITLE)], vec![]);
            if log.wrapped.0 != inside.width {
                log.wrapped = (inside.width, draw::hanging(vec![], &log.text, PLAIN, inside.width.into()));
            }
            log.pager.draw(frame, inside, &log.wrapped.1);
        } else {
            self.follow(board);
            let (top, rest) = draw::split_top(area, 3);
            self.draw_progress(frame, top, board);
            let rows = u16::try_from(board.order.len().max(1) + 2).unwrap_or(u16::MAX);
            let fifths = if self.question.is_some() { 2 } else { 3 };
            let (list, output) = if area.width >= WIDE {
                draw::split_left(rest, rest.width / 2)
            } else {
                draw::split_top(rest, rows.min(rest.height * fifths / 5))
            };
            self.draw_rows(frame, list, board, now);
            self.draw_output(frame, output, board);
            self.question = self.question.map(|(tool, _)| (tool, true));
        }
        let own_notice = self.chrome.notice.clone();
        self.chrome.notice = own_notice.clone().or(board.warnings.last().cloned());
        let hints = self.hints(board);
        self.chrome.finish(frame, &hints);
        self.chrome.notice = own_notice;
    }

    fn follow(&mut self, board: &Board) {
        let asked = self.question.and_then(|(tool, _)| board.order.iter().position(|&other| other == tool));
        let busy = || board.rows().position(Task::is_running);
        let row = if self.following { asked.or_else(busy) } else { None };
        self.list.cursor = row.unwrap_or(self.list.cursor).min(board.order.len().saturating_sub(1));
    }

    fn draw_progress(&self, frame: &mut Buffer, area: Rect, board: &Board) {
        let ended = || board.rows().filter_map(|task| task.outcome.as_ref().map(|outcome| outcome.status));
        let (done, total) = (ended().count(), board.order.len());
        let title = match board.phase {
            _ if self.stopping => span("Stopping…", CAUTION.patch(STRONG)),
            _ if self.question.is_some() => span("Waiting for you", CAUTION.patch(STRONG)),
            None | Some(Phase::Survey) => span("Looking at what is installed", STRONG),
            Some(Phase::Act) => span("Installing", STRONG),
            Some(Phase::Configure) => span("Configuring", STRONG),
            Some(Phase::Verify) => span("Verifying", STRONG),
        };
        let tallies = Status::EVERY.map(|status| {
            draw::tally(ended().filter(|&other| other == status).count(), status.name(), badge(status).1)
        });
        let inside = draw::panel(frame, area, BORDER, vec![title], draw::dotted(tallies));
        let count = span(format!("  {done}/{total}"), STRONG);
        let columns = usize::from(inside.width).saturating_sub(count.width());
        let bar = draw::bar(done as u64, total as u64, columns, ACCENT);
        draw::put(frame, inside, [bar, vec![count]].concat());
    }

    fn draw_rows(&mut self, frame: &mut Buffer, area: Rect, board: &Board, now: Duration) {
        let border = if self.question.is_some() { BORDER } else { ACCENT };
        let inside = draw::panel(frame, area, border, vec![span("Tools", STRONG)], vec![]);
        let name = |tool: ToolId| self.catalog.tools[tool].name.as_str();
        let names = board.order.iter().map(|&tool| name(tool).width()).max().unwrap_or(0);
        self.list.draw(frame, inside, board.order.len(), |row, columns| {
            let tool = board.order[row];
            let (task, names) = (&board.tasks[&tool], names.min(columns / 3) + 2);
            let (mark, state) = state(task, now, columns.saturating_sub(names + 10));
            let style = if task.is_running() { STRONG } else { PLAIN };
            let line =
                [vec![mark, gap(1)], draw::column(vec![span(name(tool), style)], names), state].concat();
            let took = task.took(now).map(brief).unwrap_or_default();
            draw::spread(line, vec![span(took, FAINT)], columns)
        });
    }

    fn draw_output(&self, frame: &mut Buffer, area: Rect, board: &Board) {
        let Some(task) = board.task_at(self.list.cursor) else {
            draw::panel(frame, area, BORDER, vec![], vec![]);
            return;
        };
        let name = &self.catalog.tools[board.order[self.list.cursor]].name;
        let failure = task.outcome.as_ref().filter(|outcome| outcome.status.is_failure());
        let (border, title) = match failure {
            Some(outcome) => (BAD, span(format!("{name} {}", outcome.status.name()), BAD.patch(STRONG))),
            None => (BORDER, span(name, STRONG)),
        };
        let inside = draw::panel(frame, area, border, vec![title], vec![span("output", FAINT)]);
        let (columns, height) = (usize::from(inside.width), usize::from(inside.height));
        let reason = failure.and_then(|outcome| outcome.reason.as_deref());
        let mut lines = reason.map(|reason| draw::hanging(vec![], reason, BAD, columns)).unwrap_or_default();
        lines.truncate(height.div_ceil(2));
        let wrapped = |line: &String| {
            draw::hanging(vec![], line, if line.starts_with("$ ") { ACCENT } else { FAINT }, columns)
        };
        let output: Vec<Spans> = task.output.lines(height).iter().flat_map(wrapped).collect();
        let hidden = (lines.len() + output.len()).saturating_sub(height);
        lines.extend(output.into_iter().skip(hidden));
        draw::put_lines(frame, inside, lines);
    }
}

fn badge(status: Status) -> (&'static str, ratatui::style::Style) {
    match status {
        Status::Installed | Status::Updated | Status::Removed => ("✓", GOOD),
        Status::Present | Status::Planned => ("=", FAINT),
        Status::Skipped => ("-", CAUTION),
        Status::Failed | Status::Blocked | Status::Missing => ("✗", BAD),
    }
}

/// A row's mark, and its state in words.
fn state(task: &Task, now: Duration, columns: usize) -> (ratatui::text::Span<'static>, Spans) {
    if let Some(Outcome { status, version, reason, .. }) = &task.outcome {
        let (mark, style) = badge(*status);
        let more = if status.is_working() { version } else { reason };
        let words =
            vec![span(format!("{:11}", status.name()), style), span(more.as_deref().unwrap_or(""), FAINT)];
        return (span(mark, style), words);
    }
    if !task.is_running() {
        return (span("·", FAINT), vec![span("waiting", FAINT)]);
    }
    let words = match task.download {
        Some((done, Some(total))) if done < total => {
            let size = span(format!(" {} of {}", HumanBytes(done), HumanBytes(total)), PLAIN);
            [draw::bar(done, total, columns.saturating_sub(26).min(30), ACCENT), vec![size]].concat()
        }
        Some((done, None)) => vec![span(format!("downloaded {}", HumanBytes(done)), ACCENT)],
        _ => vec![span(task.doing.as_deref().unwrap_or_default(), ACCENT)],
    };
    (span(SPINNER[(now.as_millis() / 80) as usize % SPINNER.len()], ACCENT), words)
}

fn brief(took: Duration) -> String {
    match took.as_secs() {
        0..60 => format!("{:.1}s", took.as_secs_f32()),
        seconds => format!("{}m{:02}s", seconds / 60, seconds % 60),
    }
}
