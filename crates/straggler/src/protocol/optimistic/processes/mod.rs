//! A worker's LPs, with all that it takes to run their events, undo them and commit them.
//!
//! Each LP has a *slot*, or one for each phase. **From any speculative record, the links lead back
//! to a record whose state was saved**, so the state before it can be rebuilt by coasting forward.

mod cancel_log;
mod effects;
mod fossil;
mod history;
mod log;
mod save_schedule;
mod save_tuner;
mod saved_states;
mod undo;

pub(super) use undo::{Execution, Undone};

use super::activity::{Effort, Speculation};
use crate::{
    data::inspect::heap_bytes,
    execution::{dispatcher::Dispatcher, meter::Stopwatch, rules::Failure, snapshot::Lp},
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    partition::Router,
    protocol::{
        message::{Numbered, SentMessage},
        plan::Plan,
        settings::Cancellation,
    },
};
use cancel_log::CancelLog;
use effects::{Effects, HeldEffects};
use history::{History, NO_RECORD, Record};
use prefetch_index::prefetch_index;
use save_schedule::{SaveSchedule, Sizes};
use saved_states::SavedStates;
use std::{
    mem::{self, needs_drop},
    ops::Range,
};

/// A plain state of up to this many bytes is so cheap to copy that it is saved at every event.
const SMALL_STATE: usize = 256;
/// Under a cap, what may yet be undone counts this many times more. Undoing it takes that room: each
/// record becomes a pending event and anti-messages, which pass through several buffers.
const ROOM_TO_UNDO: usize = 4;

/// An LP in one phase, with the id of its last record.
struct Slot<S> {
    lp: Lp<S>,
    last: u64,
}

pub(super) struct Processes<'a, M: Model> {
    pub dispatcher: Dispatcher<'a, M>,
    router: Router<'a>,
    slots: Vec<Slot<M::State>>,
    /// While the LPs are lent out: the last record of each.
    lent: Vec<u64>,
    history: History<M::Event>,
    saved: SavedStates<M::State>,
    /// `None` if every state is saved.
    schedule: Option<SaveSchedule>,
    /// By slot, with lazy rollback and sparse saving. A slot's state is behind its history if its
    /// last event was skipped and the result is unknown. This is then the id under which that event
    /// first ran, and otherwise `NO_RECORD`.
    skipped: Vec<u64>,
    effects: HeldEffects<M::Output>,
    cancels: CancelLog,
    effort: Effort,
    state_bytes: usize,
}

impl<'a, M: Model> Processes<'a, M> {
    pub fn new(
        dispatcher: Dispatcher<'a, M>,
        plan: &Plan,
        router: Router<'a>,
        lps: Vec<Lp<M::State>>,
    ) -> Self {
        let slots: Vec<_> = lps.into_iter().map(|lp| Slot { lp, last: NO_RECORD }).collect();
        let sample = slots.iter().step_by(slots.len() / 64 + 1);
        let heap = sample.fold(0, |most, slot| heap_bytes(&slot.lp.state).max(most));
        let state_bytes = size_of::<M::State>() + heap;

        let sizes =
            Sizes { slots: slots.len(), state: state_bytes, record: size_of::<Record<M::Event>>() };
        let is_small = !needs_drop::<M::State>() && size_of::<M::State>() <= SMALL_STATE;
        let schedule = SaveSchedule::new(plan, sizes, is_small);
        let sparse_slots = if schedule.is_some() { slots.len() } else { 0 };
        // A log that had to grow would double, and then use all of that memory in turn. But the thousands
        // of workers of a virtual cluster cannot each reserve a whole log.
        let reserving = schedule.as_ref().filter(|_| !dispatcher.meter.is_virtual());
        let capacity = reserving.map_or(0, |schedule| schedule.span() * 5 / 4);
        let (is_lazy, weighs) =
            (plan.time_warp.cancellation == Cancellation::Lazy, plan.memory_cap.is_some());
        Self {
            dispatcher,
            router,
            slots,
            lent: Vec::new(),
            history: History::new(capacity, is_lazy, weighs, plan.rules.salt),
            saved: SavedStates::new(sparse_slots, weighs),
            schedule,
            skipped: vec![NO_RECORD; if plan.time_warp.lazy_rollback { sparse_slots } else { 0 }],
            effects: HeldEffects::new(),
            cancels: CancelLog::default(),
            effort: Effort::default(),
            state_bytes,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, slot: usize) {
        if Lp::<M::State>::IS_LARGE {
            self.slots[slot].lp.prefetch();
        } else {
            prefetch_index(&self.slots, slot);
        }
    }

    /// Whether the slot has run an event later than `key`.
    #[inline(always)]
    pub fn has_passed(&self, slot: usize, key: &Key) -> bool {
        let slot = &self.slots[slot];
        slot.lp.clock >= key.time()
            && self.history.speculative_key(slot.last).is_some_and(|last| last > key)
    }

    /// Saves the state if that is due, logs the event and lets `run` run it. Its sends wait in the
    /// dispatcher until [`route_sends`](Self::route_sends). True if it has cancelled timers, which
    /// wait there for the caller, or if the backlog of records is full.
    #[inline(always)]
    pub fn execute(
        &mut self,
        index: usize,
        event: Envelope<Numbered<M::Event>>,
        run: impl FnOnce(&mut Dispatcher<'a, M>, &mut Lp<M::State>, &Key, &M::Event) -> bool,
    ) -> bool {
        let (key, id, save) = (event.key, self.history.records.head(), self.saved.head());
        let is_saved = self.save_if_due(index);
        let waiting = self.dispatcher.sends().waiting().len() as u32;
        let slot = &mut self.slots[index];
        let record = self.history.push(Record {
            key,
            event: Some(event.payload.event),
            serial: event.payload.serial,
            clock: slot.lp.clock,
            sends: slot.lp.sends,
            distance: history::distance(id, mem::replace(&mut slot.last, id)),
            first_sent: self.history.sent_head().wrapping_add(waiting),
            save,
            is_saved,
            has_effects: false,
            has_failed: false,
        });
        let event = record.event.as_ref().expect("a new record is live");
        run(&mut self.dispatcher, &mut slot.lp, &key, event) && self.hold_effects(index, id)
    }

    #[inline(always)]
    fn save_if_due(&mut self, slot: usize) -> bool {
        // For any other state, this path would only lengthen the hot loop.
        if !needs_drop::<M::State>() && self.schedule.is_none() {
            self.dispatcher.meter.save();
            self.saved.push(self.slots[slot].lp.state.clone());
            return true;
        }
        let is_due = self.schedule.as_mut().is_none_or(|schedule| schedule.is_due(slot));
        if is_due {
            self.save(slot);
        }
        is_due
    }

    #[inline(never)]
    fn save(&mut self, slot: usize) {
        self.catch_up(slot);
        let stopwatch = self.sparse_stopwatch();
        let mut copy = self.copy_state(slot);
        // The first copy takes the place of the original. That may have been allocated by another thread,
        // and share cache lines with the states of another worker.
        if self.slots[slot].last == NO_RECORD {
            mem::swap(&mut copy, &mut self.slots[slot].lp.state);
        }
        self.saved.push(copy);
        self.dispatcher.meter.save();
        if let (Some(schedule), Some(stopwatch)) = (&mut self.schedule, stopwatch) {
            let took = self.dispatcher.meter.since(stopwatch);
            schedule.note_save(slot, self.history.records.head(), took);
            self.effort.saves += 1;
            self.effort.saving = self.effort.saving.saturating_add(took);
        }
    }

    /// Saves and rollbacks are timed only if saving is sparse. Else both are too brief for a clock.
    pub fn sparse_stopwatch(&self) -> Option<Stopwatch> {
        self.schedule.is_some().then(|| self.dispatcher.meter.stopwatch())
    }

    #[inline(never)]
    fn copy_state(&self, slot: usize) -> M::State {
        self.slots[slot].lp.state.clone()
    }

    /// True if the event has cancelled timers, or the backlog of records is full.
    #[inline(never)]
    fn hold_effects(&mut self, slot: usize, id: u64) -> bool {
        let Self { dispatcher, history, .. } = self;
        let record = &mut history.records[id];
        let failure = (record.event.as_ref()).and_then(|it| dispatcher.settle(&record.key, it));
        let (stops, cost, event) = (dispatcher.take_stop(), dispatcher.cost, record.message_id());
        if failure.is_some() || stops || !cost.is_zero() {
            (record.has_effects, record.has_failed) = (true, failure.is_some());
            // They are taken first, since coasting goes through the dispatcher too.
            let records = mem::take(dispatcher.outputs());
            if failure.is_some() {
                // The handler may have left the state half changed.
                self.rebuild_state(slot);
            }
            let failure = failure.map(Box::new);
            self.effects.hold(event, Effects { records, failure, stops, cost });
        } else if !dispatcher.outputs().is_empty() {
            record.has_effects = true;
            self.effects.hold_records(event, dispatcher.outputs());
        }
        self.cancels.add(id, self.dispatcher.cancelled());
        !self.dispatcher.cancelled().is_empty() || self.dispatcher.backlog.limit.is_some()
    }

    /// Logs what the last events have sent, and hands it to `send`. No record can be undone or
    /// committed before this.
    #[inline(always)]
    pub fn route_sends(&mut self, mut send: impl FnMut(Envelope<Numbered<M::Event>>)) {
        for sent in self.dispatcher.sends().drain() {
            send(self.history.log_send(sent));
        }
    }

    /// Like [`route_sends`](Self::route_sends), for one event that has run before. A message that
    /// it sent then too stays in force. Returns how many did, and leaves the others in `earlier`.
    pub fn route_changed_sends(
        &mut self,
        earlier: &mut Vec<SentMessage<M::Event>>,
        send: &mut dyn FnMut(Envelope<Numbered<M::Event>>),
    ) -> u64 {
        // An event numbers its sends in order, so the old and the new ones pair off.
        let (mut old_sends, mut repeated) = (mem::take(earlier).into_iter().peekable(), 0);
        for sent in self.dispatcher.sends().drain() {
            while let Some(old) = old_sends.next_if(|old| old.id.key.sequence < sent.key.sequence) {
                earlier.push(old);
            }
            match old_sends.next_if(|old| old.is_repeated_by(&sent)) {
                Some(old) => {
                    repeated += 1;
                    self.history.log_again(old);
                }
                None => send(self.history.log_send(sent)),
            }
        }
        for old in old_sends {
            earlier.push(old);
        }
        repeated
    }

    /// A slot's LP, as it is after its last event.
    pub fn lp(&mut self, slot: usize) -> &Lp<M::State> {
        self.catch_up(slot);
        &self.slots[slot].lp
    }

    /// Takes the LPs of all slots.
    pub fn take_lps(&mut self) -> Vec<Lp<M::State>> {
        (0..self.skipped.len()).for_each(|slot| self.catch_up(slot));
        mem::take(&mut self.slots).into_iter().map(|slot| slot.lp).collect()
    }

    /// Takes the LPs of all slots, until they are put back.
    pub fn lend_lps(&mut self) -> Vec<Lp<M::State>> {
        self.lent = self.slots.iter().map(|slot| slot.last).collect();
        self.take_lps()
    }

    pub fn take_back_lps(&mut self, lps: Vec<Lp<M::State>>) {
        let lasts = mem::take(&mut self.lent);
        self.slots = lps.into_iter().zip(lasts).map(|(lp, last)| Slot { lp, last }).collect();
    }

    /// The time of the latest event that stands. It takes a look at every slot.
    pub fn last_event_time(&self) -> f64 {
        self.slots.iter().fold(0.0, |time, slot| slot.lp.clock.max(time))
    }

    /// The id that the next record will get.
    pub fn next_record(&self) -> u64 {
        self.history.records.head()
    }

    /// The key of the event that has just been logged.
    pub fn newest_key(&self) -> Key {
        self.history.records[self.next_record() - 1].key
    }

    /// The key of the last record, if it is speculative and its id is at least `since`.
    pub fn last_key_since(&self, since: u64) -> Option<Key> {
        let newest = self.next_record() - 1;
        self.history.speculative_key(newest).filter(|_| newest >= since).copied()
    }

    /// How much is speculative, for the throttle.
    pub fn speculation(&self) -> Speculation {
        let Range { start, end } = self.history.speculative();
        Speculation {
            records: (end - start) as usize,
            state_bytes: self.saved.len() * self.state_bytes,
            middle: if start < end {
                self.history.records[start.midpoint(end)].key
            } else {
                Key::MAX
            },
        }
    }

    pub fn state_bytes(&self) -> usize {
        self.state_bytes
    }

    pub fn effort(&self) -> Effort {
        let executions = self.history.executions();
        let saves = if self.schedule.is_some() { self.effort.saves } else { executions };
        Effort { executions, saves, ..self.effort }
    }

    pub fn first_failure(&self) -> Option<Failure> {
        self.effects.first_failure()
    }

    pub fn first_stop(&self) -> Key {
        self.effects.first_stop()
    }

    /// What the speculative history counts for under a memory cap, or else takes.
    pub fn bytes(&self, has_cap: bool) -> usize {
        let ((records, events), (copies, states)) = (self.history.bytes(), self.saved.bytes());
        let to_undo = if has_cap { self.history.live_part(records + copies) } else { 0 };
        records + copies + to_undo * ROOM_TO_UNDO + events + states + self.cancels.bytes()
    }
}
