//! The calls into the MPI library. None of them waits for another rank.
//!
//! Frames are sent in buffered mode, which returns at once and, unlike an immediate send, does not
//! borrow the frame. The caller must keep what is in flight within the room that it has reserved.

mod receipt;

use crate::error::Error;
use mpi::{
    Threading,
    environment::Universe,
    traits::{Communicator, Destination, Source},
};
use receipt::Receipt;
use std::collections::{BTreeMap, VecDeque};

/// Dropping it finalizes MPI.
pub(super) struct Transport {
    /// By sender and in its order: the frames that have begun to arrive, with their tags.
    arriving: BTreeMap<u32, VecDeque<(u16, Receipt)>>,
    universe: Universe,
    pub is_thread_multiple: bool,
}

impl Transport {
    /// Threads take turns under a lock, so `SERIALIZED` would do. But Open MPI before 4.1.7 treats
    /// that level as one thread on InfiniBand, so this asks for `MULTIPLE`.
    pub fn join() -> Result<Self, Error> {
        match mpi::initialize_with_threading(Threading::Multiple) {
            Some((universe, level)) if level >= Threading::Serialized => Ok(Self {
                arriving: BTreeMap::new(),
                universe,
                is_thread_multiple: level == Threading::Multiple,
            }),
            Some(_) => Err("this MPI library does not support MPI_THREAD_SERIALIZED"),
            None => Err("MPI has been initialized already, and a process can do so only once"),
        }
        .map_err(|cause| Error::Settings(cause.into()))
    }

    /// This process's rank, and the number of ranks.
    pub fn place(&self) -> (u32, u32) {
        let world = self.universe.world();
        (world.rank().cast_unsigned(), world.size().cast_unsigned())
    }

    pub fn reserve(&mut self, bytes: usize) {
        self.universe.set_buffer_size(bytes);
    }

    pub fn send(&mut self, to: u32, tag: u16, frame: &[u8]) {
        let world = self.universe.world();
        world.process_at_rank(to.cast_signed()).buffered_send_with_tag(frame, tag.into());
    }

    /// Delivers each frame that has arrived whole, after its sender and its tag.
    pub fn receive(&mut self, deliver: &mut dyn FnMut(u32, u16, Vec<u8>)) {
        let world = self.universe.world();
        while let Some((message, status)) = world.any_process().immediate_matched_probe() {
            let frames = self.arriving.entry(status.source_rank().cast_unsigned()).or_default();
            frames.push_back((status.tag() as u16, Receipt::begin(message, status)));
        }
        self.arriving.retain(|&from, frames| {
            while let Some((tag, receipt)) = frames.front_mut()
                && let Some(frame) = receipt.take()
            {
                deliver(from, *tag, frame);
                frames.pop_front();
            }
            !frames.is_empty()
        });
    }
}
