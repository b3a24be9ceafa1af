//! Takes a lock, even after a panic: the run then ends with that panic, and not with a second one.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// It is not inlined, so that a model gets one copy for each type.
#[inline(never)]
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
