//! Gives the virtual processors their turns, and carries their messages.
//!
//! A turn runs one step of a worker at once, and keeps the processor busy for what the step cost.
//! The step's messages stay in the outbox until the next turn, so they leave when it ends.

use super::{
    agenda::{Agenda, Item},
    batching,
    settings::Cluster,
    wall_time::SimulatedWallTime,
};
use crate::{
    execution::{
        meter::{Meter, TimeSpent, scaled},
        worker_time::WorkerTime,
    },
    machine::interface::{AnyWorker, Conclude, Workers},
    model::rng::{EventRng, mix},
    protocol::{
        gvt::{GvtReport, GvtUpdate, ReportSum},
        measurement::Measurement,
        worker::Step,
    },
};
use rand::RngExt;
use std::{collections::HashMap, mem, time::Duration};

/// After this many rounds in which no worker has done anything, rounds wait for the clock.
const IDLE_ROUNDS: u32 = 4;

/// Runs a segment, and returns the sum of the last reports with the time that it took.
pub(crate) fn run(
    cluster: &Cluster,
    run_seed: u64,
    workers: &dyn Workers,
    conclude: Conclude,
) -> (GvtReport, SimulatedWallTime) {
    let seed = cluster.seed.unwrap_or(run_seed);
    let processor = |(id, speed): (u32, &f64)| {
        let meter = Meter::simulated(cluster.costs, mix(mix(1, seed), id.into()));
        Processor::new(workers.start(id, meter), 1.0 / speed)
    };
    let mut scheduler = Scheduler {
        cluster,
        processors: workers.local().zip(cluster.speeds.iter().cycle()).map(processor).collect(),
        agenda: Agenda::new(),
        rng: EventRng::new(seed),
        last_arrivals: HashMap::new(),
        round: Round {
            sum: ReportSum::new(workers.local().len()),
            flushed_at: Duration::ZERO,
            idle: 0,
            wants_measurement: true,
        },
        conclude,
    };
    let last = scheduler.run();
    scheduler.close(&last)
}

enum Arrival {
    /// For a processor, with its handle.
    Message(u32, usize),
    Update(Box<GvtUpdate>),
}

struct Processor<'a> {
    worker: Box<dyn AnyWorker + 'a>,
    /// The inverse of its speed.
    slowness: f64,
    /// The handles of the messages that have arrived.
    inbox: Vec<usize>,
    update: Option<GvtUpdate>,
    /// The steps since the last update, while a report is owed.
    owed: Option<u32>,
    /// The time of its next turn, if it is busy or has news; only a turn with `version` counts.
    busy_until: Option<Duration>,
    version: u64,
    /// When the last of the messages that it has sent arrives.
    last_arrival: Duration,
    /// How many things its next step may do.
    budget: u32,
    running: TimeSpent,
    spent: TimeSpent,
}

impl<'a> Processor<'a> {
    fn new(worker: Box<dyn AnyWorker + 'a>, slowness: f64) -> Self {
        Self {
            worker,
            slowness,
            inbox: Vec::new(),
            update: None,
            owed: Some(0),
            busy_until: None,
            version: 0,
            last_arrival: Duration::ZERO,
            budget: 1,
            running: TimeSpent::default(),
            spent: TimeSpent::default(),
        }
    }

    fn receive(&mut self) {
        if !self.inbox.is_empty() {
            self.worker.receive_singly(&self.inbox);
            self.inbox.clear();
        }
    }

    fn has_messages_to_send(&mut self) -> bool {
        let mut has_any = false;
        self.worker.list_outbox(&mut |_, _| has_any = true);
        has_any
    }

    /// Counts the step that has ended, `unspent` before its time.
    fn settle(&mut self, unspent: Duration) {
        let TimeSpent { events, overhead } = mem::take(&mut self.running);
        self.spent.events = self.spent.events.saturating_add(events.saturating_sub(unspent));
        let overhead = overhead.saturating_sub(unspent.saturating_sub(events));
        self.spent.overhead = self.spent.overhead.saturating_add(overhead);
    }

    /// Adds its measurement at `now` to its report. Work that is not committed counts as undone.
    fn stamp(&mut self, id: u32, report: &mut GvtReport, now: Duration) {
        let TimeSpent { events, overhead } = self.spent;
        let parts = self.worker.protocol().meter().saving_and_rolling_back();
        let [saving, rolling_back] = parts.map(|part| scaled(part, self.slowness));
        let saving = saving.min(overhead);
        let rolling_back = rolling_back.min(overhead - saving);
        let useful = scaled(report.work, self.slowness).min(events);
        let time = WorkerTime {
            events: useful,
            saving,
            undone: (events - useful).saturating_add(rolling_back),
            messaging: overhead - saving - rolling_back,
            waiting: now.saturating_sub(events.saturating_add(overhead)),
        };
        report.measurements.push(Measurement {
            worker: id,
            time,
            ..self.worker.protocol().measure()
        });
    }
}

struct Round {
    sum: ReportSum,
    /// When the last message arrives that was sent before a report.
    flushed_at: Duration,
    /// How many rounds have ended since a worker last did something.
    idle: u32,
    wants_measurement: bool,
}

struct Scheduler<'a, 'c> {
    cluster: &'a Cluster,
    processors: Vec<Processor<'a>>,
    agenda: Agenda<Arrival>,
    rng: EventRng,
    /// With jitter, for each path: when its last message arrives.
    last_arrivals: HashMap<(u32, u32), Duration>,
    round: Round,
    conclude: Conclude<'c>,
}

impl Scheduler<'_, '_> {
    /// Runs until the last update arrives.
    fn run(&mut self) -> GvtUpdate {
        let everyone = 0..self.processors.len() as u32;
        everyone.clone().for_each(|id| self.wake(id));
        loop {
            match self.agenda.pop().expect("a round is always under way") {
                Item::Turn(id, version) if version == self.processors[id as usize].version => {
                    self.turn(id)
                }
                Item::Turn(..) => {}
                Item::Arrival(Arrival::Message(id, message)) => self.deliver(id, message),
                Item::Arrival(Arrival::Update(update)) if update.command.is_last() => {
                    return *update;
                }
                Item::Arrival(Arrival::Update(update)) => {
                    for id in everyone.clone() {
                        self.processors[id as usize].update = Some(*update);
                        self.wake(id);
                    }
                }
            }
        }
    }

    fn schedule_turn(&mut self, id: u32, time: Duration, is_busy: bool) {
        let processor = &mut self.processors[id as usize];
        processor.version += 1;
        processor.busy_until = is_busy.then_some(time);
        self.agenda.add(time, Item::Turn(id, processor.version));
    }

    fn wake(&mut self, id: u32) {
        if self.processors[id as usize].busy_until.is_none() {
            self.schedule_turn(id, self.agenda.now, true);
        }
    }

    fn deliver(&mut self, id: u32, message: usize) {
        let (processor, now) = (&mut self.processors[id as usize], self.agenda.now);
        let unspent = processor.busy_until.map_or(Duration::ZERO, |end| end - now);
        if self.cluster.preempts && !unspent.is_zero() && processor.worker.preempt(message) {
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
        if self.cluster.latency.is_zero() && processor.has_messages_to_send() {
            // Steps that end at the same instant all deliver before any processor goes on.
            self.send(id);
            return self.schedule_turn(id, self.agenda.now, true);
        }
        processor.receive();
        if let Some(update) = processor.update.take() {
            processor.worker.protocol().accept(&update);
            processor.owed = Some(0);
        }
        self.send(id);
        let processor = &mut self.processors[id as usize];
        if processor.owed >= Some(processor.worker.protocol().report_interval()) {
            self.report(id);
        }

        let processor = &mut self.processors[id as usize];
        let step = processor.worker.protocol().step(processor.budget, self.agenda.now);
        if let Step::Ran(done) = step {
            processor.owed = processor.owed.map(|steps| steps + 1);
            self.round.idle = 0;
            return self.occupy(id, done);
        }
        processor.busy_until = None;
        processor.version += 1;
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
        let TimeSpent { events, overhead } = processor.worker.protocol().meter().take_time_spent();
        let (mut sends, mut destinations) = (0, Vec::new());
        processor.worker.list_outbox(&mut |to, affects_events| {
            sends += u32::from(affects_events);
            destinations.extend(self.cluster.batch_cost.map(|_| to));
        });
        let mut overhead = overhead.saturating_add(self.cluster.message_cost.saturating_mul(sends));
        if let Some(cost) = self.cluster.batch_cost {
            let batches = batching::count_batches(&mut destinations);
            overhead = overhead.saturating_add(cost.saturating_mul(batches));
            processor.budget =
                batching::next_budget(processor.budget, done, events.saturating_add(overhead));
        }
        processor.running = TimeSpent {
            events: scaled(events, processor.slowness),
            overhead: scaled(overhead, processor.slowness),
        };
        let cost = processor.running.events.saturating_add(processor.running.overhead);
        self.schedule_turn(id, self.agenda.now.saturating_add(cost), true);
    }

    fn send(&mut self, id: u32) {
        let processor = &mut self.processors[id as usize];
        let Cluster { latency, jitter, .. } = *self.cluster;
        processor.worker.send_singly(&mut |to, message| {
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
        let (processor, round) = (&mut self.processors[id as usize], &mut self.round);
        processor.owed = None;
        round.flushed_at = round.flushed_at.max(processor.last_arrival);
        let mut report = processor.worker.report();
        if round.wants_measurement {
            processor.stamp(id, &mut report, self.agenda.now);
        }
        let Some(sum) = round.sum.add(report) else { return };
        let update = (self.conclude)(sum, self.agenda.now);
        let mut arrival =
            self.agenda.now.saturating_add(self.cluster.round_trip()).max(round.flushed_at);
        (round.idle, round.wants_measurement) = (round.idle + 1, update.wants_measurement);
        if round.idle > IDLE_ROUNDS && !update.command.is_last() {
            let next = self.agenda.next_time();
            assert!(next.is_some() || round.idle < 100_000, "the workers are deadlocked");
            arrival = arrival.max(next.unwrap_or_default());
        }
        self.agenda.add(arrival, Item::Arrival(Arrival::Update(Box::new(update))));
    }

    fn close(self, last: &GvtUpdate) -> (GvtReport, SimulatedWallTime) {
        let (elapsed, mut time) = (self.agenda.now, SimulatedWallTime::default());
        let reports = (0..).zip(self.processors).map(|(id, mut processor)| {
            processor.settle(processor.busy_until.map_or(Duration::ZERO, |end| end - elapsed));
            processor.receive();
            let mut report = processor.worker.close(last);
            let TimeSpent { events, overhead } = processor.spent;
            let useful = scaled(report.work, processor.slowness).min(events);
            time.add(SimulatedWallTime {
                elapsed: Duration::ZERO,
                work: report.work,
                useful,
                undone: events - useful,
                overhead,
                waiting: elapsed.saturating_sub(events.saturating_add(overhead)),
            });
            processor.stamp(id, &mut report, elapsed);
            report
        });
        let sum = reports.sum();
        (sum, SimulatedWallTime { elapsed, ..time })
    }
}
