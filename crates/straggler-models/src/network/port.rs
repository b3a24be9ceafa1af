//! An output port, with its drop-tail queue.
//!
//! The queue is first in, first out, so the time at which a packet will leave is known when it comes.
//! The packet is sent on at once, for the time of its arrival, and a hop costs one event. The port keeps
//! only the times at which the waiting packets start, to know how many there are.

use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The `fraction` of a transmission that starts on an idle port. It rounds to the nearest nanosecond.
pub(super) const HALF: f64 = 0.5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Port {
    /// When its last transmission ends.
    pub free_at: u64,
    /// What the rounding of `free_at` has left over, in nanoseconds, for the next packet in a row.
    pub fraction: f64,
    /// When each waiting packet starts, and perhaps some that have started since the last arrival.
    pub starts: VecDeque<u64>,
    /// These two include the packets that still wait.
    pub packets: u64,
    pub busy_time: u64,
    pub marks: u64,
    /// Packets that found the queue full.
    pub overflows: u64,
    /// Packets that the wire lost.
    pub losses: u64,
}

impl Port {
    pub fn idle() -> Self {
        Self { fraction: HALF, ..Self::default() }
    }

    /// The packets that an arrival finds waiting. One that is being sent does not count, but one that
    /// starts in this instant does.
    #[inline]
    pub fn waiting(&mut self, now: u64) -> usize {
        self.forget_started(now);
        self.starts.len()
    }

    #[inline]
    pub fn forget_started(&mut self, now: u64) {
        if self.free_at < now {
            self.starts.clear();
        }
        while self.starts.front().is_some_and(|&start| start < now) {
            self.starts.pop_front();
        }
    }

    /// Lets the packet that starts in this instant leave before the next arrival, and not after it.
    pub fn start_due_packet(&mut self, now: u64) {
        self.forget_started(now + 1);
    }

    /// Takes a packet, and returns the time at which its last bit leaves. That is a whole nanosecond. If
    /// the port `carries_fractions`, the errors of rounding do not add up, and the link keeps its rate.
    #[inline]
    pub fn enqueue(&mut self, now: u64, exact_time: f64, carries_fractions: bool) -> u64 {
        let follows_on = carries_fractions && self.free_at >= now;
        let time = exact_time + if follows_on { self.fraction } else { HALF };
        // Casts through `i64` are single instructions.
        let transmission_time = time as i64 as u64;
        self.fraction = time - transmission_time as i64 as f64;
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

/// To the nearest nanosecond, as an idle port rounds. This is quicker than `f64::round`.
#[inline]
pub(super) fn rounded(time: f64) -> f64 {
    (time + HALF) as i64 as f64
}
