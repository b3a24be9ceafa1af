//! How many buffers the processors of a virtual cluster have in use.

use std::time::Duration;

/// The buffers of one Time Warp processor; see [`Cluster::count_buffers`](crate::Cluster::count_buffers).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Buffers {
    /// The states saved for events later than the slowest processor's clock. Earlier ones are
    /// fossils, or about to be, and are freed at the next GVT round.
    pub states: Occupancy,
    /// The messages from other processors that are queued or being handled.
    pub messages: Occupancy,
}

/// For what share of the simulated wall time each number of buffers was in use.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Occupancy {
    /// By the number in use.
    times: Vec<Duration>,
}

impl Occupancy {
    /// The mean number in use.
    #[must_use]
    pub fn mean(&self) -> f64 {
        self.average(|in_use| in_use as f64)
    }

    /// The share of the time in which exactly `count` were in use.
    #[must_use]
    pub fn probability(&self, count: u64) -> f64 {
        self.average(|in_use| f64::from(in_use == count))
    }

    /// The share of the time in which more than `size` were in use.
    #[must_use]
    pub fn overflow(&self, size: u64) -> f64 {
        self.average(|in_use| f64::from(in_use > size))
    }

    fn average(&self, of: impl Fn(u64) -> f64) -> f64 {
        let seconds = || self.times.iter().map(Duration::as_secs_f64);
        let total: f64 = seconds().sum();
        let weighted = (0..).zip(seconds()).map(|(in_use, time)| of(in_use) * time);
        if total > 0.0 { weighted.sum::<f64>() / total } else { of(0) }
    }

    pub(super) fn note(&mut self, in_use: usize, time: Duration) {
        self.times.resize(self.times.len().max(in_use + 1), Duration::ZERO);
        self.times[in_use] = self.times[in_use].saturating_add(time);
    }

    fn add(&mut self, other: &Self) {
        other.times.iter().enumerate().for_each(|(in_use, &time)| self.note(in_use, time));
    }
}

impl Buffers {
    pub(crate) fn add(&mut self, other: &Self) {
        self.states.add(&other.states);
        self.messages.add(&other.messages);
    }
}
