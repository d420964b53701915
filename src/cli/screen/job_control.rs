//! Ctrl-Z and SIGTSTP, which must wait until the terminal is in its ordinary state.

use std::sync::atomic::{AtomicBool, Ordering};

static STOP_ASKED: AtomicBool = AtomicBool::new(false);

pub(super) fn stop_was_asked() -> bool {
    STOP_ASKED.swap(false, Ordering::SeqCst)
}

/// While this is on, SIGTSTP only shows in [`stop_was_asked`].
#[cfg(unix)]
pub(super) fn catch_stops(on: bool) {
    use nix::sys::signal::{SigHandler, Signal, signal};
    extern "C" fn note(_: i32) {
        STOP_ASKED.store(true, Ordering::SeqCst);
    }
    // SAFETY: the handler only stores to an atomic.
    let _ =
        unsafe { signal(Signal::SIGTSTP, if on { SigHandler::Handler(note) } else { SigHandler::SigDfl }) };
}

/// Stops our process group, as the terminal would have, and returns when it is continued.
#[cfg(unix)]
pub(super) fn suspend() {
    let _ = nix::sys::signal::killpg(nix::unistd::getpgrp(), nix::sys::signal::Signal::SIGTSTP);
}

#[cfg(windows)]
pub(super) fn catch_stops(_: bool) {}

#[cfg(windows)]
pub(super) fn suspend() {}
