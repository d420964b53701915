//! Runs commands: no hang, flat memory, and no process left behind by a stopped step.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use tokio::time::timeout;

use super::output::{Printed, read_lines};
use super::shims::PasswordPipes;
use super::spawn::{self, Isolation};
use super::tasks::{RUNTIME, background};
use super::tree::{STEP_MARK, Tree};
use super::{Command, CommandError, Host, Interrupted, Log, Output, locked};

/// How long output may trail the exit. A daemon that the step started holds the pipe for good.
const DRAIN: Duration = Duration::from_millis(500);
const TRANSACTION_GRACE: Duration = Duration::from_secs(120);
const TAIL_LINES: usize = 15;

enum Event {
    Exited(std::io::Result<ExitStatus>),
    PasswordWanted,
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
        let with_channel = command.status.as_ref().map(|_| self.with_status_channel(command)).transpose()?;
        let plain = with_channel.as_ref().unwrap_or(command);
        let elevated = if command.root { self.elevate(plain)? } else { None };
        let started = elevated.as_ref().map_or(plain, |elevated| &elevated.command);
        let transcript = if command.is_script { None } else { Some(Arc::default()) };
        let printed = Arc::new(Printed { transcript: transcript.clone(), ..Printed::default() });
        let code = if command.root && self.elevator.needs_consent() {
            Some(self.run_as_administrator(command, &printed, log)?)
        } else if command.attached || (command.interactive && self.terminal.stdin) {
            let expression = self.expression(started, None)?;
            let expression = if command.attached { expression } else { expression.stdout_to_stderr() };
            self.terminal.borrow(|| self.watch(expression, command, &printed, None, log))?.map(spawn::code_of)
        } else {
            let is_spared = elevated.as_ref().is_some_and(|elevated| elevated.needs_no_password);
            self.run_logged(started, !is_spared && self.needs_terminal_for_root(command), &printed, log)?
                .map(spawn::code_of)
        };
        let tail = locked(&printed.tail).lines(TAIL_LINES);
        let Some(code) = code else {
            let ending = format!("timed out after {} s", command.timeout.as_secs());
            log.line(&format!("[{ending}]"));
            return Err(CommandError { command: command.to_string(), ending, tail }.into());
        };
        let stdout = String::from_utf8_lossy(&locked(&printed.stdout)).into();
        if code != 0 {
            log.line(&format!("[exit status {code}]"));
        }
        Ok(Output { command: command.to_string(), code, stdout, tail, transcript })
    }

    /// sudo passes on only the three standard streams, so descriptor 3 travels as standard output.
    fn with_status_channel(&self, command: &Command) -> Result<Command> {
        let name = &command.program;
        let path = self.which(name).ok_or_else(|| anyhow!("`{}` is not on PATH", name.display()))?;
        let shell = ["-c".into(), r#"exec "$0" "$@" 3>&1 1>&2"#.into(), path.into()];
        let args = shell.into_iter().chain(command.args.iter().cloned()).collect();
        Ok(Command { program: "/bin/sh".into(), args, ..command.clone() })
    }

    fn run_logged(
        &self,
        command: &Command,
        keeps_terminal: bool,
        printed: &Arc<Printed>,
        log: &Log,
    ) -> Result<Option<ExitStatus>> {
        let mut expression;
        let mut pipes = None;
        if keeps_terminal {
            expression = spawn::isolate(&self.expression(command, None)?, Isolation::Background);
            if command.is_script {
                // Without them, only a sudo that wants a password fails.
                pipes = PasswordPipes::open(self).ok();
            }
        } else if command.is_script
            && let Some(setsid) = spawn::setsid_program()
        {
            expression = self.expression(command, Some(setsid))?;
        } else {
            expression = spawn::isolate(&self.expression(command, None)?, Isolation::NoTerminal);
        }
        if let Some(pipes) = &pipes {
            expression = expression.env(PasswordPipes::VARIABLE, pipes.folder.path());
        }
        expression = match &command.input {
            Some(bytes) => expression.stdin_bytes(bytes.clone()),
            None => expression.stdin_null(),
        };
        let (logged, to_log) = std::io::pipe()?;
        let mut capturing = None;
        let to_stdout = if command.capture || command.status.is_some() {
            let (printed, status) = (Arc::clone(printed), command.status.clone());
            let (captured, to_capture) = std::io::pipe()?;
            capturing = Some(background(move || match status {
                Some(listener) => read_lines(captured, &*listener.0),
                None => printed.capture(captured),
            }));
            to_capture
        } else {
            to_log.try_clone()?
        };
        let (shared, sink, markers) =
            (Arc::clone(printed), log.clone(), command.transaction.unwrap_or_default());
        let logging = background(move || shared.log(logged, markers, &sink));
        expression = expression.stdout_file(to_stdout).stderr_file(to_log);
        let ending = self.watch(expression, command, printed, pipes, log);
        let drained = async {
            logging.await;
            if let Some(capturing) = capturing {
                capturing.await;
            }
        };
        let _ = RUNTIME.block_on(async { timeout(DRAIN, drained).await });
        ending
    }

    /// Starts `expression`, and waits until it ends or has to be ended. `None` if it ran out of time.
    fn watch(
        &self,
        expression: duct::Expression,
        command: &Command,
        printed: &Printed,
        mut pipes: Option<PasswordPipes>,
        log: &Log,
    ) -> Result<Option<ExitStatus>> {
        let mark = next_mark();
        let child = super::job_control::start(&expression.env(STEP_MARK, &mark));
        let child = Arc::new(child.with_context(|| format!("cannot start `{command}`"))?);
        // It owns our ends of the pipes, which cannot close until it is gone.
        drop(expression);
        let waited = Arc::clone(&child);
        let mut exit = std::pin::pin!(background(move || waited.wait().map(|output| output.status)));
        let in_transaction =
            || command.transaction == Some(&[]) || printed.in_transaction.load(Ordering::SeqCst);
        let mut left = command.timeout;
        let ending = loop {
            let started = Instant::now();
            let event = self.interrupt.wait_within(left, async {
                tokio::select! {
                    status = &mut exit => Event::Exited(status),
                    Some(()) = async { pipes.as_mut()?.requests.recv().await } => Event::PasswordWanted,
                }
            });
            // Time spent typing a password is not the step's.
            left = left.saturating_sub(started.elapsed());
            let status = match event {
                Ok(Some(Event::Exited(status))) => status?,
                Ok(Some(Event::PasswordWanted)) => {
                    let refusal = self.acquire_root().err().map(|error| error.to_string());
                    if let Some(pipes) = &mut pipes {
                        pipes.answer(&refusal.unwrap_or_default());
                    }
                    continue;
                }
                Ok(None) => break Ok(None),
                Err(Interrupted) if in_transaction() && !self.interrupt.is_insistent() => {
                    log.notice("letting the package transaction finish; Ctrl-C again stops it at once");
                    let finished = RUNTIME.block_on(async {
                        tokio::select! {
                            status = timeout(left.min(TRANSACTION_GRACE), &mut exit) => status.ok(),
                            () = self.interrupt.raised(2) => None,
                        }
                    });
                    let Some(status) = finished else { break Err(Interrupted.into()) };
                    status?
                }
                Err(Interrupted) => break Err(Interrupted.into()),
            };
            if command.leaves_nothing {
                Tree::end_step(self, &child, &mark);
            }
            // Ctrl-C reaches a child that has the terminal too, and may be why it ended.
            let was_stopped = command.interactive && !status.success() && self.interrupt.is_raised();
            return if was_stopped { Err(Interrupted.into()) } else { Ok(Some(status)) };
        };
        Tree::end_step(self, &child, &mark);
        ending
    }

    /// `command` with its program found and its environment set. A `launcher` goes in front.
    pub(super) fn expression(&self, command: &Command, launcher: Option<&Path>) -> Result<duct::Expression> {
        let name = &command.program;
        let mut words = if command.is_script {
            self.interpreter(name)?
        } else {
            vec![self.which(name).ok_or_else(|| anyhow!("`{}` is not on PATH", name.display()))?.into()]
        };
        words.extend(command.args.iter().cloned());
        let program = launcher.map_or_else(|| words.remove(0), Into::into);
        let mut expression = spawn::program(program, words);
        // The innermost setting wins, so the command's own come first.
        for (name, value) in command.env.iter().cloned().chain(self.step_variables(command)) {
            expression = expression.env(name, value);
        }
        if let Some(dir) = &command.dir {
            expression = expression.dir(dir);
        }
        Ok(expression)
    }

    fn step_variables(&self, command: &Command) -> Vec<(String, OsString)> {
        let mut path = self.search_path();
        self.hide_apple_stubs(&mut path);
        let steps = locked(&self.steps);
        let mut variables: Vec<_> =
            steps.variables.iter().map(|(name, value)| (name.clone(), value.into())).collect();
        if command.is_script
            && let Some(shims) = &steps.shims
        {
            path.insert(0, shims.dir.clone());
            variables.extend(shims.variables.iter().cloned());
        }
        variables.extend(std::env::join_paths(path).map(|path| ("PATH".to_owned(), path)));
        variables
    }

    fn interpreter(&self, script: &OsString) -> Result<Vec<OsString>> {
        let (shells, flags): (&[&str], &[&str]) = if self.is_windows() {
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
        Ok([shell.into()]
            .into_iter()
            .chain(flags.iter().map(OsString::from))
            .chain([script.clone()])
            .collect())
    }
}

fn next_mark() -> String {
    static STEPS: AtomicU64 = AtomicU64::new(0);
    let since_epoch = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    format!("{}-{since_epoch}-{}", std::process::id(), STEPS.fetch_add(1, Ordering::Relaxed))
}
