//! Gives the virtual processors their turns, and carries their messages.
//!
//! A turn runs one step of a worker at once, and keeps the processor busy for what the step cost.
//! The step's messages stay in the outbox until the next turn, so they leave when it ends.

use super::{
    agenda::{Agenda, Item},
    buffers::Buffers,
    processor::{Processor, count_buffers},
    settings::Cluster,
    wall_time::SimulatedWallTime,
};
use crate::{
    execution::meter::{Meter, TimeSpent, scaled},
    machine::{
        driver::{BATCH_EVENTS, BATCH_TIME},
        interface::{Conclude, Workers},
    },
    model::{
        key::Key,
        rng::{EventRng, mix},
    },
    protocol::{
        gvt::{GvtReport, GvtUpdate, ReportSum},
        worker::Step,
    },
};
use rand::RngExt;
use std::{collections::HashMap, mem, time::Duration};

/// After this many rounds in which no worker has done anything, rounds wait for the clock.
const IDLE_ROUNDS: u32 = 4;

/// Runs a segment. Returns the sum of the last reports, the time that it took, and the processors'
/// buffers if they were counted.
pub(crate) fn run(
    cluster: &Cluster,
    run_seed: u64,
    workers: &dyn Workers,
    conclude: Conclude,
) -> (GvtReport, SimulatedWallTime, Vec<Buffers>) {
    let seed = cluster.seed.unwrap_or(run_seed);
    let processor = |(id, speed): (u32, &f64)| {
        let meter = Meter::simulated(cluster.costs, mix(mix(1, seed), id.into()));
        Processor::new(workers.start(id, meter), 1.0 / speed)
    };
    let mut scheduler = Scheduler {
        cluster,
        processors: workers.local().zip(cluster.speeds.iter().cycle()).map(processor).collect(),
        agenda: Agenda::default(),
        rng: EventRng::new(seed),
        last_arrivals: HashMap::new(),
        round: Round {
            sum: ReportSum::new(workers.local().len()),
            flushed_at: Duration::ZERO,
            idle: 0,
            stalled: (Key::MIN, 0),
            wants_measurement: true,
        },
        conclude,
    };
    let last = scheduler.run();
    scheduler.close(&last)
}

struct Round {
    sum: ReportSum,
    /// When the last message arrives that was sent before a report.
    flushed_at: Duration,
    /// How many rounds have ended since a worker last did something.
    idle: u32,
    /// GVT, and how many of those rounds have ended since it moved. Samples and cancelled timers
    /// move it without any work.
    stalled: (Key, u32),
    wants_measurement: bool,
}

struct Scheduler<'a, 'c> {
    cluster: &'a Cluster,
    processors: Vec<Processor<'a>>,
    agenda: Agenda,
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
            let before = self.agenda.now;
            let item = self.agenda.pop().expect("a round is always under way");
            if self.cluster.counts_buffers && self.agenda.now > before {
                count_buffers(&mut self.processors, self.agenda.now - before);
            }
            match item {
                Item::Turn(id, version) if version == self.processors[id as usize].version => {
                    self.turn(id)
                }
                Item::Turn(..) => {}
                Item::Message(id, message) => self.deliver(id, message),
                Item::Update(update) if update.command.is_last() => return *update,
                Item::Update(update) => {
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
            processor.worker.accept(&update);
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
            destinations.sort_unstable();
            destinations.dedup();
            overhead = overhead.saturating_add(cost.saturating_mul(destinations.len() as u32));
            let took = events.saturating_add(overhead);
            if !took.is_zero() {
                // A real thread's batches would settle on this size.
                let size = f64::from(done) * BATCH_TIME.div_duration_f64(took);
                processor.budget = (size as u32).clamp(1, BATCH_EVENTS);
            }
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
            self.agenda.add(arrival, Item::Message(to, message));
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
        (round.idle, round.wants_measurement) =
            (round.idle.saturating_add(1), update.wants_measurement);
        let stalled =
            if update.gvt > round.stalled.0 { 0 } else { round.idle.min(round.stalled.1 + 1) };
        round.stalled = (update.gvt, stalled);
        if round.idle > IDLE_ROUNDS && !update.command.is_last() {
            let next = self.agenda.next_time();
            assert!(next.is_some() || stalled < 100_000, "the workers are deadlocked");
            arrival = arrival.max(next.unwrap_or_default());
        }
        self.agenda.add(arrival, Item::Update(Box::new(update)));
    }

    fn close(mut self, last: &GvtUpdate) -> (GvtReport, SimulatedWallTime, Vec<Buffers>) {
        let (elapsed, mut time) = (self.agenda.now, SimulatedWallTime::default());
        let counted = self.processors.iter_mut().filter(|_| self.cluster.counts_buffers);
        let buffers = counted.map(|processor| mem::take(&mut processor.buffers)).collect();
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
        (sum, SimulatedWallTime { elapsed, ..time }, buffers)
    }
}
