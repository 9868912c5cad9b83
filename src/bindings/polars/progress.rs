//! Tells `polars_tsa._core.progress` how far a call has come. The calls of one expression share a bar.

use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

const REDRAW: Duration = Duration::from_millis(100);

pub struct Progress {
    bar: u64,
    /// The series served since the last report.
    served: AtomicUsize,
    reported: Mutex<Instant>,
}

fn report(bar: u64, event: &str, counts: (usize, usize)) {
    Python::attach(|py| {
        // A bar that cannot be drawn must not cost the results.
        let _ = py
            .import("polars_tsa._core.progress")
            .and_then(|module| module.call_method1(event, (bar, counts.0, counts.1)));
    });
}

impl Progress {
    /// For a call with this many series, of a `total` that is zero if it is not known.
    pub fn start(bar: u64, series: usize, total: usize) -> Self {
        report(bar, "start", (series, total));
        Self { bar, served: AtomicUsize::new(0), reported: Mutex::new(Instant::now()) }
    }

    /// Counts one series.
    pub fn step(&self) {
        self.served.fetch_add(1, Relaxed);
        if let Some(mut reported) = self.reported.try_lock().ok().filter(|time| time.elapsed() >= REDRAW) {
            report(self.bar, "advance", (self.served.swap(0, Relaxed), 0));
            *reported = Instant::now();
        }
    }

    /// Ends the call, which was cut short unless it `is_whole`.
    pub fn finish(self, is_whole: bool) {
        report(self.bar, "finish", (self.served.into_inner(), is_whole.into()));
    }
}
