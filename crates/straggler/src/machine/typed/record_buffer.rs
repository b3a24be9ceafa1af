//! Where workers leave their committed records for the observer.
//!
//! A worker adds its records before it reports, and reports only once a round. So when a round is
//! concluded, this holds exactly the records that the previous update has committed.

use crate::{
    data::codec::{self, CodecResult},
    machine::interface::AnyRecords,
    model::key::Envelope,
};
use serde::{Serialize, de::DeserializeOwned};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Each worker's records are in order.
pub(crate) struct Records<O>(Mutex<Vec<Envelope<O>>>);

impl<O> Records<O> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    #[inline(never)]
    pub fn lock(&self) -> MutexGuard<'_, Vec<Envelope<O>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<O: Serialize + DeserializeOwned + Send> AnyRecords for Records<O> {
    fn take_encoded(&self, bytes: &mut Vec<u8>) -> CodecResult<()> {
        let mut records = self.lock();
        let encoded = codec::pack(&records, bytes);
        records.clear();
        encoded
    }

    fn add_encoded(&self, bytes: &[u8]) -> CodecResult<()> {
        codec::unpack(bytes, &mut self.lock())
    }
}
