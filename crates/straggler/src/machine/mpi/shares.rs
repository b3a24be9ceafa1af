//! Brings each worker's share of a snapshot to the rank that runs that worker.

use super::communicator::Communicator;
use crate::{
    data::codec::{self, CodecResult},
    execution::snapshot::{AnySnapshot, Decoded},
    machine::interface::AnyInstance,
};
use std::{io, ops::Range};

/// Sends this rank's part of each share to its worker's rank, and takes in the other ranks' parts.
/// Returns the workers of this rank, whose shares are then whole.
pub(crate) fn exchange_shares(
    communicator: Communicator,
    workers: u32,
    instance: &mut dyn AnyInstance,
) -> io::Result<Range<u32>> {
    // With one worker in all, only the leader has any.
    let threads = workers.div_ceil(communicator.ranks);
    let workers_of = |rank: u32| (rank * threads).min(workers)..((rank + 1) * threads).min(workers);
    for to in communicator.others() {
        for worker in workers_of(to) {
            let packet = communicator.coded(encode(instance.share(worker)))?;
            instance.share(worker).clear();
            // No rank reads until it has written to all, so none may wait for a reader.
            communicator.post_bytes(to, &packet);
        }
    }
    let own = workers_of(communicator.rank);
    for from in communicator.others() {
        for worker in own.clone() {
            let packet = communicator.receive_bytes(from)?;
            communicator.coded(decode(&packet, instance.share(worker)))?;
        }
    }
    own.clone().for_each(|worker| instance.share(worker).sort_lps());
    communicator.flush().map(|()| own)
}

fn encode(share: &dyn AnySnapshot) -> CodecResult<Vec<u8>> {
    let (lps, events, mut bytes) = (share.lp_count(), share.event_count(), Vec::new());
    codec::encode(&(lps, events), &mut bytes)?;
    (0..lps).try_for_each(|index| share.encode_lp(index, &mut bytes))?;
    (0..events).try_for_each(|index| share.encode_event(index, &mut bytes))?;
    Ok(bytes)
}

fn decode(mut bytes: &[u8], share: &mut dyn AnySnapshot) -> CodecResult<()> {
    let (lps, events): (usize, usize) = codec::decode(&mut bytes)?;
    (0..lps).try_for_each(|_| share.decode_lp(&mut bytes, Decoded::Keep).map(drop))?;
    (0..events).try_for_each(|_| share.decode_event(&mut bytes, Decoded::Keep).map(drop))?;
    codec::expect_end(bytes)
}
