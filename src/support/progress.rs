//! How long work tells its caller where it is.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::error::Error;

/// Hears how long work is going. It is called from worker threads. `&()` ignores everything.
pub trait Progress: Sync {
    /// `done` of the `total` steps of `stage` are finished. The stage's name is for people, and may change.
    fn update(&self, stage: &str, done: usize, total: usize);

    /// Whether the work should stop soon, with an error of the kind `Io(Interrupted)`.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Fails once the work has been cancelled. What was skipped since must not be used.
pub(crate) fn check_cancelled(progress: &dyn Progress) -> Result<(), Error> {
    if progress.is_cancelled() {
        Err(std::io::Error::new(std::io::ErrorKind::Interrupted, "cancelled").into())
    } else {
        Ok(())
    }
}

impl Progress for () {
    fn update(&self, _: &str, _: usize, _: usize) {}
}

/// Counts the steps of one stage.
pub(crate) struct Stage<'a> {
    progress: &'a dyn Progress,
    name: &'a str,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Stage<'a> {
    pub fn new(progress: &'a dyn Progress, name: &'a str, total: usize) -> Self {
        progress.update(name, 0, total);
        Self { progress, name, done: AtomicUsize::new(0), total }
    }

    pub fn step(&self) {
        self.progress.update(self.name, self.done.fetch_add(1, Ordering::Relaxed) + 1, self.total);
    }
}
