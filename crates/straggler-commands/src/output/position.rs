//! Where an output file stood at a checkpoint, and the proof that a file is still that one.

use serde::{Deserialize, Serialize};
use std::{
    fs::File,
    hash::Hasher,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
};

/// So many of a file's last bytes are hashed: enough to tell it from another, at any size.
const TAIL_BYTES: u64 = 4096;

#[derive(Serialize, Deserialize)]
pub(super) struct Position {
    pub length: u64,
    tail: u64,
}

impl Position {
    pub fn of(path: &Path, length: u64) -> io::Result<Self> {
        let (mut file, mut tail) = (File::open(path)?, vec![0; length.min(TAIL_BYTES) as usize]);
        file.seek(SeekFrom::Start(length - tail.len() as u64))?;
        file.read_exact(&mut tail)?;
        Ok(Self { length, tail: hash(&tail) })
    }

    /// Whether these bytes begin with what the checkpoint has vouched for.
    pub fn is_in(&self, bytes: &[u8]) -> bool {
        let tail = self.length.saturating_sub(TAIL_BYTES) as usize..self.length as usize;
        bytes.get(tail).is_some_and(|tail| hash(tail) == self.tail)
    }

    /// Checks that the file at `path` begins with what the checkpoint has vouched for.
    pub fn find_in(&self, path: &Path, is_missing: bool) -> io::Result<()> {
        let (expected, found) = (self.length, path.metadata()?.len());
        let flaw = if found < expected && is_missing {
            "is missing".into()
        } else if found < expected {
            format!("has only {found} bytes")
        } else if Self::of(path, expected)?.tail != self.tail {
            "holds something else".into()
        } else {
            return Ok(());
        };
        let path = path.display();
        Err(io::Error::other(format!(
            "its run had written {expected} bytes of output, but {path} {flaw}"
        )))
    }
}

fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(bytes);
    hasher.finish()
}
