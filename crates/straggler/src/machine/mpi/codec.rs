//! Letters as bytes. The encoding is compact, and does not describe itself.

use serde::{Serialize, de::DeserializeOwned};
use std::io;

/// Encodes a letter into `buffer`.
pub(super) fn encode<'b>(letter: &impl Serialize, buffer: &'b mut Vec<u8>) -> io::Result<&'b [u8]> {
    buffer.clear();
    postcard::to_io(letter, &mut *buffer).map_err(|_| unsendable())?;
    Ok(buffer)
}

pub(super) fn decode<T: DeserializeOwned>(letter: &[u8]) -> io::Result<T> {
    match postcard::take_from_bytes(letter) {
        Ok((value, [])) => Ok(value),
        _ => Err(unsendable()),
    }
}

fn unsendable() -> io::Error {
    io::Error::other(
        "a state, event or record cannot be sent between ranks; its type must not use serde's \
         `flatten`, `tag`, `untagged` or `skip_serializing_if`",
    )
}
