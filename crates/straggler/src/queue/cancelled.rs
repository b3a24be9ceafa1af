//! Cancelled timers.
//!
//! A calendar cannot find one event. So a cancelled timer stays in the queue, and its key goes into a
//! second calendar as a *mark*. Both come to the front together, and an event before the first mark
//! needs no look-up. A sweep drops the timers that lie far ahead, once they are half of the queue.

use super::Queue;
use crate::model::key::{Envelope, Key};
use foldhash::fast::FixedState;
use serde::Serialize;
use std::{collections::HashSet, mem};

/// A sweep for fewer timers than this would cost too much for each.
const FEWEST_SWEPT: usize = 512;
/// Where memory is short, a sweep is due once one event in so many is cancelled.
const PART_WHEN_SHORT: usize = 16;

/// Whether a sweep pays, with so many `cancelled` timers among all `events`.
pub(crate) fn is_sweep_due(cancelled: usize, events: usize, is_short_of_memory: bool) -> bool {
    cancelled
        > if is_short_of_memory { events / PART_WHEN_SHORT } else { FEWEST_SWEPT + events / 2 }
}

/// The marks, each with a note of type `N`.
pub(crate) struct Marks<N> {
    queue: Queue<N>,
    /// The least key in the queue, or `Key::MAX`.
    first: Key,
}

impl<N: Serialize> Default for Marks<N> {
    fn default() -> Self {
        Self { queue: Queue::new(Vec::new(), false), first: Key::MAX }
    }
}

impl<N: Serialize> Marks<N> {
    pub fn len(&self) -> usize {
        self.queue.len()
    }

    #[inline]
    pub fn add(&mut self, timer: Key, note: N) {
        if timer.time <= self.first.time {
            self.first = self.first.min(timer);
        }
        self.queue.push(Envelope { key: timer, payload: note });
    }

    pub fn first(&self) -> Key {
        self.first
    }

    /// False if an event at this time plainly has no mark.
    #[inline(always)]
    pub fn may_reach(&self, time: u64) -> bool {
        self.first.time <= time
    }

    /// Takes the first mark, unless it lies after `event`.
    #[inline]
    pub fn pop_up_to(&mut self, event: &Key) -> Option<Envelope<N>> {
        if self.first > *event || !self.queue.ready_before(&Key::MAX) {
            return None;
        }
        let mark = self.queue.pop();
        self.first = self.queue.least();
        Some(mark)
    }

    /// Takes all marks, in any order.
    pub fn drain(&mut self) -> Vec<Envelope<N>> {
        let mut marks = Vec::new();
        self.queue.edit(&mut |all| marks = mem::take(all));
        self.first = Key::MAX;
        marks
    }
}

/// The keys of the timers that a sweep is to drop.
#[derive(Default)]
pub(crate) struct TimerSet(HashSet<Key, FixedState>);

impl TimerSet {
    pub fn with_capacity(timers: usize) -> Self {
        Self(HashSet::with_capacity_and_hasher(timers, FixedState::default()))
    }

    pub fn add(&mut self, timer: Key) {
        self.0.insert(timer);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, event: &Key) -> bool {
        self.0.contains(event)
    }
}

/// The timers that are cancelled for good, for whoever runs events in order.
#[derive(Default)]
pub(crate) struct CancelledTimers(Marks<()>);

impl CancelledTimers {
    /// How many there are, at most.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// No event before this time is cancelled.
    #[inline]
    pub fn first_time(&self) -> u64 {
        self.0.first.time
    }

    /// Takes all keys out of `timers`.
    pub fn add(&mut self, timers: &mut Vec<Key>) {
        while let Some(timer) = timers.pop() {
            self.0.add(timer, ());
        }
    }

    /// Whether the next event is a cancelled timer. If so it is forgotten, and must be dropped.
    #[inline(always)]
    pub fn take(&mut self, event: &Key) -> bool {
        self.0.may_reach(event.time) && self.take_up_to(event)
    }

    /// Earlier marks are those of timers that were cancelled once more after a sweep.
    #[inline(never)]
    fn take_up_to(&mut self, event: &Key) -> bool {
        let mut is_cancelled = false;
        while let Some(mark) = self.0.pop_up_to(event) {
            is_cancelled = mark.key == *event;
        }
        is_cancelled
    }

    fn take_all(&mut self) -> TimerSet {
        let mut timers = TimerSet::with_capacity(self.len());
        self.0.drain().into_iter().for_each(|mark| timers.add(mark.key));
        timers
    }

    /// Drops the cancelled timers from `events`, which must hold all that have not fired.
    #[inline(never)]
    pub fn drop_from<P>(&mut self, events: &mut Vec<Envelope<P>>, dropped: &mut dyn FnMut(&P)) {
        if self.len() > 0 {
            let timers = self.take_all();
            events
                .extract_if(.., |it| timers.contains(&it.key))
                .for_each(|it| dropped(&it.payload));
        }
    }

    /// The same for a queue.
    #[inline(never)]
    pub fn sweep<P: Serialize>(&mut self, queue: &mut Queue<P>, dropped: &mut dyn FnMut(&P)) {
        if self.len() > 0 {
            queue.edit(&mut |events| self.drop_from(events, dropped));
        }
    }

    /// Takes the first event that is not cancelled, if it comes before `limit`. This is all that a
    /// loop needs which is not hot.
    pub fn pop_live_before<P: Serialize>(
        &mut self,
        queue: &mut Queue<P>,
        limit: &Key,
        dropped: &mut dyn FnMut(&P),
    ) -> Option<Envelope<P>> {
        if is_sweep_due(self.len(), queue.len(), false) {
            self.sweep(queue, dropped);
        }
        loop {
            let event = queue.pop_before(limit)?;
            if !self.take(&event.key) {
                return Some(event);
            }
            dropped(&event.payload);
        }
    }
}
