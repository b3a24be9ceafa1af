//! Runs one worker on a real thread, against the wall clock.

use super::{interface::AnyWorker, mailbox::Abandoned, worker_clock::WorkerClock};
use crate::{
    data::codec::CodecResult,
    protocol::{gvt::GvtReport, worker::Step},
};
use std::time::Duration;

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

/// Drives the worker `id`, one of `workers`, until its last update, and returns its last report.
pub(super) fn drive(
    worker: &mut dyn AnyWorker,
    id: u32,
    workers: u32,
    endpoint: &mut impl Endpoint,
) -> Result<GvtReport, Abandoned> {
    let report_interval = worker.protocol().report_interval();
    let (mut clock, mut pace) = (WorkerClock::start(id), Pace::new(workers));
    // The steps and the time since the last update, while a report is owed.
    let mut owed = Some((0, Duration::ZERO));
    let mut wants_measurement = true;
    loop {
        endpoint.poll();
        if let Some(update) = worker.receive()? {
            if update.command.is_last() {
                let mut report = clock.time_update(|| worker.close(&update));
                clock.stamp(&mut report, worker.protocol().measure());
                return Ok(report);
            }
            clock.time_update(|| worker.protocol().accept(&update));
            (owed, wants_measurement) = (Some((0, clock.now())), update.wants_measurement);
        }

        clock.begin_step();
        let step = worker.protocol().step(pace.budget, clock.now());
        let is_busy = matches!(step, Step::Ran(_));
        pace.after(step, clock.end_step(is_busy));
        worker.send(&mut |to, batch| endpoint.send(to, batch));

        if let Some((steps, since)) = &mut owed {
            *steps += 1;
            if !is_busy || *steps >= report_interval || clock.now() - *since >= REPORT_TIME {
                owed = None;
                let mut report = worker.report();
                if wants_measurement {
                    clock.stamp(&mut report, worker.protocol().measure());
                }
                let has_records = report.has_records;
                endpoint.report(report);
                if has_records {
                    clock.end_writing();
                }
            }
        } else if !is_busy {
            endpoint.wait(match step {
                Step::DelayedUntil(end) => Some(end.saturating_sub(clock.now())),
                _ => None,
            });
            clock.end_wait();
        }
    }
}

/// The size of batch that the time of the steps suggests.
struct Pace {
    budget: u32,
    /// How many times the usual batch this worker may run; more if nobody waits for it.
    stretch: u32,
}

impl Pace {
    fn new(workers: u32) -> Self {
        Self { budget: 1, stretch: if workers == 1 { 8 } else { 1 } }
    }

    fn after(&mut self, step: Step, took: Duration) {
        if took > BATCH_TIME * self.stretch {
            self.budget = self.budget.div_ceil(2);
        } else if step == Step::Ran(self.budget) {
            self.budget = (self.budget + self.budget.div_ceil(2)).min(BATCH_EVENTS * self.stretch);
        }
    }
}
