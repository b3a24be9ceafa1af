//! Runs one worker on a real thread, against the wall clock.

use super::{interface::AnyWorker, mailbox::Abandoned};
use crate::{
    data::codec::CodecResult,
    protocol::{gvt::GvtReport, worker::Step},
};
use std::time::{Duration, Instant};

/// Messages leave after this many events, or after about this long if events are slow.
pub(super) const BATCH_EVENTS: u32 = 256;
pub(super) const BATCH_TIME: Duration = Duration::from_micros(20);
/// However slow its events, a worker that owes a report gives it after this long.
const REPORT_TIME: Duration = Duration::from_millis(2);

/// A worker's connection to the coordinator, and to the workers of other processes.
pub(super) trait Endpoint {
    /// Lets what has arrived from other processes reach the mailboxes.
    fn poll(&mut self) {}

    /// Sends a batch of messages to a worker in another process.
    fn send(&mut self, to: u32, batch: CodecResult<&[u8]>);

    fn report(&mut self, report: GvtReport);

    /// Returns when there may be something to receive, or after `timeout`.
    fn wait(&mut self, timeout: Option<Duration>);
}

/// Drives a worker, one of `workers`, until its last update, and returns its last report.
pub(super) fn drive(
    worker: &mut dyn AnyWorker,
    workers: u32,
    endpoint: &mut impl Endpoint,
) -> Result<GvtReport, Abandoned> {
    let report_interval = worker.protocol().report_interval();
    let mut pace = Pace::new(workers);
    // The steps and the time since the last update, while a report is owed.
    let mut owed = Some((0, Duration::ZERO));
    let mut waited = Duration::ZERO;
    loop {
        endpoint.poll();
        if let Some(update) = worker.receive()? {
            if update.command.is_last() {
                return Ok(worker.close(&update));
            }
            worker.protocol().accept(&update);
            owed = Some((0, pace.now));
        }

        let step = worker.protocol().step(pace.budget, pace.now);
        worker.send(&mut |to, batch| endpoint.send(to, batch));
        pace.after(step);

        let is_busy = matches!(step, Step::Ran(_));
        if let Some((steps, since)) = &mut owed {
            *steps += 1;
            if !is_busy || *steps >= report_interval || pace.now - *since >= REPORT_TIME {
                owed = None;
                endpoint.report(GvtReport { waited, ..worker.report() });
            }
        } else if !is_busy {
            endpoint.wait(match step {
                Step::DelayedUntil(end) => Some(end.saturating_sub(pace.now)),
                _ => None,
            });
            waited += pace.tick();
        }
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
