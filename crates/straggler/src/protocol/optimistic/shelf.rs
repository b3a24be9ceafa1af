//! Undone executions that lazy cancellation or lazy rollback may yet make use of.
//!
//! Their messages are still out. Each entry is settled when the worker next gets to its key, and
//! GVT cannot pass it before, so GVT also covers those messages.

use super::{effects::Effects, history::Unsent};
use crate::{inspect::heap_bytes, key::Key, model::Model};
use std::collections::BTreeMap;

pub(super) struct Shelved<M: Model> {
    pub serial: u32,
    pub messages: Vec<Unsent<M::Event>>,
    /// Present with lazy rollback.
    pub execution: Option<Execution<M>>,
}

/// What an event saw and did, so that it need not run again if it would see the same.
pub(super) struct Execution<M: Model> {
    /// The ids of its record and of its LP's record before it.
    pub id: u64,
    pub previous: u64,
    pub sequence: u32,
    /// With sparse saving, either state may be unknown.
    pub before: Option<M::State>,
    pub after: Option<M::State>,
    pub effects: Option<Effects<M::Output>>,
}

impl<M: Model> Shelved<M> {
    fn bytes(&self) -> usize {
        let message = |sent: &Unsent<M::Event>| size_of_val(sent) + heap_bytes(&sent.copy);
        let states =
            |execution: &Execution<M>| heap_bytes(&execution.before) + heap_bytes(&execution.after);
        size_of::<(Key, Self)>()
            + self.messages.iter().map(message).sum::<usize>()
            + self.execution.as_ref().map_or(0, states)
    }
}

pub(super) struct Shelf<M: Model> {
    entries: BTreeMap<Key, Shelved<M>>,
    /// Zero unless it `weighs`.
    pub bytes: usize,
    weighs: bool,
}

impl<M: Model> Shelf<M> {
    pub fn new(weighs: bool) -> Self {
        Self { entries: BTreeMap::new(), bytes: 0, weighs }
    }

    /// The first key, or `Key::MAX`.
    pub fn first(&self) -> Key {
        self.entries.first_key_value().map_or(Key::MAX, |(key, _)| *key)
    }

    /// Returns the entry that had the same key: that of a twin whose anti-message is on its way.
    pub fn put(&mut self, key: Key, entry: Shelved<M>) -> Option<Shelved<M>> {
        self.bytes += if self.weighs { entry.bytes() } else { 0 };
        self.entries.insert(key, entry).map(|entry| self.release(entry))
    }

    pub fn last(&self) -> Option<Key> {
        self.entries.last_key_value().map(|(key, _)| *key)
    }

    pub fn take(&mut self, key: &Key) -> Option<Shelved<M>> {
        self.entries.remove(key).map(|entry| self.release(entry))
    }

    fn release(&mut self, entry: Shelved<M>) -> Shelved<M> {
        self.bytes = self.bytes.saturating_sub(if self.weighs { entry.bytes() } else { 0 });
        entry
    }
}
