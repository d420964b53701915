//! Runs commands: no hang, flat memory, and no process left behind by a stopped step.

use std::ffi::OsString;
use std::io::{PipeReader, Read};
use std::path::Path;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};

use super::command::Program;
use super::{Command, CommandError, Host, Interrupted, Log, Output, locked, tree};
use crate::base::Tail;

/// Inherited by everything that a step starts, so that even an orphan can be traced to it.
pub(super) const STEP_MARK: &str = "BOTSTRAP_STEP";
const POLL: Duration = Duration::from_millis(40);
/// How long output may trail the exit. A daemon that the step started holds the pipe for good.
const DRAIN: Duration = Duration::from_millis(500);
const TRANSACTION_GRACE: Duration = Duration::from_secs(120);
const MAX_CAPTURE: usize = 16 << 20;
const TAIL_LINES: usize = 15;

/// What the reading threads have seen of a command's output.
#[derive(Default)]
struct Seen {
    tail: Mutex<Tail>,
    stdout: Mutex<Vec<u8>>,
    in_transaction: AtomicBool,
}

enum Ending {
    Exited(ExitStatus),
    TimedOut,
    Interrupted,
}

impl Host {
    /// Runs `command`; any status but 0 is a [`CommandError`].
    pub fn run(&self, command: &Command, log: &Log) -> Result<Output> {
        self.run_unchecked(command, log)?.checked()
    }

    /// Runs `command` and returns whatever status it exits with. Running out of time is a
    /// [`CommandError`], and being stopped is [`Interrupted`].
    pub fn run_unchecked(&self, command: &Command, log: &Log) -> Result<Output> {
        self.interrupt.check()?;
        log.line(&format!("$ {command}"));
        if command.root {
            self.acquire_root()?;
        }
        let mark = next_mark();
        let seen = Arc::new(Seen::default());
        let ending = if command.attached || (command.interactive && self.terminal.stdin) {
            let expression = self.expression(command, None)?.env(STEP_MARK, &mark).unchecked();
            let expression = if command.attached { expression } else { expression.stdout_to_stderr() };
            self.terminal.borrow(|| {
                let child = expression.start().with_context(|| format!("cannot start `{command}`"))?;
                self.watch(&child, command, &mark, &seen, log)
            })
        } else {
            self.run_logged(command, &mark, &seen, log)
        }?;
        let tail = locked(&seen.tail).lines(TAIL_LINES);
        match ending {
            Ending::Exited(status) => {
                let stdout = String::from_utf8_lossy(&locked(&seen.stdout)).into_owned();
                let output = Output { command: command.to_string(), code: code_of(status), stdout, tail };
                if !output.success() {
                    log.line(&format!("[exit status {}]", output.code));
                }
                Ok(output)
            }
            Ending::TimedOut => {
                let ending = format!("timed out after {} s", command.timeout.as_secs());
                log.line(&format!("[{ending}]"));
                Err(CommandError { command: command.to_string(), ending, tail }.into())
            }
            Ending::Interrupted => Err(Interrupted.into()),
        }
    }

    fn run_logged(&self, command: &Command, mark: &str, seen: &Arc<Seen>, log: &Log) -> Result<Ending> {
        let keep_terminal = self.needs_terminal_for_root(command);
        let is_script = matches!(command.program, Program::Script(_));
        let detacher = (is_script && !keep_terminal).then(tree::detacher).flatten();
        let expression = self.expression(command, detacher)?.env(STEP_MARK, mark).unchecked();
        let (still_reading, drained) = mpsc::channel::<()>();
        let (logged, to_log) = std::io::pipe()?;
        let to_stdout = if command.capture {
            let (captured, to_capture) = std::io::pipe()?;
            let seen = Arc::clone(seen);
            read_in_background(captured, still_reading.clone(), move |bytes| {
                let mut stdout = locked(&seen.stdout);
                let room = MAX_CAPTURE - stdout.len();
                stdout.extend_from_slice(&bytes[..bytes.len().min(room)]);
            });
            to_capture
        } else {
            to_log.try_clone()?
        };
        let (shared, sink, markers) =
            (Arc::clone(seen), log.clone(), command.transaction.unwrap_or_default());
        read_in_background(logged, still_reading, move |bytes| {
            locked(&shared.tail).push(bytes);
            if markers.iter().any(|marker| String::from_utf8_lossy(bytes).contains(marker)) {
                shared.in_transaction.store(true, Ordering::SeqCst);
            }
            sink.output(bytes);
        });
        // The expression owns our ends of the pipes, and must be gone before they can close.
        let child = match &command.input {
            Some(bytes) => expression.stdin_bytes(bytes.clone()),
            None => expression.stdin_null(),
        }
        .stdout_file(to_stdout)
        .stderr_file(to_log)
        .before_spawn(move |child| {
            if detacher.is_none() {
                tree::isolate(child, keep_terminal);
            }
            Ok(())
        })
        .start()
        .with_context(|| format!("cannot start `{command}`"))?;
        let ending = self.watch(&child, command, mark, seen, log);
        drop(child);
        let _ = drained.recv_timeout(DRAIN);
        ending
    }

    fn watch(
        &self,
        child: &duct::Handle,
        command: &Command,
        mark: &str,
        seen: &Seen,
        log: &Log,
    ) -> Result<Ending> {
        let mut started = Instant::now();
        let mut interrupted_at = None;
        let ending = loop {
            if let Some(output) = child.wait_timeout(POLL)? {
                // Ctrl-C reaches a child that has the terminal too, and may be why it ended.
                let stopped = command.interactive && !output.status.success() && self.interrupt.is_raised();
                return Ok(if stopped { Ending::Interrupted } else { Ending::Exited(output.status) });
            }
            if started.elapsed() > command.timeout {
                break Ending::TimedOut;
            }
            if self.interrupt.is_raised() {
                let committed = command.transaction.is_some_and(|markers| markers.is_empty())
                    || seen.in_transaction.load(Ordering::SeqCst);
                if !committed || self.interrupt.is_insistent() {
                    break Ending::Interrupted;
                }
                let since: &mut Instant = interrupted_at.get_or_insert_with(|| {
                    log.notice("letting the package transaction finish; Ctrl-C again stops it at once");
                    Instant::now()
                });
                if since.elapsed() > TRANSACTION_GRACE {
                    break Ending::Interrupted;
                }
            } else if matches!(command.program, Program::Script(_)) && !command.interactive {
                // Time spent typing a password is not the step's.
                let asked = Instant::now();
                self.answer_root_request();
                started += asked.elapsed();
            }
        };
        tree::end(self, child, mark);
        Ok(ending)
    }

    /// `command` with its program found, its environment set, and sudo in front where it needs root.
    /// A `launcher` goes in front of all that.
    pub(super) fn expression(&self, command: &Command, launcher: Option<&Path>) -> Result<duct::Expression> {
        let mut words = match &command.program {
            Program::Script(text) => self.interpreter(text)?,
            Program::Named(name) => {
                vec![self.which(name).ok_or_else(|| anyhow!("`{}` is not on PATH", name.display()))?.into()]
            }
        };
        words.extend(command.args.iter().cloned());
        if command.root {
            words = self.as_root(words, &command.env);
        }
        words.splice(..0, launcher.map(Into::into));
        let mut expression = program(words.remove(0), words);
        // The innermost setting wins, so the command's own come first.
        for (name, value) in command.env.iter().cloned().chain(self.step_variables(command)) {
            expression = expression.env(name, value);
        }
        Ok(command.dir.iter().fold(expression, |expression, dir| expression.dir(dir)))
    }

    fn step_variables(&self, command: &Command) -> Vec<(String, OsString)> {
        let mut path = self.search_path();
        let steps = locked(&self.steps);
        let mut variables: Vec<_> =
            steps.variables.iter().map(|(name, value)| (name.clone(), value.into())).collect();
        if let (Some(shims), Program::Script(_)) = (&steps.shims, &command.program) {
            path.insert(0, shims.dir.clone());
            variables.extend(shims.variables.iter().cloned());
        }
        variables.extend(std::env::join_paths(path).map(|path| ("PATH".to_owned(), path)));
        variables
    }

    fn interpreter(&self, script: &str) -> Result<Vec<OsString>> {
        let (shells, flags): (&[&str], &[&str]) = if cfg!(windows) {
            (
                &["pwsh", "powershell"],
                &["-NoProfile", "-NonInteractive", "-ExecutionPolicy", "Bypass", "-Command"],
            )
        } else {
            // Alpine has no bash, and most snippets do not mind.
            (&["bash", "/bin/bash", "sh"], &["-c"])
        };
        let shell = shells.iter().find_map(|name| self.which(name));
        let shell = shell.ok_or_else(|| anyhow!("`{}` is not on PATH", shells[0]))?;
        Ok([shell.into()].into_iter().chain(flags.iter().chain([&script]).map(OsString::from)).collect())
    }
}

#[expect(clippy::disallowed_methods, reason = "every process starts here")]
pub(super) fn program(
    path: impl Into<OsString>,
    args: impl IntoIterator<Item = impl Into<OsString>>,
) -> duct::Expression {
    duct::cmd(path.into(), args)
}

fn next_mark() -> String {
    static STEPS: AtomicU64 = AtomicU64::new(0);
    let since_epoch = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    format!("{}-{since_epoch}-{}", std::process::id(), STEPS.fetch_add(1, Ordering::Relaxed))
}

fn read_in_background(
    mut pipe: PipeReader,
    alive: mpsc::Sender<()>,
    mut take: impl FnMut(&[u8]) + Send + 'static,
) {
    std::thread::spawn(move || {
        let _alive = alive;
        let mut buffer = vec![0; 64 << 10];
        loop {
            match pipe.read(&mut buffer) {
                Ok(length @ 1..) => take(&buffer[..length]),
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
    });
}

fn code_of(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(1)
}
