//! The memory cap, shared among the workers anew at each GVT round.
//!
//! A worker that has used its budget runs only the event at GVT. When the sum still nears the
//! cap, Cancelback undoes the work that lies farthest ahead, and its messages go back to their
//! senders. The cap fails only when committed events alone have sent more than it holds.

use crate::model::key::Key;
use serde::{Deserialize, Serialize};

/// The least cap for each worker: below it, the queues' own fixed parts would dominate.
pub(crate) const LEAST_CAP_PER_WORKER: u64 = 4096;

/// How often Cancelback halves the speculation before it gives all of it up.
const HALVINGS: u32 = 3;

/// Bytes in use, of one worker or of all.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Usage {
    /// Pending events, history, and messages that may be in transit.
    pub total: u64,
    pub pending: u64,
}

/// What the workers must do about memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum MemoryAction {
    #[default]
    NotNeeded,
    /// Undo everything from this key on.
    Cancelback(Key),
    /// The anti-messages of the last round have arrived: drop their twins.
    Sweep,
}

/// Decides, for the coordinator, when the workers must give memory back.
pub(crate) struct MemoryController {
    cap: u64,
    last: MemoryAction,
    attempts: u32,
    /// What was left when all speculation was last given up, or any less that was seen since.
    unavoidable: u64,
}

impl MemoryController {
    pub fn new(cap: u64) -> Self {
        Self { cap, last: MemoryAction::NotNeeded, attempts: 0, unavoidable: 0 }
    }

    /// Decides a round in which no event after `latest_time` has run. The error is the bytes
    /// that cannot be freed.
    pub fn decide(
        &mut self,
        usage: Usage,
        gvt: Key,
        latest_time: f64,
    ) -> Result<MemoryAction, u64> {
        let has_given_up_all = self.attempts > HALVINGS && self.last == MemoryAction::Sweep;
        self.unavoidable =
            if has_given_up_all { usage.total } else { self.unavoidable.min(usage.total) };
        self.last = if let MemoryAction::Cancelback(_) = self.last {
            MemoryAction::Sweep
        } else if has_given_up_all && usage.pending > self.cap {
            return Err(usage.pending);
        } else if usage.total <= self.cap - self.cap.saturating_sub(self.unavoidable) / 8 {
            self.attempts = 0;
            MemoryAction::NotNeeded
        } else {
            self.attempts = self.attempts.saturating_add(1);
            let lead = if self.attempts > HALVINGS { 0.0 } else { latest_time - gvt.time() };
            let cutoff = Key::at(gvt.time() + lead.max(0.0) / 2.0);
            MemoryAction::Cancelback(cutoff.max(gvt.successor()))
        };
        Ok(self.last)
    }
}

/// How much one worker may hold until the next round.
pub(crate) struct MemoryBudget {
    /// What all workers together may fill with work beyond GVT.
    target: u64,
    workers: u64,
    reported: u64,
    limit: u64,
}

impl MemoryBudget {
    pub fn new(target: u64, workers: u32) -> Self {
        Self { target, workers: workers.into(), reported: 0, limit: 0 }
    }

    pub fn note_report(&mut self, usage: Usage) {
        self.reported = usage.total;
    }

    pub fn renew(&mut self, used_by_all: u64, memory_action: MemoryAction) {
        self.limit = match memory_action {
            MemoryAction::NotNeeded => {
                self.reported + self.target.saturating_sub(used_by_all) / self.workers
            }
            MemoryAction::Cancelback(_) | MemoryAction::Sweep => 0,
        };
    }

    #[inline]
    pub fn is_spent(&self, usage: Usage) -> bool {
        usage.total >= self.limit
    }
}
