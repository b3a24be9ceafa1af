//! What a machine needs from a protocol.

use super::{
    gvt::{Tally, Verdict},
    plan::Plan,
};
use crate::{inspect::heap_bytes, key::Key, meter::Meter, model::Model, snapshot::Snapshot};
use serde::{Serialize, de::DeserializeOwned};
use std::{mem, time::Duration};

/// One worker of a protocol, as a steppable state machine.
///
/// A machine delivers the messages from one worker to another in the order they were sent, and
/// empties the outbox before it asks for a tally.
pub(crate) trait Worker<'a, M: Model>: Sized {
    type Message: Message;

    /// How many steps a busy worker takes between its reports.
    const PATIENCE: u32;

    fn new(plan: &'a Plan<'a, M>, id: u32, share: Snapshot<M>, meter: Meter) -> Self;

    fn receive(&mut self, message: Self::Message);

    /// Does at most `budget` things: each an event, a rollback or the like. `now` is the machine's.
    fn step(&mut self, budget: u32, now: Duration) -> Step;

    fn outbox(&mut self) -> &mut Outbox<Self::Message>;

    fn meter(&mut self) -> &mut Meter;

    fn tally(&mut self) -> Tally<M::Output>;

    fn accept(&mut self, verdict: &Verdict);

    /// The worker's share at the horizon, after the order to finish.
    fn into_snapshot(self) -> Snapshot<M>;

    /// If `message` would roll back the event that the last step ran, undoes that event as though
    /// it had never ended. Its messages must still be in the outbox.
    fn preempt(&mut self, message: &Self::Message) -> bool {
        let _ = message;
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// It did this many things, and may have more to do.
    Ran(u32),
    /// Only a message or a verdict can give it work.
    Blocked,
    /// Likewise, until this time.
    DelayedUntil(Duration),
}

pub(crate) trait Message: Serialize + DeserializeOwned + Send {
    /// The least key that this message can affect; `None` if it only carries information.
    fn key(&self) -> Option<Key>;
}

/// Messages for other workers. It remembers what GVT must know about those that have left.
pub(crate) struct Outbox<T> {
    messages: Vec<(u32, T)>,
    /// Since the last report.
    least: Key,
    bytes: usize,
    weighs: bool,
}

impl<T: Message> Outbox<T> {
    pub fn new(weighs: bool) -> Self {
        Self { messages: Vec::new(), least: Key::MAX, bytes: 0, weighs }
    }

    #[inline(always)]
    pub fn send(&mut self, worker: u32, message: T) {
        self.messages.push((worker, message));
        if self.weighs {
            self.weigh_last();
        }
    }

    #[inline(never)]
    fn weigh_last(&mut self) {
        if let Some((_, message)) = self.messages.last().filter(|last| last.1.key().is_some()) {
            self.bytes += size_of::<T>().max(heap_bytes(message));
        }
    }

    /// The messages that have not left yet, with their destinations.
    pub fn waiting(&mut self) -> &mut Vec<(u32, T)> {
        &mut self.messages
    }

    #[inline]
    pub fn flush(&mut self, mut carry: impl FnMut(u32, T)) {
        for (worker, message) in self.messages.drain(..) {
            if let Some(key) = message.key().filter(|key| *key < self.least) {
                self.least = key;
            }
            carry(worker, message);
        }
    }

    /// The size of the messages that may be in transit, if they are weighed.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The least key that may be in transit, for a report.
    pub fn close_round(&mut self) -> Key {
        self.bytes = 0;
        mem::replace(&mut self.least, Key::MAX)
    }
}
