//! A worker that runs its events in key order, each once, when its guard says that they are safe.

use super::{conservative::Channels, leash::Leash, stepped::Steps};
use crate::{
    dispatch::{Dispatcher, Failure},
    inspect::fingerprint_keyed,
    key::{Envelope, Key},
    meter::Meter,
    model::{Data, Model},
    partition::Router,
    protocol::{
        gvt::{Tally, Verdict},
        memory::{Allowance, Usage},
        plan::Plan,
        settings::Protocol,
        worker::{self, Outbox, Step, Worker},
    },
    queue::{PREFETCH_DISTANCE, Queue},
    snapshot::{Lp, Snapshot},
    statistics::Statistics,
};
use prefetch_index::prefetch_index;
use serde::{Deserialize, Serialize};
use std::{collections::VecDeque, time::Duration};

#[derive(Serialize, Deserialize)]
pub(crate) enum Message<E> {
    Event(Envelope<E>),
    Null { from: u32, promise: Key },
}

impl<E: Data> worker::Message for Message<E> {
    #[inline]
    fn key(&self) -> Option<Key> {
        match self {
            Self::Event(event) => Some(event.key),
            Self::Null { .. } => None,
        }
    }
}

enum Guard {
    /// With no other worker, everything is safe.
    Sequential,
    Conservative(Channels),
    Stepped(Steps),
}

pub(crate) struct InOrder<'a, M: Model> {
    router: Router<'a>,
    dispatcher: Dispatcher<'a, M>,
    lps: Vec<Lp<M::State>>,
    pending: Queue<M::Event>,
    outbox: Outbox<Message<M::Event>>,
    guard: Guard,
    verdict: Verdict,
    allowance: Option<Allowance>,
    /// Records wait for GVT, since another worker may yet fail at an earlier key.
    records: VecDeque<Envelope<M::Output>>,
    failure: Option<Failure>,
    /// The key of the last event run.
    last: Key,
    leash: Leash,
    digest: Option<u64>,
    work: Duration,
    statistics: Statistics,
    was_blocked: bool,
}

impl<M: Model> InOrder<'_, M> {
    /// The bound below which events may run now.
    fn limit(&self) -> Key {
        let safe = match &self.guard {
            _ if self.failure.is_some() => Key::MIN,
            Guard::Sequential => Key::MAX,
            Guard::Conservative(channels) => channels.safe(),
            Guard::Stepped(steps) => steps.end,
        };
        let allowance =
            self.allowance.as_ref().filter(|allowance| allowance.is_spent(self.usage()));
        let near = allowance.map_or(self.leash.limit(), |_| self.verdict.gvt.successor());
        safe.min(near).min(self.verdict.limit())
    }

    fn run(&mut self, budget: u32) -> u32 {
        let mut limit = self.limit();
        let mut done = 0;
        while done < budget && self.is_event_ready(&limit) {
            let event = self.pending.pop();
            if let Some(key) = self.pending.upcoming(PREFETCH_DISTANCE) {
                prefetch_index(&self.lps, self.router.slot(key));
            }
            self.last = event.key;
            let lp = &mut self.lps[self.router.slot(&event.key)];
            let has_effects = self.dispatcher.run::<Self>(lp, &event.key, &event.payload);
            if has_effects | self.digest.is_some() | self.allowance.is_some() {
                self.account_for(&event.payload, has_effects, &mut limit);
            }
            done += 1;
        }
        self.route_sends();
        done
    }

    #[inline(always)]
    fn is_event_ready(&mut self, limit: &Key) -> bool {
        self.pending.is_ready_before(limit.time.min(self.dispatcher.sends().least_time())) || {
            self.route_sends();
            self.pending.ready_before(limit)
        }
    }

    #[inline(never)]
    fn route_sends(&mut self) {
        let router = self.router;
        for sent in self.dispatcher.sends().drain() {
            if router.is_local(&sent.key) {
                self.pending.push(sent);
            } else {
                self.statistics.remote_messages += 1;
                self.outbox.send(router.layout.destination(&sent.key), Message::Event(sent));
            }
        }
    }

    /// Hashes the last event, takes its effects, and lowers the limit if it failed or filled memory.
    #[inline(never)]
    fn account_for(&mut self, payload: &M::Event, has_effects: bool, limit: &mut Key) {
        let key = self.last;
        if let Some(digest) = &mut self.digest {
            *digest = digest.wrapping_add(fingerprint_keyed(&Envelope { key, payload }));
        }
        if has_effects {
            self.failure = self.dispatcher.take_failure().map(|cause| Failure { key, cause });
            self.work = self.work.saturating_add(self.dispatcher.cost);
            let outputs = self.dispatcher.outputs().drain(..);
            self.records.extend(outputs.map(|payload| Envelope { key, payload }));
        }
        if self.failure.is_some() || self.allowance.is_some() {
            self.route_sends();
            *limit = self.limit();
        }
    }

    /// Sends the null messages that are due. True if there were any.
    fn promise(&mut self, is_idle: bool) -> bool {
        let Guard::Conservative(channels) = &mut self.guard else {
            return false;
        };
        channels.promise(self.pending.least(), is_idle, |to, promise| {
            let from = self.router.worker;
            self.statistics.null_messages += 1;
            self.outbox.send(to, Message::Null { from, promise });
        })
    }

    fn usage(&self) -> Usage {
        let pending = self.pending.bytes() as u64;
        let total = pending + self.outbox.bytes() as u64;
        Usage { total, pending }
    }
}

impl<'a, M: Model> Worker<'a, M> for InOrder<'a, M> {
    type Message = Message<M::Event>;

    const PATIENCE: u32 = 48;

    fn new(plan: &'a Plan<'a, M>, id: u32, share: Snapshot<M>, meter: Meter) -> Self {
        let workers = plan.layout.workers();
        let mut pending = Queue::new(share.events, |event| event);
        if plan.memory_cap.is_some() {
            pending.weigh_payloads();
        }
        // Work beyond GVT cannot be taken back, so it must leave room for the work at GVT.
        let target = |cap| if workers == 1 { cap } else { cap / 2 };
        Self {
            router: plan.layout.router(id, share.lps.len()),
            dispatcher: Dispatcher::new(plan.rules, plan.keeps_outputs, meter),
            lps: share.lps,
            pending,
            outbox: Outbox::new(plan.memory_cap.is_some()),
            guard: match plan.protocol {
                _ if workers == 1 => Guard::Sequential,
                Protocol::Conservative => {
                    Guard::Conservative(Channels::new(plan.graph(), id, plan.start))
                }
                _ => Guard::Stepped(Steps::new(plan.graph().least_lookahead(), plan.start)),
            },
            verdict: Verdict::opening(plan.start, plan.horizon),
            allowance: plan.memory_cap.map(|cap| Allowance::new(target(cap), workers)),
            records: VecDeque::new(),
            failure: None,
            last: Key::MIN,
            leash: Leash::new(plan.start, (workers > 1).then(|| plan.graph().least_lookahead())),
            digest: plan.digests.then_some(0),
            work: Duration::ZERO,
            statistics: Statistics::default(),
            was_blocked: true,
        }
    }

    #[inline]
    fn receive(&mut self, message: Self::Message) {
        match (message, &mut self.guard) {
            (Message::Event(event), _) => self.pending.push(event),
            (Message::Null { from, promise }, Guard::Conservative(channels)) => {
                channels.hear(from, promise)
            }
            (Message::Null { .. }, _) => unreachable!("only conservative workers promise"),
        }
    }

    fn step(&mut self, budget: u32, _: Duration) -> Step {
        // What unblocked this worker may unblock its successors: tell them before a long event.
        if std::mem::take(&mut self.was_blocked) && self.promise(true) {
            return Step::Ran(0);
        }
        let done = self.run(budget);
        self.promise(done == 0);
        if done == 0 {
            self.was_blocked = true;
            return Step::Blocked;
        }
        self.leash.note_step(done, self.last);
        Step::Ran(done)
    }

    fn outbox(&mut self) -> &mut Outbox<Self::Message> {
        &mut self.outbox
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.dispatcher.meter
    }

    fn tally(&mut self) -> Tally<M::Output> {
        let memory = self.usage();
        if let Some(allowance) = &mut self.allowance {
            allowance.note_report(memory);
        }
        let committed = self.records.partition_point(|record| record.key < self.verdict.gvt);
        Tally {
            floor: self.pending.least().min(self.outbox.close_round()),
            failure: self.failure.clone(),
            irrevocable: self.last.successor(),
            reach: self.last.time(),
            memory,
            statistics: self.statistics,
            digest: self.digest.unwrap_or(0),
            work: self.work,
            records: self.records.drain(..committed).collect(),
            ..Tally::default()
        }
    }

    fn accept(&mut self, verdict: &Verdict) {
        self.verdict = *verdict;
        self.leash.learn(verdict.gvt);
        self.statistics.events_committed = self.leash.committed;
        match &mut self.guard {
            Guard::Sequential => {}
            Guard::Conservative(channels) => channels.learn(verdict.gvt),
            Guard::Stepped(steps) => steps.learn(verdict.gvt),
        }
        if let Some(allowance) = &mut self.allowance {
            allowance.renew(verdict.memory_used, verdict.relief);
        }
    }

    fn into_snapshot(mut self) -> Snapshot<M> {
        Snapshot { lps: self.lps, events: self.pending.drain() }
    }
}
