//! Bounds the bytes of one worker's records that wait for GVT.
//!
//! It keeps no account of each record. Whenever a portion has been emitted, it marks the key of the event,
//! and the portion counts until GVT has passed the mark. **The limit lies beyond a mark, so the event at
//! GVT may always run.**

use crate::{data::inspect::heap_bytes, model::key::Key};
use serde::Serialize;
use std::ops::RangeBounds;

const MOST_BYTES: usize = 16 << 20;
const PORTION: usize = MOST_BYTES / 64;

#[derive(Default)]
pub(crate) struct Backlog {
    /// The portions and their bytes, in key order.
    marks: Vec<(Key, usize)>,
    unmarked: usize,
    /// No event at or after this bound may run. Earlier ones may, lest far-future records hold them up.
    pub limit: Option<Key>,
}

impl Backlog {
    #[inline]
    pub fn add<O: Serialize>(&mut self, event: &Key, records: &[O]) {
        for record in records {
            self.unmarked += size_of::<(Key, O)>() + heap_bytes(record);
        }
        if self.unmarked >= PORTION {
            let place = self.marks.partition_point(|(mark, _)| mark < event);
            self.marks.insert(place, (*event, std::mem::take(&mut self.unmarked)));
            self.retain(..);
        }
    }

    /// Forgets the records of all other events, which are committed or undone.
    pub fn retain(&mut self, events: impl RangeBounds<Key>) {
        self.marks.retain(|(mark, _)| events.contains(mark));
        let mut bytes = 0;
        self.limit = self.marks.iter().find_map(|(mark, portion)| {
            bytes += portion;
            (bytes >= MOST_BYTES).then(|| mark.successor())
        });
    }

    /// The lesser of `limit` and its own.
    #[inline]
    pub fn lower(&self, limit: Key) -> Key {
        self.limit.map_or(limit, |own| own.min(limit))
    }
}
