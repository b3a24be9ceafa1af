//! The records that one worker has committed in one round, as far as their type does not matter.
//!
//! The worker has hashed, encoded and sorted them, so the thread that delivers only merges.

use crate::{
    data::{
        codec::{self, CodecResult},
        merge::Merge,
    },
    model::{key::Key, rng::mix},
};
use serde::{Deserialize, Serialize};
use std::{io, mem, ops::Range};

/// Gathered records stay in the first-level cache.
const MOST_GATHERED_BYTES: usize = 8 << 10;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct RecordBatch {
    pub entries: Vec<Entry>,
    /// What the observer's encoder has written.
    pub bytes: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Entry {
    pub key: Key,
    /// Zero unless there is a digest.
    pub fingerprint: u64,
    pub content: Content,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Content {
    Bytes(Range<usize>),
    /// Its place among the values that are kept beside the batch.
    Value(usize),
    Unwanted,
}

/// What comes next for the observer.
pub(crate) enum Delivery<'b> {
    /// So many encoded records, one after another.
    Bytes(&'b [u8], u64),
    Value {
        key: &'b Key,
        batch: usize,
        index: usize,
    },
}

impl RecordBatch {
    /// The sort is stable, which keeps the records of one event in the order they were emitted.
    pub fn sort(&mut self) {
        self.entries.sort_by_key(|entry| entry.key);
    }

    /// The bytes that it has room for.
    pub fn capacity(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>() + self.bytes.capacity()
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.bytes.clear();
    }

    pub fn discard_from(&mut self, key: Key) {
        self.entries.retain(|entry| entry.key < key);
    }
}

// These two keep the code for a batch from being compiled for each model.

pub(crate) fn encode(batches: &[RecordBatch], bytes: &mut Vec<u8>) -> CodecResult<()> {
    codec::encode(&batches, bytes)
}

pub(crate) fn decode(bytes: &mut &[u8]) -> CodecResult<Vec<RecordBatch>> {
    codec::decode(bytes)
}

/// Delivers the records of sorted batches in order, and chains them into `digest`. Encoded ones are
/// first gathered in `room`, since a delivery costs more than a copy.
pub(crate) fn deliver_in_order(
    batches: &[RecordBatch],
    room: &mut Vec<u8>,
    mut digest: Option<&mut u64>,
    deliver: &mut dyn FnMut(Delivery) -> io::Result<()>,
) -> io::Result<()> {
    let mut gathered = Gathered { bytes: room, records: 0 };
    let mut runs: Vec<_> = batches.iter().map(|batch| batch.entries.as_slice()).collect();
    let first_key = |run: &[Entry]| run.first().map(|entry| entry.key);
    let mut merge = Merge::new(runs.len(), &|batch| first_key(runs[batch]));
    while let Some((_, batch)) = merge.first() {
        let Entry { key, fingerprint, content } =
            runs[batch].split_off_first().expect("the merge has its key");
        merge.advance(first_key(runs[batch]));
        if let Some(digest) = &mut digest {
            **digest = mix(**digest, *fingerprint);
        }
        match content {
            Content::Bytes(range) => {
                gathered.bytes.extend_from_slice(&batches[batch].bytes[range.clone()]);
                gathered.records += 1;
                if gathered.bytes.len() >= MOST_GATHERED_BYTES {
                    gathered.flush(deliver)?;
                }
            }
            &Content::Value(index) => {
                gathered.flush(deliver)?;
                deliver(Delivery::Value { key, batch, index })?;
            }
            Content::Unwanted => {}
        }
    }
    gathered.flush(deliver)
}

struct Gathered<'r> {
    bytes: &'r mut Vec<u8>,
    records: u64,
}

impl Gathered<'_> {
    fn flush(&mut self, deliver: &mut dyn FnMut(Delivery) -> io::Result<()>) -> io::Result<()> {
        if self.records == 0 {
            return Ok(());
        }
        let delivered = deliver(Delivery::Bytes(self.bytes, mem::take(&mut self.records)));
        self.bytes.clear();
        delivered
    }
}
