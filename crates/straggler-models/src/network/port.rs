//! An output port, with its drop-tail queue.
//!
//! The queue is first in, first out, so the time at which a packet will leave is known when it comes.
//! The packet is sent on at once, for the time of its arrival, and a hop costs one event. The port keeps
//! only the times at which the waiting packets start, to know how many there are.

use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Port {
    /// When its last transmission ends.
    pub free_at: u64,
    /// When each waiting packet starts, and perhaps some that have started since the last arrival.
    starts: VecDeque<u64>,
    /// These two include the packets that still wait.
    packets: u64,
    busy_time: u64,
    pub marks: u64,
    /// Packets that found the queue full.
    pub overflows: u64,
    /// Packets that the wire lost.
    pub losses: u64,
}

impl Port {
    /// The packets that an arrival finds waiting. One that is being sent does not count, but one that
    /// starts in this instant does.
    #[inline]
    pub fn waiting(&mut self, now: u64) -> usize {
        if self.free_at < now {
            self.starts.clear();
        }
        while self.starts.front().is_some_and(|&start| start < now) {
            self.starts.pop_front();
        }
        self.starts.len()
    }

    /// Lets the packet that starts in this instant leave before the next arrival, and not after it.
    pub fn start_due_packet(&mut self, now: u64) {
        self.waiting(now + 1);
    }

    /// Takes a packet, and returns the time at which its last bit leaves.
    #[inline]
    pub fn enqueue(&mut self, now: u64, transmission_time: u64) -> u64 {
        if self.free_at > now {
            self.starts.push_back(self.free_at);
        }
        self.free_at = self.idle_from(now) + transmission_time;
        self.packets += 1;
        self.busy_time += transmission_time;
        self.free_at
    }

    /// When all that it has taken will have left.
    #[inline]
    pub fn idle_from(&self, now: u64) -> u64 {
        self.free_at.max(now)
    }

    /// The packets that start after `time`, which is no earlier than the last arrival.
    pub fn queued_at(&self, time: u64) -> u64 {
        self.starts.iter().rev().take_while(|&&start| start > time).count() as u64
    }

    /// The packets that have started by then.
    pub fn hops_by(&self, time: u64) -> u64 {
        self.packets - self.queued_at(time)
    }

    /// How long it has been sending by then.
    pub fn busy_time_by(&self, time: u64) -> u64 {
        self.busy_time - self.free_at.saturating_sub(time)
    }
}
