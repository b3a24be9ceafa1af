//! The container: a signature, a version, and values packed into checksummed blocks.
//!
//! No length is believed and no value decoded before its checksum has been verified. Each checksum
//! covers the file from its start, so blocks cannot be lost or swapped unnoticed.

use crate::data::codec::{CodecError, CodecResult};
use crc32fast::Hasher;
use std::io::{self, Read, Write};

const SIGNATURE: &[u8; 16] = b"straggler state\n";
const VERSION: u32 = 2;

/// A block ends with the first value that takes it to this size.
const BLOCK_BYTES: usize = 64 << 10;

/// Why a file cannot be resumed from.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("it is empty")]
    Empty,
    #[error("it is not a Straggler checkpoint")]
    Foreign,
    #[error("it has format version {0}, which is newer than this program's version {VERSION}")]
    Newer(u32),
    #[error("it is truncated after {0} bytes")]
    Truncated(u64),
    #[error("it is corrupt: the checksum at byte {0} does not match")]
    Checksum(u64),
    #[error("it is corrupt: {0}")]
    Nonsense(&'static str),
    #[error("its contents do not fit this model's types ({0})")]
    Types(#[from] CodecError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub(super) struct BlockWriter<W> {
    sink: W,
    checksum: Hasher,
    block: Vec<u8>,
}

impl<W: Write> BlockWriter<W> {
    pub fn new(sink: W) -> io::Result<Self> {
        let mut writer = Self { sink, checksum: Hasher::new(), block: Vec::new() };
        writer.write(SIGNATURE)?;
        writer.write(&VERSION.to_le_bytes())?;
        Ok(writer)
    }

    /// Adds an encoded value.
    pub fn push(&mut self, value: &[u8]) -> io::Result<()> {
        self.block.extend(value);
        if self.block.len() >= BLOCK_BYTES {
            self.end_block()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        if !self.block.is_empty() {
            self.end_block()?;
        }
        Ok(self.sink)
    }

    fn end_block(&mut self) -> io::Result<()> {
        let mut block = std::mem::take(&mut self.block);
        for part in [&(block.len() as u64).to_le_bytes(), block.as_slice()] {
            self.write(part)?;
            self.sink.write_all(&self.checksum.clone().finalize().to_le_bytes())?;
        }
        block.clear();
        self.block = block;
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.sink.write_all(bytes)
    }
}

pub(super) struct BlockReader<R> {
    pub version: u32,
    source: R,
    position: u64,
    checksum: Hasher,
    block: Vec<u8>,
    /// How much of the block has been decoded.
    taken: usize,
}

impl<R: Read> BlockReader<R> {
    pub fn new(mut source: R) -> Result<Self, Flaw> {
        let mut signature = Vec::new();
        let position = (&mut source).take(SIGNATURE.len() as u64).read_to_end(&mut signature)?;
        if signature.is_empty() {
            return Err(Flaw::Empty);
        } else if !SIGNATURE.starts_with(&signature) {
            return Err(Flaw::Foreign);
        }
        let (position, checksum) = (position as u64, Hasher::new());
        let mut reader =
            Self { version: 0, source, position, checksum, block: Vec::new(), taken: 0 };
        let version = reader.read_array()?;
        reader.checksum.update(SIGNATURE);
        reader.checksum.update(&version);
        match u32::from_le_bytes(version) {
            0 => Err(Flaw::Nonsense("there is no format version 0")),
            version @ ..=VERSION => Ok(Self { version, ..reader }),
            newer => Err(Flaw::Newer(newer)),
        }
    }

    /// Lets `decode` take the next value, and returns that with its bytes.
    pub fn next<T>(
        &mut self,
        decode: impl FnOnce(&mut &[u8]) -> CodecResult<T>,
    ) -> Result<(T, &[u8]), Flaw> {
        if self.taken == self.block.len() {
            self.next_block()?;
        }
        let (start, mut rest) = (self.taken, &self.block[self.taken..]);
        let value = decode(&mut rest)?;
        self.taken = self.block.len() - rest.len();
        Ok((value, &self.block[start..self.taken]))
    }

    pub fn finish(mut self) -> Result<(), Flaw> {
        if self.taken < self.block.len() || self.source.read(&mut [0])? > 0 {
            return Err(Flaw::Nonsense("there is data after its end"));
        }
        Ok(())
    }

    fn next_block(&mut self) -> Result<(), Flaw> {
        let length = self.read_array()?;
        self.verify(&length)?;
        let block = self.read(u64::from_le_bytes(length))?;
        self.verify(&block)?;
        (self.block, self.taken) = (block, 0);
        Ok(())
    }

    /// Checks the bytes that were just read against the checksum that follows them.
    fn verify(&mut self, bytes: &[u8]) -> Result<(), Flaw> {
        self.checksum.update(bytes);
        let position = self.position;
        let matches = u32::from_le_bytes(self.read_array()?) == self.checksum.clone().finalize();
        if matches { Ok(()) } else { Err(Flaw::Checksum(position)) }
    }

    /// The buffer grows with the bytes that are really there, whatever `length` claims.
    fn read(&mut self, length: u64) -> Result<Vec<u8>, Flaw> {
        let mut bytes = Vec::new();
        let found = (&mut self.source).take(length).read_to_end(&mut bytes)? as u64;
        self.position += found;
        if found == length { Ok(bytes) } else { Err(Flaw::Truncated(self.position)) }
    }

    fn read_array<const N: usize>(&mut self) -> Result<[u8; N], Flaw> {
        let bytes = self.read(N as u64)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }
}
