//! Undoes events. Afterwards the LP is exactly as it was before them, they are pending again, and
//! their messages are cancelled, or kept in force by the lazy variants.

use super::{
    history::Record,
    undone::{Execution, UndoneEvent},
    worker::{Optimistic, Slot},
};
use crate::{
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::message::Numbered,
};
use std::mem;

impl<M: Model> Optimistic<'_, M> {
    /// Undoes what the receiver of a straggler or an anti-message has run from that key on.
    pub(super) fn roll_back_for(&mut self, message: &Key) {
        let undone = self.roll_back(self.messages.router.slot(message), message);
        self.bookkeeping.blame(message.sender, undone);
    }

    /// Undoes a slot's events from `cutoff` on, and returns their number.
    #[inline(never)]
    pub(super) fn roll_back(&mut self, slot: usize, cutoff: &Key) -> u64 {
        let mut is_state_known = !self.is_stale(slot);
        let mut undone = 0;
        while self.has_run_from(slot, cutoff) {
            is_state_known = self.undo_last(slot, cutoff, is_state_known);
            undone += 1;
        }
        if undone == 0 {
            return 0;
        }
        self.note_new_state(slot);
        self.dispatcher.meter.rollback();
        self.bookkeeping.statistics.rollbacks += 1;
        self.bookkeeping.statistics.events_rolled_back += undone;
        undone
    }

    fn has_run_from(&self, slot: usize, cutoff: &Key) -> bool {
        self.history.get(self.slots[slot].last).is_some_and(|last| last.key >= *cutoff)
    }

    /// Undoes a slot's last event, and says whether the slot now holds the state before it. One
    /// that was not saved is rebuilt only where the rollback ends.
    fn undo_last(&mut self, slot: usize, cutoff: &Key, holds_state_after: bool) -> bool {
        let Slot { lp, last } = &mut self.slots[slot];
        let id = *last;
        let mut record = self.history.kill(id, &mut self.undone_sends);
        (lp.clock, lp.sends, *last) = (record.clock, record.sends, record.previous);
        let remembers = self.plan.time_warp.lazy_rollback;
        let after = (remembers && holds_state_after).then(|| lp.state.clone());

        let holds_state_before = record.saved.is_some() || !self.has_run_from(slot, cutoff);
        match record.saved.take() {
            Some(saved) => self.slots[slot].lp.state = saved,
            None if holds_state_before => self.rebuild_state(slot),
            None => {}
        }

        let effects = record.has_effects.then(|| self.effects.withdraw(record.id())).flatten();
        let lp = &self.slots[slot].lp;
        let execution = remembers.then(|| Execution {
            id,
            previous: record.previous,
            sequence: lp.sequence_at(record.key.time()),
            before: holds_state_before.then(|| lp.state.clone()),
            after,
            effects,
        });
        self.requeue(record, execution);
        holds_state_before
    }

    /// Makes an undone event pending again, and deals with the messages in `undone_sends`.
    fn requeue(&mut self, record: Record<M>, execution: Option<Execution<M>>) {
        let Record { key, event, serial, .. } = record;
        let event = event.expect("links lead to live records only");
        let payload = Numbered { event, serial };
        self.messages.pending.queue.insert(Envelope { key, payload });
        if execution.is_some() || (self.cancels_lazily && !self.undone_sends.is_empty()) {
            let messages = mem::take(&mut self.undone_sends);
            let displaced = self.undone.put(key, UndoneEvent { serial, messages, execution });
            self.undone_sends = displaced.map_or_else(Vec::new, |entry| entry.messages);
        }
        for sent in self.undone_sends.drain(..) {
            self.messages.cancel(sent.id);
        }
    }

    /// Undoes all of the worker's events from `cutoff` on, and cancels their messages at once.
    #[inline(never)]
    pub(super) fn undo_from(&mut self, cutoff: &Key) {
        let late = self.history.live().filter(|record| record.key >= *cutoff);
        let slots: Vec<usize> = late.map(|record| self.messages.router.slot(&record.key)).collect();
        for slot in slots {
            self.roll_back(slot, cutoff);
        }
        while let Some(key) = self.undone.last().filter(|last| last >= cutoff) {
            self.discard_undone(&key);
        }
        self.latest_time = self.latest_time.min(cutoff.time());
    }

    /// Undoes the running event as though it had never ended: nothing of it is kept, and its
    /// messages do not leave.
    pub(super) fn abort(&mut self, slot: usize, running: &Key) {
        self.roll_back(slot, running);
        self.discard_undone(running);
        self.messages.annihilate_unsent();
    }

    fn discard_undone(&mut self, key: &Key) {
        if let Some(entry) = self.undone.take(key) {
            entry.messages.iter().for_each(|sent| self.messages.cancel(sent.id));
        }
    }

    /// Tells the optional parts that a slot's state was set, and not by running an event.
    #[inline(never)]
    pub(super) fn note_new_state(&mut self, slot: usize) {
        if let Some(sparse) = &mut self.sparse {
            sparse.restart(slot);
        }
        if let Some(phases) = &mut self.phases {
            phases.touch(slot);
        }
    }

    fn is_stale(&self, slot: usize) -> bool {
        self.sparse.as_ref().is_some_and(|sparse| sparse.stale.get(slot).is_some())
    }

    /// Brings a slot's state up to its last record, if lazy rollback has left it behind.
    pub(super) fn catch_up(&mut self, slot: usize) {
        if self.is_stale(slot) {
            self.rebuild_state(slot);
            self.note_new_state(slot);
        }
    }

    /// Sets a slot's state to the one after its last record, by coasting forward from a saved one.
    #[inline(never)]
    pub(super) fn rebuild_state(&mut self, slot: usize) {
        let mut replay = Vec::new();
        let mut link = self.slots[slot].last;
        let saved = loop {
            let Some(record) = self.history.get(link) else {
                let base = self.sparse.as_ref().and_then(|sparse| sparse.base(slot));
                let base = base.expect("links lead to a saved state or to a base");
                replay.extend(base.events.iter().rev().map(|event| (&event.key, &event.payload)));
                break &base.state;
            };
            let event = record.event.as_ref().filter(|_| !record.has_failed);
            replay.extend(event.map(|event| (&record.key, event)));
            match &record.saved {
                Some(saved) => break saved,
                None => link = record.previous,
            }
        };
        let lp = &mut self.slots[slot].lp;
        lp.state.clone_from(saved);
        self.bookkeeping.statistics.events_coasted += replay.len() as u64;
        for (key, event) in replay.into_iter().rev() {
            self.dispatcher.coast(lp, key, event);
        }
    }
}
