//! Requests to stop, and waits that they cut short.

use std::time::Duration;

use tokio::sync::watch;

use super::tasks::{Listener, RUNTIME, background};

#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted;

/// Counts requests to stop: Ctrl-C, SIGTERM, a closed terminal.
#[derive(Debug, Clone, Default)]
pub struct Interrupt {
    count: watch::Sender<usize>,
    listening: std::sync::Arc<std::sync::atomic::AtomicBool>,
}

impl Interrupt {
    /// From now on a signal only raises this, so whatever waits must wait for it too.
    pub fn listen(&self) -> std::io::Result<()> {
        if self.listening.swap(true, std::sync::atomic::Ordering::SeqCst) {
            return Ok(());
        }
        let _entered = RUNTIME.enter();
        // Windows has a type for each signal.
        macro_rules! count {
            ($($signals:expr),+) => {$(
                let (mut signals, interrupt) = ($signals?, self.clone());
                RUNTIME.spawn(async move {
                    while signals.recv().await.is_some() {
                        interrupt.raise();
                    }
                });
            )+};
        }
        cfg_select! {
            unix => {
                use tokio::signal::unix::{SignalKind as Kind, signal};
                count!(signal(Kind::interrupt()), signal(Kind::terminate()), signal(Kind::quit()));
                if !hangups_are_ignored() {
                    count!(signal(Kind::hangup()));
                }
            }
            _ => {
                use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close};
                count!(ctrl_c(), ctrl_break(), ctrl_close());
            }
        }
        Ok(())
    }

    pub fn raise(&self) {
        self.count.send_modify(|count| *count += 1);
    }

    /// Runs `work`, which only a further request stops.
    pub fn despite<T>(&self, work: impl FnOnce() -> T) -> T {
        let earlier = self.count.send_replace(0);
        let result = work();
        self.count.send_modify(|count| *count += earlier);
        result
    }

    /// Stops all work while `wait` runs, and does not count as a request afterwards.
    pub fn raised_during(&self, wait: impl FnOnce()) {
        self.raise();
        wait();
        self.count.send_modify(|count| *count = count.saturating_sub(1));
    }

    pub fn is_raised(&self) -> bool {
        *self.count.borrow() > 0
    }

    /// Asked more than once: the user will not wait for a transaction.
    pub fn is_insistent(&self) -> bool {
        *self.count.borrow() > 1
    }

    pub fn check(&self) -> Result<(), Interrupted> {
        if self.is_raised() { Err(Interrupted) } else { Ok(()) }
    }

    /// Calls `wake`, which must not block, after each later request.
    pub fn on_raise(&self, wake: impl Fn() + Send + 'static) -> Listener {
        let mut count = self.count.subscribe();
        Listener(RUNTIME.spawn(async move {
            while count.changed().await.is_ok() {
                wake();
            }
        }))
    }

    pub fn sleep(&self, duration: Duration) -> Result<(), Interrupted> {
        self.wait_within(duration, std::future::pending::<()>()).map(drop)
    }

    /// The result of `blocking`, unless an interrupt comes first. It then goes on unheard.
    pub fn wait_for<T: Send + 'static>(
        &self,
        blocking: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Interrupted> {
        self.check()?;
        self.wait_within(Duration::MAX, background(blocking))?.ok_or(Interrupted)
    }

    /// What `event` gives, or `None` once `limit` has passed.
    pub(super) fn wait_within<T>(
        &self,
        limit: Duration,
        event: impl Future<Output = T>,
    ) -> Result<Option<T>, Interrupted> {
        RUNTIME.block_on(async {
            tokio::select! {
                biased;
                () = self.raised(1) => Err(Interrupted),
                result = tokio::time::timeout(limit, event) => Ok(result.ok()),
            }
        })
    }

    pub(super) async fn raised(&self, times: usize) {
        let _ = self.count.subscribe().wait_for(|count| *count >= times).await;
    }
}

/// Whether we run under `nohup`, whose point is to outlive the terminal.
#[cfg(unix)]
fn hangups_are_ignored() -> bool {
    use nix::sys::signal::{SigHandler, Signal, signal};
    // SAFETY: ignoring a signal installs no handler; the caller installs ours next.
    matches!(unsafe { signal(Signal::SIGHUP, SigHandler::SigIgn) }, Ok(SigHandler::SigIgn))
}
