//! Lots for datagrams that reach a node in the same nanosecond.
//!
//! The engine puts such events in the order in which they were sent. UDP flows keep their pace, so the same
//! tie comes up for each packet, and the flow on the longer link would get every place in a full queue. So
//! each arrival gets a random priority, which outranks the send time.

use super::topology::Link;
use straggler::internal::scramble;

#[derive(Clone, Copy)]
pub(super) struct Lots(u64);

impl Lots {
    pub fn new(seed: u64) -> Self {
        Self(mix(0, seed))
    }

    /// Packets that arrive together on one link draw the same lot, so none overtakes another.
    #[inline]
    pub fn draw(self, link: &Link, arrival: u64) -> i8 {
        mix(self.0 ^ u64::from(link.peer_port) << 48, arrival) as i8
    }
}

/// A step of SplitMix64 from a hash and one more word. It decides lots and paths, so it must not change.
#[inline]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    scramble((hash ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15))
}
