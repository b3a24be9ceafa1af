//! Reads a checkpoint as a stream, and lets through only what the workers may rely on.

use super::{
    blocks::{BlockReader, Flaw},
    header::Header,
    migration::Migration,
};
use crate::{
    data::{codec, shape::Shape},
    execution::snapshot::{AnySnapshot, Decoded, Lp},
    model::{
        key::{DEPTH_LIMIT, Key},
        ties::Salt,
    },
};
use std::{fs::File, io::BufReader, path::Path};

pub(crate) struct Reader<'m> {
    pub header: Header,
    blocks: BlockReader<BufReader<File>>,
    pub state_migration: Option<&'m Migration>,
    pub event_migration: Option<&'m Migration>,
    /// The last LP or event after its migration.
    migrated: Vec<u8>,
}

impl Reader<'_> {
    pub fn open(path: &Path) -> Result<Self, Flaw> {
        let mut blocks = BlockReader::new(BufReader::new(File::open(path)?))?;
        let version = blocks.version;
        let (mut header, _) = blocks.next(|bytes| Header::decode(version, bytes))?;
        header.identity.name_ties();
        if !header.shapes.iter().flatten().all(Shape::is_whole) {
            return Err(Flaw::Nonsense("the shape of a type has a part missing"));
        }
        let (state_migration, event_migration, migrated) = Default::default();
        Ok(Self { header, blocks, state_migration, event_migration, migrated })
    }

    /// Decodes the next LP, which must be `id`, and returns its bytes.
    pub fn lp(
        &mut self,
        id: u32,
        snapshot: &mut dyn AnySnapshot,
        then: Decoded,
    ) -> Result<&[u8], Flaw> {
        let migrated = &mut self.migrated;
        let (lp, stored) = self.blocks.next(|bytes| {
            let Some(migration) = self.state_migration else {
                return snapshot.decode_lp(bytes, then);
            };
            migrated.clear();
            (migration.convert)(id, bytes, migrated)?;
            codec::encode(&codec::decode::<Lp<()>>(bytes)?, migrated)?;
            snapshot.decode_lp(&mut migrated.as_slice(), then)
        })?;
        let bytes = if self.state_migration.is_some() { migrated } else { stored };
        let fits = lp.id == id && (0.0..=self.header.cut.time()).contains(&lp.clock);
        if fits { Ok(bytes) } else { Err(Flaw::Nonsense("an LP is out of place")) }
    }

    /// Decodes the next event, and returns its receiver and its bytes. What becomes of it may
    /// depend on its receiver.
    pub fn event(
        &mut self,
        salt: Salt,
        snapshot: &mut dyn AnySnapshot,
        then: impl FnOnce(u32) -> Decoded,
    ) -> Result<(u32, &[u8]), Flaw> {
        let migrated = &mut self.migrated;
        let (key, stored) = self.blocks.next(|bytes| {
            let key: Key = codec::decode(&mut &**bytes)?;
            let Some(migration) = self.event_migration else {
                return snapshot.decode_event(bytes, then(key.receiver));
            };
            migrated.clear();
            codec::encode(&codec::decode::<Key>(bytes)?, migrated)?;
            (migration.convert)(key.receiver, bytes, migrated)?;
            snapshot.decode_event(&mut migrated.as_slice(), then(key.receiver))
        })?;
        let bytes = if self.event_migration.is_some() { migrated } else { stored };
        let Header { cut, lps, .. } = &self.header;
        let fits = (*cut..Key::MAX).contains(&key)
            && key.rank.depth() <= DEPTH_LIMIT
            && salt.sender(&key).max(key.receiver) < *lps;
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
