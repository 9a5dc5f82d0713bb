//! Long work that Python can watch and stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use aspect_store::Progress;
use pyo3::prelude::*;

/// How often signals are checked and progress is reported.
const TICK: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Watch {
    latest: Mutex<Option<(String, usize, usize)>>,
    is_cancelled: AtomicBool,
}

impl Progress for Watch {
    fn update(&self, stage: &str, done: usize, total: usize) {
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((stage.to_owned(), done, total));
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

/// Runs `work` on threads of its own, and calls `callback` on this one. A signal, or an exception in that, stops it.
///
/// The threads end with the work. A pool that outlived it would be copied without them into a forked process, which
/// would then wait on it for ever.
pub fn run<T: Send>(
    py: Python,
    callback: Option<&Py<PyAny>>,
    work: impl FnOnce(&dyn Progress) -> T + Send,
) -> PyResult<T> {
    let watch = Watch::default();
    let report = |py: Python| {
        py.check_signals()?;
        let latest = watch.latest.lock().unwrap_or_else(PoisonError::into_inner).take();
        callback.zip(latest).map_or(Ok(()), |(callback, latest)| callback.call1(py, latest).map(drop))
    };
    let wait = |pool: &rayon::ThreadPool| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            let watch = &watch;
            scope.spawn(move |_| _ = sender.send(work(watch)));
            loop {
                let outcome = receiver.recv_timeout(TICK);
                Python::attach(report).inspect_err(|_| watch.is_cancelled.store(true, Ordering::Relaxed))?;
                if !matches!(outcome, Err(mpsc::RecvTimeoutError::Timeout)) {
                    return outcome.map_err(|_| pyo3::exceptions::PyRuntimeError::new_err("an internal fault"));
                }
            }
        })
    };
    py.detach(|| rayon::ThreadPoolBuilder::new().build_scoped(|thread| thread.run(), wait))
        .map_err(std::io::Error::other)?
}
