//! The parts of an optimistic worker, and the execution of one event.

use super::{
    cancellation::Messages,
    effects::{Effects, HeldEffects},
    history::{History, NO_RECORD, Record},
    phases::Phases,
    state_saving::SparseSaving,
    throttle::ActiveThrottle,
    undone::UndoneEvents,
};
use crate::{
    data::inspect::heap_bytes,
    execution::{
        dispatcher::Dispatcher,
        snapshot::{Lp, Snapshot},
    },
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    partition::Router,
    protocol::{
        bookkeeping::Bookkeeping,
        memory::Usage,
        message::{Numbered, SentMessage},
        plan::Plan,
        settings::Cancellation,
    },
};
use std::{mem, time::Duration};

/// An LP in one phase, with the id of its last record.
pub(super) struct Slot<S> {
    pub lp: Lp<S>,
    pub last: u64,
}

pub(crate) struct Optimistic<'a, M: Model> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) dispatcher: Dispatcher<'a, M>,
    pub(super) slots: Vec<Slot<M::State>>,
    pub(super) messages: Messages<'a, M>,
    pub(super) history: History<M>,
    pub(super) effects: HeldEffects<M::Output>,
    pub(super) throttle: ActiveThrottle,
    pub(super) bookkeeping: Bookkeeping<M::Output>,

    /// Nothing at or after this bound may be done in this step.
    pub(super) limit: Key,
    /// The lesser of `limit` and the first control event. Only plain events lie before it.
    pub(super) fence: Key,

    /// Whether there are phases, sparse saving or a memory cap, which must hear of each event.
    pub(super) has_variants: bool,
    pub(super) cancels_lazily: bool,
    pub(super) undone: UndoneEvents<M>,
    pub(super) phases: Option<Phases<'a, M::State>>,
    pub(super) sparse: Option<SparseSaving<M>>,

    /// The id of the first record of the current step.
    pub(super) step_began: u64,
    /// The latest time of an execution since the last Cancelback.
    pub(super) latest_time: f64,
    pub(super) executions: u64,
    /// The time spent in steps that did something, and when the last began if it was one.
    pub(super) busy: Duration,
    pub(super) busy_since: Option<Duration>,
    /// Room for the messages of one undone event.
    pub(super) undone_sends: Vec<SentMessage<M::Event>>,
}

impl<'a, M: Model> Optimistic<'a, M> {
    pub fn new(
        dispatcher: Dispatcher<'a, M>,
        plan: &'a Plan<'a>,
        id: u32,
        share: Snapshot<M>,
    ) -> Self {
        let router = plan.layout.router(id, share.lps.len());
        let weighs = plan.memory_cap.is_some();
        let slots = slots(share.lps, &router);
        let sample = slots.iter().step_by(slots.len() / 64 + 1);
        let heap = sample.fold(0, |most, slot| heap_bytes(&slot.lp.state).max(most));
        let state_bytes = size_of::<M::State>() + heap;
        let phases = (plan.layout.phases() > 1).then(|| {
            let handing = &slots[..router.slots_before_last_phase()];
            Phases::new(router, handing.iter().map(|slot| slot.lp.state.clone()).collect())
        });
        let sparse = SparseSaving::new(plan, slots.len(), state_bytes);
        Self {
            plan,
            dispatcher,
            messages: Messages::new(router, share.events, weighs),
            history: History::new(weighs),
            effects: HeldEffects::new(),
            throttle: ActiveThrottle::new(plan, id, state_bytes),
            bookkeeping: Bookkeeping::new(plan, plan.memory_cap),
            limit: Key::MIN,
            fence: Key::MIN,
            cancels_lazily: plan.time_warp.cancellation == Cancellation::Lazy,
            undone: UndoneEvents::new(weighs),
            has_variants: phases.is_some() || sparse.is_some() || weighs,
            phases,
            sparse,
            slots,
            step_began: NO_RECORD,
            latest_time: 0.0,
            executions: 0,
            busy: Duration::ZERO,
            busy_since: None,
            undone_sends: Vec::new(),
        }
    }

    /// Whether the slot has run an event later than `key`.
    #[inline(always)]
    pub(super) fn has_passed(&self, slot: usize, key: &Key) -> bool {
        let slot = &self.slots[slot];
        slot.lp.clock >= key.time()
            && self.history.get(slot.last).is_some_and(|last| last.key > *key)
    }

    /// Saves the state, logs the event and lets `run` run it. Its sends wait in the dispatcher.
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        index: usize,
        event: Envelope<Numbered<M::Event>>,
        run: impl FnOnce(&mut Dispatcher<'a, M>, &mut Lp<M::State>, &Key, &M::Event) -> bool,
    ) {
        let saved = self.save(index);
        let waiting = self.dispatcher.sends().waiting().len() as u32;
        let slot = &mut self.slots[index];
        let previous = mem::replace(&mut slot.last, self.history.head());
        let record = self.history.push(Record {
            key: event.key,
            event: Some(event.payload.event),
            serial: event.payload.serial,
            saved,
            clock: slot.lp.clock,
            sends: slot.lp.sends,
            previous,
            first_sent: self.history.sent_head().wrapping_add(waiting),
            has_effects: false,
            has_failed: false,
        });
        let event = record.event.as_ref().expect("a new record is live");
        if run(&mut self.dispatcher, &mut slot.lp, &record.key, event) {
            self.hold_effects(index);
        }
    }

    /// Logs and sends what the last events have sent. No record can be undone before this.
    #[inline(never)]
    pub(super) fn route_sends(&mut self) {
        for sent in self.dispatcher.sends().drain() {
            self.messages.send(self.history.log_send(sent, self.cancels_lazily));
        }
    }

    #[inline(always)]
    fn save(&mut self, slot: usize) -> Option<M::State> {
        self.executions += 1;
        if self.sparse.is_some() {
            return self.save_if_due(slot);
        }
        self.dispatcher.meter.save();
        Some(self.slots[slot].lp.state.clone())
    }

    #[inline(never)]
    fn save_if_due(&mut self, slot: usize) -> Option<M::State> {
        self.catch_up(slot);
        self.sparse.as_mut()?.save(slot, &self.slots[slot].lp.state, &mut self.dispatcher.meter)
    }

    #[inline(never)]
    fn hold_effects(&mut self, slot: usize) {
        // All this is taken first, since coasting goes through the dispatcher too.
        let failure = self.dispatcher.take_failure();
        let (records, cost) = (mem::take(self.dispatcher.outputs()), self.dispatcher.cost);
        let event = self.history.mark_newest(failure.is_some());
        if failure.is_some() {
            // The handler may have left the state half changed.
            self.rebuild_state(slot);
        }
        self.effects.hold(event, Effects { records, failure, cost });
    }

    /// Tells the optional parts that a slot has run an event.
    #[inline(never)]
    pub(super) fn inform_variants(&mut self, slot: usize) {
        self.route_sends();
        if let Some(sparse) = &mut self.sparse {
            sparse.after_event(&self.dispatcher.meter, &self.bookkeeping.statistics);
        }
        if let Some(phases) = &mut self.phases {
            phases.touch(slot);
            self.fence = self.fence.min(phases.first_boundary());
        }
        if self.is_short_of_memory() {
            self.limit = self.limit.min(self.bookkeeping.update.gvt.successor());
            self.fence = self.fence.min(self.limit);
        }
    }

    pub(super) fn is_short_of_memory(&self) -> bool {
        self.bookkeeping.is_short_of_memory(|| self.usage())
    }

    pub(super) fn usage(&self) -> Usage {
        let pending = self.messages.pending.queue.bytes();
        let rest = self.messages.bytes_in_transit() + self.history.bytes() + self.undone.bytes;
        Usage {
            total: (pending + rest) as u64,
            pending: self.messages.pending.bytes_without_serials() as u64,
        }
    }
}

/// One copy of the LPs for each of the worker's phases.
fn slots<S: Clone>(lps: Vec<Lp<S>>, router: &Router) -> Vec<Slot<S>> {
    let count = lps.len();
    let mut slots: Vec<_> = lps.into_iter().map(|lp| Slot { lp, last: NO_RECORD }).collect();
    for index in 0..count * (router.phase_count() - 1) {
        slots.push(Slot { lp: slots[index].lp.clone(), last: NO_RECORD });
    }
    slots
}
