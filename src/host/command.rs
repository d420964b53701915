use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::locked;
use super::transcript::Transcript;
use crate::base::{scrub_urls, sh_quote};

/// A program or a script to run, described as data. [`super::Host::run`] carries it out.
#[derive(Debug, Clone, Default)]
pub struct Command {
    /// A program's name, or a script's text.
    pub(super) program: OsString,
    pub(super) is_script: bool,
    pub(super) args: Vec<OsString>,
    pub(super) env: Vec<(String, OsString)>,
    pub(super) dir: Option<PathBuf>,
    pub(super) input: Option<Vec<u8>>,
    pub(super) timeout: Duration,
    pub(super) root: bool,
    pub(super) capture: bool,
    pub(super) interactive: bool,
    pub(super) attached: bool,
    pub(super) detached: bool,
    pub(super) leaves_nothing: bool,
    pub(super) transaction: Option<&'static [&'static str]>,
    pub(super) status: Option<StatusListener>,
}

#[derive(Clone)]
pub(super) struct StatusListener(pub Arc<dyn Fn(&str) + Send + Sync>);

impl std::fmt::Debug for StatusListener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("StatusListener")
    }
}

impl Command {
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(3600);

    pub fn new(program: impl Into<OsString>) -> Self {
        Self { program: program.into(), timeout: Self::DEFAULT_TIMEOUT, ..Self::default() }
    }

    /// Text for `bash -c`, or for PowerShell on Windows.
    pub fn script(text: impl Into<String>) -> Self {
        Self { is_script: true, ..Self::new(text.into()) }
    }

    pub fn arg(self, arg: impl Into<OsString>) -> Self {
        self.args([arg])
    }

    pub fn args(mut self, args: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.args.extend(args.into_iter().map(Into::into));
        self
    }

    /// Sets a variable, also under sudo.
    pub fn env(mut self, name: &str, value: impl Into<OsString>) -> Self {
        self.env.push((name.to_owned(), value.into()));
        self
    }

    pub fn dir(self, dir: impl Into<PathBuf>) -> Self {
        Self { dir: Some(dir.into()), ..self }
    }

    /// Gives the command this standard input in place of none.
    pub fn input(self, bytes: impl Into<Vec<u8>>) -> Self {
        Self { input: Some(bytes.into()), ..self }
    }

    /// Keeps it off our terminal even where sudo's ticket is tied to that. An interactive shell would wait
    /// there for good to become the foreground job.
    pub fn detached(self) -> Self {
        Self { detached: true, ..self }
    }

    /// Ends what it has left running, even after a success. Windows cannot tell what that is.
    pub fn leaving_nothing(self) -> Self {
        Self { leaves_nothing: cfg!(unix), ..self }
    }

    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Runs as root, asking for a password first if one is needed.
    pub fn root(self) -> Self {
        Self { root: true, ..self }
    }

    /// Keeps standard output for [`Output::stdout`], and out of the log.
    pub fn capture(self) -> Self {
        Self { capture: true, ..self }
    }

    /// Opens file descriptor 3 for the command, and hands each line that it writes there to `listener`.
    /// That takes a shell, so as root it needs [`super::Host::may_run_anything_as_root`].
    pub fn status_channel(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { status: Some(StatusListener(Arc::new(listener))), ..self }
    }

    /// Hands the command the terminal, if there is one. Its output is then not logged.
    pub fn interactive(self) -> Self {
        Self { interactive: true, ..self }
    }

    /// Runs the command as the user's own: with our standard streams, terminal or not, and no time limit.
    pub fn attached(self) -> Self {
        Self { interactive: true, attached: true, timeout: Duration::MAX, ..self }
    }

    /// Marks a package transaction, which an interrupt lets finish once its output has shown one of
    /// `markers`. With no markers that holds from the start.
    pub fn transaction(self, markers: &'static [&'static str]) -> Self {
        Self { transaction: Some(markers), ..self }
    }
}

/// For logs and errors, so without the secrets of URLs.
impl std::fmt::Display for Command {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.is_script {
            return f.write_str(&scrub_urls(self.program.to_string_lossy().trim_end()));
        }
        let words = std::iter::once(&self.program).chain(&self.args);
        let words: Vec<_> = words.map(|word| sh_quote(&scrub_urls(&word.to_string_lossy()))).collect();
        f.write_str(&words.join(" "))
    }
}

/// How a command ended by itself.
#[derive(Debug, Clone)]
pub struct Output {
    pub command: String,
    /// The exit status; 128 plus the signal's number if a signal ended it.
    pub code: i32,
    /// Standard output, under [`Command::capture`].
    pub stdout: String,
    /// The last lines that were logged, safe to print.
    pub tail: Vec<String>,
    /// All that was logged. A script has none, since its words are a registry's and mean nothing here.
    pub(super) transcript: Option<Arc<Mutex<Transcript>>>,
}

impl Output {
    pub fn success(&self) -> bool {
        self.code == 0
    }

    pub fn mentions(&self, text: &str) -> bool {
        self.find_line(|line| line.contains(text)).is_some()
    }

    /// The first logged line that `is_wanted`, however much came after it.
    pub fn find_line(&self, is_wanted: impl Fn(&str) -> bool) -> Option<String> {
        let found =
            self.transcript.as_ref().and_then(|transcript| locked(transcript).find(&is_wanted).ok()?);
        found.or_else(|| self.tail.iter().find(|line| is_wanted(line)).cloned())
    }

    /// This ending as a failure, whatever its status.
    pub fn into_error(self) -> CommandError {
        // Windows programs document their negative statuses in hex.
        let status = if self.code < 0 { format!("{:#010X}", self.code) } else { self.code.to_string() };
        CommandError { command: self.command, ending: format!("exit status {status}"), tail: self.tail }
    }

    pub fn checked(self) -> anyhow::Result<Self> {
        if self.success() { Ok(self) } else { Err(self.into_error().into()) }
    }
}

/// A command that failed or ran out of time.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{ending}")]
pub struct CommandError {
    pub command: String,
    pub ending: String,
    pub tail: Vec<String>,
}
