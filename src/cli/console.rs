//! Where words go, and how they look.

use std::io::{Write, stderr, stdout};
use std::sync::atomic::{AtomicBool, Ordering};

use super::Options;
use crate::base::{printable, scrub_urls};
use crate::host::Host;
use crate::run::Status;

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
pub struct Console {
    json: bool,
    quiet: bool,
    colour: bool,
    unicode: bool,
    json_printed: AtomicBool,
}

impl Console {
    pub(super) fn new(host: &Host, options: &Options) -> Self {
        let terminal = &host.terminal;
        Self {
            json: options.json,
            quiet: options.quiet,
            colour: terminal.colour && terminal.stderr && (terminal.stdout || options.json),
            unicode: terminal.unicode,
            json_printed: AtomicBool::new(false),
        }
    }

    /// Prints on standard output, whatever the flags.
    pub fn out(&self, text: &str) {
        let _ = writeln!(stdout().lock(), "{text}");
    }

    pub fn err(&self, text: &str) {
        let _ = writeln!(stderr().lock(), "{text}");
    }

    /// Prints for people: not under `--quiet`, and on standard error under `--json`.
    pub fn say(&self, text: &str) {
        if !self.quiet {
            if self.json { self.err(text) } else { self.out(text) }
        }
    }

    /// Prints the command's one JSON document, under `--json`.
    pub fn json(&self, document: &serde_json::Value) {
        if self.json && !self.json_printed.swap(true, Ordering::SeqCst) {
            self.out(&format!("{document:#}"));
        }
    }

    pub fn warn(&self, message: &str) {
        self.err(&format!("{} {}", self.paint(Tone::Caution, "warning:"), public(message)));
    }

    pub fn error(&self, message: &str) {
        self.err(&format!("{} {}", self.paint(Tone::Bad, "error:"), public(message)));
    }

    /// `text`, made safe to print, in the colour of `tone`.
    pub fn paint(&self, tone: Tone, text: &str) -> String {
        let (code, text) = (tone as u8, printable(text));
        if self.colour && !text.is_empty() { format!("\x1b[{code}m{text}\x1b[0m") } else { text }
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
        self.paint(tone, &format!("{} {:9}", marks[usize::from(self.unicode)], status.name()))
    }
}
