//! Timers that have been cancelled by events which may yet be undone, for Time Warp and space-time.
//!
//! A cancelled timer stays among the pending events. If it comes to the front, it is *parked*, and a
//! rollback of the cancelling event makes it pending again. Once the cancellation is final, the
//! timer is dropped wherever it is found.
//!
//! Between phases or intervals, a timer and its cancellations may arrive in any order. But **GVT passes
//! an event only after all that it and its rollbacks have sent has arrived**, and a final
//! cancellation lies behind GVT with every event that could send the timer's key. So whoever sees a cancellation as final has seen all news of its timer.

use super::{
    cancellations::{Cancellations, Fate},
    message::{MessageId, Numbered},
    pending::PendingEvents,
};
use crate::{
    data::key_map::KeyMap,
    model::key::{Envelope, Key},
    queue::cancelled::is_sweep_due,
};
use serde::Serialize;
use std::iter;

type Event<E> = Envelope<Numbered<E>>;

pub(super) struct Timers<E> {
    pub cancellations: Cancellations,
    /// By key and serial number.
    parked: KeyMap<E>,
    /// How many cancellations the last sweep left, since they were not final.
    left_by_sweep: usize,
}

impl<E: Serialize> Timers<E> {
    pub fn new() -> Self {
        Self { cancellations: Cancellations::default(), parked: KeyMap::new(), left_by_sweep: 0 }
    }

    /// Takes one cancellation back, and returns what is pending again. A timer that has been sent
    /// twice is there twice, until its anti-message arrives.
    #[inline(never)]
    pub fn restore(&mut self, timer: Key, by: Key) -> Vec<Event<E>> {
        self.cancellations.take_back(timer, by);
        let event = |((key, serial), event)| Envelope {
            key,
            payload: Numbered { event, serial: serial as u32 },
        };
        iter::from_fn(|| self.parked.pop_at(&timer)).map(event).collect()
    }

    /// Takes an event whose turn has come, and gives it back unless it is a cancelled timer.
    #[inline]
    pub fn let_through(&mut self, event: Event<E>, gvt: &Key) -> Option<Event<E>> {
        if !self.cancellations.may_reach(event.key.time) {
            return Some(event);
        }
        match self.cancellations.fate(&event.key, gvt) {
            Fate::Run => return Some(event),
            fate => self.set_aside(event, fate),
        }
        None
    }

    /// Takes a cancelled timer whose turn has come.
    #[inline]
    pub fn set_aside(&mut self, Envelope { key, payload }: Event<E>, fate: Fate) {
        if fate == Fate::Park {
            self.parked.insert((key, payload.serial as usize), payload.event);
        }
    }

    /// Destroys the twin of an anti-message, if it is parked.
    #[inline]
    pub fn annihilates(&mut self, anti: &MessageId) -> bool {
        self.parked.first_key() <= anti.key
            && self.parked.remove(&(anti.key, anti.serial as usize)).is_some()
    }

    /// Forgets the timers that GVT has passed.
    pub fn commit(&mut self, gvt: &Key) {
        while self.parked.pop_before(gvt).is_some() {}
        self.cancellations.commit(gvt);
    }

    /// Whether a sweep pays, with so many pending events.
    pub fn is_sweep_due(&self, events: usize, is_short_of_memory: bool) -> bool {
        let news = self.cancellations.len().saturating_sub(self.left_by_sweep);
        is_sweep_due(news, events, is_short_of_memory)
    }

    /// Drops every timer whose cancellation is final. `queues` must hold all the worker's pending events.
    #[inline(never)]
    pub fn sweep(&mut self, queues: &mut [&mut PendingEvents<E>], gvt: &Key) {
        let timers = self.cancellations.take_final(gvt);
        self.left_by_sweep = self.cancellations.len();
        if timers.is_empty() {
            return;
        }
        for pending in queues {
            // An anti-message must not be left without its twin.
            pending.sweep();
            pending.retain(&mut |id| !timers.contains(&id.key));
        }
        self.parked.drop_where(&|timer| timers.contains(timer));
    }

    /// Drops the cancelled timers from the `events` that a segment leaves. All cancellations are final then.
    pub fn drop_from(&mut self, events: &mut Vec<Envelope<E>>) {
        let timers = self.cancellations.take_final(&Key::MAX);
        if !timers.is_empty() {
            events.retain(|event| !timers.contains(&event.key));
        }
    }
}
