//! Cancelback: a worker that is short of memory gives up the items with the latest send times.
//!
//! A received message is returned to its sender, who rolls back and later sends it again. A sent
//! message or a saved state is given up by rolling back here. Nobody else loses anything.
//!
//! A returned message is dropped at once. Its sender cancels it like any other, so a return that
//! crosses an anti-message needs no care. Only what was sent after the worker's next event, or after
//! GVT, is returned: the return then holds GVT back like any message, and its cause is not committed.

use super::worker::Optimistic;
use crate::{
    model::{definition::Model, key::Key},
    protocol::{
        memory::MemoryAction,
        message::{Message, MessageId},
    },
};
use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
};

/// A worker that is short gives up one in so many of the items sent after its next event. It does not
/// bother if those are less than this part of all its items.
const PART_WHEN_SHORT: usize = 8;
/// The lead that a worker allows itself grows by this part of GVT's progress.
const WIDENING: f64 = 1.0 / 16.0;

/// What a worker remembers of Cancelback.
pub(super) struct Cancelback {
    /// The messages that it has returned, until their anti-messages come.
    returned: BTreeSet<MessageId>,
    /// Where its LPs must roll back to, since their messages have come back.
    returns: Vec<Key>,
    /// How far it may run beyond GVT, so that it does not at once redo what it has given up.
    lead: f64,
    /// To choose items takes a look at all, so it waits until the history has this record.
    next_search: u64,
}

impl Cancelback {
    pub fn new() -> Self {
        Self { returned: BTreeSet::new(), returns: Vec::new(), lead: f64::INFINITY, next_search: 0 }
    }

    /// Whether an anti-message is for a message that was returned. Both are then forgotten.
    #[inline]
    pub fn annihilates(&mut self, anti: &MessageId) -> bool {
        !self.returned.is_empty() && self.returned.remove(anti)
    }

    pub fn receive_return(&mut self, origin: Key) {
        self.returns.push(origin);
    }

    /// The least key that a return will roll back to, or `Key::MAX`.
    pub fn first_return(&self) -> Key {
        self.returns.iter().copied().min().unwrap_or(Key::MAX)
    }

    /// The bound below which events may run.
    pub fn limit(&self, gvt: Key) -> Key {
        gvt.earliest_effect(self.lead)
    }

    pub fn note_progress(&mut self, old_gvt: Key, gvt: Key) {
        if gvt.time > old_gvt.time {
            self.lead += (gvt.time() - old_gvt.time()) * WIDENING;
        }
    }

    fn hold_back(&mut self, gvt: Key, cutoff: &Key) {
        if cutoff.time > gvt.time {
            self.lead = self.lead.min(cutoff.time() - gvt.time());
        }
    }

    pub fn bytes(&self) -> usize {
        self.returned.len() * size_of::<MessageId>()
    }
}

impl<M: Model> Optimistic<'_, M> {
    /// Takes back the messages that have been returned or, if the worker is short, gives up items.
    /// True if it did either.
    #[inline(never)]
    pub(super) fn cancel_back(&mut self) -> bool {
        if !self.cancelback.returns.is_empty() {
            self.take_back_returns();
            return true;
        }
        if !self.bookkeeping.is_short_of_memory()
            || self.processes.next_record() < self.cancelback.next_search
        {
            return false;
        }
        let next = self.next_key();
        let (late, all) = self.send_times_after(&next);
        self.cancelback.next_search = self.processes.next_record() + all as u64 / 2 + 1;
        late.len() >= all / PART_WHEN_SHORT && self.give_up_latest(late, PART_WHEN_SHORT)
    }

    /// Does what the coordinator asks when the workers together have passed the cap.
    #[inline(never)]
    pub(super) fn free_memory(&mut self, action: MemoryAction) {
        let gvt = self.bookkeeping.update.gvt;
        match action {
            MemoryAction::GiveUpHalf if self.bookkeeping.exceeds_memory_share() => {
                self.give_up_latest(self.send_times_after(&gvt).0, 2);
            }
            MemoryAction::GiveUpAll => _ = self.give_up_from(&gvt.successor()),
            MemoryAction::Sweep => self.messages.pending.sweep(),
            MemoryAction::NotNeeded | MemoryAction::GiveUpHalf => {}
        }
    }

    /// The send times, as bits, of the items sent after the time of `floor`; and the number of all items.
    fn send_times_after(&self, floor: &Key) -> (Vec<u64>, usize) {
        let (router, queue) = (self.messages.router, &self.messages.pending.queue);
        let (mut times, mut all) = (Vec::new(), queue.len());
        // A saved state and the messages of its event all have that event's time.
        self.processes.visit_speculative(&mut |key, _| {
            all += 1;
            times.extend((key.time > floor.time).then_some(key.time));
        });
        queue.visit(&mut |key, _| {
            if key.send_time > floor.time && router.was_sent_by_another(key) {
                times.push(key.send_time);
            }
        });
        (times, all)
    }

    /// Gives up the latest one in `part` of the items with these send `times`. True if there were any.
    fn give_up_latest(&mut self, times: Vec<u64>, part: usize) -> bool {
        let Some(cutoff) = start_of_latest(times, part) else { return false };
        self.cancelback.hold_back(self.bookkeeping.update.gvt, &cutoff);
        self.give_up_from(&cutoff)
    }

    /// Gives up all items sent from `cutoff` on. True if there were any.
    fn give_up_from(&mut self, cutoff: &Key) -> bool {
        let lost = |this: &Self| {
            let statistics = &this.bookkeeping.statistics;
            statistics.events_rolled_back + statistics.messages_returned
        };
        let before = lost(self);
        self.undo_all_from(cutoff);
        // What has been cancelled already is not returned.
        self.messages.pending.sweep();
        self.return_messages(cutoff);
        let has_lost = lost(self) > before;
        self.bookkeeping.statistics.cancelbacks += u64::from(has_lost);
        has_lost
    }

    /// Returns the pending messages that other workers sent from `cutoff` on.
    fn return_messages(&mut self, cutoff: &Key) {
        let (router, mut returned) = (self.messages.router, Vec::new());
        // What was sent at the time of GVT may have a committed cause.
        let first = cutoff.time.max(self.bookkeeping.update.gvt.time + 1);
        self.messages.pending.retain(&mut |id| {
            let goes_back = id.key.send_time >= first && router.was_sent_by_another(&id.key);
            returned.extend(goes_back.then_some(id));
            !goes_back
        });
        self.bookkeeping.statistics.messages_returned += returned.len() as u64;
        let mut origins = BTreeMap::new();
        for origin in returned.iter().map(|id| id.key.origin()) {
            // An LP has a slot for each phase, and each must roll back.
            let first = origins.entry(router.layout.place(&origin)).or_insert(origin);
            *first = origin.min(*first);
        }
        self.cancelback.returned.extend(returned);
        for origin in origins.into_values() {
            self.messages.outbox.send(router.layout.destination(&origin), Message::Return(origin));
        }
    }

    /// Undoes the events that sent the returned messages, and cancels all that those sent.
    fn take_back_returns(&mut self) {
        let first = self.cancelback.first_return();
        for origin in mem::take(&mut self.cancelback.returns) {
            self.roll_back(self.messages.router.slot(&origin), &origin);
        }
        self.discard_undone_from(&first);
        self.cancelback.hold_back(self.bookkeeping.update.gvt, &first);
    }
}

/// The bound before the latest one in `part` of `times`, which are the bits of floats.
fn start_of_latest(mut times: Vec<u64>, part: usize) -> Option<Key> {
    let index = times.len() - times.len().div_ceil(part);
    (!times.is_empty()).then(|| Key::at(f64::from_bits(*times.select_nth_unstable(index).1)))
}
