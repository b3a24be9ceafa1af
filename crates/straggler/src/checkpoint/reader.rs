//! Reads a checkpoint as a stream, and lets through only what the workers may rely on.

use super::{
    blocks::{BlockReader, Flaw},
    header::Header,
};
use crate::{
    key::{DEPTH_LIMIT, Envelope, Key},
    model::Data,
    snapshot::Lp,
};
use std::{fs::File, io::BufReader, path::Path};

pub(crate) struct Reader {
    pub header: Header,
    blocks: BlockReader<BufReader<File>>,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self, Flaw> {
        let mut blocks = BlockReader::new(BufReader::new(File::open(path)?))?;
        Ok(Self { header: blocks.next()?, blocks })
    }

    /// The next LP, which must be `id`.
    pub fn lp<S: Data>(&mut self, id: u32) -> Result<Lp<S>, Flaw> {
        let lp: Lp<S> = self.blocks.next()?;
        let fits = lp.id == id && (0.0..=self.header.cut.time()).contains(&lp.clock);
        if fits { Ok(lp) } else { Err(Flaw::Nonsense("an LP is out of place")) }
    }

    pub fn event<E: Data>(&mut self) -> Result<Envelope<E>, Flaw> {
        let event: Envelope<E> = self.blocks.next()?;
        let (Header { cut, lps, .. }, key) = (&self.header, event.key);
        let fits = (*cut..Key::MAX).contains(&key)
            && key.rank.depth() <= DEPTH_LIMIT
            && key.sender.max(key.receiver) < *lps;
        if fits { Ok(event) } else { Err(Flaw::Nonsense("an event is out of place")) }
    }

    /// Checks that the file ends here.
    pub fn finish(self) -> Result<Header, Flaw> {
        self.blocks.finish().map(|()| self.header)
    }
}
