use std::sync::Arc;
use std::thread::JoinHandle;

use crate::host::tasks::Listener;
use crate::host::{Command, Host, Log};
use crate::sources::Context;

/// A thread whose work is stopped when this is dropped.
pub(super) struct Worker {
    host: Arc<Host>,
    thread: Option<JoinHandle<()>>,
    _interrupts: Listener,
}

impl Worker {
    pub fn start(host: &Host, work: impl FnOnce(&Context<'_>) + Send + 'static) -> Self {
        let (host, interrupts) = host.apart();
        let own = host.clone();
        let work =
            move || work(&Context { host: &own, log: &Log::default(), time_limit: Command::DEFAULT_TIMEOUT });
        Self { host, thread: Some(std::thread::spawn(work)), _interrupts: interrupts }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.host.interrupt.raise();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
