//! One tool's part in a run. Its size does not grow with the output.

use std::time::Duration;

use indicatif::HumanBytes;
use ratatui::style::Style;
use ratatui::text::Span;

use super::draw::{self, Spans, span};
use super::look::{ACCENT, BAD, CAUTION, FAINT, GOOD, PLAIN};
use crate::base::Tail;
use crate::host::Activity;
use crate::run::{Cause, Outcome, Status};

const SPINNER: [&str; 8] = ["⠋", "⠙", "⠹", "⠸", "⠼", "⠴", "⠦", "⠇"];

/// Times count from the start of the run.
#[derive(Debug, Default)]
pub(super) struct Task {
    doing: String,
    /// Bytes so far, and in all.
    download: Option<(u64, Option<u64>)>,
    pub output: Tail,
    pub outcome: Option<Outcome>,
    started: Option<Duration>,
    ended: Option<Duration>,
}

impl Task {
    pub fn is_running(&self) -> bool {
        self.started.is_some() && self.outcome.is_none()
    }

    pub fn begin(&mut self, what: &str, now: Duration) {
        // A retry starts the clock again.
        if !self.is_running() {
            (self.started, self.ended, self.outcome) = (Some(now), None, None);
        }
        (self.doing, self.download) = (what.to_owned(), None);
    }

    pub fn wait_again(&mut self) {
        (self.started, self.ended, self.outcome) = (None, None, None);
    }

    pub fn record(&mut self, activity: Activity<'_>) {
        match activity {
            Activity::Output(bytes) => self.output.push(bytes),
            Activity::Download { done, total } => self.download = Some((done, total)),
            Activity::Package(_) => {}
            Activity::Notice(text) => {
                self.output.push(format!("{text}\n").as_bytes());
                (self.doing, self.download) = (text.to_owned(), None);
            }
        }
    }

    pub fn finish(&mut self, outcome: &Outcome, now: Duration) {
        (self.ended, self.outcome) = (self.ended.or(Some(now)), Some(outcome.clone()));
    }

    pub fn took(&self, now: Duration) -> String {
        let Some(started) = self.started else { return String::new() };
        let took = self.ended.unwrap_or(now).saturating_sub(started);
        match took.as_secs() {
            0..60 => format!("{:.1}s", took.as_secs_f32()),
            seconds => format!("{}m{:02}s", seconds / 60, seconds % 60),
        }
    }

    /// A row's mark, and its state in words.
    pub fn state(&self, now: Duration, columns: usize) -> (Span<'static>, Spans) {
        if let Some(outcome @ Outcome { status, version, reason, .. }) = &self.outcome {
            let (mark, style) = badge(*status);
            let more = if status.is_working() { version } else { reason };
            let more = Cause::of(outcome).map(|cause| cause.name).or(more.as_deref());
            let words = vec![span(format!("{:11}", status.name()), style), span(more.unwrap_or(""), FAINT)];
            return (span(mark, style), words);
        }
        if !self.is_running() {
            return (span("·", FAINT), vec![span("waiting", FAINT)]);
        }
        let words = match self.download {
            Some((done, Some(total))) if done < total => {
                let size = span(format!(" {} of {}", HumanBytes(done), HumanBytes(total)), PLAIN);
                [draw::bar(done, total, columns.saturating_sub(26).min(30), ACCENT), vec![size]].concat()
            }
            Some((done, None)) => vec![span(format!("downloaded {}", HumanBytes(done)), ACCENT)],
            _ => vec![span(&self.doing, ACCENT)],
        };
        (span(SPINNER[(now.as_millis() / 80) as usize % SPINNER.len()], ACCENT), words)
    }
}

pub(super) fn badge(status: Status) -> (&'static str, Style) {
    match status {
        Status::Installed | Status::Updated | Status::Removed => ("✓", GOOD),
        Status::Present | Status::Planned => ("=", FAINT),
        Status::Skipped => ("-", CAUTION),
        Status::Failed | Status::Blocked | Status::Missing => ("✗", BAD),
    }
}
