//! A worker's messages for other workers, until its machine takes them.

use super::message::Message;
use crate::model::{definition::Model, key::Key};
use std::mem;

/// It remembers what GVT and the memory cap must know about the messages that have left.
pub(crate) struct Outbox<M: Model> {
    messages: Vec<(u32, Message<M>)>,
    /// The least key that has left since the last report.
    least: Key,
    /// The size of what has been sent since then, if it is weighed.
    bytes: Option<usize>,
}

impl<M: Model> Outbox<M> {
    pub fn new(weighs: bool) -> Self {
        Self { messages: Vec::new(), least: Key::MAX, bytes: weighs.then_some(0) }
    }

    #[inline(always)]
    pub fn send(&mut self, worker: u32, message: Message<M>) {
        self.messages.push((worker, message));
        if self.bytes.is_some() {
            self.weigh_last();
        }
    }

    #[inline(never)]
    fn weigh_last(&mut self) {
        if let (Some(bytes), Some((_, message))) = (&mut self.bytes, self.messages.last()) {
            *bytes += message.bytes();
        }
    }

    /// The messages that have not left yet, with their destinations.
    pub fn waiting(&mut self) -> &mut Vec<(u32, Message<M>)> {
        &mut self.messages
    }

    #[inline]
    pub fn flush(&mut self, mut carry: impl FnMut(u32, Message<M>)) {
        for (worker, message) in self.messages.drain(..) {
            if let Some(key) = message.key()
                && key < self.least
            {
                self.least = key;
            }
            carry(worker, message);
        }
    }

    /// The size of the messages that may be in transit; zero unless they are weighed.
    pub fn bytes(&self) -> usize {
        self.bytes.unwrap_or(0)
    }

    /// The least key that may be in transit, for a report.
    pub fn close_round(&mut self) -> Key {
        self.bytes = self.bytes.and(Some(0));
        mem::replace(&mut self.least, Key::MAX)
    }
}
