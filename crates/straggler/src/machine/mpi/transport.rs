//! Every call into the MPI library. None of them waits for another rank.
//!
//! Frames are sent in buffered mode, which returns at once and, unlike an immediate send, does not
//! borrow the frame. The caller must keep what is in flight within the room that it has reserved.

use crate::error::Error;
use mpi::{
    Threading,
    environment::Universe,
    point_to_point::MatchedReceiveVec,
    traits::{Communicator, Destination, Source},
};

/// Dropping it finalizes MPI.
pub(super) struct Transport(Universe);

impl Transport {
    pub fn join() -> Result<Self, Error> {
        match mpi::initialize_with_threading(Threading::Serialized) {
            Some((universe, level)) if level >= Threading::Serialized => Ok(Self(universe)),
            Some(_) => Err("this MPI library does not support MPI_THREAD_SERIALIZED"),
            None => Err("MPI has been initialized already, and a process can do so only once"),
        }
        .map_err(|cause| Error::Settings(cause.into()))
    }

    /// This process's rank, and the number of ranks.
    pub fn place(&self) -> (u32, u32) {
        let world = self.0.world();
        (world.rank().cast_unsigned(), world.size().cast_unsigned())
    }

    pub fn reserve(&mut self, bytes: usize) {
        self.0.set_buffer_size(bytes);
    }

    pub fn send(&mut self, to: u32, tag: u16, frame: &[u8]) {
        self.0.world().process_at_rank(to.cast_signed()).buffered_send_with_tag(frame, tag.into());
    }

    /// A frame that has arrived, after its sender and its tag.
    pub fn receive(&mut self) -> Option<(u32, u16, Vec<u8>)> {
        let (frame, status) =
            self.0.world().any_process().immediate_matched_probe()?.matched_receive_vec();
        Some((status.source_rank().cast_unsigned(), status.tag() as u16, frame))
    }
}
