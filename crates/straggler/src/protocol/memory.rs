//! The memory cap, shared among the workers anew at each GVT round.
//!
//! Any worker may run ahead until the *pool*, which is most of the cap, is used. One with less than its
//! share of the history may go a little further, and those far ahead then wait until the pool is back
//! in bounds. So they cannot starve the workers at GVT. A worker that has used its budget runs only the
//! event at GVT. Once the pool is nearly used, memory is *short*.
//! The cap fails only when committed events alone have sent more than it holds.

use serde::{Deserialize, Serialize};

/// The least cap for each worker: below it, the queues' own fixed parts would dominate.
pub(crate) const LEAST_CAP_PER_WORKER: u64 = 4096;

/// The room that the pending events leave of the cap is measured in so many parts.
const PARTS: u64 = 16;

/// How often the largest holders halve their speculation before all workers give all of it up.
const HALVINGS: u32 = 3;

/// Bytes in use, of one worker or of all.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Usage {
    /// Pending events, history, and messages that may be in transit.
    pub total: u64,
    pub pending: u64,
    /// The pending events as a sequential run would hold them, without serial numbers.
    pub needed: u64,
}

impl Usage {
    fn history(self) -> u64 {
        self.total.saturating_sub(self.pending)
    }
}

/// What the workers must do, since together they have passed the cap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum MemoryAction {
    #[default]
    NotNeeded,
    /// Each that holds more than an equal share gives up the later half of its speculation.
    GiveUpHalf,
    /// Each gives up all of its speculation.
    GiveUpAll,
    /// The anti-messages of the last round have arrived: drop their twins.
    Sweep,
}

/// Decides, for the coordinator, when the workers must give memory back.
pub(crate) struct MemoryController {
    cap: u64,
    last: MemoryAction,
    attempts: u32,
}

impl MemoryController {
    pub fn new(cap: u64) -> Self {
        Self { cap, last: MemoryAction::NotNeeded, attempts: 0 }
    }

    /// Decides a round. The error is the bytes that cannot be freed.
    pub fn decide(&mut self, usage: Usage) -> Result<MemoryAction, u64> {
        self.last = if matches!(self.last, MemoryAction::GiveUpHalf | MemoryAction::GiveUpAll) {
            MemoryAction::Sweep
        } else if self.attempts > HALVINGS && usage.needed > self.cap {
            return Err(usage.needed);
        } else if usage.total <= self.cap {
            self.attempts = 0;
            MemoryAction::NotNeeded
        } else {
            self.attempts = self.attempts.saturating_add(1);
            if self.attempts > HALVINGS {
                MemoryAction::GiveUpAll
            } else {
                MemoryAction::GiveUpHalf
            }
        };
        Ok(self.last)
    }
}

/// How much one worker may hold until the next round.
pub(crate) struct MemoryBudget {
    /// What all workers together may fill with work beyond GVT.
    target: u64,
    workers: u64,
    reported: Usage,
    limit: u64,
    /// Whether the last round has found the pool nearly used.
    pub is_short: bool,
}

impl MemoryBudget {
    pub fn new(target: u64, workers: u32) -> Self {
        let reported = Usage::default();
        Self { target, workers: workers.into(), reported, limit: 0, is_short: false }
    }

    pub fn note_report(&mut self, usage: Usage) {
        self.reported = usage;
    }

    pub fn renew(&mut self, all: Usage, memory_action: MemoryAction) {
        if memory_action != MemoryAction::NotNeeded {
            (self.limit, self.is_short) = (0, false);
            return;
        }
        let part = self.target.saturating_sub(all.pending) / PARTS;
        // The part above the ceiling is for messages that count at both ends, and the events at GVT.
        let [ceiling, pool, low] = [1, 2, 3].map(|parts| self.target - parts * part);
        let share_of_rest = |bytes: u64| bytes.saturating_sub(all.total) / self.workers;
        let share_of_history = pool.saturating_sub(all.pending) / self.workers;
        let (total, from_pool) = (self.reported.total, share_of_rest(pool));
        self.limit = match share_of_history.checked_sub(self.reported.history()) {
            // It may catch up with its share, even beyond the pool.
            Some(due) => total + from_pool.max(due.min(share_of_rest(ceiling))),
            // It has more than its share, and must make up for what the others have taken.
            None => (total + from_pool).saturating_sub(all.total.saturating_sub(pool)),
        };
        self.is_short = all.total > low;
    }

    #[inline]
    pub fn is_spent(&self, usage: Usage) -> bool {
        usage.total >= self.limit
    }

    /// Whether the worker has reported more than an equal share.
    pub fn exceeds_share(&self) -> bool {
        self.reported.total > self.target / self.workers
    }
}
