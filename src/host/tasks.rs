//! The process's one runtime, and work that runs side by side on it.

use std::sync::{Arc, LazyLock, Mutex};

use tokio::runtime::{Builder, Handle};
use tokio::task::{JoinError, JoinHandle};

use super::locked;

/// Made at its first use. A thread of its own drives timers and signals, and others block on it.
pub(super) static RUNTIME: LazyLock<Handle> = LazyLock::new(|| {
    // Blocking tasks wait for one another, so a full pool could deadlock. Callers set the bounds.
    let runtime = Builder::new_current_thread().enable_all().max_blocking_threads(1 << 20).build();
    let runtime = runtime.expect("the system has room for a runtime");
    let handle = runtime.handle().clone();
    std::thread::spawn(move || runtime.block_on(std::future::pending::<()>()));
    handle
});

/// Starts `work` on another thread at once. It runs to its end even if nobody awaits it.
pub(super) fn background<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> impl Future<Output = T> {
    let task = RUNTIME.spawn_blocking(work);
    async { task.await.unwrap_or_else(|error| std::panic::resume_unwind(JoinError::into_panic(error))) }
}

/// Stops listening when it is dropped.
#[must_use]
pub struct Listener(pub(super) JoinHandle<()>);

impl Drop for Listener {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Applies `work` to every item, at most `jobs` at a time, starting and returning them in order.
pub fn overlap<T, R>(jobs: usize, items: Vec<T>, work: impl Fn(T) -> R + Send + Sync + 'static) -> Vec<R>
where
    T: Send + 'static,
    R: Send + 'static,
{
    let workers = jobs.min(items.len());
    if workers < 2 {
        return items.into_iter().map(work).collect();
    }
    let (queue, work) = (Arc::new(Mutex::new(items.into_iter().enumerate())), Arc::new(work));
    let work_through = move || -> Vec<(usize, R)> {
        std::iter::from_fn(|| locked(&queue).next()).map(|(index, item)| (index, work(item))).collect()
    };
    let others: Vec<_> = (1..workers).map(|_| background(work_through.clone())).collect();
    let mut results = work_through();
    results.extend(others.into_iter().flat_map(|other| RUNTIME.block_on(other)));
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    #[test]
    fn nested_calls_keep_their_order_and_their_bound() {
        let (running, all_three) = (AtomicUsize::new(0), Barrier::new(3));
        let sums = overlap(3, (0..9).collect(), move |outer: usize| {
            assert!(running.fetch_add(1, SeqCst) < 3);
            all_three.wait();
            let sum: usize = overlap(2, vec![outer; 4], |inner| inner).iter().sum();
            running.fetch_sub(1, SeqCst);
            sum
        });
        assert_eq!(sums, [0, 4, 8, 12, 16, 20, 24, 28, 32]);
    }
}
