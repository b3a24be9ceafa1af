//! The constants and the mixing step of the wyrand generator. Keys and seeds are hashed with them too.

pub(super) const INCREMENT: u64 = 0xa076_1d64_78bd_642f;
pub(super) const WHITENER: u64 = 0xe703_7ed1_a0b4_28db;

/// Multiplies to 128 bits and folds the halves together.
#[inline]
pub(super) fn fold(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    (wide >> 64) as u64 ^ wide as u64
}
