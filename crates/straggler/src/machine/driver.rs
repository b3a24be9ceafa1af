//! Runs one worker on a real thread, against the wall clock.

use super::leg::Outcome;
use crate::{
    model::Model,
    protocol::{
        gvt::{Tally, Verdict},
        worker::{Step, Worker},
    },
};
use std::time::{Duration, Instant};

/// Messages leave after this many events, or after about this long if events are slow.
pub(super) const BATCH_EVENTS: u32 = 256;
pub(super) const BATCH_TIME: Duration = Duration::from_micros(20);
/// However slow its events, a worker that owes a report gives it after this long.
const REPORT_TIME: Duration = Duration::from_millis(2);

/// A worker's connection to the others and to the coordinator.
pub(crate) trait Network<T, O> {
    /// Takes all messages out of `batch`, for the worker `to`.
    fn send(&mut self, to: u32, batch: &mut Vec<T>);

    /// Fills the empty `inbox`. A verdict comes only with or after the messages that precede it.
    fn receive(&mut self, inbox: &mut Vec<T>) -> Result<Option<Verdict>, Abandoned>;

    fn report(&mut self, tally: Tally<O>);

    /// Returns when there may be something to receive, or after `timeout`.
    fn wait(&mut self, timeout: Option<Duration>);
}

/// Another worker has died, so the leg cannot end in order.
pub(crate) struct Abandoned;

/// Drives a worker, one of `workers`, until its last verdict.
pub(crate) fn drive<'a, M: Model, W: Worker<'a, M>>(
    mut worker: W,
    workers: u32,
    network: &mut impl Network<W::Message, M::Output>,
) -> Result<Outcome<M>, Abandoned> {
    let mut inbox = Vec::new();
    let mut batches = Batches::new(workers);
    let mut pace = Pace::new(workers);
    // The steps and the time since the last verdict, while a report is owed.
    let mut owed = Some((0, Duration::ZERO));
    let mut waited = Duration::ZERO;
    loop {
        let verdict = network.receive(&mut inbox)?;
        inbox.drain(..).for_each(|message| worker.receive(message));
        if let Some(verdict) = verdict {
            if verdict.order.is_last() {
                return Ok(Outcome::of(worker, &verdict));
            }
            worker.accept(&verdict);
            owed = Some((0, pace.now));
        }

        let step = worker.step(pace.budget, pace.now);
        worker.outbox().flush(|to, message| batches.add(to, message));
        batches.send(|to, batch| network.send(to, batch));
        pace.after(step);

        let is_busy = matches!(step, Step::Ran(_));
        if let Some((steps, since)) = &mut owed {
            *steps += 1;
            if !is_busy || *steps >= W::PATIENCE || pace.now - *since >= REPORT_TIME {
                owed = None;
                network.report(Tally { waited, ..worker.tally() });
            }
        } else if !is_busy {
            network.wait(match step {
                Step::DelayedUntil(end) => Some(end.saturating_sub(pace.now)),
                _ => None,
            });
            waited += pace.tick();
        }
    }
}

/// Outgoing messages, sorted by destination.
struct Batches<T> {
    by_worker: Vec<Vec<T>>,
    filled: Vec<u32>,
}

impl<T> Batches<T> {
    fn new(workers: u32) -> Self {
        Self { by_worker: (0..workers).map(|_| Vec::new()).collect(), filled: Vec::new() }
    }

    #[inline]
    fn add(&mut self, to: u32, message: T) {
        let batch = &mut self.by_worker[to as usize];
        if batch.is_empty() {
            self.filled.push(to);
        }
        batch.push(message);
    }

    fn send(&mut self, mut send: impl FnMut(u32, &mut Vec<T>)) {
        self.filled.drain(..).for_each(|to| send(to, &mut self.by_worker[to as usize]));
    }
}

/// The clock, read once a step, and the size of batch that it suggests.
struct Pace {
    start: Instant,
    now: Duration,
    budget: u32,
    /// How many times the usual batch this worker may run; more if nobody waits for it.
    stretch: u32,
}

impl Pace {
    fn new(workers: u32) -> Self {
        Self {
            start: Instant::now(),
            now: Duration::ZERO,
            budget: 1,
            stretch: if workers == 1 { 8 } else { 1 },
        }
    }

    /// Reads the clock, and returns the time since the last reading.
    fn tick(&mut self) -> Duration {
        let then = std::mem::replace(&mut self.now, self.start.elapsed());
        self.now - then
    }

    fn after(&mut self, step: Step) {
        let took = self.tick();
        if took > BATCH_TIME * self.stretch {
            self.budget = self.budget.div_ceil(2);
        } else if step == Step::Ran(self.budget) {
            self.budget = (self.budget + self.budget.div_ceil(2)).min(BATCH_EVENTS * self.stretch);
        }
    }
}
