//! Where an output file stood at a checkpoint, and the proof that a file is still that one.

use serde::{Deserialize, Serialize};
use std::{
    hash::Hasher,
    io::{self, Read, Seek, SeekFrom},
};

/// So many of a file's last bytes are hashed: enough to tell it from another, at any size.
const TAIL_BYTES: u64 = 4096;

#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Position {
    pub length: u64,
    tail: u64,
}

impl Position {
    /// The position after the first `length` bytes of a file.
    pub fn of(file: impl Read + Seek, length: u64) -> io::Result<Self> {
        let mut hasher = fnv::FnvHasher::default();
        hasher.write(&read(file, length.saturating_sub(TAIL_BYTES), length)?);
        Ok(Self { length, tail: hasher.finish() })
    }
}

pub(super) fn read(mut file: impl Read + Seek, start: u64, end: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; (end - start) as usize];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut bytes).map(|()| bytes)
}
