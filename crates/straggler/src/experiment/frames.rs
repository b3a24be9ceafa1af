//! Values in a stream of bytes, each with its length and checksums.
//!
//! A frame is the length of the value in 8 bytes, the CRC-32 of those, the value, and its CRC-32.
//! The length has its own checksum, so that damage to it is not taken for a stream that was cut off.

use crate::data::codec;
use serde::{Serialize, de::DeserializeOwned};
use std::io::{self, ErrorKind, Read, Write};

/// Writes a frame with one call.
///
/// # Errors
/// Those of the stream.
pub fn write(stream: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut bytes = Vec::new();
    codec::encode(value, &mut bytes).map_err(io::Error::other)?;
    let length = (bytes.len() as u64).to_le_bytes();
    stream.write_all(&[&length[..], &checksum(&length), &bytes, &checksum(&bytes)].concat())
}

/// Reads the next frame.
///
/// # Errors
/// `UnexpectedEof` if the stream ends before the frame does, and `InvalidData` if that is damaged.
pub fn read<T: DeserializeOwned>(stream: &mut dyn Read) -> io::Result<T> {
    let length = read_checked(stream, size_of::<u64>() as u64)?;
    let length = u64::from_le_bytes(length.try_into().map_err(|_| ErrorKind::InvalidData)?);
    let bytes = read_checked(stream, length)?;
    codec::decode(&mut bytes.as_slice()).map_err(|_| ErrorKind::InvalidData.into())
}

/// Whether a frame begins anywhere in these bytes.
pub(super) fn begins_in(bytes: &[u8]) -> bool {
    bytes.windows(size_of::<u64>() + 4).any(|head| {
        let (length, stored) = head.split_at(size_of::<u64>());
        stored == checksum(length)
    })
}

fn read_checked(stream: &mut dyn Read, length: u64) -> io::Result<Vec<u8>> {
    let (mut bytes, mut stored) = (Vec::new(), [0; 4]);
    if (stream.take(length).read_to_end(&mut bytes)? as u64) < length {
        return Err(ErrorKind::UnexpectedEof.into());
    }
    stream.read_exact(&mut stored)?;
    if stored == checksum(&bytes) { Ok(bytes) } else { Err(ErrorKind::InvalidData.into()) }
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_le_bytes()
}
