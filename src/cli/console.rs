//! Where words go, and how they look.

use std::io::{Write, stderr, stdin, stdout};
use std::sync::Arc;

use anyhow::Result;

use super::App;
use super::progress::Progress;
use crate::base::{printable, scrub_urls};
use crate::catalog::Catalog;
use crate::ops::User;
use crate::run::{Observer, Status};

/// The numbers are the terminal's codes.
#[derive(Debug, Clone, Copy)]
pub enum Tone {
    Good = 32,
    Bad = 31,
    Caution = 33,
    Faint = 2,
    Strong = 1,
}

/// `text` with no escape sequence, and no secret in a URL.
pub(super) fn public(text: &str) -> String {
    scrub_urls(&printable(text))
}

/// A failed write is ignored throughout: a closed pipe or terminal must not cut a run short.
impl App {
    /// Prints on standard output, whatever the flags.
    pub fn out(&self, text: &str) {
        let _ = writeln!(stdout().lock(), "{text}");
    }

    pub fn err(&self, text: &str) {
        let _ = writeln!(stderr().lock(), "{text}");
    }

    /// Prints for people: not under `--quiet`, and on standard error under `--json`.
    pub fn inform(&self, text: &str) {
        if !self.options.quiet {
            if self.options.json { self.err(text) } else { self.out(text) }
        }
    }

    /// `text`, made safe to print, in the colour of `tone`.
    pub fn paint(&self, tone: Tone, text: &str) -> String {
        let (code, text) = (tone as u8, printable(text));
        let terminal = &self.host.terminal;
        let has_colour = terminal.colour && terminal.stderr && (terminal.stdout || self.options.json);
        if has_colour && !text.is_empty() { format!("\x1b[{code}m{text}\x1b[0m") } else { text }
    }

    /// `text` with its added and removed lines in colour. Each line ends in a newline.
    pub fn paint_diff(&self, text: &str) -> String {
        let painted = |line: &str| match line.as_bytes().first() {
            Some(b'+') => self.paint(Tone::Good, line),
            Some(b'-') => self.paint(Tone::Bad, line),
            _ => printable(line),
        };
        text.lines().map(|line| painted(line) + "\n").collect()
    }

    /// A mark and a word, always of the same width.
    pub fn badge(&self, status: Status) -> String {
        let (tone, marks) = match status {
            Status::Installed | Status::Updated | Status::Removed => (Tone::Good, ["+", "✓"]),
            Status::Planned => (Tone::Good, ["+", "+"]),
            Status::Present => (Tone::Faint, ["=", "="]),
            Status::Skipped => (Tone::Caution, ["-", "-"]),
            Status::Failed | Status::Blocked | Status::Missing => (Tone::Bad, ["x", "✗"]),
        };
        self.paint(tone, &format!("{} {:9}", marks[usize::from(self.host.terminal.unicode)], status.name()))
    }
}

impl User for App {
    fn say(&self, text: &str) {
        self.inform(&public(text));
    }

    fn warn(&self, text: &str) {
        self.err(&format!("{} {}", self.paint(Tone::Caution, "warning:"), public(text)));
    }

    fn show(&self, text: &str) {
        self.err(self.paint_diff(text).trim_end());
    }

    fn error(&self, text: &str) {
        self.err(&format!("{} {}", self.paint(Tone::Bad, "error:"), public(text)));
    }

    fn ask(&self, question: &str) -> Option<String> {
        self.host.terminal.borrow(|| {
            let _ = write!(stderr(), "{} ", printable(question));
            let line = self.host.interrupt.wait_for(|| stdin().lines().next()).ok()??.ok()?;
            Some(line.trim().to_owned())
        })
    }

    fn choose(&self, title: &str, options: &[(String, String)]) -> Result<Option<usize>> {
        crate::ui::terminal::choose(&self.context(), title, options)
    }

    fn observer(&self, catalog: &Arc<Catalog>) -> Arc<dyn Observer> {
        Progress::start(self, catalog)
    }
}
