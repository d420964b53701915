//! Starting a child apart from our own process group and terminal.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::LazyLock;

static HAS_TERMINAL: LazyLock<bool> = LazyLock::new(|| cfg!(unix) && std::fs::File::open("/dev/tty").is_ok());

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Isolation {
    /// Its own process group on our terminal, to which sudo's ticket is tied.
    Background,
    NoTerminal,
    /// No terminal, and none of our caller's pipes or locks, which it would hold for good.
    Daemon,
}

#[expect(clippy::disallowed_methods, reason = "every process starts here")]
pub(super) fn program(
    path: impl Into<OsString>,
    args: impl IntoIterator<Item = impl Into<OsString>>,
) -> duct::Expression {
    duct::cmd(path.into(), args).unchecked()
}

/// A program that takes the terminal away from another, in place of [`isolate`]. That has to fork
/// all our memory, which stalls the picker while it probes.
pub(super) fn setsid_program() -> Option<&'static Path> {
    if !*HAS_TERMINAL {
        return None;
    }
    ["/usr/bin/setsid", "/bin/setsid"].map(Path::new).into_iter().find(|it| it.is_file())
}

pub(super) fn isolate(expression: &duct::Expression, isolation: Isolation) -> duct::Expression {
    expression.before_spawn(move |child| {
        configure(child, isolation);
        Ok(())
    })
}

#[cfg(unix)]
fn configure(child: &mut std::process::Command, isolation: Isolation) {
    use std::os::unix::process::CommandExt;

    use nix::libc;
    use nix::sys::signal::{SigHandler, Signal, signal};

    // With no terminal to guard, the fork that `pre_exec` forces is spared.
    if isolation != Isolation::Daemon && !*HAS_TERMINAL {
        child.process_group(0);
        return;
    }
    // SAFETY: only async-signal-safe calls are made between fork and exec.
    unsafe {
        child.pre_exec(move || {
            if isolation == Isolation::Background {
                libc::setpgid(0, 0);
                // Reading the terminal from the background then fails, where it would stop the step.
                signal(Signal::SIGTTIN, SigHandler::SigIgn)?;
                signal(Signal::SIGTTOU, SigHandler::SigIgn)?;
            } else {
                nix::unistd::setsid()?;
            }
            if isolation == Isolation::Daemon {
                for descriptor in 3..1024 {
                    libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
                }
            }
            Ok(())
        });
    }
}

#[cfg(windows)]
fn configure(child: &mut std::process::Command, isolation: Isolation) {
    const NEW_GROUP: u32 = 0x200;
    const NO_WINDOW: u32 = 0x0800_0000;
    let flags = if isolation == Isolation::Daemon { NEW_GROUP | NO_WINDOW } else { NEW_GROUP };
    std::os::windows::process::CommandExt::creation_flags(child, flags);
}

/// The status as a shell reports it.
pub(super) fn code_of(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(1)
}
