//! Completion times and slowdowns of flows, by size.

use serde::{Deserialize, Serialize};
use straggler_blocks::{Quantiles, Tally};

/// The name of each class of flows, and the most bytes of one.
pub const SIZE_CLASSES: [(&str, u64); 4] =
    [("small", 10_000), ("medium", 100_000), ("large", 1_000_000), ("huge", u64::MAX)];

/// Of some flows that delivered all their bytes.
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
        // Both can be zero on links that are fast enough.
        self.slowdowns.add(time.max(1) as f64 / ideal_time.max(1) as f64);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.times.merge(&other.times);
        self.slowdowns.merge(&other.slowdowns);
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
