//! Values as bytes, for checkpoints and MPI. The encoding is compact, and does not describe itself.

use serde::{Serialize, de::DeserializeOwned};

pub(crate) type CodecError = postcard::Error;
pub(crate) type CodecResult<T> = Result<T, CodecError>;

/// Ends the message about a type that cannot be encoded, or read back.
pub(crate) const ADVICE: &str =
    "its type must not use serde's `flatten`, `tag`, `untagged` or `skip_serializing_if`";

/// Adds a value to the end of `bytes`.
#[inline(never)]
pub(crate) fn encode<T: Serialize>(value: &T, bytes: &mut Vec<u8>) -> CodecResult<()> {
    postcard::to_io(value, bytes).map(drop)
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
pub(crate) fn pack<T: Serialize>(values: &[T], bytes: &mut Vec<u8>) -> CodecResult<()> {
    if !cfg!(feature = "mpi") {
        return Err(CodecError::WontImplement);
    }
    encode(&values, bytes)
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
