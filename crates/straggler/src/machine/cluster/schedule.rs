//! Gives the virtual processors their turns, and carries their messages.
//!
//! A turn runs one step of a worker at once, and keeps the processor busy for what the step cost.
//! The step's messages stay in the outbox until the next turn, so they leave when it ends.

use super::{
    agenda::{Agenda, Item},
    batching,
    settings::{Cluster, VirtualTime},
};
use crate::{
    machine::leg::{Conclude, Outcome},
    meter::{Bill, Meter, scaled},
    model::Model,
    protocol::{
        gvt::{Tally, Verdict},
        plan::Plan,
        worker::{Message, Step, Worker},
    },
    rng::{EventRng, mix},
    snapshot::Snapshot,
};
use rand::RngExt;
use std::{collections::HashMap, mem, time::Duration};

/// After this many rounds in which no worker has done anything, rounds wait for the clock.
const IDLE_ROUNDS: u32 = 4;

/// Runs a leg.
pub(crate) fn run<'a, M: Model, W: Worker<'a, M>>(
    cluster: &Cluster,
    plan: &'a Plan<'a, M>,
    shares: Vec<Snapshot<M>>,
    conclude: Conclude<M::Output>,
) -> (Outcome<M>, VirtualTime) {
    let seed = cluster.seed.unwrap_or(plan.rules.seed);
    let processor = |((id, share), speed): ((u32, _), &f64)| {
        let meter = Meter::billing(cluster.tariff, mix(mix(1, seed), id.into()));
        Processor::new(W::new(plan, id, share, meter), 1.0 / speed)
    };
    let mut schedule = Schedule {
        cluster,
        processors: (0..).zip(shares).zip(cluster.speeds.iter().cycle()).map(processor).collect(),
        agenda: Agenda::new(),
        rng: EventRng::new(seed),
        last_arrivals: HashMap::new(),
        round: Round::default(),
        conclude,
    };
    let last = schedule.run();
    schedule.close(&last)
}

enum Arrival<T> {
    Message(u32, T),
    Verdict(Box<Verdict>),
}

struct Processor<W, T> {
    worker: W,
    /// The inverse of its speed.
    slowness: f64,
    inbox: Vec<T>,
    verdict: Option<Verdict>,
    /// The steps since the last verdict, while a report is owed.
    owed: Option<u32>,
    /// The time of its next turn, if it is busy or has news; only a turn with `ticket` counts.
    busy_until: Option<Duration>,
    ticket: u64,
    /// When the last of the messages that it has sent arrives.
    last_arrival: Duration,
    /// How many things its next step may do.
    budget: u32,
    running: Bill,
    spent: Bill,
}

impl<W, T> Processor<W, T> {
    fn new(worker: W, slowness: f64) -> Self {
        Self {
            worker,
            slowness,
            inbox: Vec::new(),
            verdict: None,
            owed: Some(0),
            busy_until: None,
            ticket: 0,
            last_arrival: Duration::ZERO,
            budget: 1,
            running: Bill::default(),
            spent: Bill::default(),
        }
    }

    /// Books the step that has ended, `unspent` before its time.
    fn settle(&mut self, unspent: Duration) {
        let Bill { events, overhead } = mem::take(&mut self.running);
        self.spent.events = self.spent.events.saturating_add(events.saturating_sub(unspent));
        let overhead = overhead.saturating_sub(unspent.saturating_sub(events));
        self.spent.overhead = self.spent.overhead.saturating_add(overhead);
    }
}

struct Round<O> {
    tally: Tally<O>,
    reports: usize,
    /// When the last message arrives that was sent before a report.
    flushed_at: Duration,
    /// How many rounds have ended since a worker last did something.
    idle: u32,
}

impl<O> Default for Round<O> {
    fn default() -> Self {
        Self { tally: Tally::default(), reports: 0, flushed_at: Duration::ZERO, idle: 0 }
    }
}

struct Schedule<'a, 'c, 'k, M: Model, W: Worker<'a, M>> {
    cluster: &'c Cluster,
    processors: Vec<Processor<W, W::Message>>,
    agenda: Agenda<Arrival<W::Message>>,
    rng: EventRng,
    /// With jitter, for each path: when its last message arrives.
    last_arrivals: HashMap<(u32, u32), Duration>,
    round: Round<M::Output>,
    conclude: Conclude<'k, M::Output>,
}

impl<'a, M: Model, W: Worker<'a, M>> Schedule<'a, '_, '_, M, W> {
    /// Runs until the last verdict arrives.
    fn run(&mut self) -> Verdict {
        let everyone = 0..self.processors.len() as u32;
        everyone.clone().for_each(|id| self.wake(id));
        loop {
            match self.agenda.pop().expect("a round is always under way") {
                Item::Turn(id, ticket) if ticket == self.processors[id as usize].ticket => {
                    self.turn(id)
                }
                Item::Turn(..) => {}
                Item::Arrival(Arrival::Message(id, message)) => self.deliver(id, message),
                Item::Arrival(Arrival::Verdict(verdict)) if verdict.order.is_last() => {
                    return *verdict;
                }
                Item::Arrival(Arrival::Verdict(verdict)) => {
                    for id in everyone.clone() {
                        self.processors[id as usize].verdict = Some(*verdict);
                        self.wake(id);
                    }
                }
            }
        }
    }

    fn schedule_turn(&mut self, id: u32, time: Duration, is_busy: bool) {
        let processor = &mut self.processors[id as usize];
        processor.ticket += 1;
        processor.busy_until = is_busy.then_some(time);
        self.agenda.add(time, Item::Turn(id, processor.ticket));
    }

    fn wake(&mut self, id: u32) {
        if self.processors[id as usize].busy_until.is_none() {
            self.schedule_turn(id, self.agenda.now, true);
        }
    }

    fn deliver(&mut self, id: u32, message: W::Message) {
        let (processor, now) = (&mut self.processors[id as usize], self.agenda.now);
        let unspent = processor.busy_until.map_or(Duration::ZERO, |end| end - now);
        if self.cluster.preempts && !unspent.is_zero() && processor.worker.preempt(&message) {
            processor.settle(unspent);
            processor.inbox.push(message);
            return self.occupy(id, 0);
        }
        processor.inbox.push(message);
        self.wake(id);
    }

    fn turn(&mut self, id: u32) {
        let processor = &mut self.processors[id as usize];
        processor.settle(Duration::ZERO);
        if self.cluster.latency.is_zero() && !processor.worker.outbox().waiting().is_empty() {
            // Steps that end at the same instant all deliver before any processor goes on.
            self.send(id);
            return self.schedule_turn(id, self.agenda.now, true);
        }
        processor.inbox.drain(..).for_each(|message| processor.worker.receive(message));
        if let Some(verdict) = processor.verdict.take() {
            processor.worker.accept(&verdict);
            processor.owed = Some(0);
        }
        self.send(id);
        if self.processors[id as usize].owed.is_some_and(|steps| steps >= W::PATIENCE) {
            self.report(id);
        }

        let processor = &mut self.processors[id as usize];
        let step = processor.worker.step(processor.budget, self.agenda.now);
        if let Step::Ran(done) = step {
            processor.owed = processor.owed.map(|steps| steps + 1);
            self.round.idle = 0;
            return self.occupy(id, done);
        }
        processor.busy_until = None;
        processor.ticket += 1;
        self.send(id);
        if let Step::DelayedUntil(end) = step {
            self.schedule_turn(id, end, false);
        }
        if self.processors[id as usize].owed.is_some() {
            self.report(id);
        }
    }

    /// Keeps a processor busy for the `done` things that its worker has just done.
    fn occupy(&mut self, id: u32, done: u32) {
        let processor = &mut self.processors[id as usize];
        let Bill { events, overhead } = processor.worker.meter().take_bill();
        let waiting = processor.worker.outbox().waiting().iter();
        let sends = waiting.filter(|(_, message)| message.key().is_some()).count();
        let mut overhead =
            overhead.saturating_add(self.cluster.message_cost.saturating_mul(sends as u32));
        if let Some(cost) = self.cluster.batch_cost {
            let batches = batching::destinations(processor.worker.outbox().waiting());
            overhead = overhead.saturating_add(cost.saturating_mul(batches));
            processor.budget =
                batching::next_budget(processor.budget, done, events.saturating_add(overhead));
        }
        processor.running = Bill {
            events: scaled(events, processor.slowness),
            overhead: scaled(overhead, processor.slowness),
        };
        let cost = processor.running.events.saturating_add(processor.running.overhead);
        self.schedule_turn(id, self.agenda.now.saturating_add(cost), true);
    }

    fn send(&mut self, id: u32) {
        let processor = &mut self.processors[id as usize];
        let Cluster { latency, jitter, .. } = *self.cluster;
        processor.worker.outbox().flush(|to, message| {
            let mut arrival = self.agenda.now.saturating_add(latency);
            if !jitter.is_zero() {
                let last = self.last_arrivals.entry((id, to)).or_default();
                *last = arrival.saturating_add(scaled(jitter, self.rng.random())).max(*last);
                arrival = *last;
            }
            processor.last_arrival = processor.last_arrival.max(arrival);
            self.agenda.add(arrival, Item::Arrival(Arrival::Message(to, message)));
        });
    }

    fn report(&mut self, id: u32) {
        let (count, round) = (self.processors.len(), &mut self.round);
        let processor = &mut self.processors[id as usize];
        processor.owed = None;
        round.tally.add(processor.worker.tally());
        round.flushed_at = round.flushed_at.max(processor.last_arrival);
        round.reports += 1;
        if round.reports < count {
            return;
        }
        round.reports = 0;
        let verdict = (self.conclude)(mem::take(&mut round.tally), self.agenda.now);
        let mut arrival =
            self.agenda.now.saturating_add(self.cluster.round_trip()).max(round.flushed_at);
        round.idle += 1;
        if round.idle > IDLE_ROUNDS && !verdict.order.is_last() {
            let next = self.agenda.next_time();
            assert!(next.is_some() || round.idle < 100_000, "the workers are deadlocked");
            arrival = arrival.max(next.unwrap_or_default());
        }
        self.agenda.add(arrival, Item::Arrival(Arrival::Verdict(Box::new(verdict))));
    }

    fn close(self, last: &Verdict) -> (Outcome<M>, VirtualTime) {
        let (elapsed, mut time) = (self.agenda.now, VirtualTime::default());
        let outcome = Outcome::join(self.processors.into_iter().map(|mut processor| {
            processor.settle(processor.busy_until.map_or(Duration::ZERO, |end| end - elapsed));
            processor.inbox.drain(..).for_each(|message| processor.worker.receive(message));
            let outcome = Outcome::of(processor.worker, last);
            let Bill { events, overhead } = processor.spent;
            let useful = scaled(outcome.tally.work, processor.slowness).min(events);
            time.add(VirtualTime {
                elapsed: Duration::ZERO,
                work: outcome.tally.work,
                useful,
                undone: events - useful,
                overhead,
                waiting: elapsed.saturating_sub(events.saturating_add(overhead)),
            });
            outcome
        }));
        (outcome, VirtualTime { elapsed, ..time })
    }
}
