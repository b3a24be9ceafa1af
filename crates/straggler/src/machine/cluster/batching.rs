//! The batches of a virtual processor that works as a real thread does.

use crate::machine::driver::{BATCH_EVENTS, BATCH_TIME};
use std::time::Duration;

/// The size that a thread's batches settle on, if `done` events take as long as `took`.
pub(super) fn next_budget(budget: u32, done: u32, took: Duration) -> u32 {
    if took.is_zero() {
        return budget;
    }
    ((f64::from(done) * BATCH_TIME.div_duration_f64(took)) as u32).clamp(1, BATCH_EVENTS)
}

/// How many different processors these messages go to.
pub(super) fn destinations<T>(messages: &[(u32, T)]) -> u32 {
    let mut processors: Vec<_> = messages.iter().map(|&(to, _)| to).collect();
    processors.sort_unstable();
    processors.dedup();
    processors.len() as u32
}
