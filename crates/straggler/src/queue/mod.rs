//! The pending events of one worker, in key order.

mod calendar;
pub(crate) mod cancelled;
mod packing;
mod ring;
mod sizing;
mod sort;
#[cfg(test)]
mod tests;

use crate::{
    data::{inspect::heap_bytes, slab::Slab},
    model::key::{Envelope, Key},
};
use calendar::Calendar;
use serde::Serialize;

/// How many events ahead a worker fetches the receiver's state.
pub(crate) const PREFETCH_DISTANCE: usize = 8;

/// Makes a call on whichever calendar the queue uses.
macro_rules! on_calendar {
    ($queue:ident.$($call:tt)+) => {
        if Self::IS_BULKY { $queue.indices.$($call)+ } else { $queue.events.$($call)+ }
    };
}

/// Small payloads travel with their keys in `events`. Bulky ones lie in `slab`, with `indices`
/// standing in for them, since sorting would copy them several times.
pub(crate) struct Queue<P> {
    events: Calendar<P>,
    indices: Calendar<usize>,
    slab: Slab<P>,
    /// The heap memory of the payloads, if anyone has asked.
    heap: Option<usize>,
}

impl<P: Serialize> Queue<P> {
    const IS_BULKY: bool = size_of::<P>() > 96;

    /// If it `weighs`, `bytes` counts the payloads' heap memory too, which costs a walk over each.
    #[inline(never)]
    pub fn new(events: Vec<Envelope<P>>, weighs: bool) -> Self {
        let mut queue = Self {
            events: Calendar::empty(),
            indices: Calendar::empty(),
            slab: Slab::new(),
            heap: weighs.then_some(0),
        };
        on_calendar!(queue.size_for(events.len(), &|index| events[index].key.time()));
        queue.fill(events);
        queue
    }

    pub fn len(&self) -> usize {
        on_calendar!(self.len())
    }

    pub fn bytes(&self) -> usize {
        self.len() * size_of::<Envelope<P>>() + self.heap.unwrap_or(0)
    }

    #[inline(always)]
    pub fn push(&mut self, event: Envelope<P>) {
        if let Some(heap) = &mut self.heap {
            *heap += heap_bytes(&event.payload);
        }
        if Self::IS_BULKY {
            self.indices.push(Envelope { key: event.key, payload: self.slab.put(event.payload) });
        } else {
            self.events.push(event);
        }
    }

    /// [`push`](Self::push) for code that is not hot, which shares this one copy of it.
    #[inline(never)]
    pub fn insert(&mut self, event: Envelope<P>) {
        self.push(event);
    }

    /// Whether `pop` would yield an event before `time`, where that is plain at a glance.
    #[inline(always)]
    pub fn is_ready_before(&self, time: u64) -> bool {
        on_calendar!(self.is_ready_before(time))
    }

    /// Readies the first event for `pop`, if it comes before `limit`.
    #[inline]
    pub fn ready_before(&mut self, limit: &Key) -> bool {
        on_calendar!(self.ready_before(limit))
    }

    /// Takes the first event, which must be ready.
    #[inline(always)]
    pub fn pop(&mut self) -> Envelope<P> {
        let event = if Self::IS_BULKY {
            if let Some(upcoming) = self.indices.upcoming(PREFETCH_DISTANCE) {
                self.slab.prefetch(upcoming.payload);
            }
            let Envelope { key, payload: index } = self.indices.pop();
            Envelope { key, payload: self.slab.take(index) }
        } else {
            self.events.pop()
        };
        if let Some(heap) = &mut self.heap {
            *heap = heap.saturating_sub(heap_bytes(&event.payload));
        }
        event
    }

    /// Takes the first event, if it comes before `limit`.
    #[inline(never)]
    pub fn pop_before(&mut self, limit: &Key) -> Option<Envelope<P>> {
        self.ready_before(limit).then(|| self.pop())
    }

    /// The key that comes `distance` places from now, or thereabouts; the ready one is 1 away.
    #[inline(always)]
    pub fn upcoming(&self, distance: usize) -> Option<&Key> {
        on_calendar!(self.upcoming(distance).map(|event| &event.key))
    }

    /// The first event's key, or `Key::MAX`.
    #[inline(never)]
    pub fn least(&mut self) -> Key {
        on_calendar!(self.least())
    }

    /// Shows all events, in any order.
    pub fn visit(&self, visit: &mut dyn FnMut(&Key, &P)) {
        if Self::IS_BULKY {
            self.indices.visit(&mut |event| visit(&event.key, self.slab.get(event.payload)));
        } else {
            self.events.visit(&mut |event| visit(&event.key, &event.payload));
        }
    }

    /// Lets `edit` change the list of all events, in time linear in its length.
    #[inline(never)]
    pub fn edit(&mut self, edit: &mut dyn FnMut(&mut Vec<Envelope<P>>)) {
        let mut events = self.drain();
        edit(&mut events);
        self.fill(events);
    }

    /// Takes all events, in any order.
    pub fn drain(&mut self) -> Vec<Envelope<P>> {
        self.heap = self.heap.map(|_| 0);
        if Self::IS_BULKY {
            let indices = self.indices.drain().into_iter();
            indices.map(|event| event.map(|index| self.slab.take(index))).collect()
        } else {
            self.events.drain()
        }
    }

    #[inline(never)]
    fn fill(&mut self, events: Vec<Envelope<P>>) {
        self.heap = self.heap.map(|_| events.iter().map(|event| heap_bytes(&event.payload)).sum());
        if Self::IS_BULKY {
            let store = |event: Envelope<P>| event.map(|payload| self.slab.put(payload));
            self.indices.fill(events.into_iter().map(store).collect());
        } else {
            self.events.fill(events);
        }
    }
}
