//! Values as bytes, for checkpoints and MPI. The encoding is compact, and does not describe itself.

use serde::{Serialize, de::DeserializeOwned};
use std::fmt::Display;

pub(crate) type CodecError = postcard::Error;
pub(crate) type CodecResult<T> = Result<T, CodecError>;

/// Ends the message about a value that cannot be encoded, or does not read back equal.
pub(crate) const ADVICE: &str = "its type must not use serde's `flatten`, `tag`, `untagged` or \
    `skip_serializing_if`, nor `skip` a variant before others or a field that `==` compares";

/// The message about such a value.
pub(crate) fn misread(value: impl Display) -> String {
    format!(
        "{value} does not read back equal, so it can be neither saved nor sent between ranks; {ADVICE}"
    )
}

/// Adds a value to the end of `bytes`.
#[inline(never)]
pub(crate) fn encode<T: Serialize>(value: &T, bytes: &mut Vec<u8>) -> CodecResult<()> {
    postcard::to_io(value, bytes).map(drop)
}

/// Adds one of a model's values to the end of `bytes`, and returns what reading it back gives. It fails
/// unless that is equal: some `serde` attributes lose a field, or make one variant read as another.
#[inline(never)]
pub(crate) fn encode_and_verify<T>(value: &T, bytes: &mut Vec<u8>) -> CodecResult<T>
where
    T: Serialize + DeserializeOwned + PartialEq,
{
    let start = bytes.len();
    encode(value, bytes)?;
    let mut rest = &bytes[start..];
    let copy: T = decode(&mut rest)?;
    expect_end(rest)?;
    if copy == *value {
        return Ok(copy);
    }
    // With a NaN, `==` says nothing. The bytes of the copy may then differ only in the order of a set.
    let mut again = Vec::new();
    encode(&copy, &mut again)?;
    let is_alike = holds_nan(value) && is_permutation(&bytes[start..], &again);
    if is_alike { Ok(copy) } else { Err(CodecError::DeserializeBadEncoding) }
}

#[expect(clippy::eq_op, reason = "only NaN differs from itself")]
pub(crate) fn holds_nan<T: PartialEq>(value: &T) -> bool {
    value != value
}

/// Whether two encodings are the same when no order counts.
pub(crate) fn is_permutation(one: &[u8], other: &[u8]) -> bool {
    let mut surplus = [0_isize; 256];
    one.iter().for_each(|&byte| surplus[usize::from(byte)] += 1);
    other.iter().for_each(|&byte| surplus[usize::from(byte)] -= 1);
    surplus == [0; 256]
}

/// Takes a value from the front of `bytes`.
#[inline(never)]
pub(crate) fn decode<T: DeserializeOwned>(bytes: &mut &[u8]) -> CodecResult<T> {
    let (value, rest) = postcard::take_from_bytes(bytes)?;
    *bytes = rest;
    Ok(value)
}

/// Fails if decoding has left bytes over: the type then reads less than it writes.
pub(crate) fn expect_end(rest: &[u8]) -> CodecResult<()> {
    if rest.is_empty() { Ok(()) } else { Err(CodecError::DeserializeBadEncoding) }
}

/// Encodes a list for another MPI rank. A build without MPI leaves the code for that out.
pub(crate) fn pack<T>(values: &[T], bytes: &mut Vec<u8>) -> CodecResult<()>
where
    T: Serialize + DeserializeOwned + PartialEq,
{
    if !cfg!(feature = "mpi") {
        return Err(CodecError::WontImplement);
    }
    encode(&values.len(), bytes)?;
    values.iter().try_for_each(|value| encode_and_verify(value, bytes).map(drop))
}

/// Adds the values that [`pack`] has encoded to `values`.
pub(crate) fn unpack<T: DeserializeOwned>(
    mut bytes: &[u8],
    values: &mut Vec<T>,
) -> CodecResult<()> {
    if !cfg!(feature = "mpi") {
        return Err(CodecError::WontImplement);
    }
    for _ in 0..decode::<usize>(&mut bytes)? {
        values.push(decode(&mut bytes)?);
    }
    expect_end(bytes)
}
