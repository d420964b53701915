use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted;

/// Counts requests to stop: Ctrl-C, SIGTERM, a closed terminal.
#[derive(Debug, Clone, Default)]
pub struct Interrupt(Arc<Requests>);

#[derive(Debug, Default)]
struct Requests {
    count: AtomicUsize,
    listening: AtomicBool,
}

impl Interrupt {
    /// From now on a signal only raises this flag, so whatever waits must look at it.
    pub fn listen(&self) -> std::io::Result<()> {
        if self.0.listening.swap(true, Ordering::SeqCst) {
            return Ok(());
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let entered = runtime.enter();
        macro_rules! count {
            ($signals:expr) => {{
                let (mut signals, interrupt) = ($signals, self.clone());
                runtime.spawn(async move {
                    while signals.recv().await.is_some() {
                        interrupt.raise();
                    }
                });
            }};
        }
        #[cfg(unix)]
        {
            use tokio::signal::unix::{SignalKind, signal};
            count!(signal(SignalKind::interrupt())?);
            count!(signal(SignalKind::terminate())?);
            count!(signal(SignalKind::quit())?);
            if !hangups_are_ignored() {
                count!(signal(SignalKind::hangup())?);
            }
        }
        #[cfg(windows)]
        {
            count!(tokio::signal::windows::ctrl_c()?);
            count!(tokio::signal::windows::ctrl_break()?);
            count!(tokio::signal::windows::ctrl_close()?);
        }
        drop(entered);
        std::thread::spawn(move || runtime.block_on(std::future::pending::<()>()));
        Ok(())
    }

    pub fn raise(&self) {
        self.0.count.fetch_add(1, Ordering::SeqCst);
    }

    pub fn is_raised(&self) -> bool {
        self.0.count.load(Ordering::SeqCst) > 0
    }

    /// Asked more than once: the user will not wait for a transaction.
    pub fn is_insistent(&self) -> bool {
        self.0.count.load(Ordering::SeqCst) > 1
    }

    pub fn check(&self) -> Result<(), Interrupted> {
        if self.is_raised() { Err(Interrupted) } else { Ok(()) }
    }

    pub fn sleep(&self, duration: Duration) -> Result<(), Interrupted> {
        let end = Instant::now() + duration;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            self.check()?;
            std::thread::sleep(left.min(Duration::from_millis(50)));
        }
        self.check()
    }
}

/// Whether we run under `nohup`, whose point is to outlive the terminal.
#[cfg(unix)]
fn hangups_are_ignored() -> bool {
    use nix::sys::signal::{SigHandler, Signal, signal};
    // SAFETY: ignoring a signal installs no handler; the caller installs ours next.
    matches!(unsafe { signal(Signal::SIGHUP, SigHandler::SigIgn) }, Ok(SigHandler::SigIgn))
}
