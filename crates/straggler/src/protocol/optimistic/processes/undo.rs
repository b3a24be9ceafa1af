//! Takes an LP back before an event, and forward again without running the event.

use super::{
    Processes, Slot,
    effects::Effects,
    history::{self, NO_RECORD, Record},
};
use crate::{
    data::inspect::{heap_bytes, identical},
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::message::{Numbered, SentMessage},
};
use std::mem;

/// An event that has been undone.
pub(crate) struct Undone<M: Model> {
    pub event: Envelope<Numbered<M::Event>>,
    /// The timers that it had cancelled.
    pub timers: Vec<Key>,
    /// If it was asked for.
    pub execution: Option<Execution<M>>,
}

/// Takes an undone event, and the messages that it sent out of the list.
type Requeue<'r, M> = &'r mut dyn FnMut(Undone<M>, &mut Vec<SentMessage<<M as Model>::Event>>);

/// What an event saw and did, so that it need not run again if it would see the same.
pub(crate) struct Execution<M: Model> {
    /// The ids of its record and of its LP's record before it.
    id: u64,
    previous: u64,
    sequence: u32,
    /// With sparse saving, either state may be unknown.
    before: Option<M::State>,
    after: Option<M::State>,
    effects: Option<Effects<M::Output>>,
    timers: Vec<Key>,
}

impl<M: Model> Execution<M> {
    pub fn heap_bytes(&self) -> usize {
        [&self.before, &self.after].into_iter().flatten().map(heap_bytes).sum()
    }
}

impl<M: Model> Processes<'_, M> {
    /// Undoes a slot's events from `cutoff` on, the last first, and returns their number. `requeue`
    /// gets each with the messages that it sent, and with its execution if that is to be remembered.
    #[inline(never)]
    pub fn undo_from(
        &mut self,
        slot: usize,
        cutoff: &Key,
        remembers: bool,
        requeue: Requeue<M>,
    ) -> u64 {
        if !self.has_run_from(slot, cutoff) {
            return 0;
        }
        if let Some(schedule) = &mut self.schedule {
            schedule.note_rollback(slot);
        }
        let mut is_state_known = self.take_skipped(slot) == NO_RECORD;
        let (mut count, sends) = (0, &mut Vec::new());
        while self.has_run_from(slot, cutoff) {
            let after = (remembers && is_state_known).then(|| self.copy_state(slot));
            let id = self.slots[slot].last;
            let mut record = self.history.kill(id, sends);
            is_state_known = self.go_before(slot, id, &record, cutoff);
            let effects = record.has_effects.then(|| self.effects.withdraw(record.message_id()));
            let timers = self.cancels.timers_of(id);
            let execution = remembers.then(|| Execution {
                id,
                previous: record.previous(id),
                sequence: record.first_sequence(),
                before: is_state_known.then(|| self.copy_state(slot)),
                after,
                effects,
                timers: timers.clone(),
            });
            let event = record.event.take().expect("links lead to live records only");
            let event =
                Envelope { key: record.key, payload: Numbered { event, serial: record.serial } };
            requeue(Undone { event, timers, execution }, sends);
            count += 1;
        }
        self.dispatcher.meter.rollback();
        count
    }

    fn has_run_from(&self, slot: usize, cutoff: &Key) -> bool {
        self.history.speculative_key(self.slots[slot].last).is_some_and(|last| last >= cutoff)
    }

    /// Takes a slot back before its last record, and says whether it then holds the right state. One
    /// that was not saved is rebuilt only where the rollback ends.
    fn go_before(&mut self, slot: usize, id: u64, record: &Record<M::Event>, cutoff: &Key) -> bool {
        let Slot { lp, last } = &mut self.slots[slot];
        (lp.clock, lp.sends, *last) = (record.clock, record.sends, record.previous(id));
        if record.is_saved {
            let state = self.saved.take(record.save);
            self.set_state(slot, state);
        } else if self.has_run_from(slot, cutoff) {
            return false;
        } else {
            self.rebuild_state(slot);
        }
        true
    }

    /// The slots that have run an event from `cutoff` on, some perhaps more than once.
    pub fn slots_from(&self, cutoff: &Key) -> Vec<usize> {
        let mut slots = Vec::new();
        self.visit_speculative(&mut |key, _| {
            if key >= cutoff {
                slots.push(self.router.slot(key));
            }
        });
        slots
    }

    /// Shows the key of each event that may yet be undone, and whether its state was saved.
    pub fn visit_speculative(&self, visit: &mut dyn FnMut(&Key, bool)) {
        for id in self.history.speculative() {
            let record = &self.history.records[id];
            if record.event.is_some() {
                visit(&record.key, record.is_saved);
            }
        }
    }

    /// Gives a slot a state that its history does not lead to, so that its next event is saved.
    #[inline(never)]
    pub fn set_state(&mut self, slot: usize, state: M::State) {
        self.slots[slot].lp.state = state;
        self.take_skipped(slot);
        if let Some(schedule) = &mut self.schedule {
            schedule.require_save(slot);
        }
    }

    /// Sets a slot's state to the one after its last record.
    #[inline(never)]
    pub(super) fn rebuild_state(&mut self, slot: usize) {
        let (saved_at, events) = self.coast_through(slot, self.slots[slot].last);
        if let Some(schedule) = &mut self.schedule {
            schedule.restart(slot, saved_at, events);
        }
    }

    /// Sets a slot's state to the one after its record `last`, by coasting forward from a copy.
    /// Returns the record before which that copy was saved, and the events since.
    #[inline(never)]
    pub(super) fn coast_through(&mut self, slot: usize, last: u64) -> (u64, u32) {
        let (records, mut saved_at) = (&self.history.records, last);
        let mut replay = vec![last];
        while !records[saved_at].is_saved {
            saved_at = records[saved_at].previous(saved_at);
            replay.push(saved_at);
        }
        let lp = &mut self.slots[slot].lp;
        lp.state.clone_from(match self.history.speculative_key(saved_at) {
            Some(_) => self.saved.get(records[saved_at].save),
            None => &self.saved.base(slot).state,
        });
        for &id in replay.iter().rev() {
            if let record @ Record { key, event: Some(event), has_failed: false, .. } = &records[id]
            {
                self.dispatcher.coast(lp, key, event, record.first_sequence());
                self.effort.coasted += 1;
            }
        }
        (saved_at, replay.len() as u32)
    }

    fn take_skipped(&mut self, slot: usize) -> u64 {
        self.skipped.get_mut(slot).map_or(NO_RECORD, |skipped| mem::replace(skipped, NO_RECORD))
    }

    /// Brings a slot's state up to its last record, if lazy rollback has left it behind.
    pub(super) fn catch_up(&mut self, slot: usize) {
        if self.take_skipped(slot) != NO_RECORD {
            self.rebuild_state(slot);
        }
    }

    /// Whether the event with this key would meet what its undone `execution` met.
    pub fn would_see_the_same(&mut self, slot: usize, key: &Key, execution: &Execution<M>) -> bool {
        if self.slots[slot].lp.sequence_at(key.time()) != execution.sequence {
            return false;
        }
        // Right after the event that it followed last time, the state needs no looking at.
        let can_coast = self.schedule.as_ref().is_some_and(|schedule| !schedule.has_expired(slot));
        if self
            .skipped
            .get(slot)
            .is_some_and(|&skipped| skipped != NO_RECORD && skipped == execution.previous)
            && (can_coast || execution.before.is_some())
        {
            return true;
        }
        let state = &self.lp(slot).state;
        execution.before.as_ref().is_some_and(|before| identical(before, state))
    }

    /// Lazy rollback: logs an event as executed, with the messages that it sent, without running it.
    /// The timers that it cancelled wait in the dispatcher, as after [`execute`](Self::execute).
    pub fn reinstate(
        &mut self,
        index: usize,
        event: Envelope<Numbered<M::Event>>,
        execution: Execution<M>,
        sends: &mut Vec<SentMessage<M::Event>>,
    ) {
        let (id, slot) = (self.history.records.head(), &mut self.slots[index]);
        let record = Record {
            key: event.key,
            event: Some(event.payload.event),
            serial: event.payload.serial,
            clock: mem::replace(&mut slot.lp.clock, event.key.time()),
            sends: mem::replace(&mut slot.lp.sends, execution.sequence + sends.len() as u32),
            distance: history::distance(id, mem::replace(&mut slot.last, id)),
            first_sent: self.history.sent_head(),
            save: self.saved.head(),
            is_saved: execution.before.is_some(),
            has_effects: execution.effects.is_some(),
            has_failed: execution.effects.as_ref().is_some_and(|effects| effects.failure.is_some()),
        };
        if let Some(effects) = execution.effects {
            self.effects.hold(record.message_id(), effects);
        }
        self.history.restore(record, sends);
        self.cancels.add(id, &execution.timers);
        self.dispatcher.cancelled().extend(execution.timers);
        if let Some(before) = execution.before {
            self.saved.push(before);
            self.schedule.iter_mut().for_each(|schedule| schedule.rely_on(index, id));
        }
        match (execution.after, &mut self.schedule) {
            (Some(after), _) => self.set_state(index, after),
            (None, Some(schedule)) => {
                schedule.require_save(index);
                self.skipped[index] = execution.id;
            }
            (None, None) => unreachable!("every state is known when all are saved"),
        }
    }
}
