//! Work that runs side by side.

use std::sync::Arc;

/// Applies `work` to every item, at most `jobs` at a time, starting and returning them in order.
pub fn overlap<T, R>(jobs: usize, items: Vec<T>, work: impl Fn(T) -> R + Send + Sync + 'static) -> Vec<R>
where
    T: Send + 'static,
    R: Send + 'static,
{
    let runtime = (jobs > 1 && items.len() > 1)
        .then(|| tokio::runtime::Builder::new_current_thread().max_blocking_threads(jobs).build().ok());
    let Some(runtime) = runtime.flatten() else {
        return items.into_iter().map(work).collect();
    };
    let work = Arc::new(work);
    let start = |item| {
        let work = Arc::clone(&work);
        runtime.spawn_blocking(move || work(item))
    };
    let tasks: Vec<_> = items.into_iter().map(start).collect();
    let finish = |task| match runtime.block_on(task) {
        Ok(result) => result,
        Err(error) => std::panic::resume_unwind(tokio::task::JoinError::into_panic(error)),
    };
    tasks.into_iter().map(finish).collect()
}
