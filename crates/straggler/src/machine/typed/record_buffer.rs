//! Where workers leave their committed records for the observer.
//!
//! A worker adds its records before it reports, and reports only once a round. So when a round is
//! concluded, this holds exactly the records that the previous update has committed.

use super::lock::lock;
use crate::{
    data::{
        codec::{self, CodecResult},
        inspect::fingerprint_keyed,
    },
    execution::record::{Encoder, Record, RecordUse},
    machine::{
        interface::AnyRecords,
        record_batch::{self, Content, Entry, RecordBatch},
    },
    model::{
        definition::Data,
        key::{Envelope, Key},
    },
};
use std::{mem, sync::Mutex};

const MOST_SPARE_BYTES: usize = 8 << 20;

pub(crate) struct Records<O> {
    encoder: Option<Encoder<O>>,
    waiting: Mutex<Batches<O>>,
    /// The last batches that were delivered. To free memory on another thread than its own is slow.
    spare: Mutex<Vec<RecordBatch>>,
}

/// Batches, and for each the values that were not encoded.
pub(crate) type Batches<O> = (Vec<RecordBatch>, Vec<Vec<Option<O>>>);

impl<O: Data> Records<O> {
    pub fn new(encoder: Option<Encoder<O>>) -> Self {
        Self { encoder, waiting: Mutex::default(), spare: Mutex::default() }
    }

    /// Makes a batch of all `records`, on the calling thread.
    #[inline(never)]
    pub fn add(&self, records: &mut Vec<Envelope<O>>, usage: RecordUse) {
        let encoder = self.encoder.as_deref().filter(|_| usage.is_encoded);
        let (mut batch, mut values) = (lock(&self.spare).pop().unwrap_or_default(), Vec::new());
        batch.clear();
        batch.entries.reserve(records.len());
        for Envelope { key, payload: value } in records.drain(..) {
            let fingerprint =
                usage.digest_salt.map_or(0, |salt| fingerprint_keyed(&key, salt, &value));
            let (record, start) = (Record::new(&key, value), batch.bytes.len());
            let content = if !usage.is_observed {
                Content::Unwanted
            } else if encoder.is_some_and(|encoder| encoder.encode(&record, &mut batch.bytes)) {
                Content::Bytes(start..batch.bytes.len())
            } else {
                values.push(Some(record.value));
                Content::Value(values.len() - 1)
            };
            batch.entries.push(Entry { key, fingerprint, content });
        }
        batch.sort();
        let mut waiting = lock(&self.waiting);
        waiting.0.push(batch);
        waiting.1.push(values);
    }

    pub fn take(&self) -> Batches<O> {
        mem::take(&mut lock(&self.waiting))
    }

    /// Keeps the memory of delivered batches for the next round, if it is little.
    pub fn recycle(&self, batches: Vec<RecordBatch>) {
        let is_little =
            batches.iter().map(RecordBatch::capacity).sum::<usize>() <= MOST_SPARE_BYTES;
        *lock(&self.spare) = if is_little { batches } else { Vec::new() };
    }
}

impl<O: Data> AnyRecords for Records<O> {
    fn take_encoded(&self, bytes: &mut Vec<u8>) -> CodecResult<()> {
        let (batches, values) = self.take();
        record_batch::encode(&batches, bytes)?;
        codec::pack(&values, bytes)
    }

    fn add_encoded(&self, mut bytes: &[u8]) -> CodecResult<()> {
        let mut waiting = lock(&self.waiting);
        waiting.0.append(&mut record_batch::decode(&mut bytes)?);
        codec::unpack(bytes, &mut waiting.1)
    }

    fn discard_from(&self, key: Key) {
        lock(&self.waiting).0.iter_mut().for_each(|batch| batch.discard_from(key));
    }
}
