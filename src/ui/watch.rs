//! The run as it happens: overall progress, a row for each tool, and the output of one.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::draw::{self, Spans, gap, span};
use super::look::{ACCENT, BAD, BORDER, CAUTION, FAINT, PLAIN, STRONG, TITLE};
use super::task::{Task, badge};
use super::transaction::Transaction;
use super::{Chrome, Completion, Hint, Key, List, Pager, Row};
use crate::base::{count, scrub_urls};
use crate::catalog::{Catalog, ToolId};
use crate::ops::some_names;
use crate::run::{Cause, Event, Phase, Recovery, Status, Trouble};

const MOST_WARNINGS: usize = 100;
const MOST_NAMES: usize = 12;
const WIDE: u16 = 130;

/// What the user wants of the run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum RunRequest {
    Answer(Recovery),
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

#[derive(Default)]
pub struct Watch {
    catalog: Arc<Catalog>,
    /// The user has asked the run to stop.
    pub stopping: bool,
    pub warnings: Vec<String>,
    phase: Option<Phase>,
    /// The tools in plan order.
    list: List<ToolId>,
    /// By tool.
    tasks: Vec<Task>,
    completion: Completion,
    transaction: Transaction,
    /// The cursor goes where the work is, until the user moves it.
    is_browsing: bool,
    /// The failure that the run is waiting on, and whether it has been on the screen.
    pub question: Option<(ToolId, bool)>,
    always_goes_on: bool,
    /// The answer for each tool that failed along with one that was asked about.
    answers: HashMap<ToolId, Recovery>,
    /// The causes that the user has gone on in spite of.
    accepted: HashSet<&'static str>,
    log: Option<Log>,
    chrome: Chrome,
}

impl Watch {
    pub fn new(catalog: Arc<Catalog>) -> Self {
        Self { tasks: catalog.tools.iter().map(|_| Task::default()).collect(), catalog, ..Self::default() }
    }

    /// `now` counts from the start of the run.
    pub fn apply(&mut self, event: Event<'_>, now: Duration) {
        self.completion.apply(event);
        let moved_on = match event {
            Event::Doing { tools, .. } => tools,
            Event::Finished(outcome) => std::slice::from_ref(&outcome.tool),
            _ => &[],
        };
        if moved_on.iter().any(|tool| self.transaction.tools.contains(tool)) {
            self.transaction = Transaction::default();
        }
        let tasks = &mut self.tasks;
        match event {
            Event::Phase(phase) => self.phase = Some(phase),
            Event::Planned(plan) => {
                self.list.rows = plan.steps.iter().map(|it| Row::Entry(it.tool)).collect()
            }
            Event::Doing { tools, what } => tools.iter().for_each(|&id| tasks[id].begin(what, now)),
            Event::Activity { tools, activity } => tools.iter().for_each(|&id| tasks[id].record(activity)),
            Event::Package { tools, tool, progress } => {
                for (id, what) in self.transaction.advance(tools, tool, progress, now) {
                    tasks[id].begin(&what, now);
                }
            }
            Event::Finished(outcome) => {
                self.answers.remove(&outcome.tool);
                tasks[outcome.tool].finish(outcome, now);
            }
            Event::Warning(_) if self.warnings.len() >= MOST_WARNINGS => {}
            Event::Warning(warning) => self.warnings.push(warning.to_owned()),
        }
    }

    /// Returns the answer if it is known. Otherwise it is to be waited for.
    pub fn ask_about(&mut self, failed: ToolId) -> Option<Recovery> {
        let cause = self.tasks[failed].outcome.as_ref().and_then(Cause::of);
        let goes_on = self.always_goes_on || cause.is_some_and(|cause| self.accepted.contains(cause.name));
        let known = if self.stopping { None } else { self.answers.get(&failed).copied() };
        if known.is_some() || goes_on || self.stopping {
            return Some(*self.answers.entry(failed).insert_entry(known.unwrap_or(Recovery::GoOn)).get());
        }
        (self.question, self.is_browsing) = (Some((failed, false)), false);
        None
    }

    /// The failures that the question is about.
    fn trouble(&self) -> Option<Trouble<'_>> {
        let (failed, _) = self.question?;
        let open = self.list.entries().filter(|tool| !self.answers.contains_key(tool));
        let troubles = Trouble::among(open.filter_map(|tool| self.tasks[tool].outcome.as_ref()));
        troubles.into_iter().find(|trouble| trouble.outcomes.iter().any(|outcome| outcome.tool == failed))
    }

    fn answer(&mut self, recovery: Recovery) {
        let Some(Trouble { cause, outcomes }) = self.trouble() else { return };
        for tool in Vec::from_iter(outcomes.iter().map(|outcome| outcome.tool)) {
            self.answers.insert(tool, recovery);
            if recovery == Recovery::Retry {
                self.tasks[tool].wait_again();
                self.completion.reopen(tool);
            }
        }
        if let (Some(cause), Recovery::GoOn) = (cause, recovery) {
            self.accepted.insert(cause.name);
        }
    }

    pub fn show_log(&mut self, title: String, text: String) {
        let mut pager = Pager::default();
        pager.top = usize::MAX / 2;
        self.log = Some(Log { title, text, wrapped: (0, Vec::new()), pager });
    }

    fn hints(&self) -> Vec<Hint> {
        let moves = Hint { keys: "↑↓  j k", ..Hint::MOVE };
        if self.log.is_some() {
            let back = Hint::new("esc  q", "close the log").button("back", Key::Esc);
            return vec![back, moves.button("scroll", Key::Down), Hint::PAGE, Hint::HELP];
        }
        let (asked, has_log) = (self.question.is_some(), self.log_path().is_some());
        let always = Hint::new("a", "go on, and ask about no later failure");
        let stop = Hint::new("ctrl-c", "stop the run; finished work is kept");
        let hints = [
            (
                asked,
                Hint::new("r", "try again each tool that failed for this cause")
                    .button("retry", Key::Char('r')),
            ),
            (asked, Hint::new("enter  c", "go on without them").button("go on", Key::Enter)),
            (has_log, Hint::new("l", "read this tool's log").button("log", Key::Char('l'))),
            (asked, always.button("always go on", Key::Char('a'))),
            (true, moves.button("move", Key::Down)),
            (self.is_browsing, Hint::new("f", "follow the work").button("follow", Key::Char('f'))),
            (true, Hint::PAGE),
            (true, Hint::HELP),
            (true, stop.button(if self.stopping { "stop now" } else { "stop" }, Key::Ctrl('c'))),
        ];
        hints.into_iter().filter(|(applies, _)| *applies).map(|(_, hint)| hint).collect()
    }

    fn log_path(&self) -> Option<PathBuf> {
        self.tasks[self.list.current()?].outcome.as_ref()?.log.clone()
    }

    pub fn key(&mut self, key: Key) -> Option<RunRequest> {
        let key = self.chrome.filter(key, false)?;
        if let Some(log) = &mut self.log
            && key != Key::Ctrl('c')
        {
            match key {
                Key::Esc | Key::Enter | Key::Char('q' | 'l') => self.log = None,
                _ => log.pager.scroll(key),
            }
            return None;
        }
        let asked = matches!(self.question, Some((_, true)));
        let request = match key {
            Key::Ctrl('c') => RunRequest::Stop,
            Key::Char('q') if asked => RunRequest::Stop,
            Key::Char('r') if asked => RunRequest::Answer(Recovery::Retry),
            Key::Enter | Key::Char('c' | 'a') if asked => RunRequest::Answer(Recovery::GoOn),
            Key::Char('l') => return self.log_path().map(RunRequest::ReadLog),
            _ => {
                self.browse(key);
                return None;
            }
        };
        if let RunRequest::Answer(recovery) = request {
            self.answer(recovery);
        }
        self.always_goes_on |= key == Key::Char('a');
        (self.question, self.log, self.is_browsing) = (None, None, false);
        Some(request)
    }

    fn browse(&mut self, key: Key) {
        match key {
            Key::Char('f') => self.is_browsing = false,
            Key::Char('q') => self.chrome.notice = Some("ctrl-c stops the run".to_owned()),
            _ => self.is_browsing |= self.list.step(key),
        }
    }

    pub fn draw(&mut self, frame: &mut Buffer, now: Duration) {
        let clock = format!("{}:{:02}", now.as_secs() / 60, now.as_secs() % 60);
        let Some(area) = Chrome::begin(frame, Some(3), vec![span(clock, FAINT)]) else { return };
        if let Some(log) = &mut self.log {
            let inside = draw::panel(frame, area, ACCENT, vec![span(&log.title, TITLE)], vec![]);
            if log.wrapped.0 != inside.width {
                log.wrapped = (inside.width, draw::hanging(vec![], &log.text, PLAIN, inside.width.into()));
            }
            log.pager.draw(frame, inside, log.wrapped.1.len(), |row| log.wrapped.1[row].clone());
        } else {
            self.follow();
            let (top, rest) = draw::split_top(area, 3);
            self.draw_progress(frame, top);
            let rows = u16::try_from(self.list.rows.len().max(1) + 2).unwrap_or(u16::MAX);
            let fifths = if self.question.is_some() { 2 } else { 3 };
            let (list, output) = if area.width >= WIDE {
                draw::split_left(rest, rest.width / 2)
            } else {
                draw::split_top(rest, rows.min(rest.height * fifths / 5))
            };
            self.draw_rows(frame, list, now);
            let is_at_cursor = |trouble: &Trouble<'_>| {
                trouble.outcomes.iter().any(|outcome| Some(outcome.tool) == self.list.current())
            };
            match self.trouble().filter(|it| it.cause.is_some() && it.outcomes.len() > 1).filter(is_at_cursor)
            {
                Some(trouble) => draw_trouble(frame, output, &trouble),
                None => self.draw_output(frame, output),
            }
            self.question = self.question.map(|(tool, _)| (tool, true));
        }
        self.chrome.finish(frame, &self.hints(), self.warnings.last());
    }

    fn follow(&mut self) {
        if !self.is_browsing {
            let asked = self.question.and_then(|(failed, _)| self.list.row_of(|tool| tool == failed));
            let busy = self.list.row_of(|tool| self.tasks[tool].is_running());
            self.list.cursor = asked.or(busy).unwrap_or(self.list.cursor);
        }
        self.list.cursor = self.list.cursor.min(self.list.rows.len().saturating_sub(1));
    }

    fn draw_progress(&self, frame: &mut Buffer, area: Rect) {
        let ended = || self.list.entries().filter_map(|tool| Some(self.tasks[tool].outcome.as_ref()?.status));
        let title = match self.phase {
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
        let doings = self.transaction.doings().map(|doing| span(doing, ACCENT));
        let (title, tallies) = (draw::dotted([title].into_iter().chain(doings)), draw::dotted(tallies));
        // Cut short, so that a long name does not push the tallies out.
        let room = usize::from(area.width).saturating_sub(draw::width(&tallies) + 7);
        let title = draw::clip(title, room.max(usize::from(area.width) / 2));
        let inside = draw::panel(frame, area, BORDER, title, tallies);
        let percent = self.completion.percent();
        let count = span(format!(" {percent:3}%  {}", self.completion.count()), STRONG);
        let columns = usize::from(inside.width).saturating_sub(count.width());
        let bar = draw::bar(percent, 100, columns, ACCENT);
        draw::put(frame, inside, [bar, vec![count]].concat());
    }

    fn draw_rows(&mut self, frame: &mut Buffer, area: Rect, now: Duration) {
        let border = if self.question.is_some() { BORDER } else { ACCENT };
        let inside = draw::panel(frame, area, border, vec![span("Tools", STRONG)], vec![]);
        let name = |tool: ToolId| self.catalog.tools[tool].name.as_str();
        let columns = usize::from(inside.width);
        let names = draw::widest(self.list.entries().map(name)).min(columns / 3) + 2;
        self.list.draw(frame, inside, |tool| {
            let task = &self.tasks[tool];
            let (mark, state) = task.state(now, columns.saturating_sub(names + 10));
            let style = if task.is_running() { STRONG } else { PLAIN };
            let line =
                [vec![mark, gap(1)], draw::column(vec![span(name(tool), style)], names), state].concat();
            draw::spread(line, vec![span(task.took(now), FAINT)], columns)
        });
    }

    fn draw_output(&self, frame: &mut Buffer, area: Rect) {
        let Some(tool) = self.list.current() else {
            draw::panel(frame, area, BORDER, vec![], vec![]);
            return;
        };
        let (task, name) = (&self.tasks[tool], &self.catalog.tools[tool].name);
        let failure = task.outcome.as_ref().filter(|outcome| outcome.status.is_failure());
        let alike = self.trouble().filter(|it| it.outcomes.iter().any(|outcome| outcome.tool == tool));
        let (border, title) = match failure {
            Some(_) if let Some(trouble) = alike => {
                (BAD, span(format!("{} failed", some_names(trouble.names(), 3)), BAD.patch(STRONG)))
            }
            Some(outcome) => (BAD, span(format!("{name} {}", outcome.status.name()), BAD.patch(STRONG))),
            None => (BORDER, span(name, STRONG)),
        };
        let inside = draw::panel(frame, area, border, vec![title], vec![span("output", FAINT)]);
        let (columns, height) = (usize::from(inside.width), usize::from(inside.height));
        let reason = failure.and_then(|outcome| outcome.reason.as_deref());
        let mut lines = reason.map(|reason| draw::hanging(vec![], reason, BAD, columns)).unwrap_or_default();
        lines.truncate(height.div_ceil(2));
        if let Some(cause) = failure.and_then(Cause::of) {
            lines.extend(draw::hanging(vec![], cause.remedy, STRONG, columns));
        }
        let wrapped = |line: &String| {
            draw::hanging(vec![], line, if line.starts_with("$ ") { ACCENT } else { FAINT }, columns)
        };
        let output: Vec<Spans> = task.output.lines(height).iter().flat_map(wrapped).collect();
        let hidden = (lines.len() + output.len()).saturating_sub(height);
        lines.extend(output.into_iter().skip(hidden));
        draw::put_lines(frame, inside, lines);
    }
}

fn draw_trouble(frame: &mut Buffer, area: Rect, trouble: &Trouble<'_>) {
    let title = format!("{} failed: {}", count(trouble.outcomes.len(), "tool"), trouble.title());
    let inside = draw::panel(frame, area, BAD, vec![span(title, BAD.patch(STRONG))], vec![]);
    let part = |label: &str, text: &str, style| {
        draw::hanging(
            draw::column(vec![span(label, FAINT)], 8),
            &scrub_urls(text),
            style,
            inside.width.into(),
        )
    };
    let remedy = trouble.cause.map(|cause| format!("{} Then r tries them all again.", cause.remedy));
    let mut lines = part("Tools", &some_names(trouble.names(), MOST_NAMES), PLAIN);
    lines.extend(part("Remedy", &remedy.unwrap_or_default(), STRONG));
    lines.extend(trouble.evidence().flat_map(|words| part("Seen", words, FAINT)));
    draw::put_lines(frame, inside, lines);
}
