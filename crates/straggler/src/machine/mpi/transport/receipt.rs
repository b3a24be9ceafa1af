//! A receive that does not block. The rest of a large frame may come only when its sender next calls
//! MPI, and that sender may be deep in a handler.
//!
//! This is the project's only `unsafe` code. The `mpi` crate's safe requests borrow their buffers for
//! a scope and stay on one thread, and these must outlive the call and go wherever the lock goes.
#![expect(unsafe_code, reason = "see above")]

use mpi::{
    datatype::Equivalence,
    point_to_point::{Message, Status},
    request::{Request, StaticScope},
};
use std::{mem, ptr::NonNull};

/// A frame that MPI is filling in. From `begin` until the request is complete, only MPI may touch
/// the buffer, so it is held as a pointer.
pub(super) struct Receipt(Option<(OpenRequest, NonNull<[u8]>)>);

type OpenRequest = Request<'static, [u8]>;

// SAFETY: the buffer has no other owner, and from the level `SERIALIZED` on MPI lets any thread
// complete a request. `Transport::join` refuses a lower level.
unsafe impl Send for Receipt {}

impl Receipt {
    pub fn begin(message: Message, status: Status) -> Self {
        let length = status.count(u8::equivalent_datatype()) as usize;
        let mut buffer = NonNull::from(Box::leak(vec![0_u8; length].into_boxed_slice()));
        // SAFETY: the buffer is valid, and is neither used nor freed while the request exists.
        let request =
            message.immediate_matched_receive_into(StaticScope, unsafe { buffer.as_mut() });
        Self(Some((request, buffer)))
    }

    /// The frame, once all of it is there.
    pub fn take(&mut self) -> Option<Vec<u8>> {
        let (request, buffer) = self.0.take()?;
        self.0 = request.test().err().map(|request| (request, buffer));
        // SAFETY: the pointer came from a `Box`. The request is complete and gone, with its borrow,
        // and `self` no longer holds the pointer.
        self.0.is_none().then(|| unsafe { Box::from_raw(buffer.as_ptr()) }.into_vec())
    }
}

impl Drop for Receipt {
    /// MPI may still write to the buffer of an open request, so both are leaked.
    fn drop(&mut self) {
        mem::forget(self.0.take());
    }
}
