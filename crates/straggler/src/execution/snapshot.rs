//! A simulation at a cut: every event before the cut is committed, and none after it has run.
//! It says nothing about protocol or partition, so a run can go on from it in any other way.

use crate::{
    data::{
        codec::{self, CodecResult},
        inspect::heap_bytes,
        misread::misread_part,
        shape::Shape,
        sorting,
    },
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
};
use prefetch_index::prefetch_index;
use serde::{Deserialize, Serialize};
use std::{collections::TryReserveError, mem::offset_of, slice};

const CACHE_LINE: usize = 64;
const MOST_PREFETCHED: usize = 7 * CACHE_LINE;

/// A logical process.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lp<S> {
    pub state: S,
    /// The time of its last event.
    pub clock: f64,
    /// How many sends it has made at that time.
    pub sends: u32,
    pub id: u32,
}

impl<S> Lp<S> {
    /// The sequence number of this LP's next send, were it made at `time`.
    #[inline]
    pub fn sequence_at(&self, time: f64) -> u32 {
        if self.clock == time { self.sends } else { 0 }
    }

    /// Whether it often lies in more than one cache line, so that one prefetch does not cover it.
    pub const IS_LARGE: bool = size_of::<Self>() >= CACHE_LINE / 2;

    /// Asks for its first few cache lines, which may be all.
    #[inline(always)]
    pub fn prefetch(&self) {
        // A prefetch needs a slice, but may reach beyond either end of it.
        let (words, word) = (slice::from_ref(&self.id), size_of::<u32>());
        let last = (size_of::<Self>() - word).min(MOST_PREFETCHED);
        for line in 0..=last.div_ceil(CACHE_LINE) {
            let offset = last.min(line * CACHE_LINE);
            prefetch_index(words, (offset / word).wrapping_sub(offset_of!(Self, id) / word));
        }
    }
}

/// All of a simulation at a cut, or one worker's or one process's share of it.
pub(crate) struct Snapshot<M: Model> {
    /// In the order of their ids.
    pub lps: Vec<Lp<M::State>>,
    /// In any order.
    pub events: Vec<Envelope<M::Event>>,
}

impl<M: Model> Default for Snapshot<M> {
    fn default() -> Self {
        Self { lps: Vec::new(), events: Vec::new() }
    }
}

impl<M: Model> Snapshot<M> {
    /// Adds another share. The LPs then need [`sort_lps`](AnySnapshot::sort_lps).
    #[inline(never)]
    pub fn absorb(&mut self, mut share: Self) {
        if self.is_empty() {
            *self = share;
        } else {
            self.lps.append(&mut share.lps);
            self.events.append(&mut share.events);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lps.is_empty() && self.events.is_empty()
    }
}

/// Whether a decoded LP or event joins the snapshot, or is only checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Decoded {
    Keep,
    Discard,
}

/// A snapshot of any model. Its LPs and events are reached by index, and come and go as bytes.
pub(crate) trait AnySnapshot {
    fn lp_count(&self) -> usize;

    fn event_count(&self) -> usize;

    fn lp_id(&self, index: usize) -> u32;

    fn event_key(&self, index: usize) -> Key;

    /// The memory of an LP, with what it has on the heap.
    fn lp_bytes(&self, index: usize) -> u64;

    fn event_bytes(&self, index: usize) -> u64;

    /// The time of the last event that any of its LPs has run.
    fn last_event_time(&self) -> f64;

    /// Raises [`last_event_time`](Self::last_event_time) to `time`, if it has any LP.
    fn note_last_event(&mut self, time: f64);

    /// These two fail for a value that does not read back equal.
    fn encode_lp(&self, index: usize, bytes: &mut Vec<u8>) -> CodecResult<()>;

    fn encode_event(&self, index: usize, bytes: &mut Vec<u8>) -> CodecResult<()>;

    /// Takes an LP from the front of `bytes`, and returns all of it but its state.
    fn decode_lp(&mut self, bytes: &mut &[u8], then: Decoded) -> CodecResult<Lp<()>>;

    /// Takes an event from the front of `bytes`, and returns its key.
    fn decode_event(&mut self, bytes: &mut &[u8], then: Decoded) -> CodecResult<Key>;

    /// The shapes of the state and of the event.
    fn shapes(&self) -> [Shape; 2];

    /// A part of the state or the event of which its type shows that it does not read back equal.
    fn misread_part(&self) -> Option<String>;

    fn reserve_lps(&mut self, count: usize) -> Result<(), TryReserveError>;

    fn sort_lps(&mut self);

    fn clear(&mut self);
}

impl<M: Model> AnySnapshot for Snapshot<M> {
    fn lp_count(&self) -> usize {
        self.lps.len()
    }

    fn event_count(&self) -> usize {
        self.events.len()
    }

    fn lp_id(&self, index: usize) -> u32 {
        self.lps[index].id
    }

    fn event_key(&self, index: usize) -> Key {
        self.events[index].key
    }

    fn lp_bytes(&self, index: usize) -> u64 {
        (size_of::<Lp<M::State>>() + heap_bytes(&self.lps[index].state)) as u64
    }

    fn event_bytes(&self, index: usize) -> u64 {
        (size_of::<Envelope<M::Event>>() + heap_bytes(&self.events[index].payload)) as u64
    }

    fn last_event_time(&self) -> f64 {
        self.lps.iter().fold(0.0, |time, lp| lp.clock.max(time))
    }

    fn note_last_event(&mut self, time: f64) {
        if let Some(lp) = self.lps.first_mut().filter(|lp| lp.clock < time) {
            (lp.clock, lp.sends) = (time, 0);
        }
    }

    fn encode_lp(&self, index: usize, bytes: &mut Vec<u8>) -> CodecResult<()> {
        let Lp { ref state, clock, sends, id } = self.lps[index];
        codec::encode_and_verify(state, bytes)?;
        encode_fields(&Lp { state: (), clock, sends, id }, bytes)
    }

    fn encode_event(&self, index: usize, bytes: &mut Vec<u8>) -> CodecResult<()> {
        let event = &self.events[index];
        encode_key(&event.key, bytes)?;
        codec::encode_and_verify(&event.payload, bytes).map(drop)
    }

    fn decode_lp(&mut self, bytes: &mut &[u8], then: Decoded) -> CodecResult<Lp<()>> {
        let state = codec::decode(bytes)?;
        let fields @ Lp { clock, sends, id, .. } = decode_fields(bytes)?;
        if then == Decoded::Keep {
            self.lps.push(Lp { state, clock, sends, id });
        }
        Ok(fields)
    }

    fn decode_event(&mut self, bytes: &mut &[u8], then: Decoded) -> CodecResult<Key> {
        let key = decode_key(bytes)?;
        let payload = codec::decode(bytes)?;
        if then == Decoded::Keep {
            self.events.push(Envelope { key, payload });
        }
        Ok(key)
    }

    fn shapes(&self) -> [Shape; 2] {
        [Shape::of::<M::State>(), Shape::of::<M::Event>()]
    }

    fn misread_part(&self) -> Option<String> {
        misread_part::<M::State>("state").or_else(|| misread_part::<M::Event>("event"))
    }

    fn reserve_lps(&mut self, count: usize) -> Result<(), TryReserveError> {
        self.lps.try_reserve_exact(count)
    }

    fn sort_lps(&mut self) {
        sorting::sort_by_key(&mut self.lps, |lp| &lp.id);
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

// The engine's own fields are encoded apart from the model's, so that this code is compiled once.
// The bytes are those of the whole `Lp` or `Envelope`.

fn encode_fields(lp: &Lp<()>, bytes: &mut Vec<u8>) -> CodecResult<()> {
    codec::encode(lp, bytes)
}

fn decode_fields(bytes: &mut &[u8]) -> CodecResult<Lp<()>> {
    codec::decode(bytes)
}

fn encode_key(key: &Key, bytes: &mut Vec<u8>) -> CodecResult<()> {
    codec::encode(key, bytes)
}

fn decode_key(bytes: &mut &[u8]) -> CodecResult<Key> {
    codec::decode(bytes)
}
