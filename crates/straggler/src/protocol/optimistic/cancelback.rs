//! Cancelback: a worker that is short of memory gives up the items with the latest send times.
//!
//! A received message is returned to its sender, who rolls back and later sends it again. A sent
//! message or a saved state is given up by rolling back here. Others roll back only if they have
//! run a message that is cancelled as a result.
//!
//! A returned message is dropped at once. Its sender cancels it like any other, so a return that
//! crosses an anti-message needs no care. Only what was sent after the worker's next event, or after
//! GVT, is returned: the return then holds GVT back like any message, and its cause is not committed.

use super::worker::Optimistic;
use crate::{
    model::{definition::Model, key::Key},
    protocol::{memory::MemoryAction, message::Message},
};
use std::collections::BTreeMap;

/// A worker that is short gives up one in so many of the items sent after its next event.
const PART_WHEN_SHORT: usize = 8;

/// The items that a worker holds which were sent after some time.
struct LateItems {
    /// The bits of their send times.
    times: Vec<u64>,
    /// Whether they are enough of its items to be worth giving up.
    are_many: bool,
    are_most_of_history: bool,
}

impl<M: Model> Optimistic<'_, M> {
    /// Takes back the messages that have been returned or, if the worker is short, gives up items.
    /// True if it did either.
    #[inline(never)]
    pub(super) fn cancel_back(&mut self) -> bool {
        if self.returns.first_origin() < Key::MAX {
            self.take_back_returns();
            return true;
        }
        if !self.bookkeeping.is_short_of_memory() || !self.returns.may_search() {
            return false;
        }
        let next = self.next_key();
        let late = self.items_sent_after(&next);
        let is_stuck =
            late.are_most_of_history && self.bookkeeping.is_out_of_memory(|| self.usage());
        (late.are_many || is_stuck) && self.give_up_latest(late, PART_WHEN_SHORT)
    }

    /// Does what the coordinator asks when the workers together have passed the cap.
    #[inline(never)]
    pub(super) fn free_memory(&mut self, action: MemoryAction) {
        let gvt = self.bookkeeping.update.gvt;
        let items = self.messages.pending.queue.len() + self.processes.speculation().records;
        let may_search = self.returns.may_search_urgently(items);
        match action {
            MemoryAction::GiveUpHalf if may_search && self.bookkeeping.exceeds_memory_share() => {
                let late = self.items_sent_after(&gvt);
                self.give_up_latest(late, 2);
            }
            MemoryAction::GiveUpAll => {
                // No message needs returning, since its sender does the same.
                let undone = self.bookkeeping.statistics.events_rolled_back;
                self.undo_all_from(&gvt.successor());
                let statistics = &mut self.bookkeeping.statistics;
                statistics.cancelbacks += u64::from(statistics.events_rolled_back > undone);
            }
            MemoryAction::Sweep => self.messages.sweep(&gvt),
            MemoryAction::NotNeeded | MemoryAction::GiveUpHalf => {}
        }
    }

    fn items_sent_after(&mut self, floor: &Key) -> LateItems {
        let (router, queue) = (self.messages.router, &self.messages.pending.queue);
        let (salt, mut times, mut records) = (self.bookkeeping.salt, Vec::new(), 0);
        // A saved state and the messages of its event all have that event's time.
        self.processes.visit_speculative(&mut |key, _| {
            records += 1;
            times.extend((key.time > floor.time).then_some(key.time));
        });
        let are_most_of_history = times.len() > records / 2;
        queue.visit(&mut |key, _| {
            if key.send_time > floor.time && router.was_sent_by_another(key, salt) {
                times.push(key.send_time);
            }
        });
        let all = records + queue.len();
        self.returns.note_search(all);
        LateItems { are_many: times.len() >= all / PART_WHEN_SHORT, are_most_of_history, times }
    }

    /// Gives up the latest one in `part` of these items. True if there were any.
    fn give_up_latest(&mut self, late: LateItems, part: usize) -> bool {
        let Some(cutoff) = start_of_latest(late.times, part) else { return false };
        self.bookkeeping.statistics.cancelbacks += 1;
        self.returns.hold_back(self.bookkeeping.update.gvt, &cutoff);
        self.undo_all_from(&cutoff);
        // What has been cancelled already is not returned.
        self.messages.pending.sweep();
        self.return_messages(&cutoff);
        true
    }

    /// Returns the pending messages that other workers sent from `cutoff` on.
    fn return_messages(&mut self, cutoff: &Key) {
        let (router, salt, mut returned) =
            (self.messages.router, self.bookkeeping.salt, Vec::new());
        self.messages.pending.retain(&mut |id| {
            let goes_back =
                id.key.send_time >= cutoff.time && router.was_sent_by_another(&id.key, salt);
            returned.extend(goes_back.then_some(id));
            !goes_back
        });
        self.bookkeeping.statistics.messages_returned += returned.len() as u64;
        let mut origins = BTreeMap::new();
        for origin in returned.iter().map(|id| salt.origin(&id.key)) {
            // An LP has a slot for each phase, and each must roll back.
            let first = origins.entry(router.layout.place(&origin)).or_insert(origin);
            *first = origin.min(*first);
        }
        self.returns.note_returned(returned);
        for origin in origins.into_values() {
            self.messages.outbox.send(router.layout.destination(&origin), Message::Return(origin));
        }
    }

    /// Undoes the events that sent the returned messages, and cancels all that those sent.
    fn take_back_returns(&mut self) {
        let first = self.returns.first_origin();
        for origin in self.returns.take_origins() {
            self.roll_back(self.messages.router.slot(&origin), &origin);
        }
        self.discard_undone_from(&first);
        self.returns.hold_back(self.bookkeeping.update.gvt, &first);
    }
}

/// The bound before the latest one in `part` of `times`, which are the bits of floats.
fn start_of_latest(mut times: Vec<u64>, part: usize) -> Option<Key> {
    let index = times.len() - times.len().div_ceil(part);
    (!times.is_empty()).then(|| Key::at(f64::from_bits(*times.select_nth_unstable(index).1)))
}
