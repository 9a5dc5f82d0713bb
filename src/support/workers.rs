use std::sync::{Mutex, PoisonError};

/// Costly scratch state for parallel work, made as threads need it and then reused.
pub(crate) struct Workers<'a, T> {
    idle: Mutex<Vec<T>>,
    make: Box<dyn Fn() -> T + Sync + 'a>,
}

impl<'a, T> Workers<'a, T> {
    pub fn new(make: impl Fn() -> T + Sync + 'a) -> Self {
        Self { idle: Mutex::default(), make: Box::new(make) }
    }

    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut worker = taken.unwrap_or_else(&self.make);
        let result = work(&mut worker);
        idle().push(worker);
        result
    }
}
