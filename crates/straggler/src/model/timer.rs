//! The handle of an event that an LP has sent itself, and may cancel.

use super::{
    key::{Key, Rank},
    ties::Salt,
};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What [`Context::set_timer`](crate::Context::set_timer) returns, and
/// [`cancel`](crate::Context::cancel) takes. It is plain data, for a state or an event.
///
/// The default is no timer at all. Cancelling it does nothing, so a state needs no `Option`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Timer {
    #[serde(with = "time_bits")]
    time: u64,
    /// The bits of a [`Rank`], which are never 0 for an event.
    rank: u32,
    #[serde(with = "time_bits")]
    set_at: u64,
    lp: u32,
    sequence: u32,
}

impl Timer {
    /// The time for which it was set; 0 for the default, and infinite if it is never to fire.
    #[inline]
    #[must_use]
    pub fn time(&self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline]
    pub(super) fn of(event: &Key) -> Self {
        let Key { time, rank, send_time, sequence, receiver, .. } = *event;
        Self { time, rank: rank.bits(), set_at: send_time, lp: receiver, sequence }
    }

    /// A timer that has no event, since its time is infinite.
    pub(super) fn never() -> Self {
        Self { time: f64::INFINITY.to_bits(), ..Self::default() }
    }

    /// For the Python package, and not part of the stable API. The first word has the bits of the time.
    #[doc(hidden)]
    #[inline]
    #[must_use]
    pub fn to_words(self) -> [u64; 4] {
        let ids = u64::from(self.lp) << 32 | u64::from(self.sequence);
        [self.time, self.rank.into(), self.set_at, ids]
    }

    #[doc(hidden)]
    #[inline]
    #[must_use]
    pub fn from_words([time, rank, set_at, ids]: [u64; 4]) -> Self {
        Self { time, rank: rank as u32, set_at, lp: (ids >> 32) as u32, sequence: ids as u32 }
    }

    /// The key of its event, if it has one.
    #[inline]
    pub(super) fn key(self, salt: Salt) -> Option<Key> {
        let Self { time, rank, set_at, lp, sequence } = self;
        let rank = (rank != 0).then_some(Rank::from_bits(rank))?;
        Some(Key {
            time,
            rank,
            send_time: set_at,
            salted_sender: salt.add_to(lp),
            sequence,
            receiver: lp,
        })
    }
}

impl fmt::Debug for Timer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (self.rank, self.time) {
            (0, 0) => formatter.write_str("Timer(none)"),
            (0, _) => formatter.write_str("Timer(never)"),
            _ => write!(formatter, "Timer(LP {} at {})", self.lp, self.time()),
        }
    }
}

/// Bits can be compared and hashed, but a log of states should show times.
mod time_bits {
    use serde::{Deserialize, Deserializer, Serializer};

    #[inline]
    pub fn serialize<S: Serializer>(bits: &u64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(f64::from_bits(*bits))
    }

    #[inline]
    pub fn deserialize<'d, D: Deserializer<'d>>(deserializer: D) -> Result<u64, D::Error> {
        f64::deserialize(deserializer).map(f64::to_bits)
    }
}
