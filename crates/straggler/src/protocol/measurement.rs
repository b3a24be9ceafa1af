//! What a worker reports only now and then, since a large report slows a GVT round.

use crate::execution::worker_time::WorkerTime;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub worker: u32,
    /// From the start of the segment. A protocol fills in what it has timed of `saving` and
    /// `undone`, and the machine does the rest.
    pub time: WorkerTime,
    pub committed: u64,
    pub pending_events: u64,
    /// Since the last measurement: the sender and the receiver of each sampled event.
    pub sample: Vec<(u32, u32)>,
}
