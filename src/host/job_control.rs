//! Ctrl-Z and SIGTSTP, which must wait until the terminal is in its ordinary state. Windows has neither.

#[cfg(unix)]
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, killpg, sigaction};

/// The runtime installs its handler only once, so it is kept here while the default is in force.
#[cfg(unix)]
static HANDLER: std::sync::Mutex<Option<SigAction>> = std::sync::Mutex::new(None);

/// Until this is dropped, SIGTSTP only calls a function. There may be one at a time.
pub struct CaughtStops {
    #[cfg(unix)]
    _listener: super::tasks::Listener,
}

/// `wake` must not block.
#[cfg_attr(windows, allow(unused_variables))]
pub fn catch_stops(wake: impl Fn() + Send + 'static) -> std::io::Result<CaughtStops> {
    cfg_select! {
        unix => {
            use super::tasks::{Listener, RUNTIME};
            let _entered = RUNTIME.enter();
            let mut stops = tokio::signal::unix::signal(nix::libc::SIGTSTP.into())?;
            if let Some(handler) = super::locked(&HANDLER).take() {
                // SAFETY: it is the handler that was in force before.
                unsafe { sigaction(Signal::SIGTSTP, &handler)? };
            }
            let _listener = Listener(RUNTIME.spawn(async move {
                while stops.recv().await.is_some() {
                    wake();
                }
            }));
            Ok(CaughtStops { _listener })
        }
        _ => Ok(CaughtStops {}),
    }
}

#[cfg(unix)]
impl Drop for CaughtStops {
    fn drop(&mut self) {
        let default = SigAction::new(SigHandler::SigDfl, SaFlags::empty(), SigSet::empty());
        // SAFETY: the default action runs no code of ours.
        *super::locked(&HANDLER) = unsafe { sigaction(Signal::SIGTSTP, &default) }.ok();
    }
}

/// A child is in our process group for a moment. Stopped then, it would keep the thread that starts
/// it from stopping, and the shell would never learn of the stop.
static STARTING: std::sync::RwLock<()> = std::sync::RwLock::new(());

/// Starts a child process, which [`suspend`] waits for.
pub(super) fn start(command: &duct::Expression) -> std::io::Result<duct::Handle> {
    let _no_stop = STARTING.read();
    command.start()
}

/// Stops our process group, as the terminal would have, and returns when it is continued.
pub fn suspend() {
    let _no_starts = STARTING.write();
    #[cfg(unix)]
    let _ = killpg(nix::unistd::getpgrp(), Signal::SIGTSTP);
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_stop_is_caught_again_after_the_default_was_restored() {
        for _ in 0..2 {
            let (sender, stops) = std::sync::mpsc::channel();
            let _caught = super::catch_stops(move || sender.send(()).unwrap()).unwrap();
            nix::sys::signal::raise(super::Signal::SIGTSTP).unwrap();
            assert_eq!(stops.recv(), Ok(()));
        }
    }
}
