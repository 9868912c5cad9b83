//! The threads that serve the series of a batch, and the origins of a backtest.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError, TryLockError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Result;
use crate::evaluation::backtest::Workers;
use crate::interrupt;

/// How often a caller looks for a signal.
pub const POLL: Duration = Duration::from_millis(100);

/// The pool, unless one thread is all there is, and the process that it belongs to.
static POOL: Mutex<(u32, Option<&'static ThreadPool>)> = Mutex::new((0, None));

fn pool() -> Option<&'static ThreadPool> {
    // A fork can leave the lock held for good, so nobody waits long for it.
    let mut slot = (0..1000).find_map(|_| match POOL.try_lock() {
        Ok(slot) => Some(slot),
        Err(TryLockError::Poisoned(slot)) => Some(slot.into_inner()),
        Err(TryLockError::WouldBlock) => {
            std::thread::yield_now();
            None
        }
    })?;
    // A forked child has none of its parent's threads and starts its own.
    if slot.0 != std::process::id() {
        let asked = std::env::var("POLARS_MAX_THREADS").ok().and_then(|threads| threads.trim().parse().ok());
        let threads = asked.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let builder = ThreadPoolBuilder::new().num_threads(threads).thread_name(|i| format!("polars-tsa-{i}"));
        let pool = if threads > 1 { builder.build().ok() } else { None };
        *slot = (std::process::id(), pool.map(|pool| &*Box::leak(Box::new(pool))));
    }
    slot.1
}

/// The threads that work is shared among.
pub fn threads() -> usize {
    pool().map_or(1, ThreadPool::current_num_threads)
}

/// The result of each task, in order; or the error of the first that has one, however the work was shared out. They are
/// started in the order of `schedule`, which lists each once.
pub fn map<T: Send>(schedule: &[usize], task: &(impl Fn(usize) -> Result<T> + Sync)) -> Result<Vec<T>> {
    let Some(pool) = (schedule.len() > 1).then(pool).flatten() else { return (0..schedule.len()).map(task).collect() };
    let (next, failed, results) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX), Mutex::new(Vec::new()));
    let work = || {
        while let Some(&i) = schedule.get(next.fetch_add(1, Relaxed)) {
            if i < failed.load(Relaxed) {
                let result = task(i).inspect_err(|_| _ = failed.fetch_min(i, Relaxed));
                results.lock().unwrap_or_else(PoisonError::into_inner).push((i, result));
            }
        }
    };
    let (watch, is_stopped, (working, finished)) = (interrupt::current(), AtomicBool::new(false), channel::<()>());
    pool.in_place_scope(|scope| {
        for working in std::iter::repeat_n(working, pool.current_num_threads().min(schedule.len())) {
            scope.spawn(|_| {
                is_stopped.fetch_or(interrupt::watched(watch.clone(), work).is_none(), Relaxed);
                drop(working);
            });
        }
        // Only the caller's own thread can learn of a signal from Python. One of the pool's waits by helping.
        while pool.current_thread_index().is_none() && finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            is_stopped.fetch_or(watch.as_ref().is_some_and(|watch| watch()), Relaxed);
        }
    });
    if is_stopped.into_inner() {
        interrupt::stop();
    }
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_unstable_by_key(|(i, _)| *i);
    results.into_iter().map(|(_, result)| result).collect()
}

/// The thread pool, for a kernel that shares out its own work.
pub struct Pool;

impl Workers for Pool {
    fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        map(&(0..count).collect::<Vec<_>>(), &task)
    }
}
