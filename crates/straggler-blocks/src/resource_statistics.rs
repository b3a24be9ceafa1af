//! What a resource measures of itself.

use crate::{tally::Tally, time_average::TimeAverage};
use serde::{Deserialize, Serialize};

/// What a [`Resource`](crate::Resource) has seen since its warm-up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResourceStatistics {
    /// The jobs that have left as `Served`.
    pub served: u64,
    /// Those that have left as `GaveUp`.
    pub gave_up: u64,
    /// Those that have left as `TurnedAway`.
    pub turned_away: u64,
    /// The times that a job has lost its server.
    pub preemptions: u64,
    /// The time from request to first service, of each job that got so far.
    pub waits: Tally,
    /// The length of the queue.
    pub waiting: TimeAverage,
    /// The number of busy servers.
    pub busy: TimeAverage,
}

impl ResourceStatistics {
    pub(crate) fn warm_up(self, time: f64) -> Self {
        let Self { waits, waiting, busy, .. } = self;
        Self {
            waits: waits.warm_up(time),
            waiting: waiting.warm_up(time),
            busy: busy.warm_up(time),
            ..self
        }
    }
}
