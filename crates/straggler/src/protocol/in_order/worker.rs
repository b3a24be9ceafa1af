//! A worker that runs its events in key order, each once, when it knows that they are safe.

use super::{conservative::Channels, run_ahead::RunAheadLimit, stepped::Steps};
use crate::{
    execution::{
        dispatcher::Dispatcher,
        meter::Meter,
        rules::Failure,
        snapshot::{Lp, Snapshot},
    },
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    partition::Router,
    protocol::{
        bookkeeping::Bookkeeping,
        gvt::{GvtReport, GvtUpdate},
        measurement::Measurement,
        memory::{MemoryAction, Usage},
        message::{Message, Numbered},
        outbox::Outbox,
        plan::Plan,
        settings::Protocol,
        worker::{LendsLps, StateMachine, Step, Worker},
    },
    queue::{
        PREFETCH_DISTANCE, Queue,
        cancelled::{CancelledTimers, is_sweep_due},
    },
};
use prefetch_index::prefetch_index;
use std::{collections::VecDeque, mem, time::Duration};

/// How a worker knows which events no message can come before.
enum SafeBound {
    /// With no other worker, everything is safe.
    Sequential,
    Conservative(Channels),
    Stepped(Steps),
}

impl SafeBound {
    fn new(plan: &Plan, id: u32) -> Self {
        match plan.protocol {
            _ if plan.layout.workers() == 1 => Self::Sequential,
            Protocol::Conservative => {
                Self::Conservative(Channels::new(plan.graph(), id, plan.start))
            }
            _ => Self::Stepped(Steps::new(plan.graph().least_lookahead(), plan.start)),
        }
    }

    /// Events before this key are safe.
    fn key(&self) -> Key {
        match self {
            Self::Sequential => Key::MAX,
            Self::Conservative(channels) => channels.safe(),
            Self::Stepped(steps) => steps.end,
        }
    }

    fn learn(&mut self, gvt: Key) {
        match self {
            Self::Sequential => {}
            Self::Conservative(channels) => channels.learn(gvt),
            Self::Stepped(steps) => steps.learn(gvt),
        }
    }
}

pub(crate) struct InOrder<'a, M: Model> {
    router: Router<'a>,
    dispatcher: Dispatcher<'a, M>,
    lps: Vec<Lp<M::State>>,
    pending: Queue<M::Event>,
    cancelled: CancelledTimers,
    outbox: Outbox<M>,
    safe_bound: SafeBound,
    run_ahead: RunAheadLimit,
    bookkeeping: Bookkeeping<M::Output>,
    /// Records wait for GVT, since another worker may yet fail or stop at an earlier key.
    held_records: VecDeque<Envelope<M::Output>>,
    failure: Option<Failure>,
    /// Whether the last event has stopped the run.
    has_stopped: bool,
    /// The time of the limit or of the first cancelled timer. Only events to be run lie before it.
    fence: u64,
    /// The key of the last event run.
    last: Key,
    was_blocked: bool,
    /// The most bytes pending since the last report: after any step or, under a cap, any event.
    peak_bytes: usize,
}

impl<'a, M: Model> InOrder<'a, M> {
    pub fn new(
        dispatcher: Dispatcher<'a, M>,
        plan: &'a Plan<'a>,
        id: u32,
        share: Snapshot<M>,
    ) -> Self {
        let (is_alone, weighs) = (plan.layout.workers() == 1, plan.memory_cap.is_some());
        // Work beyond GVT cannot be taken back, so it must leave room for the work at GVT.
        let memory_target = plan.memory_cap.map(|cap| if is_alone { cap } else { cap / 2 });
        Self {
            router: plan.layout.router(id, share.lps.len()),
            dispatcher,
            lps: share.lps,
            pending: Queue::new(share.events, weighs),
            cancelled: CancelledTimers::default(),
            outbox: Outbox::new(weighs),
            safe_bound: SafeBound::new(plan, id),
            run_ahead: RunAheadLimit::new(
                plan.start,
                (!is_alone).then(|| plan.graph().least_lookahead()),
            ),
            bookkeeping: Bookkeeping::new(plan, memory_target),
            held_records: VecDeque::new(),
            failure: None,
            has_stopped: false,
            fence: 0,
            last: Key::MIN,
            was_blocked: true,
            peak_bytes: 0,
        }
    }

    fn has_ended(&self) -> bool {
        self.failure.is_some() || self.has_stopped
    }

    /// The bound below which events may run now.
    fn limit(&self) -> Key {
        if self.has_ended() {
            return Key::MIN;
        }
        let update = &self.bookkeeping.update;
        let is_out = self.bookkeeping.is_out_of_memory(|| self.usage());
        let near = if is_out { update.gvt.successor() } else { self.run_ahead.limit() };
        self.dispatcher.backlog.lower(self.safe_bound.key().min(near).min(update.limit()))
    }

    fn run(&mut self, budget: u32) -> u32 {
        let mut limit = self.limit();
        self.set_fence(&limit);
        let wants_events = self.bookkeeping.wants_events() || self.bookkeeping.has_memory_cap();
        let mut done = 0;
        while done < budget && self.is_event_ready(&limit) {
            // Apart from the payload, whose address is taken, the key can stay in registers.
            let Envelope { key, payload } = self.pending.pop();
            if let Some(upcoming) = self.pending.upcoming(PREFETCH_DISTANCE) {
                match self.router.slot(upcoming) {
                    slot if Lp::<M::State>::IS_LARGE => self.lps[slot].prefetch(),
                    slot => prefetch_index(&self.lps, slot),
                }
            }
            self.last = key;
            let lp = &mut self.lps[self.router.slot(&key)];
            let has_effects = self.dispatcher.run_inline::<Self>(lp, &key, &payload);
            if has_effects | wants_events {
                self.account_for(&payload, has_effects, &mut limit);
            }
            done += 1;
        }
        self.route_sends();
        self.note_peak();
        self.sweep_if_due();
        done
    }

    #[inline(always)]
    fn is_event_ready(&mut self, limit: &Key) -> bool {
        self.pending.is_ready_before(self.fence.min(self.dispatcher.sends().least_time())) || {
            self.route_sends();
            self.pending.ready_before(limit)
                && (self.cancelled.len() == 0 || self.skip_cancelled(limit))
        }
    }

    fn set_fence(&mut self, limit: &Key) {
        self.fence = limit.time.min(self.cancelled.first_time());
    }

    /// Drops the ready event while it is a cancelled timer. True if another is then ready.
    #[inline(never)]
    fn skip_cancelled(&mut self, limit: &Key) -> bool {
        let mut is_ready = true;
        while is_ready && self.pending.upcoming(1).is_some_and(|next| self.cancelled.take(next)) {
            self.pending.pop();
            is_ready = self.pending.ready_before(limit);
        }
        self.set_fence(limit);
        is_ready
    }

    #[inline(never)]
    fn route_sends(&mut self) {
        let router = self.router;
        for sent in self.dispatcher.sends().drain() {
            if router.is_local(&sent.key) {
                self.pending.push(sent);
            } else {
                self.bookkeeping.statistics.remote_messages += 1;
                let destination = router.layout.destination(&sent.key);
                self.outbox.send(destination, Message::Event(sent.map(Numbered::certain)));
            }
        }
    }

    /// Notes the last event, takes its effects, and lowers the limit if it ended the run or filled memory.
    #[inline(never)]
    fn account_for(&mut self, payload: &M::Event, has_effects: bool, limit: &mut Key) {
        let key = self.last;
        self.bookkeeping.note_event(&key, payload);
        if has_effects {
            self.failure = self.dispatcher.settle(&key, payload);
            self.has_stopped = self.dispatcher.take_stop();
            self.cancelled.add(self.dispatcher.cancelled());
            self.bookkeeping.add_work(self.dispatcher.cost);
            self.dispatcher.move_records(key, &mut self.held_records);
            *limit = self.dispatcher.backlog.lower(*limit);
        }
        if self.has_ended() || self.bookkeeping.has_memory_cap() {
            self.route_sends();
            self.note_peak();
            self.sweep_if_due();
            *limit = self.limit();
        }
        self.set_fence(limit);
    }

    /// No send may be waiting.
    fn sweep_if_due(&mut self) {
        let is_short = self.bookkeeping.is_short_of_memory();
        if is_sweep_due(self.cancelled.len(), self.pending.len(), is_short) {
            self.sweep();
        }
    }

    fn sweep(&mut self) {
        self.cancelled.sweep(&mut self.pending, &mut |_| {});
    }

    fn note_peak(&mut self) {
        self.peak_bytes = self.peak_bytes.max(self.pending.bytes());
    }

    /// Sends the null messages that are due. True if there were any.
    fn promise(&mut self, is_idle: bool) -> bool {
        let SafeBound::Conservative(channels) = &mut self.safe_bound else {
            return false;
        };
        channels.promise(self.pending.least(), is_idle, &mut |to, promise| {
            let from = self.router.worker;
            self.bookkeeping.statistics.null_messages += 1;
            self.outbox.send(to, Message::Null { from, promise });
        })
    }

    fn usage(&self) -> Usage {
        let pending = self.pending.bytes() as u64;
        let total = pending + self.outbox.bytes() as u64;
        Usage { total, pending, needed: pending }
    }
}

impl<M: Model> StateMachine for InOrder<'_, M> {
    fn report_interval(&self) -> u32 {
        48
    }

    fn step(&mut self, budget: u32, _: Duration) -> Step {
        // What unblocked this worker may unblock its successors: tell them before a long event.
        if mem::take(&mut self.was_blocked) && self.promise(true) {
            return Step::Ran(0);
        }
        let done = self.run(budget);
        self.promise(done == 0);
        if done == 0 {
            self.was_blocked = true;
            return Step::Blocked;
        }
        self.run_ahead.note_step(done, self.last);
        Step::Ran(done)
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.dispatcher.meter
    }

    fn report(&mut self) -> GvtReport {
        self.bookkeeping.commit_records(&mut self.held_records);
        let (mut memory, peak) = (self.usage(), mem::take(&mut self.peak_bytes) as u64);
        if let SafeBound::Sequential = self.safe_bound {
            // Users choose a cap by this run's peak, which rounds alone could miss by far.
            memory.total = memory.total.max(peak);
        }
        let mut report = self.bookkeeping.report(memory);
        report.local_minimum = self.pending.least().min(self.outbox.close_round());
        report.failure = self.failure.clone();
        report.stop = if self.has_stopped { self.last.stop_after() } else { Key::MAX };
        report.irrevocable = self.last.successor();
        report.latest_time = self.last.time();
        report
    }

    fn measure(&mut self) -> Measurement {
        self.bookkeeping.measure(self.pending.len())
    }

    fn accept(&mut self, update: &GvtUpdate) {
        self.bookkeeping.update = *update;
        self.run_ahead.learn(update.gvt);
        self.dispatcher.backlog.retain(update.gvt..);
        self.safe_bound.learn(update.gvt);
        self.bookkeeping.statistics.events_committed = self.run_ahead.committed;
        if update.memory_action != MemoryAction::NotNeeded {
            self.sweep();
        }
        self.bookkeeping.renew_budget(update.memory_used);
    }
}

impl<M: Model> Worker<M> for InOrder<'_, M> {
    fn receive(&mut self, inbox: &mut Vec<Message<M>>) {
        for message in inbox.drain(..) {
            match (message, &mut self.safe_bound) {
                (Message::Event(event), _) => {
                    self.pending.push(event.map(|numbered| numbered.event))
                }
                (Message::Null { from, promise }, SafeBound::Conservative(channels)) => {
                    channels.hear(from, promise);
                }
                _ => unreachable!("all workers have the same protocol"),
            }
        }
    }

    fn outbox(&mut self) -> &mut Outbox<M> {
        &mut self.outbox
    }

    fn records(&mut self) -> &mut Vec<Envelope<M::Output>> {
        &mut self.bookkeeping.records
    }

    fn take_snapshot(&mut self) -> Snapshot<M> {
        let mut events = self.pending.drain();
        self.cancelled.drop_from(&mut events, &mut |_| {});
        Snapshot { lps: mem::take(&mut self.lps), events }
    }

    fn lender(&mut self) -> Option<&mut dyn LendsLps<M::State>> {
        Some(self)
    }
}

impl<M: Model> LendsLps<M::State> for InOrder<'_, M> {
    fn has_live_events(&mut self) -> bool {
        if self.pending.len() <= self.cancelled.len() {
            self.sweep();
        }
        self.pending.len() > 0
    }

    fn lend_lps(&mut self) -> Vec<Lp<M::State>> {
        mem::take(&mut self.lps)
    }

    fn take_back_lps(&mut self, lps: Vec<Lp<M::State>>) {
        self.lps = lps;
    }
}
