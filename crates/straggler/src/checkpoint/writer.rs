//! Writes a checkpoint as a stream, so that no process needs to hold all of it.

use super::{blocks::BlockWriter, header::Header, replacement::Replacement};
use crate::data::codec;
use std::{io, path::Path};

/// Finds out before the run, and not hours into it, whether a checkpoint can be written.
pub(crate) fn prepare(path: &Path) -> io::Result<()> {
    Replacement::begin(path).map(|trial| trial.sweep()).map_err(|cause| explain(path, cause))
}

/// Until it is finished, the previous checkpoint stays as it is.
pub(crate) struct Writer<'p> {
    path: &'p Path,
    blocks: BlockWriter<Replacement>,
}

impl<'p> Writer<'p> {
    pub fn begin(path: &'p Path, header: &Header) -> io::Result<Self> {
        let blocks = Replacement::begin(path).and_then(BlockWriter::new);
        let mut bytes = Vec::new();
        codec::encode(header, &mut bytes).map_err(io::Error::other)?;
        Self { path, blocks: blocks.map_err(|cause| explain(path, cause))? }.push(Ok(bytes))
    }

    /// Adds the next LP or, after the last of them, an event, unless that could not be encoded.
    pub fn push(mut self, value: io::Result<Vec<u8>>) -> io::Result<Self> {
        let pushed = value.and_then(|value| self.blocks.push(&value));
        pushed.map_err(|cause| explain(self.path, cause))?;
        Ok(self)
    }

    pub fn finish(self) -> io::Result<()> {
        self.blocks
            .finish()
            .and_then(Replacement::commit)
            .map_err(|cause| explain(self.path, cause))
    }
}

fn explain(path: &Path, cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot write the checkpoint {}: {cause}", path.display()))
}
