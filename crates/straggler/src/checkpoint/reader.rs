//! Reads a checkpoint as a stream, and lets through only what the workers may rely on.

use super::{
    blocks::{BlockReader, Flaw},
    header::Header,
};
use crate::{
    data::codec,
    execution::snapshot::{AnySnapshot, Decoded},
    model::key::{DEPTH_LIMIT, Key},
};
use std::{fs::File, io::BufReader, path::Path};

pub(crate) struct Reader {
    pub header: Header,
    blocks: BlockReader<BufReader<File>>,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self, Flaw> {
        let mut blocks = BlockReader::new(BufReader::new(File::open(path)?))?;
        Ok(Self { header: blocks.next(codec::decode)?.0, blocks })
    }

    /// Decodes the next LP, which must be `id`, and returns its bytes.
    pub fn lp(
        &mut self,
        id: u32,
        snapshot: &mut dyn AnySnapshot,
        then: Decoded,
    ) -> Result<&[u8], Flaw> {
        let (lp, bytes) = self.blocks.next(|bytes| snapshot.decode_lp(bytes, then))?;
        let fits = lp.id == id && (0.0..=self.header.cut.time()).contains(&lp.clock);
        if fits { Ok(bytes) } else { Err(Flaw::Nonsense("an LP is out of place")) }
    }

    /// Decodes the next event, and returns its receiver and its bytes. What becomes of it may
    /// depend on its receiver.
    pub fn event(
        &mut self,
        snapshot: &mut dyn AnySnapshot,
        then: impl FnOnce(u32) -> Decoded,
    ) -> Result<(u32, &[u8]), Flaw> {
        let (key, bytes) = self.blocks.next(|bytes| {
            let key: Key = codec::decode(&mut &**bytes)?;
            snapshot.decode_event(bytes, then(key.receiver))
        })?;
        let Header { cut, lps, .. } = &self.header;
        let fits = (*cut..Key::MAX).contains(&key)
            && key.rank.depth() <= DEPTH_LIMIT
            && key.sender.max(key.receiver) < *lps;
        if fits {
            Ok((key.receiver, bytes))
        } else {
            Err(Flaw::Nonsense("an event is out of place"))
        }
    }

    /// Checks that the file ends here.
    pub fn finish(self) -> Result<Header, Flaw> {
        self.blocks.finish().map(|()| self.header)
    }
}
