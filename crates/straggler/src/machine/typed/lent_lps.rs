//! The LPs of one process while a sample is taken. They move here and back, since a state need not
//! be `Sync`, and a copy could be dear.

use super::lock::lock;
use crate::{
    data::codec::{self, CodecResult},
    execution::snapshot::Lp,
    model::definition::Data,
};
use std::{mem, sync::Mutex};

/// By worker.
pub(crate) struct LentLps<S>(Mutex<Vec<Vec<Lp<S>>>>);

impl<S: Data> LentLps<S> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// Takes a worker's LPs. If the leader is in another process, returns them encoded for it too.
    #[inline(never)]
    pub(super) fn lend(&self, worker: u32, lps: Vec<Lp<S>>, is_remote: bool) -> Option<Vec<u8>> {
        let encoded = is_remote.then(|| {
            let mut bytes = Vec::new();
            // The leader will fail to read what is empty, and end the run.
            if codec::pack(&lps, &mut bytes).is_ok() { bytes } else { Vec::new() }
        });
        let mut all = lock(&self.0);
        while all.len() <= worker as usize {
            all.push(Vec::new());
        }
        all[worker as usize] = lps;
        encoded
    }

    #[inline(never)]
    pub(super) fn take_back(&self, worker: u32) -> Vec<Lp<S>> {
        mem::take(&mut lock(&self.0)[worker as usize])
    }

    /// Shows `look` the states of all `count` LPs in order: these, and those of other processes.
    pub fn show<T>(
        &self,
        count: usize,
        encoded: &[Vec<u8>],
        look: impl FnOnce(&[&S]) -> T,
    ) -> CodecResult<T> {
        let mut others: Vec<Lp<S>> = Vec::new();
        encoded.iter().try_for_each(|bytes| codec::unpack(bytes, &mut others))?;
        let own = lock(&self.0);
        let shares = || own.iter().chain([&others]);
        let Some(any) = shares().find_map(|lps| lps.first()) else { return Ok(look(&[])) };
        let mut states = vec![&any.state; count];
        for lps in shares() {
            lps.iter().for_each(|lp| states[lp.id as usize] = &lp.state);
        }
        Ok(look(&states))
    }
}
