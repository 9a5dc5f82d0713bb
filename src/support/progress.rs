//! How long work tells its caller where it is.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Hears how long work is going. It is called from worker threads. `&()` ignores everything.
pub trait Progress: Sync {
    /// `done` of the `total` steps of `stage` are finished. The stage's name is for people, and may change.
    fn update(&self, stage: &str, done: usize, total: usize);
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
