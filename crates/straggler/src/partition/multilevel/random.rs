//! A small random generator with a fixed start, so that partitions can be repeated.

/// A linear congruential generator, with Knuth's constants for 64 bits.
#[derive(Default)]
pub(super) struct Random(u64);

impl Random {
    const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
    const INCREMENT: u64 = 1_442_695_040_888_963_407;

    /// A number from 0 to `bound - 1`.
    pub(super) fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(Self::MULTIPLIER).wrapping_add(Self::INCREMENT);
        // Only the high bits of such a generator are well mixed.
        (((self.0 >> 32) * u64::from(bound)) >> 32) as u32
    }

    /// The numbers from 0 to `count - 1`, shuffled.
    pub(super) fn permutation(&mut self, count: u32) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..count).collect();
        (1..count).for_each(|last| numbers.swap(last as usize, self.below(last + 1) as usize));
        numbers
    }
}
