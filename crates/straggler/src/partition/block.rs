//! Equal runs of consecutive LPs.

use std::ops::Range;

/// The LPs of one of `parts` equal blocks.
pub(crate) fn block(lps: u32, parts: u32, part: u32) -> Range<u32> {
    let start = |part: u32| (u64::from(part) * u64::from(lps)).div_ceil(parts.into()) as u32;
    start(part)..start(part + 1)
}

/// The block that holds an LP.
#[inline]
pub(crate) fn block_of(lp: u32, lps: u32, parts: u32) -> u32 {
    (u64::from(lp) * u64::from(parts) / u64::from(lps)) as u32
}
