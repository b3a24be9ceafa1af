//! Packs the keys of one bucket into single words that keep their order.
//!
//! Only the bits in which the keys differ matter. Those are few if times are whole numbers. A fair
//! turn is a hash, so its first bits nearly always decide, and only those are kept.

use crate::model::key::Key;
use std::mem;

/// So many keys show whether it is worth looking at all.
const PROBED: usize = 8;
const FIELDS: usize = 5;
/// The places of the last two among the fields.
const SENDER: usize = 3;
const SEQUENCE: usize = 4;
/// With so many more bits of their turns than of their indices, few senders of a bucket get the same.
const SPARE_TURN_BITS: u32 = 8;

pub(super) struct Packing {
    /// For each field, the bits that are kept, and the rotation that takes them to their place.
    masks: [u64; FIELDS],
    rotations: [u32; FIELDS],
    /// The low bits, which hold a key's index.
    pub index_mask: u64,
    /// Those, and the bits of the sequence. Words that differ in no others have the same turn, as far
    /// as it is kept.
    pub below_turn_mask: u64,
}

impl Packing {
    /// `None` if the keys are few, or differ in too many bits.
    #[inline]
    pub fn of(keys: &[Key]) -> Option<Self> {
        let probe = keys.get(..PROBED)?;
        let times = probe.iter().fold(0, |bits, key| bits | key.time ^ probe[0].time);
        if span(times).1 > 24 { None } else { Self::of_all(keys) }
    }

    fn of_all(keys: &[Key]) -> Option<Self> {
        let first = fields(&keys[0], keys[0].salted_sender.into());
        let mut masks = [0; FIELDS];
        for key in keys {
            let fields = fields(key, key.salted_sender.into());
            for ((mask, field), first) in masks.iter_mut().zip(fields).zip(first) {
                *mask |= field ^ first;
            }
        }
        let index_bits = keys.len().ilog2() + 1;
        if keys[0].is_salted() && mem::take(&mut masks[SENDER]) != 0 {
            let others: u32 = masks.iter().map(|&mask| span(mask).1).sum();
            let room = u64::BITS.checked_sub(others + index_bits)?;
            masks[SENDER] = (room >= index_bits + SPARE_TURN_BITS).then(|| !(u64::MAX >> room))?;
        }
        let (mut rotations, mut used) = ([0; FIELDS], index_bits);
        for (&mask, rotation) in masks.iter().zip(&mut rotations).rev() {
            let (lowest, width) = span(mask);
            *rotation = used.wrapping_sub(lowest);
            used += width;
        }
        (used <= u64::BITS).then(|| Self {
            masks,
            rotations,
            index_mask: (1 << index_bits) - 1,
            below_turn_mask: u64::MAX >> (u64::BITS - index_bits - span(masks[SEQUENCE]).1),
        })
    }

    #[inline]
    pub fn pack(&self, key: &Key, index: u64) -> u64 {
        let parts = fields(key, key.turn()).into_iter().zip(self.masks).zip(self.rotations);
        parts.fold(index, |word, ((field, mask), rotation)| {
            word | (field & mask).rotate_left(rotation)
        })
    }
}

/// In the order of their weight.
#[inline]
fn fields(key: &Key, sender: u64) -> [u64; FIELDS] {
    [key.time, key.rank.bits().into(), key.send_time, sender, key.sequence.into()]
}

/// The place of the lowest bit that is set, and the number of bits from there to the highest.
#[inline]
fn span(bits: u64) -> (u32, u32) {
    let lowest = bits.trailing_zeros();
    (lowest, (u64::BITS - bits.leading_zeros()).saturating_sub(lowest))
}
