//! Stands in for the transport in a build without the `mpi` feature. It cannot be made.

use crate::error::Error;
use std::convert::Infallible;

pub(super) struct Transport {
    never: Infallible,
    pub is_thread_multiple: bool,
}

impl Transport {
    pub fn join() -> Result<Self, Error> {
        Err(Error::Settings(
            "this program was built without MPI: install an MPI library (on Debian: apt install \
             libopenmpi-dev openmpi-bin libclang-dev) and build again with `cargo build --release \
             --features mpi`"
                .into(),
        ))
    }

    pub fn place(&self) -> (u32, u32) {
        match self.never {}
    }

    pub fn reserve(&mut self, _bytes: usize) {
        match self.never {}
    }

    pub fn send(&mut self, _to: u32, _tag: u16, _frame: &[u8]) {
        match self.never {}
    }

    pub fn receive(&mut self, _deliver: &mut dyn FnMut(u32, u16, Vec<u8>)) {
        match self.never {}
    }
}
