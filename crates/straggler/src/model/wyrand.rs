//! The wyrand generator: one addition and one multiplication for each word.

pub(super) const INCREMENT: u64 = 0xa076_1d64_78bd_642f;
pub(super) const WHITENER: u64 = 0xe703_7ed1_a0b4_28db;

#[derive(Clone, Debug)]
pub(super) struct Wyrand(pub u64);

impl Wyrand {
    #[inline]
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(INCREMENT);
        fold(self.0, self.0 ^ WHITENER)
    }
}

/// Multiplies to 128 bits and folds the halves together.
#[inline]
pub(super) fn fold(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    (wide >> 64) as u64 ^ wide as u64
}
