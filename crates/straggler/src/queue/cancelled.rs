//! Timers that are cancelled for good, for whoever runs events in order.
//!
//! A calendar cannot find one event. So a cancelled timer stays in the queue, and is dropped when it
//! comes to the front, or by a sweep once such timers make up half of the queue.

use super::Queue;
use crate::model::key::{Envelope, Key};
use foldhash::fast::FixedState;
use serde::Serialize;
use std::collections::HashSet;

/// A sweep for fewer timers than this would cost too much for each.
const FEWEST_SWEPT: usize = 512;
/// Where memory is short, a sweep is due once one event in so many is cancelled.
const PART_WHEN_SHORT: usize = 16;

/// Whether a sweep pays, with so many `cancelled` timers among all `events`.
pub(crate) fn is_sweep_due(cancelled: usize, events: usize, is_short_of_memory: bool) -> bool {
    cancelled
        > if is_short_of_memory { events / PART_WHEN_SHORT } else { FEWEST_SWEPT + events / 2 }
}

#[derive(Default)]
pub(crate) struct CancelledTimers(HashSet<Key, FixedState>);

impl CancelledTimers {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Takes all keys out of `timers`.
    #[inline]
    pub fn add(&mut self, timers: &mut Vec<Key>) {
        while let Some(timer) = timers.pop() {
            self.0.insert(timer);
        }
    }

    /// Whether an event that has left the queue is a cancelled timer, which is then forgotten.
    #[inline(always)]
    pub fn take(&mut self, event: &Key) -> bool {
        !self.0.is_empty() && event.sender == event.receiver && self.remove(event)
    }

    #[inline(never)]
    fn remove(&mut self, timer: &Key) -> bool {
        self.0.remove(timer)
    }

    /// Drops the cancelled timers from `events`, which must hold all that have not fired.
    #[inline(never)]
    pub fn drop_from<P>(&mut self, events: &mut Vec<Envelope<P>>, dropped: &mut dyn FnMut(&P)) {
        if !self.0.is_empty() {
            events
                .extract_if(.., |event| self.take(&event.key))
                .for_each(|it| dropped(&it.payload));
            // What is left was cancelled a second time, after an earlier sweep.
            self.0.clear();
        }
    }

    /// The same for a queue.
    #[inline(never)]
    pub fn sweep<P: Serialize>(&mut self, queue: &mut Queue<P>, dropped: &mut dyn FnMut(&P)) {
        if !self.0.is_empty() {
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
