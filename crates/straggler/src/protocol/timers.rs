//! Timers that have been cancelled by events which may yet be undone, for Time Warp and space-time.
//!
//! A cancelled timer stays among the pending events. If it comes to the front, it is *parked*, and a
//! rollback of the cancelling event makes it pending again. Once GVT has passed that event, the
//! cancellation is *final*, and the timer is dropped wherever it is found.
//!
//! Between phases or intervals, a timer and its cancellations may arrive in any order. But **GVT passes
//! an event only after all that it and its rollbacks have sent has arrived**, and a timer is set no
//! later than it is cancelled. So whoever sees a cancellation as final has seen all news of its timer.

use super::{
    message::{MessageId, Numbered},
    pending::PendingEvents,
};
use crate::{
    data::key_map::KeyMap,
    model::key::{Envelope, Key},
    queue::cancelled::is_sweep_due,
};
use foldhash::fast::FixedState;
use serde::Serialize;
use std::collections::{HashMap, hash_map::Entry};

type Event<E> = Envelope<Numbered<E>>;

pub(super) struct Timers<E> {
    cancellations: Cancellations,
    /// By key and serial number.
    parked: KeyMap<E>,
}

impl<E: Serialize> Timers<E> {
    pub fn new() -> Self {
        Self { cancellations: Cancellations::default(), parked: KeyMap::new() }
    }

    /// How many are cancelled, at most.
    pub fn len(&self) -> usize {
        self.cancellations.by_timer.len()
    }

    pub fn bytes(&self) -> usize {
        self.len() * size_of::<(Key, Causes)>()
    }

    /// True unless the timer was cancelled already. If it has run, the caller must undo that.
    #[inline]
    pub fn cancel(&mut self, timer: Key, by: Key, gvt: &Key) -> bool {
        self.cancellations.add(timer, by, gvt)
    }

    /// Takes one cancellation back, and returns what is pending again. A timer that has been sent
    /// twice is there twice, until its anti-message arrives.
    #[inline(never)]
    pub fn restore(&mut self, timer: &Key, by: &Key) -> Vec<Event<E>> {
        let mut events = Vec::new();
        if self.cancellations.take_back(timer, by) {
            while let Some(((key, serial), event)) = self.parked.pop_at(timer) {
                events.push(Envelope { key, payload: Numbered { event, serial: serial as u32 } });
            }
        }
        events
    }

    #[inline(always)]
    pub fn is_cancelled(&self, event: &Key) -> bool {
        self.len() > 0 && event.sender == event.receiver && self.cancellations.contains(event)
    }

    /// Takes a cancelled timer whose turn has come.
    #[inline(never)]
    pub fn set_aside(&mut self, Envelope { key, payload }: Event<E>, gvt: &Key) {
        if !self.cancellations.take_final(&key, gvt) {
            self.parked.insert((key, payload.serial as usize), payload.event);
        }
    }

    /// Whether an event is a timer whose cancellation is final. The caller must then drop it.
    pub fn drops(&mut self, event: &Key, gvt: &Key) -> bool {
        self.len() > 0 && self.cancellations.take_final(event, gvt)
    }

    /// Destroys the twin of an anti-message, if it is parked.
    #[inline]
    pub fn annihilates(&mut self, anti: &MessageId) -> bool {
        self.parked.first_key() <= anti.key
            && self.parked.remove(&(anti.key, anti.serial as usize)).is_some()
    }

    /// Drops the parked timers that GVT has passed.
    pub fn commit(&mut self, gvt: &Key) {
        while let Some(((timer, _), _)) = self.parked.pop_before(gvt) {
            self.cancellations.take_final(&timer, gvt);
        }
    }

    /// Whether a sweep pays, with so many pending events.
    pub fn is_sweep_due(&self, events: usize, is_short_of_memory: bool) -> bool {
        let news = self.len().saturating_sub(2 * self.cancellations.left_by_sweep);
        is_sweep_due(news, events, is_short_of_memory)
    }

    /// Drops every timer whose cancellation is final. `queues` must hold all the worker's pending events.
    #[inline(never)]
    pub fn sweep(&mut self, queues: &mut [&mut PendingEvents<E>], gvt: &Key) {
        if self.len() == 0 {
            return;
        }
        for pending in queues {
            // An anti-message must not be left without its twin.
            pending.sweep();
            pending.retain(&mut |id| !self.cancellations.is_final(&id.key, gvt));
        }
        self.cancellations.forget_final(gvt, &mut |timer| {
            self.parked.pop_at(timer);
        });
    }

    /// Drops the cancelled timers from the `events` that a segment leaves. All cancellations are final then.
    pub fn drop_from(&self, events: &mut Vec<Envelope<E>>) {
        if self.len() > 0 {
            events.retain(|event| !self.is_cancelled(&event.key));
        }
    }
}

/// The events that have cancelled one timer, and stand.
struct Causes {
    first: Key,
    others: Vec<Key>,
}

#[derive(Default)]
struct Cancellations {
    by_timer: HashMap<Key, Causes, FixedState>,
    /// How many the last sweep left, since they were not final.
    left_by_sweep: usize,
}

impl Cancellations {
    /// True if it is the timer's only one. After a final one, it is not kept.
    fn add(&mut self, timer: Key, by: Key, gvt: &Key) -> bool {
        match self.by_timer.entry(timer) {
            Entry::Vacant(place) => {
                place.insert(Causes { first: by, others: Vec::new() });
                return true;
            }
            Entry::Occupied(causes) if causes.get().first < *gvt => {}
            Entry::Occupied(causes) => {
                let Causes { first, others } = causes.into_mut();
                others.push(by.max(*first));
                *first = by.min(*first);
            }
        }
        false
    }

    /// True if it was the timer's only one.
    fn take_back(&mut self, timer: &Key, by: &Key) -> bool {
        let Some(Causes { first, others }) = self.by_timer.get_mut(timer) else { return false };
        if let Some(place) = others.iter().rposition(|other| other == by) {
            others.remove(place);
        } else if first == by {
            match (0..others.len()).min_by_key(|&place| others[place]) {
                Some(next) => *first = others.remove(next),
                None => return self.by_timer.remove(timer).is_some(),
            }
        }
        false
    }

    #[inline(never)]
    fn contains(&self, timer: &Key) -> bool {
        self.by_timer.contains_key(timer)
    }

    fn is_final(&self, event: &Key, gvt: &Key) -> bool {
        event.sender == event.receiver && self.by_timer.get(event).is_some_and(|by| by.first < *gvt)
    }

    /// Forgets a timer's cancellation, if that is final.
    fn take_final(&mut self, timer: &Key, gvt: &Key) -> bool {
        self.is_final(timer, gvt) && self.by_timer.remove(timer).is_some()
    }

    fn forget_final(&mut self, gvt: &Key, forgotten: &mut dyn FnMut(&Key)) {
        self.by_timer.extract_if(|_, by| by.first < *gvt).for_each(|(timer, _)| forgotten(&timer));
        self.left_by_sweep = self.by_timer.len();
    }
}
