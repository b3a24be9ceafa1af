//! The total order of events. Nothing in a key depends on the protocol or the partition, and an
//! effect's key is always greater than its cause's.

use super::wyrand::{INCREMENT, WHITENER, fold};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// The greatest depth that a key can hold.
pub(crate) const DEPTH_LIMIT: u32 = (1 << 24) - 3;

/// An event's place in the order: its fields count in the order in which they stand, with the
/// [`turn`](Self::turn) in place of the sender.
///
/// Times are kept as their bits, which order non-negative floats correctly. The receiver never
/// decides between committed events; it fills what would be padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub time: u64,
    pub rank: Rank,
    pub send_time: u64,
    /// The sender, with the run's [`Salt`](super::ties::Salt).
    pub salted_sender: u32,
    pub sequence: u32,
    pub receiver: u32,
}

impl Key {
    /// Before every event.
    pub const MIN: Self = Self::at(0.0);
    /// After every event.
    pub const MAX: Self = Self::at(f64::INFINITY);
    /// The bit that is set in a sender under the fair rule for ties. The numbers of LPs lie below it.
    pub const IS_SALTED: u32 = 1 << 31;

    /// The bound that separates the events before `time` from the others.
    #[inline]
    pub const fn at(time: f64) -> Self {
        Self {
            time: time.to_bits(),
            rank: Rank(1),
            send_time: 0,
            salted_sender: 0,
            sequence: 0,
            receiver: 0,
        }
    }

    /// The key under which an LP's `init` runs: before every event, and in LP order.
    #[inline]
    pub const fn of_init(lp: u32) -> Self {
        Self { receiver: lp, ..Self::MIN }
    }

    #[inline]
    pub const fn time(&self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline]
    pub const fn is_salted(&self) -> bool {
        self.salted_sender >= Self::IS_SALTED
    }

    /// The sender's place among the senders that tie with it: its number, or under the fair rule a
    /// hash that differs from one tie to the next.
    #[inline]
    pub fn turn(&self) -> u64 {
        turn(self.time, self.rank, self.send_time, self.salted_sender)
    }

    /// The least bound that this key is below.
    #[inline]
    pub const fn successor(self) -> Self {
        Self { receiver: self.receiver.saturating_add(1), ..self }
    }

    /// The bound at which a run ends if this event stops it. No LP has its receiver, which sets it
    /// apart from any other bound.
    #[inline]
    pub const fn stop_after(self) -> Self {
        Self { receiver: u32::MAX, ..self }
    }

    /// Whether it is such a bound.
    #[inline]
    pub const fn is_stop(&self) -> bool {
        self.receiver == u32::MAX
    }

    /// The least key that an event at or after this one can send with the given lookahead.
    #[inline]
    pub fn earliest_effect(self, lookahead: f64) -> Self {
        let time = self.time() + lookahead;
        if time > self.time() || time.is_infinite() {
            return Self::at(time);
        }
        Self {
            rank: Rank::new((self.rank.depth() + 1).min(DEPTH_LIMIT + 1), i8::MIN),
            ..Self::at(time)
        }
    }

    /// The key as words, for hashing.
    #[inline]
    pub fn words(&self) -> [u64; 4] {
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        [
            self.time,
            self.send_time,
            pair(self.rank.bits(), self.receiver),
            pair(self.salted_sender, self.sequence),
        ]
    }
}

impl Ord for Key {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let Self { time, rank, send_time, salted_sender, sequence, receiver } = *self;
        if time != other.time {
            time.cmp(&other.time)
        } else if rank != other.rank {
            rank.cmp(&other.rank)
        } else if send_time != other.send_time {
            send_time.cmp(&other.send_time)
        } else if salted_sender != other.salted_sender {
            break_tie(time, rank, send_time, [salted_sender, other.salted_sender])
        } else {
            (sequence, receiver).cmp(&(other.sequence, other.receiver))
        }
    }
}

impl PartialOrd for Key {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// It takes fields, so that the keys of a comparison can stay in registers.
#[cold]
#[inline(never)]
fn break_tie(time: u64, rank: Rank, send_time: u64, salted_senders: [u32; 2]) -> Ordering {
    let [one, other] = salted_senders.map(|sender| (turn(time, rank, send_time, sender), sender));
    one.cmp(&other)
}

#[inline]
fn turn(time: u64, rank: Rank, send_time: u64, salted_sender: u32) -> u64 {
    if salted_sender < Key::IS_SALTED {
        return salted_sender.into();
    }
    let times = fold(time ^ INCREMENT, send_time ^ WHITENER);
    let word =
        (times ^ u64::from(rank.bits()) << 32 ^ u64::from(salted_sender)).wrapping_mul(INCREMENT);
    (word ^ word >> 32).wrapping_mul(WHITENER)
}

/// Depth, then priority, in one word. Bounds use the values below those of depth 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Rank(u32);

impl Rank {
    #[inline]
    pub fn new(depth: u32, priority: i8) -> Self {
        Self((depth + 1) << 8 | u32::from(priority.cast_unsigned() ^ 0x80))
    }

    #[inline]
    pub fn depth(self) -> u32 {
        (self.0 >> 8).saturating_sub(1)
    }

    pub fn priority(self) -> i8 {
        (self.0 as u8 ^ 0x80).cast_signed()
    }

    #[inline]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }
}

/// A payload with its place in the order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Envelope<P> {
    pub key: Key,
    pub payload: P,
}

impl<P> Envelope<P> {
    #[inline]
    pub fn map<Q>(self, convert: impl FnOnce(P) -> Q) -> Envelope<Q> {
        Envelope { key: self.key, payload: convert(self.payload) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depth_outranks_priority() {
        assert!(Rank::new(0, i8::MIN) < Rank::new(0, 0));
        assert!(Rank::new(0, 0) < Rank::new(0, i8::MAX));
        assert!(Rank::new(0, i8::MAX) < Rank::new(1, i8::MIN));
        assert_eq!(Rank::new(DEPTH_LIMIT + 1, 7).depth(), DEPTH_LIMIT + 1);
    }

    #[test]
    fn a_lookahead_lost_in_rounding_still_moves_the_bound() {
        let late = Key::at(2f64.powi(53));
        assert!(late.earliest_effect(1.0) > late);
        assert_eq!(late.earliest_effect(1.0).time, late.time);
        assert_eq!(Key::at(1.0).earliest_effect(0.5), Key::at(1.5));
        assert_eq!(Key::MAX.earliest_effect(0.0), Key::MAX);
    }

    #[test]
    fn an_event_without_payload_is_half_a_cache_line() {
        assert_eq!(size_of::<Envelope<()>>(), 32);
    }
}
