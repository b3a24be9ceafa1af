//! The order-sensitive checksum that is the whole result of a synthetic model.

use serde::Serialize;

#[inline]
pub(crate) fn xorshift(mut x: u64) -> u64 {
    x ^= x << 13;
    x ^= x >> 7;
    x ^ x << 17
}

#[inline]
pub(crate) fn add(checksum: u64, word: u64) -> u64 {
    xorshift(checksum).wrapping_add(word)
}

/// Combines the checksums of all LPs.
pub(crate) fn summary(checksums: impl Iterator<Item = u64>) -> impl Serialize {
    #[derive(Serialize)]
    struct Summary {
        checksum: String,
    }
    Summary { checksum: format!("{:016x}", checksums.fold(0, add)) }
}
