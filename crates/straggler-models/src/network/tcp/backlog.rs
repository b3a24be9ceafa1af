//! What a flow has waiting at the port of its own host.
//!
//! A host drops nothing of its own, so its flows must wait instead, as under Linux's TCP Small Queues. That
//! keeps the host's queue short, and lets its flows take turns.

use serde::{Deserialize, Serialize};

/// A flow hands its port so many packets in a row, and then waits until they have left.
const MOST_PACKETS: u32 = 10;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::network) struct Backlog {
    /// Those handed over since the port last had none of the flow's.
    packets: u32,
    /// When the last of them leaves.
    pub ends_at: u64,
    /// Whether an event will wake the flow at the end.
    pub is_awaited: bool,
}

impl Backlog {
    #[inline]
    pub fn add(&mut self, now: u64, departure: u64) {
        self.packets = if now < self.ends_at { self.packets + 1 } else { 1 };
        self.ends_at = departure;
    }

    #[inline]
    pub fn is_full(&self, now: u64) -> bool {
        self.packets >= MOST_PACKETS && now < self.ends_at
    }
}
