//! A sketch of quantiles: a histogram whose bins grow with the size of their values.
//!
//! A value's bin is its float rounded to a few bits. That needs no logarithm, so it is quick, and the
//! same on every platform. The counts do not depend on the order in which values are added or merged.

use serde::{Deserialize, Serialize};

/// A bin keeps this many bits of the fraction, so each doubling has 64 bins.
const KEPT_BITS: u32 = 6;
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - KEPT_BITS;
/// 32 doublings, of each sign.
const MOST_BINS: u32 = 2048;
/// Values reach their bins so many at a time. The bins of a thousand LPs do not fit the cache, and the
/// misses of one batch overlap.
const BATCH: usize = 128;

/// The median and any other quantile of a series of observations, within 0.8%.
///
/// It takes 1 KiB, plus 512 bytes for each doubling between the least and the greatest size of its values: at
/// most 16 KiB for each sign. Values more than 4 billion times smaller than the greatest count as that
/// much smaller. Zero, whole numbers up to 128, the least value and the greatest are exact.
///
/// ```
/// use straggler_blocks::Quantiles;
///
/// let (mut here, mut there) = (Quantiles::default(), Quantiles::default());
/// (1..=50).for_each(|wait| here.add(0.0, wait.into()));
/// (51..=100).for_each(|wait| there.add(0.0, wait.into()));
/// here.merge(&there);
/// assert_eq!((here.quantile(0.5), here.quantile(0.95)), (Some(50.0), Some(95.0)));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Quantiles {
    warm_up: f64,
    /// The values that are not yet among the rest.
    batch: Vec<f64>,
    /// The least value and the greatest.
    range: Option<(f64, f64)>,
    zeros: u64,
    positive: Bins,
    negative: Bins,
}

impl Quantiles {
    /// Leaves out what is observed before `time`.
    #[must_use]
    pub fn warm_up(self, time: f64) -> Self {
        Self { warm_up: time, ..self }
    }

    /// Adds a value that is observed at the time `now`.
    ///
    /// # Panics
    /// If the value is not finite.
    #[inline]
    #[track_caller]
    pub fn add(&mut self, now: f64, value: f64) {
        assert!(value.is_finite(), "a sketch of quantiles takes finite values, not {value}");
        if now >= self.warm_up {
            self.batch.push(value);
            if self.batch.len() == BATCH {
                self.count_batch();
            }
        }
    }

    #[inline(never)]
    fn count_batch(&mut self) {
        while let Some(value) = self.batch.pop() {
            // Adding zero turns -0.0 into 0.0.
            self.widen(value + 0.0, value + 0.0);
            match value {
                0.0 => self.zeros += 1,
                0.0.. => self.positive.add(bin_of(value), 1),
                _ => self.negative.add(bin_of(-value), 1),
            }
        }
    }

    /// Adds all that another has counted. The quantiles are the same as if this one had seen its values.
    pub fn merge(&mut self, other: &Self) {
        self.batch.extend(&other.batch);
        self.count_batch();
        let Some((min, max)) = other.range else { return };
        self.widen(min, max);
        self.zeros += other.zeros;
        other.positive.iter().for_each(|(bin, count)| self.positive.add(bin, count));
        other.negative.iter().for_each(|(bin, count)| self.negative.add(bin, count));
    }

    #[inline]
    fn widen(&mut self, min: f64, max: f64) {
        self.range = Some(self.range.map_or((min, max), |own| (own.0.min(min), own.1.max(max))));
    }

    /// The number of observations.
    pub fn count(&self) -> u64 {
        self.batch.len() as u64 + self.ascending().map(|(_, count)| count).sum::<u64>()
    }

    /// The least observation that this `share` of all do not exceed, if there are any: 0.5 gives the
    /// median.
    ///
    /// # Panics
    /// Unless `share` is from 0 to 1.
    #[track_caller]
    pub fn quantile(&self, share: f64) -> Option<f64> {
        assert!((0.0..=1.0).contains(&share), "a quantile needs a share from 0 to 1, not {share}");
        let mut all = self.clone();
        all.count_batch();
        let ((min, max), count) = (all.range?, all.count());
        // 0.07 times 100 is a little more than 7 in floats.
        let rank = (share * count as f64 * (1.0 - 2.0 * f64::EPSILON)).ceil() as u64;
        let mut below = 0;
        let (value, _) = all.ascending().find(|(_, count)| {
            below += count;
            below >= rank
        })?;
        Some(if rank <= 1 {
            min
        } else if rank == count {
            max
        } else {
            value.clamp(min, max)
        })
    }

    /// The value of each bin, with its count.
    fn ascending(&self) -> impl Iterator<Item = (f64, u64)> {
        let negative = self.negative.iter().rev().map(|(bin, count)| (-value_of(bin), count));
        let positive = self.positive.iter().map(|(bin, count)| (value_of(bin), count));
        negative.chain([(0.0, self.zeros)]).chain(positive)
    }
}

#[inline]
fn bin_of(size: f64) -> u32 {
    ((size.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as u32
}

fn value_of(bin: u32) -> f64 {
    f64::from_bits(u64::from(bin) << DROPPED_BITS)
}

/// The counts of consecutive bins, from the lowest that is in use to the highest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Bins {
    first: u32,
    counts: Vec<u64>,
}

impl Bins {
    fn iter(&self) -> impl DoubleEndedIterator<Item = (u32, u64)> {
        self.counts.iter().enumerate().map(|(place, &count)| (self.first + place as u32, count))
    }

    #[inline]
    fn add(&mut self, bin: u32, count: u64) {
        match self.counts.get_mut(bin.wrapping_sub(self.first) as usize) {
            Some(known) => *known += count,
            None => self.add_outside(bin, count),
        }
    }

    /// Makes room for a bin. Where that takes too many, the lowest are lumped together.
    #[cold]
    fn add_outside(&mut self, bin: u32, count: u64) {
        let (low, high) = match self.counts.len() as u32 {
            0 => (bin, bin),
            len => (self.first.min(bin), (self.first + len - 1).max(bin)),
        };
        let first = low.max(high.saturating_sub(MOST_BINS - 1));
        let len = (high - first + 1) as usize;
        if first == self.first {
            self.counts.resize(len, 0);
        } else {
            let mut counts = vec![0; len];
            self.iter()
                .for_each(|(bin, count)| counts[bin.saturating_sub(first) as usize] += count);
            *self = Self { first, counts };
        }
        self.counts[bin.saturating_sub(first) as usize] += count;
    }
}
