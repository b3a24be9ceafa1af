//! What an optimistic worker's parts measure for each other.

use crate::model::key::Key;
use std::time::Duration;

/// What running the LPs has taken so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    pub executions: u64,
    pub saves: u64,
    pub coasted: u64,
    /// The time of the saves, if they are sparse.
    pub saving: Duration,
}

/// How much of a worker's history is not committed.
pub(super) struct Speculation {
    pub records: usize,
    /// About the size of the states saved for them.
    pub state_bytes: usize,
    /// The key of the record halfway along.
    pub middle: Key,
}

/// What a worker has done since the start of the segment.
#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    pub executions: u64,
    pub cancellations: u64,
    /// The time in steps that did something, and the parts of it that saving and rollbacks took.
    pub busy: Duration,
    pub saving: Duration,
    pub rolling_back: Duration,
    pub idle: Duration,
    /// The simulated time of its latest execution, since all beyond some time was last undone.
    pub latest_time: f64,
}

impl Activity {
    /// What has been done since `earlier`.
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            executions: self.executions - earlier.executions,
            cancellations: self.cancellations - earlier.cancellations,
            busy: self.busy - earlier.busy,
            saving: self.saving - earlier.saving,
            rolling_back: self.rolling_back - earlier.rolling_back,
            idle: self.idle - earlier.idle,
            latest_time: self.latest_time,
        }
    }
}
