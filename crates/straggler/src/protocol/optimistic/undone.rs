//! Undone executions that lazy cancellation or lazy rollback may yet make use of.
//!
//! Their messages are still out. Each entry is settled when the worker next gets to its key, and
//! GVT cannot pass it before, so GVT also covers those messages.

use super::effects::Effects;
use crate::{
    data::{inspect::heap_bytes, key_map::KeyMap},
    model::{definition::Model, key::Key},
    protocol::message::SentMessage,
};

pub(super) struct UndoneEvent<M: Model> {
    pub serial: u32,
    pub messages: Vec<SentMessage<M::Event>>,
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

impl<M: Model> UndoneEvent<M> {
    #[inline(never)]
    fn bytes(&self) -> usize {
        let states =
            |execution: &Execution<M>| heap_bytes(&execution.before) + heap_bytes(&execution.after);
        size_of::<(Key, Self)>()
            + self.messages.iter().map(SentMessage::bytes).sum::<usize>()
            + self.execution.as_ref().map_or(0, states)
    }
}

pub(super) struct UndoneEvents<M: Model> {
    entries: KeyMap<UndoneEvent<M>>,
    /// Zero unless it `weighs`.
    pub bytes: usize,
    weighs: bool,
}

impl<M: Model> UndoneEvents<M> {
    pub fn new(weighs: bool) -> Self {
        Self { entries: KeyMap::new(), bytes: 0, weighs }
    }

    /// The first key, or `Key::MAX`.
    pub fn first(&self) -> Key {
        self.entries.first_key()
    }

    /// Returns the entry that had the same key: that of a twin whose anti-message is on its way.
    pub fn put(&mut self, key: Key, entry: UndoneEvent<M>) -> Option<UndoneEvent<M>> {
        self.bytes += if self.weighs { entry.bytes() } else { 0 };
        self.entries.insert((key, 0), entry).map(|entry| self.release(entry))
    }

    pub fn last(&self) -> Option<Key> {
        self.entries.last_key()
    }

    pub fn take(&mut self, key: &Key) -> Option<UndoneEvent<M>> {
        self.entries.remove(&(*key, 0)).map(|entry| self.release(entry))
    }

    fn release(&mut self, entry: UndoneEvent<M>) -> UndoneEvent<M> {
        self.bytes = self.bytes.saturating_sub(if self.weighs { entry.bytes() } else { 0 });
        entry
    }
}
