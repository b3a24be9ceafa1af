//! What the ranks say to each other while replications run. Rank 0 hands out all tasks.

use super::{journal::Entry, schedule::Task};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) enum ToLeader {
    /// A worker asks for a task, and brings the outcome of its last.
    Ready {
        worker: usize,
        last: Option<Entry>,
    },
    Interrupt,
    /// All workers of the rank have ended. It says no more until it gets `End`.
    Done,
}

#[derive(Serialize, Deserialize)]
pub(super) enum ToFollower {
    /// Without a task, the worker ends.
    Assign { worker: usize, task: Option<Task> },
    /// The worker's present task is no longer wanted.
    Cancel { worker: usize },
    /// Every rank is done, so collective operations may begin again.
    End,
}
