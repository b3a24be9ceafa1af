//! Lazy cancellation and lazy rollback: undone events whose messages, or results, may yet stand.
//!
//! Their messages are still out. Each is settled when the worker next gets to its key, and GVT
//! cannot pass it before, so GVT also covers those messages.

use super::processes::Execution;
use crate::{
    data::key_map::KeyMap,
    model::{definition::Model, key::Key},
    protocol::{
        message::{MessageId, SentMessage},
        plan::Plan,
        settings::Cancellation,
    },
};
use std::mem;

pub(super) struct UndoneEvent<M: Model> {
    pub serial: u32,
    pub messages: Vec<SentMessage<M::Event>>,
    /// Present with lazy rollback.
    pub execution: Option<Execution<M>>,
}

impl<M: Model> UndoneEvent<M> {
    #[inline(never)]
    fn bytes(&self) -> usize {
        size_of::<(Key, Self)>()
            + self.messages.iter().map(SentMessage::bytes).sum::<usize>()
            + self.execution.as_ref().map_or(0, Execution::heap_bytes)
    }
}

pub(super) struct Lazy<M: Model> {
    pub cancels_lazily: bool,
    pub rolls_back_lazily: bool,
    undone: KeyMap<UndoneEvent<M>>,
    /// Their memory, if it is counted.
    bytes: Option<usize>,
}

impl<M: Model> Lazy<M> {
    pub fn new(plan: &Plan) -> Self {
        Self {
            cancels_lazily: plan.time_warp.cancellation == Cancellation::Lazy,
            rolls_back_lazily: plan.time_warp.lazy_rollback,
            undone: KeyMap::new(),
            bytes: plan.memory_cap.and(Some(0)),
        }
    }

    /// Keeps what can be kept of an undone event. What it leaves in `sends` must be cancelled.
    pub fn keep(
        &mut self,
        event: MessageId,
        execution: Option<Execution<M>>,
        sends: &mut Vec<SentMessage<M::Event>>,
    ) {
        if execution.is_some() || (self.cancels_lazily && !sends.is_empty()) {
            let entry = UndoneEvent { serial: event.serial, messages: mem::take(sends), execution };
            self.bytes = self.bytes.map(|bytes| bytes + entry.bytes());
            // An entry with the same key is that of a twin whose anti-message is on its way.
            if let Some(twin) = self.undone.insert((event.key, 0), entry) {
                *sends = self.release(twin).messages;
            }
        }
    }

    /// The first key, or `Key::MAX`.
    pub fn first_key(&self) -> Key {
        self.undone.first_key()
    }

    pub fn last_key(&self) -> Option<Key> {
        self.undone.last_key()
    }

    pub fn take(&mut self, key: &Key) -> Option<UndoneEvent<M>> {
        self.undone.remove(&(*key, 0)).map(|entry| self.release(entry))
    }

    fn release(&mut self, entry: UndoneEvent<M>) -> UndoneEvent<M> {
        self.bytes = self.bytes.map(|bytes| bytes.saturating_sub(entry.bytes()));
        entry
    }

    pub fn bytes(&self) -> usize {
        self.bytes.unwrap_or(0)
    }
}
