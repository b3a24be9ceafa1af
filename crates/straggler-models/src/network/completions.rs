//! Completion times and slowdowns of flows, by size.

use serde::{Deserialize, Serialize};
use straggler_blocks::{Quantiles, Tally};

/// The name of each class of flows, and the most bytes of one.
pub const SIZE_CLASSES: [(&str, u64); 4] =
    [("small", 10_000), ("medium", 100_000), ("large", 1_000_000), ("huge", u64::MAX)];

/// The completion times of some flows, or lower bounds on them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Completions {
    /// From start to finish, in microseconds.
    pub times: Observations,
    /// Each time over the flow's ideal time.
    pub slowdowns: Observations,
}

impl Completions {
    pub(super) fn add(&mut self, time: u64, ideal_time: u64) {
        self.times.add(time as f64 / 1e3);
        // Both can be zero on links that are fast enough, and rounding can gain a nanosecond on the ideal.
        self.slowdowns.add((time as f64 / ideal_time.max(1) as f64).max(1.0));
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.times.merge(&other.times);
        self.slowdowns.merge(&other.slowdowns);
    }
}

/// The flows of one size that have started, but for those that lost bytes for good or have no end.
#[derive(Default)]
pub struct SizeClass {
    /// An unfinished flow counts with the least time that it can still take.
    pub at_least: Completions,
    /// How many were under way when the run ended.
    pub unfinished: u64,
}

impl SizeClass {
    /// How many have delivered all their bytes.
    #[must_use]
    pub fn completed(&self) -> u64 {
        self.at_least.times.tally.count() - self.unfinished
    }

    /// Adds a flow that has been under way for this long.
    pub(super) fn add_unfinished(&mut self, elapsed: u64, ideal_time: Option<u64>) {
        let ideal_time = ideal_time.unwrap_or(elapsed);
        self.at_least.add(elapsed.max(ideal_time), ideal_time);
        self.unfinished += 1;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.at_least.merge(&other.at_least);
        self.unfinished += other.unfinished;
    }
}

/// The place in `SIZE_CLASSES` of a flow of this size.
pub(super) fn size_class(bytes: u64) -> usize {
    SIZE_CLASSES.partition_point(|&(_, most)| most < bytes)
}

/// One figure of each flow, in bounded memory.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Observations {
    /// Their count, mean and range.
    pub tally: Tally,
    /// Their quantiles.
    pub quantiles: Quantiles,
}

impl Observations {
    fn add(&mut self, value: f64) {
        self.tally.add(0.0, value);
        self.quantiles.add(0.0, value);
    }

    fn merge(&mut self, other: &Self) {
        self.tally.merge(&other.tally);
        self.quantiles.merge(&other.quantiles);
    }
}
