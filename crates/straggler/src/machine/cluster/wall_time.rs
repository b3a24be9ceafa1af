//! What a virtual cluster reports.

use std::time::Duration;

/// How a virtual cluster spent the time on its simulated wall clock. The four shares add up to
/// `elapsed` for each processor.
///
/// This is how long the run would take, and has nothing to do with the model's own time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SimulatedWallTime {
    /// The simulated wall time of the run.
    pub elapsed: Duration,
    /// The cost of the committed events on a processor of speed 1.
    pub work: Duration,
    /// Spent on executions that were committed.
    pub useful: Duration,
    /// Spent on the other executions: undone, interrupted or coasted.
    pub undone: Duration,
    /// Spent on saving states, rolling back and sending.
    pub overhead: Duration,
    /// Spent idle.
    pub waiting: Duration,
}

impl SimulatedWallTime {
    /// Committed work over elapsed time; 1 if the run took no time.
    #[must_use]
    pub fn speedup(&self) -> f64 {
        if self.elapsed.is_zero() { 1.0 } else { self.work.div_duration_f64(self.elapsed) }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.elapsed = self.elapsed.saturating_add(other.elapsed);
        self.work = self.work.saturating_add(other.work);
        self.useful = self.useful.saturating_add(other.useful);
        self.undone = self.undone.saturating_add(other.undone);
        self.overhead = self.overhead.saturating_add(other.overhead);
        self.waiting = self.waiting.saturating_add(other.waiting);
    }
}
