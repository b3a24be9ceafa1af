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

/// How many different processors are among the `destinations` of some messages.
pub(super) fn count_batches(destinations: &mut Vec<u32>) -> u32 {
    destinations.sort_unstable();
    destinations.dedup();
    destinations.len() as u32
}
