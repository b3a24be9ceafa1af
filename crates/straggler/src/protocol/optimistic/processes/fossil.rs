//! Fossil collection: commits what lies before GVT, and frees what no rollback can need.

use super::{Processes, history};
use crate::{
    data::inspect::heap_bytes,
    model::{definition::Model, rng::mix},
    protocol::{bookkeeping::Bookkeeping, message::SentMessage},
};
use std::{mem, ops::Range, time::Duration};

const RECENT_RECORDS: u64 = 256;

impl<M: Model> Processes<'_, M> {
    /// Commits the events before GVT. Unless `thorough`, some may wait behind a later one; a history
    /// that `is_full` puts up with less of that.
    pub fn collect_fossils(
        &mut self,
        bookkeeping: &mut Bookkeeping<M::Output>,
        thorough: bool,
        is_full: bool,
    ) {
        let gvt = bookkeeping.update.gvt;
        self.effects.commit(bookkeeping);
        self.commit_records(bookkeeping);
        if thorough || self.history.is_clogged(&gvt, is_full) {
            // Each record that is in the way moves to the head, which keeps its LP's in order.
            let (old_head, mut sends) = (self.history.records.head(), Vec::new());
            while self.history.speculative().start < old_head {
                self.move_first_to_head(old_head, &mut sends);
                self.commit_records(bookkeeping);
            }
        }
        let speculative = self.history.speculative();
        self.cancels.drop_before(speculative.start);
        let needed = match &mut self.schedule {
            Some(schedule) => schedule.expire(speculative),
            None => speculative.start,
        };
        if needed > self.history.first_needed() {
            self.catch_up_before(needed);
            self.history.forget_before(needed);
        }
    }

    #[inline(never)]
    fn commit_records(&mut self, bookkeeping: &mut Bookkeeping<M::Output>) {
        let (gvt, wants_events, is_sparse) =
            (bookkeeping.update.gvt, bookkeeping.wants_events(), self.schedule.is_some());
        bookkeeping.statistics.events_committed +=
            self.history.commit(&gvt, |id, record, event| {
                if wants_events {
                    bookkeeping.note_event(&record.key, event);
                }
                if is_sparse && record.is_saved {
                    self.saved.make_base(self.router.slot(&record.key), id, record.save);
                }
            });
        let Range { start, end } = self.history.speculative();
        self.saved.drop_before(if start < end {
            self.history.records[start].save
        } else {
            self.saved.head()
        });
    }

    /// Moves the first speculative record, which is live, to the head. Those from `old_head` on have
    /// been moved before it.
    #[inline(never)]
    fn move_first_to_head(&mut self, old_head: u64, sends: &mut Vec<SentMessage<M::Event>>) {
        let (old_id, id) = (self.history.speculative().start, self.history.records.head());
        let mut record = self.history.kill(old_id, sends);
        let slot = self.router.slot(&record.key);
        let last = self.slots[slot].last;
        let follows_moved = last >= old_head;
        let previous = if follows_moved { last } else { record.previous(old_id) };
        let mut copy = record.is_saved.then(|| self.saved.take(record.save));

        if let Some(schedule) = &mut self.schedule {
            if !follows_moved && !record.is_saved {
                // All of its LP's earlier records are committed.
                schedule.rely_on(slot, self.saved.base(slot).id);
            }
            if !record.is_saved && schedule.has_expired(slot) {
                copy = Some(self.state_after(slot, previous));
            }
        }
        (record.save, record.is_saved) = (self.saved.head(), copy.is_some());
        if let Some(copy) = copy {
            self.saved.push(copy);
            self.schedule.iter_mut().for_each(|schedule| schedule.rely_on(slot, id));
        }
        (record.distance, self.slots[slot].last) = (history::distance(id, previous), id);
        self.history.restore(record, sends);
        self.cancels.add(id, &self.cancels.timers_of(old_id));
    }

    /// The state that a slot had after its record `id`.
    fn state_after(&mut self, slot: usize, id: u64) -> M::State {
        let current = self.copy_state(slot);
        self.coast_through(slot, id);
        mem::replace(&mut self.slots[slot].lp.state, current)
    }

    /// Catches up the slots that need a record before `id` for that.
    fn catch_up_before(&mut self, id: u64) {
        for slot in 0..self.skipped.len() {
            if self.schedule.as_ref().is_some_and(|schedule| schedule.saved_at(slot) < id) {
                self.catch_up(slot);
            }
        }
    }

    /// Tells sparse saving what an event takes, if that has been measured anew, and what it holds.
    pub fn learn(&mut self, event_time: Option<Duration>) {
        if let Some(schedule) = &mut self.schedule {
            let records = &self.history.records;
            // One of the recent records, and not the last: a worker may always stop at the same kind.
            let back = mix(0, records.head()).checked_rem(RECENT_RECORDS.min(records.len() as u64));
            let heap = back.map_or(0, |back| heap_bytes(&records[records.head() - 1 - back].event));
            schedule.learn(event_time, heap);
        }
    }
}
