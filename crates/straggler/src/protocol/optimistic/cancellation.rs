//! Sends messages, and cancels them with anti-messages.
//!
//! An anti-message travels behind its twin, so on arrival the twin is either pending or executed.
//! It waits in a heap until the worker gets to its key. That heap is also the work list of a
//! cascade, so a chain of rollbacks needs no recursion.

use super::message::{Message, Name, Numbered};
use crate::{
    key::{Envelope, Key},
    model::Model,
    partition::Router,
    protocol::worker::Outbox,
    queue::Queue,
};
use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
    mem::needs_drop,
};

/// A worker's pending events and its outgoing messages.
pub(super) struct Post<'a, M: Model> {
    pub router: Router<'a>,
    pub pending: Queue<Numbered<M::Event>>,
    pub outbox: Outbox<Message<M>>,
    antis: BinaryHeap<Reverse<Name>>,
    /// How many anti-messages the last sweep left.
    unswept: usize,
    pub remote_messages: u64,
    pub anti_messages: u64,
    pub annihilations: u64,
}

impl<'a, M: Model> Post<'a, M> {
    pub fn new(router: Router<'a>, events: Vec<Envelope<M::Event>>, weighs: bool) -> Self {
        let mut pending = Queue::new(events, |event| Numbered { event, serial: 0 });
        if weighs {
            pending.weigh_payloads();
        }
        Self {
            router,
            pending,
            outbox: Outbox::new(weighs),
            antis: BinaryHeap::new(),
            unswept: 0,
            remote_messages: 0,
            anti_messages: 0,
            annihilations: 0,
        }
    }

    #[inline(always)]
    pub fn send(&mut self, event: Envelope<Numbered<M::Event>>) {
        if self.router.is_local(&event.key) {
            self.pending.push(event);
        } else {
            self.remote_messages += 1;
            self.outbox.send(self.router.layout.destination(&event.key), Message::Event(event));
        }
    }

    pub fn cancel(&mut self, message: Name) {
        self.anti_messages += 1;
        if self.router.is_local(&message.key) {
            self.receive_anti(message);
        } else {
            self.outbox.send(self.router.layout.destination(&message.key), Message::Anti(message));
        }
    }

    pub fn receive_anti(&mut self, anti: Name) {
        self.antis.push(Reverse(anti));
    }

    /// The key of the first anti-message, or `Key::MAX`.
    pub fn first_anti(&self) -> Key {
        self.antis.peek().map_or(Key::MAX, |anti| anti.0.key)
    }

    /// Destroys the first anti-message with its twin, if that is pending. No pending event may
    /// come before it.
    pub fn annihilate_first(&mut self) -> bool {
        let Some(&Reverse(anti)) = self.antis.peek() else {
            return false;
        };
        let mut namesakes = Vec::new();
        let mut is_found = false;
        while !is_found && let Some(event) = self.pending.pop_before(&anti.key.successor()) {
            is_found = Name::of(&event) == anti;
            namesakes.extend((!is_found).then_some(event));
        }
        namesakes.into_iter().for_each(|event| self.pending.push(event));
        if is_found {
            self.antis.pop();
            self.annihilations += 1;
        }
        is_found
    }

    /// Whether so many far-future messages have been cancelled that a sweep pays for itself.
    pub fn is_littered(&self) -> bool {
        self.antis.len() > 2 * self.unswept + self.pending.len() / 4 + 64
    }

    /// Destroys every anti-message whose twin is pending, in one pass over the queue.
    pub fn annihilate_all(&mut self) {
        if self.antis.is_empty() {
            return;
        }
        let mut antis: BTreeSet<Name> = self.antis.drain().map(|anti| anti.0).collect();
        let before = antis.len();
        self.pending.retain(|event| !antis.remove(&Name::of(event)));
        self.annihilations += (before - antis.len()) as u64;
        self.unswept = antis.len();
        self.antis = antis.into_iter().map(Reverse).collect();
    }

    /// Destroys the messages that were cancelled before they left, with their anti-messages.
    pub fn annihilate_unsent(&mut self) {
        let names = |wants_antis: bool, waiting: &[(u32, Message<M>)]| -> BTreeSet<Name> {
            let name = |(_, message): &(u32, Message<M>)| match message {
                Message::Event(event) if !wants_antis => Some(Name::of(event)),
                Message::Anti(anti) if wants_antis => Some(*anti),
                _ => None,
            };
            waiting.iter().filter_map(name).collect()
        };
        let waiting = self.outbox.waiting();
        let pairs = &names(true, waiting) & &names(false, waiting);
        waiting.retain(|(_, message)| match message {
            Message::Event(event) => !pairs.contains(&Name::of(event)),
            Message::Anti(anti) => !pairs.contains(anti),
            _ => true,
        });
        self.annihilations += pairs.len() as u64;
    }

    /// The memory of the pending events as any protocol would count it: without serial numbers.
    pub fn bytes_of_events(&self) -> usize {
        let inline = size_of::<Envelope<Numbered<M::Event>>>() - size_of::<Envelope<M::Event>>();
        let weighed = if needs_drop::<M::Event>() { size_of::<u32>() } else { 0 };
        self.pending.bytes().saturating_sub(self.pending.len() * (inline + weighed))
    }

    /// The memory of everything here but the pending events.
    pub fn bytes_in_transit(&self) -> usize {
        self.antis.len() * size_of::<Name>() + self.outbox.bytes()
    }
}
