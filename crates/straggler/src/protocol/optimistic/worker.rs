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
use std::mem;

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

    pub(super) cancels_lazily: bool,
    pub(super) shelf: Shelf<M>,
    pub(super) phases: Option<Phases<'a, M::State>>,
    pub(super) sparse: Option<SparseSaving<M>>,
    pub(super) allowance: Option<Allowance>,

    /// The id of the first record of the current step.
    pub(super) step_began: u64,
    /// About the latest time of an execution that still stands.
    pub(super) reach: f64,
    pub(super) executions: u64,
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
        let state_bytes =
            size_of::<M::State>() + slots.first().map_or(0, |slot| heap_bytes(&slot.lp.state));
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
            phases: Phases::new(router, slots.iter().map(|slot| &slot.lp.state)),
            sparse: SparseSaving::new(plan.time_warp.save_every, slots.len()),
            allowance: plan.memory_cap.map(|cap| Allowance::new(cap, plan.layout.workers())),
            slots,
            step_began: NO_RECORD,
            reach: 0.0,
            executions: 0,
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

    /// Saves the state, runs the event and logs it. `reuse` may answer a send with the serial
    /// number of an equal message that is out already.
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        index: usize,
        event: Envelope<Numbered<M::Event>>,
        mut reuse: impl FnMut(&Envelope<M::Event>) -> Option<u32>,
    ) {
        let saved = self.save(index);
        let (key, Numbered { event, serial }) = (event.key, event.payload);
        let slot = &mut self.slots[index];
        let (clock, sends, first_sent) = (slot.lp.clock, slot.lp.sends, self.history.sent_head());
        let outcome = self.dispatcher.handle(&mut slot.lp, &key, &event, |sent| {
            let (key, copy) = (sent.key, self.cancels_lazily.then(|| sent.payload.clone()));
            let serial = reuse(&sent).unwrap_or_else(|| self.post.send(sent));
            self.history.push_sent(Name { key, serial }, copy);
        });
        let has_effects = outcome.is_err() || self.dispatcher.has_effects();
        slot.last = self.history.push(Record {
            key,
            event: Some(event),
            serial,
            saved,
            clock,
            sends,
            previous: slot.last,
            first_sent,
            has_effects,
            has_failed: outcome.is_err(),
        });
        self.executions += 1;
        if has_effects {
            self.hold_effects(index, Name { key, serial }, outcome.err());
        }
        if self.phases.is_some() | self.sparse.is_some() | self.allowance.is_some() {
            self.inform_variants(index);
        }
    }

    #[inline(always)]
    fn save(&mut self, slot: usize) -> Option<M::State> {
        let saved = if self.sparse.is_some() {
            self.save_if_due(slot)
        } else {
            self.dispatcher.meter.save();
            Some(self.slots[slot].lp.state.clone())
        };
        self.statistics.states_saved += u64::from(saved.is_some());
        saved
    }

    #[inline(never)]
    fn save_if_due(&mut self, slot: usize) -> Option<M::State> {
        self.catch_up(slot);
        self.sparse.as_mut()?.save(slot, &self.slots[slot].lp.state, &mut self.dispatcher.meter)
    }

    #[inline(never)]
    fn hold_effects(&mut self, slot: usize, event: Name, failure: Option<String>) {
        let (records, cost) = (mem::take(self.dispatcher.outputs()), self.dispatcher.cost);
        if failure.is_some() {
            // The handler may have left the state half changed.
            self.rebuild_state(slot);
        }
        self.effects.hold(event, Effects { records, failure, cost });
    }

    /// Tells the optional parts that a slot has run an event.
    #[inline(never)]
    pub(super) fn inform_variants(&mut self, slot: usize) {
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
        Usage { total: (pending + rest) as u64, pending: pending as u64 }
    }
}
