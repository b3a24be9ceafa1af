//! The order-sensitive checksum that is the whole result of a synthetic model, and that stands for a
//! model's layout in a checkpoint.

use serde::Serialize;
use serde_json::json;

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

/// Adds a list and its length, so that two lists differ from the two joined.
pub(crate) fn add_list(checksum: u64, words: impl ExactSizeIterator<Item = u64>) -> u64 {
    let length = words.len() as u64;
    words.fold(add(checksum, length), add)
}

/// Combines the checksums of all LPs.
pub(crate) fn summary(checksums: impl Iterator<Item = u64>) -> impl Serialize {
    json!({ "checksum": format!("{:016x}", checksums.fold(0, add)) })
}
