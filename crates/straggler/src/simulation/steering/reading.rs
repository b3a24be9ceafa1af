//! A segment's totals at one GVT round. Times are in seconds.

/// However far off the end seems, no more than this many times the time so far is counted on, or
/// this many seconds: a model may run out of events, or change its ways.
const FORESIGHT: (f64, f64) = (8.0, 2.0);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    /// Since the run began.
    pub now: f64,
    pub committed: u64,
    /// What all workers together have spent on those events.
    pub event_time: f64,
    /// The simulated time from GVT to the end of the run.
    pub time_left: f64,
}

impl Reading {
    /// Events a second since `then`.
    pub(super) fn rate_since(&self, then: &Self) -> f64 {
        (self.committed - then.committed) as f64 / (self.now - then.now)
    }

    /// How much longer the run can be counted on to last, at its pace since `then`.
    pub(super) fn remaining(&self, then: &Self) -> f64 {
        let estimate = self.time_left / (then.time_left - self.time_left) * (self.now - then.now);
        if estimate.is_finite() {
            estimate.min((FORESIGHT.0 * self.now).max(FORESIGHT.1))
        } else {
            self.now.max(FORESIGHT.1 / 2.0)
        }
    }
}
