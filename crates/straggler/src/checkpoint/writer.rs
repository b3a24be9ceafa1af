//! Writes a checkpoint as a stream, so that no process needs to hold all of it.

use super::{blocks::BlockWriter, destination::Destination, header::Header};
use crate::{data::codec, files::Draft};
use std::io;

/// Until it is finished, the previous checkpoint stays as it is.
pub(crate) struct Writer<'d> {
    destination: &'d Destination,
    blocks: BlockWriter<Draft>,
}

impl<'d> Writer<'d> {
    pub fn begin(destination: &'d Destination, header: &Header) -> io::Result<Self> {
        let blocks = destination.draft().and_then(BlockWriter::new);
        let blocks = blocks.map_err(|cause| destination.explain(&cause))?;
        let mut bytes = Vec::new();
        codec::encode(header, &mut bytes).map_err(io::Error::other)?;
        Self { destination, blocks }.push(Ok(bytes))
    }

    /// Adds the next LP or, after the last of them, an event, unless that could not be encoded.
    pub fn push(mut self, value: io::Result<Vec<u8>>) -> io::Result<Self> {
        let pushed = value.and_then(|value| self.blocks.push(&value));
        pushed.map_err(|cause| self.destination.explain(&cause))?;
        Ok(self)
    }

    pub fn finish(self) -> io::Result<()> {
        let committed = self.blocks.finish().and_then(Draft::commit);
        committed.map(drop).map_err(|cause| self.destination.explain(&cause))
    }
}
