//! The LPs of all ranks in the order of their ids, on the leader. The others stream theirs, so the
//! leader never holds more than a window of them.

use super::communicator::Communicator;
use crate::{data::codec::CodecError, execution::shares::Shares};
use std::{cmp::Reverse, collections::BinaryHeap, io};

/// A packet holds an LP's id, and then the LP.
const ID_BYTES: usize = size_of::<u32>();

/// A follower's side: sends its LPs to the leader's [`LpMerge`].
pub(crate) fn send_lps(communicator: Communicator, shares: &Shares) -> io::Result<()> {
    let mut bytes = Vec::new();
    for (share, index) in shares.lps() {
        bytes.clear();
        communicator.coded(share.encode_lp(index, &mut bytes))?;
        communicator.send_bytes(0, &[&share.lp_id(index).to_le_bytes(), &bytes])?;
    }
    communicator.end_series(0)
}

/// The followers' LPs, encoded, for the leader to fit in among its own.
pub(crate) struct LpMerge<'m> {
    communicator: Communicator<'m>,
    /// Each follower's next LP: its id, the rank, and its bytes.
    fronts: BinaryHeap<Reverse<(u32, u32, Vec<u8>)>>,
    outcome: io::Result<()>,
}

impl<'m> LpMerge<'m> {
    pub fn new(communicator: Communicator<'m>) -> Self {
        let mut merge = Self { communicator, fronts: BinaryHeap::new(), outcome: Ok(()) };
        communicator.followers().for_each(|rank| merge.fetch(rank));
        merge
    }

    /// The next follower's LP, if it comes before the leader's next one, whose id is `own`.
    #[inline]
    pub fn next_before(&mut self, own: Option<u32>) -> Option<Vec<u8>> {
        let Reverse((id, ..)) = self.fronts.peek()?;
        if own.is_none_or(|own| *id < own) { self.pop() } else { None }
    }

    /// Fails the job for an LP that could not be decoded.
    pub fn refuse(&mut self, cause: CodecError) {
        self.outcome = self.communicator.coded(Err(cause));
    }

    /// Drops the LPs that were not taken, and says whether all have arrived.
    pub fn finish(mut self) -> io::Result<()> {
        while self.pop().is_some() {}
        self.outcome
    }

    fn pop(&mut self) -> Option<Vec<u8>> {
        let Reverse((_, rank, lp)) = self.fronts.pop()?;
        self.fetch(rank);
        Some(lp)
    }

    fn fetch(&mut self, rank: u32) {
        match self.communicator.receive_in_series(rank) {
            Ok(Some(mut packet)) => {
                let id =
                    u32::from_le_bytes(*packet.first_chunk().expect("`send_lps` puts it there"));
                packet.drain(..ID_BYTES);
                self.fronts.push(Reverse((id, rank, packet)));
            }
            Ok(None) => {}
            Err(cause) => self.outcome = Err(cause),
        }
    }
}
