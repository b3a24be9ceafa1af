//! The parts of an optimistic worker, and the execution of one event.

use super::{
    cancellation::Post,
    effects::{Effects, HeldEffects},
    history::{History, NO_RECORD, Record, Unsent},
    message::{Name, Numbered},
    phases::Phases,
    saving::SparseSaving,
    shelf::Shelf,
    throttle::Limiter,
};
use crate::{
    dispatch::Dispatcher,
    inspect::heap_bytes,
    key::{Envelope, Key},
    meter::Meter,
    model::Model,
    protocol::{
        gvt::Verdict,
        memory::{Allowance, Usage},
        plan::Plan,
        settings::Cancellation,
    },
    snapshot::{Lp, Snapshot},
    statistics::Statistics,
};
use std::{mem, time::Duration};

/// An LP in one phase, with the id of its last record.
pub(super) struct Slot<S> {
    pub lp: Lp<S>,
    pub last: u64,
}

pub(crate) struct Optimistic<'a, M: Model> {
    pub(super) plan: &'a Plan<'a, M>,
    pub(super) dispatcher: Dispatcher<'a, M>,
    pub(super) slots: Vec<Slot<M::State>>,
    pub(super) post: Post<'a, M>,
    pub(super) history: History<M>,
    pub(super) effects: HeldEffects<M::Output>,
    pub(super) limiter: Limiter,
    pub(super) verdict: Verdict,

    /// Nothing at or after this bound may be done in this step.
    pub(super) limit: Key,
    /// The lesser of `limit` and the first chore: events before it need no further thought.
    pub(super) fence: Key,

    /// Whether any of `phases`, `sparse` and `allowance` is there.
    pub(super) has_variants: bool,
    pub(super) cancels_lazily: bool,
    pub(super) shelf: Shelf<M>,
    pub(super) phases: Option<Phases<'a, M::State>>,
    pub(super) sparse: Option<SparseSaving<M>>,
    pub(super) allowance: Option<Allowance>,

    /// The id of the first record of the current step.
    pub(super) step_began: u64,
    /// The latest time of an execution since the last Cancelback.
    pub(super) reach: f64,
    pub(super) executions: u64,
    /// The time spent in steps that did something, and when the last began if it was one.
    pub(super) busy: Duration,
    pub(super) busy_since: Option<Duration>,
    pub(super) digest: u64,
    pub(super) statistics: Statistics,
    pub(super) culprits: Vec<(u32, u64)>,
    /// Room for the messages of one undone event.
    pub(super) unsent: Vec<Unsent<M::Event>>,
}

impl<'a, M: Model> Optimistic<'a, M> {
    pub(super) fn assemble(
        plan: &'a Plan<'a, M>,
        id: u32,
        share: Snapshot<M>,
        meter: Meter,
    ) -> Self {
        let router = plan.layout.router(id, share.lps.len());
        let weighs = plan.memory_cap.is_some();
        let later_phases: Vec<_> =
            router.phases().skip(1).flat_map(|_| share.lps.clone()).collect();
        let lps = share.lps.into_iter().chain(later_phases);
        let slots: Vec<_> = lps.map(|lp| Slot { lp, last: NO_RECORD }).collect();
        let sample = slots.iter().step_by(slots.len() / 64 + 1);
        let heap = sample.map(|slot| heap_bytes(&slot.lp.state)).max();
        let state_bytes = size_of::<M::State>() + heap.unwrap_or(0);
        let phases = Phases::new(router, slots.iter().map(|slot| &slot.lp.state));
        let sparse = SparseSaving::new(plan, slots.len(), state_bytes);
        Self {
            plan,
            dispatcher: Dispatcher::new(plan.rules, plan.keeps_outputs, meter),
            post: Post::new(router, share.events, weighs),
            history: History::new(weighs),
            effects: HeldEffects::new(),
            limiter: Limiter::new(plan, id, state_bytes),
            verdict: Verdict::opening(plan.start, plan.horizon),
            limit: Key::MIN,
            fence: Key::MIN,
            cancels_lazily: plan.time_warp.cancellation == Cancellation::Lazy,
            shelf: Shelf::new(weighs),
            has_variants: phases.is_some() || sparse.is_some() || weighs,
            phases,
            sparse,
            allowance: plan.memory_cap.map(|cap| Allowance::new(cap, plan.layout.workers())),
            slots,
            step_began: NO_RECORD,
            reach: 0.0,
            executions: 0,
            busy: Duration::ZERO,
            busy_since: None,
            digest: 0,
            statistics: Statistics::default(),
            culprits: Vec::new(),
            unsent: Vec::new(),
        }
    }

    /// Whether the slot has run an event later than `key`.
    #[inline(always)]
    pub(super) fn has_passed(&self, slot: usize, key: &Key) -> bool {
        let slot = &self.slots[slot];
        slot.lp.clock >= key.time()
            && self.history.get(slot.last).is_some_and(|last| last.key > *key)
    }

    /// Saves the state, logs the event and runs it. Its sends wait in the dispatcher.
    #[inline(always)]
    pub(super) fn execute<Caller>(&mut self, index: usize, event: Envelope<Numbered<M::Event>>) {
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
        if self.dispatcher.run::<Caller>(&mut slot.lp, &record.key, event) {
            self.hold_effects(index);
        }
    }

    /// Logs and sends what the last events have sent. No record can be undone before this.
    #[inline(never)]
    pub(super) fn route_sends(&mut self) {
        self.route_sends_unless(|_| None);
    }

    /// `reuse` may answer a send with the serial number of an equal message that is out already.
    #[inline(always)]
    pub(super) fn route_sends_unless(
        &mut self,
        mut reuse: impl FnMut(&Envelope<M::Event>) -> Option<u32>,
    ) {
        for sent in self.dispatcher.sends().drain() {
            let reused = reuse(&sent);
            let name = Name { key: sent.key, serial: reused.unwrap_or(self.history.sent_head()) };
            self.history.push_sent(name, self.cancels_lazily.then(|| sent.payload.clone()));
            if reused.is_none() {
                self.post.send(sent.map(|event| Numbered { event, serial: name.serial }));
            }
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
            sparse.after_event(&self.dispatcher.meter, &self.statistics);
        }
        if let Some(phases) = &mut self.phases {
            phases.touch(slot);
            self.fence = self.fence.min(phases.first_chore());
        }
        if self.is_short_of_memory() {
            self.limit = self.limit.min(self.verdict.gvt.successor());
            self.fence = self.fence.min(self.limit);
        }
    }

    pub(super) fn is_short_of_memory(&self) -> bool {
        self.allowance.as_ref().is_some_and(|allowance| allowance.is_spent(self.usage()))
    }

    pub(super) fn usage(&self) -> Usage {
        let pending = self.post.pending.bytes();
        let rest = self.post.bytes_in_transit() + self.history.bytes() + self.shelf.bytes;
        Usage { total: (pending + rest) as u64, pending: self.post.bytes_of_events() as u64 }
    }
}
