//! Pending events that can be cancelled, for Time Warp and space-time.
//!
//! An anti-message waits in a heap until its key comes to the front of the queue, and there it
//! annihilates with its twin. So a cancellation needs no search through the queue.

use super::message::{MessageId, Numbered};
use crate::{
    model::key::{Envelope, Key},
    queue::Queue,
};
use serde::Serialize;
use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
    mem::{self, needs_drop},
};

pub(super) struct PendingEvents<E> {
    /// It still holds the twins of the anti-messages that wait.
    pub queue: Queue<Numbered<E>>,
    pub antis: AntiMessages,
    /// The events that were left when it was closed.
    left: Vec<Envelope<Numbered<E>>>,
}

impl<E: Serialize> PendingEvents<E> {
    pub fn new(events: Vec<Envelope<E>>, weighs: bool) -> Self {
        Self {
            queue: numbered_queue(events, weighs),
            antis: AntiMessages::default(),
            left: Vec::new(),
        }
    }

    /// Destroys the first anti-message with its twin, if that is pending. No pending event may
    /// come before it.
    #[inline(never)]
    pub fn annihilate_first(&mut self) -> bool {
        let Some(anti) = self.antis.first() else {
            return false;
        };
        // Events with its key but another serial number are not its twin.
        let mut others = Vec::new();
        let mut is_found = false;
        while !is_found && let Some(event) = self.queue.pop_before(&anti.key.successor()) {
            is_found = MessageId::of(&event) == anti;
            if !is_found {
                others.push(event);
            }
        }
        for event in others {
            self.queue.insert(event);
        }
        if is_found {
            self.antis.annihilate_first();
        }
        is_found
    }

    /// Whether so many far-future events have been cancelled that a sweep pays for itself.
    pub fn is_sweep_due(&self) -> bool {
        self.antis.len() > 2 * self.antis.left_by_sweep + self.queue.len() / 4 + 64
    }

    /// Destroys every anti-message whose twin is pending, in one pass over the queue.
    #[inline(never)]
    pub fn sweep(&mut self) {
        let mut antis = mem::take(&mut self.antis);
        antis.sweep(&mut |is_cancelled| self.retain(&mut |id| !is_cancelled(id)));
        self.antis = antis;
    }

    /// Drops the events that `keep` refuses, in one pass over the queue.
    #[inline(never)]
    pub fn retain(&mut self, keep: &mut dyn FnMut(MessageId) -> bool) {
        self.queue.edit(&mut |events| events.retain(|event| keep(MessageId::of(event))));
    }

    /// A sweep at the end of a segment, which spares the work of putting the events back.
    #[inline(never)]
    pub fn close(&mut self) {
        if self.left.is_empty() {
            self.left = self.queue.drain();
        }
        self.antis.sweep(&mut |is_cancelled| {
            self.left.retain(|event| !is_cancelled(MessageId::of(event)))
        });
    }

    /// The memory of the events as any protocol would count it: without serial numbers.
    pub fn bytes_without_serials(&self) -> usize {
        let inline = size_of::<Envelope<Numbered<E>>>() - size_of::<Envelope<E>>();
        let weighed = if needs_drop::<E>() { size_of::<u32>() } else { 0 };
        self.queue.bytes().saturating_sub(self.queue.len() * (inline + weighed))
    }

    /// Moves the events that are not cancelled to `events`, in any order.
    #[inline(never)]
    pub fn move_to(&mut self, events: &mut Vec<Envelope<E>>) {
        self.close();
        let numbered = mem::take(&mut self.left).into_iter();
        let mut plain: Vec<_> =
            numbered.map(|event| event.map(|numbered| numbered.event)).collect();
        if events.is_empty() { *events = plain } else { events.append(&mut plain) }
    }
}

/// For a worker whose anti-messages always find their twins pending. It can then leave them to
/// annihilate here, and sees only the *live* events: those that are not cancelled.
impl<E: Serialize> PendingEvents<E> {
    pub fn cancel_pending(&mut self, id: MessageId) {
        self.antis.push(id);
        if self.is_sweep_due() {
            self.sweep();
        }
    }

    /// The first live event's key, or `Key::MAX`.
    #[inline(never)]
    pub fn least_live(&mut self) -> Key {
        loop {
            let least = self.queue.least();
            if self.antis.first_key() != least || !self.annihilate_first() {
                return least;
            }
        }
    }

    /// Takes the first live event, if it comes before `limit`.
    #[inline]
    pub fn pop_live_before(&mut self, limit: &Key) -> Option<Envelope<Numbered<E>>> {
        if self.antis.first_key() < *limit {
            self.least_live();
        }
        self.queue.pop_before(limit)
    }
}

/// A queue of events that came from a snapshot or from `init`.
#[inline(never)]
pub(crate) fn numbered_queue<E: Serialize>(
    events: Vec<Envelope<E>>,
    weighs: bool,
) -> Queue<Numbered<E>> {
    Queue::new(events.into_iter().map(|event| event.map(Numbered::certain)).collect(), weighs)
}

/// Shows each pending event's id to a test, and drops those that the test says are cancelled.
type Pass<'p> = &'p mut dyn FnMut(&mut dyn FnMut(MessageId) -> bool);

/// The anti-messages that wait for their twins, the least key first.
#[derive(Default)]
pub(super) struct AntiMessages {
    heap: BinaryHeap<Reverse<MessageId>>,
    /// How many the last sweep left, since their twins had run.
    left_by_sweep: usize,
    pub annihilations: u64,
}

impl AntiMessages {
    #[inline]
    pub fn len(&self) -> usize {
        self.heap.len()
    }

    pub fn ids(&self) -> BTreeSet<MessageId> {
        self.heap.iter().map(|anti| anti.0).collect()
    }

    pub fn push(&mut self, anti: MessageId) {
        self.heap.push(Reverse(anti));
    }

    #[inline]
    fn first(&self) -> Option<MessageId> {
        self.heap.peek().map(|anti| anti.0)
    }

    /// The key of the first, or `Key::MAX`.
    #[inline]
    pub fn first_key(&self) -> Key {
        self.first().map_or(Key::MAX, |anti| anti.key)
    }

    fn annihilate_first(&mut self) {
        self.heap.pop();
        self.annihilations += 1;
    }

    fn sweep(&mut self, pass: Pass) {
        if self.heap.is_empty() {
            return;
        }
        let mut antis: BTreeSet<MessageId> = self.heap.drain().map(|anti| anti.0).collect();
        let before = antis.len();
        pass(&mut |id| antis.remove(&id));
        self.annihilations += (before - antis.len()) as u64;
        self.left_by_sweep = antis.len();
        self.heap = antis.into_iter().map(Reverse).collect();
    }
}
