//! The optimistic worker as a state machine.
//!
//! It deals with things in key order. Most are events; the rest are *control events*: an
//! anti-message, an undone event that a lazy variant has kept, or a phase boundary. A control event
//! goes before an event with the same key.

use super::{
    activity::Activity, cancellation::Messages, lazy::Lazy, processes::Processes, returns::Returns,
    throttle::ActiveThrottle,
};
use crate::{
    execution::{dispatcher::Dispatcher, meter::Meter, snapshot::Snapshot},
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::{
        bookkeeping::Bookkeeping,
        gvt::{GvtReport, GvtUpdate},
        measurement::Measurement,
        memory::{MemoryAction, Usage},
        message::Message,
        outbox::Outbox,
        phases::Phases,
        plan::Plan,
        worker::{HoldsBuffers, LendsLps, StateMachine, Step, Worker},
    },
    queue::PREFETCH_DISTANCE,
};
use std::{mem, time::Duration};

/// Phases have no throttle by default, and all far timers lie in the last. So a worker that has sent so
/// many cancellations in one round waits for the next, lest they pile up in the other's mailbox.
const MOST_TIMER_CHANGES: u32 = 1024;

pub(crate) struct Optimistic<'a, M: Model> {
    pub(super) processes: Processes<'a, M>,
    pub(super) messages: Messages<'a, M>,
    pub(super) lazy: Lazy<M>,
    pub(super) phases: Option<Phases<'a, M>>,
    pub(super) returns: Returns,
    pub(super) throttle: ActiveThrottle,
    pub(super) bookkeeping: Bookkeeping<M::Output>,

    /// Nothing at or after this bound may be done in this step.
    pub(super) limit: Key,
    /// The lesser of `limit` and the first control event. Only events lie before it.
    pub(super) fence: Key,
    /// The time of the fence, or an earlier one from which events may be cancelled timers.
    plain_before: u64,
    /// Whether there are phases or a memory cap, which must hear of each event.
    has_variants: bool,
    /// Whether there can be control events besides anti-messages.
    has_other_controls: bool,
    /// The id of the first record of the current step.
    step_began: u64,
}

impl<'a, M: Model> Optimistic<'a, M> {
    pub fn new(
        dispatcher: Dispatcher<'a, M>,
        plan: &'a Plan<'a>,
        id: u32,
        share: Snapshot<M>,
    ) -> Self {
        let Snapshot { mut lps, events } = share;
        let router = plan.layout.router(id, lps.len());
        let mut messages = Messages::new(router, events, plan.memory_cap.is_some());
        let phases = Phases::new(dispatcher.model(), router, &mut lps, &mut messages.outbox);
        let processes = Processes::new(dispatcher, plan, router, lps);
        let lazy = Lazy::new(plan);
        Self {
            messages,
            returns: Returns::new(),
            throttle: ActiveThrottle::new(plan, id, processes.state_bytes()),
            bookkeeping: Bookkeeping::new(plan, plan.memory_cap),
            limit: Key::MIN,
            fence: Key::MIN,
            plain_before: 0,
            has_variants: phases.is_some() || plan.memory_cap.is_some(),
            has_other_controls: phases.is_some() || lazy.cancels_lazily || lazy.rolls_back_lazily,
            step_began: 0,
            lazy,
            processes,
            phases,
        }
    }

    /// Does up to `budget` things before `self.limit`, and returns how many.
    #[inline(never)]
    pub(super) fn advance(&mut self, budget: u32) -> u32 {
        self.set_fence();
        let mut done = 0;
        while done < budget {
            if self.is_event_ready() {
                self.take_event();
            } else if !self.do_control() {
                break;
            }
            done += 1;
        }
        self.route_sends();
        done
    }

    /// Whether the next thing to do is an event. If not, no send is left waiting.
    #[inline(always)]
    fn is_event_ready(&mut self) -> bool {
        let time = self.plain_before.min(self.processes.dispatcher.sends().least_time());
        self.messages.pending.queue.is_ready_before(time)
            || match self.messages.timers.cancellations.len() {
                0 => self.ready_next_event(),
                _ => self.ready_next_live_event(),
            }
    }

    #[inline(always)]
    pub(super) fn ready_next_event(&mut self) -> bool {
        self.route_sends();
        self.messages.pending.queue.ready_before(&self.fence)
    }

    /// Runs the next event or, if it is a straggler, rolls back for it.
    #[inline(always)]
    fn take_event(&mut self) {
        let Messages { router, pending, .. } = &mut self.messages;
        if let Some(key) = pending.queue.upcoming(PREFETCH_DISTANCE) {
            self.processes.prefetch(router.slot(key));
        }
        let key = pending.queue.upcoming(1).expect("an event is ready");
        let slot = router.slot(key);
        if self.processes.has_passed(slot, key) {
            return self.make_way_for_straggler();
        }
        if self.processes.execute(slot, pending.queue.pop(), Dispatcher::run_inline::<Self>) {
            self.attend();
        }
        if self.has_variants {
            self.inform_variants(slot);
        }
    }

    /// Deals with an event that has cancelled timers, or has filled the backlog of records.
    #[inline(never)]
    fn attend(&mut self) {
        if let Some(limit) = self.processes.dispatcher.backlog.limit {
            (self.limit, self.fence) = (self.limit.min(limit), self.fence.min(limit));
        }
        self.cancel_timers();
    }

    /// The straggler stays at the front, and runs once the anti-messages are on their way.
    #[inline(never)]
    fn make_way_for_straggler(&mut self) {
        let straggler = self.messages.pending.queue.least();
        self.route_sends();
        self.roll_back_for(&straggler);
        self.set_fence();
    }

    #[inline(never)]
    pub(super) fn route_sends(&mut self) {
        self.processes.route_sends(|sent| self.messages.send(sent));
    }

    /// Tells the phases and the memory cap that a slot has run an event.
    #[inline(never)]
    pub(super) fn inform_variants(&mut self, slot: usize) {
        self.route_sends();
        self.touch(slot);
        if self.bookkeeping.is_out_of_memory(|| self.usage()) {
            self.limit = self.limit.min(self.bookkeeping.update.gvt.successor());
        }
        self.set_fence();
    }

    #[inline(never)]
    fn first_control(&self) -> Key {
        if self.messages.pending.antis.len() == 0 && !self.has_other_controls {
            return Key::MAX;
        }
        let boundary = self.phases.as_ref().map_or(Key::MAX, Phases::first_boundary);
        self.messages.pending.antis.first_key().min(self.lazy.first_key()).min(boundary)
    }

    fn set_fence(&mut self) {
        self.fence = self.limit.min(self.first_control());
        self.note_cancellations();
    }

    pub(super) fn note_cancellations(&mut self) {
        self.plain_before = self.fence.time.min(self.messages.timers.cancellations.first_time());
    }

    /// Deals with the first control event, unless it lies beyond the limit. No pending event may
    /// come before it.
    #[inline(never)]
    fn do_control(&mut self) -> bool {
        let key = self.first_control();
        if key >= self.limit {
            return false;
        }
        if key == self.messages.pending.antis.first_key() {
            if !self.messages.pending.annihilate_first() {
                // Its twin has run. The rollback makes it pending, and the next call destroys it.
                self.bookkeeping.statistics.secondary_rollbacks += 1;
                self.roll_back_for(&key);
            }
        } else if key == self.lazy.first_key() {
            self.settle_undone(key);
        } else {
            self.cross_phase_boundary();
        }
        self.set_fence();
        true
    }

    /// The key of the last event that the latest step ran. On a virtual cluster it may still be running.
    pub(super) fn last_run(&self) -> Option<Key> {
        self.processes.last_key_since(self.step_began)
    }

    /// The key of the next thing to do.
    #[inline(never)]
    pub(super) fn next_key(&mut self) -> Key {
        self.messages.pending.queue.least().min(self.first_control())
    }

    #[inline(never)]
    pub(super) fn usage(&self) -> Usage {
        let rest = self.messages.bytes_in_transit()
            + self.processes.bytes(self.bookkeeping.has_memory_cap())
            + self.lazy.bytes()
            + self.returns.bytes();
        let pending = &self.messages.pending;
        Usage {
            total: (pending.queue.bytes() + rest) as u64,
            pending: pending.queue.bytes() as u64,
            needed: pending.bytes_without_serials() as u64,
        }
    }
}

impl<M: Model> StateMachine for Optimistic<'_, M> {
    fn report_interval(&self) -> u32 {
        2
    }

    fn step(&mut self, budget: u32, now: Duration) -> Step {
        let gvt = self.bookkeeping.update.gvt;
        let mut limit = self.throttle.limit(gvt, &self.processes.speculation());
        self.step_began = self.processes.next_record();
        if self.bookkeeping.has_memory_cap() {
            if self.cancel_back() {
                self.throttle.note_step(Step::Ran(1), None, now);
                return Step::Ran(1);
            }
            limit = limit.min(self.returns.limit(gvt));
            if self.bookkeeping.is_out_of_memory(|| self.usage()) {
                limit = gvt.successor();
            }
        }
        if self.messages.timer_changes >= MOST_TIMER_CHANGES {
            limit = gvt.successor();
        }
        self.limit =
            self.processes.dispatcher.backlog.lower(limit.min(self.bookkeeping.update.limit()));
        let step = if self.throttle.elastic().is_some() {
            self.step_elastically(budget, now)
        } else if self.throttle.step_limit().is_some() {
            self.step_within_lead(budget)
        } else {
            Step::after(self.advance(budget))
        };
        let last_run = self.last_run();
        self.throttle.note_step(step, last_run, now);
        if last_run.is_none() && step == Step::Blocked {
            let next = self.next_key();
            self.throttle.note_blocked(gvt, next);
        }
        step
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.processes.dispatcher.meter
    }

    fn report(&mut self) -> GvtReport {
        let mut report = self.bookkeeping.report(self.usage());
        report.local_minimum = self
            .next_key()
            .min(self.messages.outbox.close_round())
            .min(self.returns.first_origin());
        report.failure = self.processes.first_failure();
        report.stop = self.processes.first_stop();
        report.latest_time = self.throttle.activity().latest_time;
        if let Some(phases) = &self.phases {
            report.local_minimum = report.local_minimum.min(phases.first_open_boundary());
            if self.bookkeeping.update.command.is_last() {
                report.latest_time = self.processes.last_event_time();
            }
        }
        let (counts, effort) = (&mut report.statistics, self.processes.effort());
        (counts.states_saved, counts.events_coasted) = (effort.saves, effort.coasted);
        counts.remote_messages = self.messages.remote_messages;
        counts.anti_messages = self.messages.anti_messages;
        counts.annihilations = self.messages.pending.antis.annihilations;
        report
    }

    fn measure(&mut self) -> Measurement {
        let mut measurement = self.bookkeeping.measure(self.messages.pending.queue.len());
        let Activity { saving, rolling_back, .. } = self.throttle.activity();
        (measurement.time.saving, measurement.time.undone) = (saving, rolling_back);
        measurement
    }

    fn buffers(&mut self) -> Option<&mut dyn HoldsBuffers> {
        Some(self)
    }

    fn accept(&mut self, update: &GvtUpdate) {
        let previous = mem::replace(&mut self.bookkeeping.update, *update);
        if update.horizon < previous.horizon {
            self.undo_all_from(&update.horizon);
        }
        if self.bookkeeping.has_memory_cap() {
            self.returns.note_round(previous.gvt, update.gvt);
            self.free_memory(update.memory_action);
        }
        self.phases.iter_mut().for_each(|phases| phases.learn(update.gvt));
        let thorough = update.command.is_last() || update.memory_action != MemoryAction::NotNeeded;
        let is_full = self.throttle.is_full(&self.processes.speculation());
        self.processes.collect_fossils(&mut self.bookkeeping, thorough, is_full);
        self.processes.dispatcher.backlog.retain(update.gvt..);
        self.messages.timer_changes = 0;
        let Messages { pending, timers, .. } = &mut self.messages;
        timers.commit(&update.gvt);
        if update.command.is_last() {
            pending.close();
        } else if timers.is_sweep_due(pending.queue.len(), self.bookkeeping.is_short_of_memory()) {
            timers.sweep(&mut [pending], &update.gvt);
        } else if pending.is_sweep_due() {
            pending.sweep();
        }
        self.bookkeeping.renew_budget(update.memory_used);
        let event_time =
            self.throttle.learn(update, self.processes.effort(), self.messages.anti_messages);
        self.processes.learn(event_time);
    }
}

impl<M: Model> Worker<M> for Optimistic<'_, M> {
    fn receive(&mut self, inbox: &mut Vec<Message<M>>) {
        for message in inbox.drain(..) {
            match (message, &mut self.phases) {
                (Message::Event(event), _) => self.messages.pending.queue.push(event),
                (Message::Anti(anti), _) if self.returns.annihilates(&anti) => {
                    self.messages.pending.antis.annihilations += 1;
                }
                (Message::Return(origin), _) => self.returns.receive(origin),
                (Message::Anti(anti), _) => self.messages.receive_anti(anti),
                (Message::Timer(change), _) if change.is_undone => {
                    self.messages.restore_timer(change.timer, change.by);
                }
                (Message::Timer(change), _) => self.cancel_timer(change.timer, change.by),
                (Message::HandOver(hand_over), Some(phases)) => phases.receive(*hand_over),
                (Message::Feedback { from, feedback }, _) => self.throttle.hear(from, feedback),
                _ => unreachable!("all workers have the same options"),
            }
        }
    }

    fn outbox(&mut self) -> &mut Outbox<M> {
        &mut self.messages.outbox
    }

    fn records(&mut self) -> &mut Vec<Envelope<M::Output>> {
        &mut self.bookkeeping.records
    }

    fn take_snapshot(&mut self) -> Snapshot<M> {
        let mut snapshot = Snapshot { lps: self.processes.take_lps(), events: Vec::new() };
        if let Some(phases) = &self.phases {
            phases.keep_current(&mut snapshot.lps, &self.bookkeeping.update.horizon);
        }
        self.messages.pending.move_to(&mut snapshot.events);
        self.messages.timers.drop_from(&mut snapshot.events);
        snapshot
    }

    fn lender(&mut self) -> Option<&mut dyn LendsLps<M::State>> {
        Some(self)
    }

    fn preempt(&mut self, message: &Message<M>) -> bool {
        let (Some(running), Some(key)) = (self.last_run(), message.key()) else {
            return false;
        };
        // Between phases, a hand-over holds one state.
        let receiver = match message {
            Message::HandOver(hand_over) => hand_over.states[0].0,
            _ => key.receiver,
        };
        let router = self.messages.router;
        let slot = router.slot(&running);
        if key > running || router.slot_at(receiver, key.time()) != slot {
            return false;
        }
        self.abort(slot, &running);
        self.step_began = self.processes.next_record();
        true
    }
}
