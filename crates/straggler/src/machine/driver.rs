//! Runs workers on a real thread, against the wall clock. If a thread has several, they take turns.

use super::{
    interface::{AnyWorker, Workers},
    mailbox::Abandoned,
    worker_clock::WorkerClock,
};
use crate::{
    data::codec::CodecResult,
    execution::meter::Meter,
    protocol::{gvt::GvtReport, worker::Step},
};
use std::time::Duration;

/// Messages leave after this many events, or after about this long if events are slow.
pub(super) const BATCH_EVENTS: u32 = 256;
pub(super) const BATCH_TIME: Duration = Duration::from_micros(20);
/// A batch may be this many times as long if nobody waits for it, or if it is scattered thinly.
const MOST_STRETCH: u32 = 8;
/// Each destination of a batch costs a lock, so a batch grows for every so many of them.
const DESTINATIONS_PER_STRETCH: u32 = 8;
/// A worker that has records reports after about this many events.
const RECORDS_BATCH: u32 = 1024;
/// However slow its events, a worker that owes a report gives it after this long.
const REPORT_TIME: Duration = Duration::from_millis(2);

/// A thread's connection to the coordinator, and to the workers of other processes.
pub(super) trait Endpoint {
    /// Called once the thread has built its workers.
    fn wait_for_start(&mut self) {}

    /// Lets what has arrived from other processes reach the mailboxes.
    fn poll(&mut self) {}

    /// Sends a batch of messages to a worker in another process.
    fn send(&mut self, to: u32, batch: CodecResult<&[u8]>);

    fn report(&mut self, worker: u32, report: GvtReport);

    /// Returns when one of the thread's workers may have something to receive, or after `timeout`.
    fn wait(&mut self, timeout: Option<Duration>);
}

/// Drives the workers with these `ids` until their last update, and adds up their last reports.
/// `is_only_worker` says that the segment has no other, on any thread.
pub(super) fn drive(
    workers: &dyn Workers,
    ids: &[u32],
    is_only_worker: bool,
    endpoint: &mut impl Endpoint,
) -> Result<GvtReport, Abandoned> {
    let mut drivers: Vec<_> =
        ids.iter().map(|&id| Driver::new(workers, id, is_only_worker)).collect();
    endpoint.wait_for_start();
    drivers.iter_mut().for_each(|driver| driver.clock.end_wait());
    let (takes_turns, mut sum) = (drivers.len() > 1, GvtReport::default());
    while !drivers.is_empty() {
        endpoint.poll();
        for driver in &mut drivers {
            if !takes_turns {
                driver.turn(endpoint, &mut sum)?;
            } else if driver.status != Status::Blocked || workers.mailbox(driver.id).has_news() {
                driver.visit(endpoint, &mut sum)?;
            }
        }
        let pause = drivers.iter().map(|driver| driver.status).min();
        drivers.retain(|driver| driver.status != Status::Done);
        match pause {
            Some(Status::Delayed(timeout)) => endpoint.wait(Some(timeout)),
            Some(Status::Blocked) => endpoint.wait(None),
            _ => continue,
        }
        if !takes_turns {
            drivers[0].clock.end_wait();
        }
    }
    Ok(sum)
}

/// What a worker's last turn came to. The most urgent comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Active,
    Delayed(Duration),
    Blocked,
    Done,
}

struct Driver<'w> {
    worker: Box<dyn AnyWorker + 'w>,
    id: u32,
    status: Status,
    clock: WorkerClock,
    pace: Pace,
    /// The steps that a busy worker takes before it reports.
    report_interval: u32,
    /// The steps and the time since the last update, while a report is owed.
    owed: Option<(u32, Duration)>,
    wants_measurement: bool,
}

impl<'w> Driver<'w> {
    fn new(workers: &'w dyn Workers, id: u32, is_only_worker: bool) -> Self {
        let mut worker = workers.start(id, Meter::REAL);
        Self {
            report_interval: worker.protocol().report_interval(),
            worker,
            id,
            status: Status::Active,
            clock: WorkerClock::start(id),
            pace: Pace { budget: 1, least_stretch: if is_only_worker { MOST_STRETCH } else { 1 } },
            owed: Some((0, Duration::ZERO)),
            wants_measurement: true,
        }
    }

    /// For a worker that shares its thread: takes turns up to its report, while its data is in the cache.
    fn visit(
        &mut self,
        endpoint: &mut impl Endpoint,
        sum: &mut GvtReport,
    ) -> Result<(), Abandoned> {
        match self.status {
            Status::Delayed(_) => self.clock.end_wait(),
            _ => self.clock.end_absence(),
        }
        self.turn(endpoint, sum)?;
        while self.status == Status::Active && self.owed.is_some() {
            self.turn(endpoint, sum)?;
        }
        self.clock.end_messaging();
        Ok(())
    }

    /// Receives, takes a step, sends, and reports if that is due. The last report joins `sum`.
    fn turn(&mut self, endpoint: &mut impl Endpoint, sum: &mut GvtReport) -> Result<(), Abandoned> {
        let Self { worker, clock, .. } = self;
        if let Some(update) = worker.receive()? {
            if update.command.is_last() {
                let mut report = clock.time_update(|| worker.close(&update));
                clock.stamp(&mut report, worker.protocol().measure());
                sum.add(report);
                self.status = Status::Done;
                return Ok(());
            }
            clock.time_update(|| worker.accept(&update));
            (self.owed, self.wants_measurement) =
                (Some((0, clock.now())), update.wants_measurement);
        }

        clock.begin_step();
        let step = worker.protocol().step(self.pace.budget, clock.now());
        let is_busy = matches!(step, Step::Ran(_));
        let took = clock.end_step(is_busy);
        let destinations = worker.send(&mut |to, batch| endpoint.send(to, batch));
        self.pace.after(step, took, destinations);

        self.status = match step {
            Step::Ran(_) => Status::Active,
            Step::DelayedUntil(end) => Status::Delayed(end.saturating_sub(clock.now())),
            Step::Blocked => Status::Blocked,
        };
        if let Some((steps, since)) = &mut self.owed {
            *steps += 1;
            if !is_busy || *steps >= self.report_interval || clock.now() - *since >= REPORT_TIME {
                self.report(endpoint);
            }
        }
        Ok(())
    }

    fn report(&mut self, endpoint: &mut impl Endpoint) {
        self.owed = None;
        let mut report = self.worker.report();
        if self.wants_measurement {
            self.clock.stamp(&mut report, self.worker.protocol().measure());
        }
        let has_records = report.has_records;
        endpoint.report(self.id, report);
        self.report_interval = self.worker.protocol().report_interval();
        if has_records {
            // Records are cheapest to write while they are in the cache.
            self.report_interval =
                self.report_interval.min((RECORDS_BATCH / self.pace.budget).max(1));
            self.clock.end_messaging();
        }
    }
}

/// The size of batch that the time of the steps suggests.
struct Pace {
    budget: u32,
    least_stretch: u32,
}

impl Pace {
    fn after(&mut self, step: Step, took: Duration, destinations: u32) {
        let stretch =
            (destinations / DESTINATIONS_PER_STRETCH).clamp(self.least_stretch, MOST_STRETCH);
        if took > BATCH_TIME * stretch {
            self.budget = self.budget.div_ceil(2);
        } else if step == Step::Ran(self.budget) {
            self.budget = (self.budget + self.budget.div_ceil(2)).min(BATCH_EVENTS * stretch);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The budget that steps settle on, if each event takes 30 ns and sends to any of the `workers`.
    fn settled_budget(workers: u32) -> u32 {
        let mut pace = Pace { budget: 1, least_stretch: 1 };
        for _ in 0..50 {
            let events = pace.budget;
            pace.after(Step::Ran(events), Duration::from_nanos(30) * events, events.min(workers));
        }
        pace.budget
    }

    #[test]
    fn a_lock_serves_many_messages_however_many_workers_there_are() {
        assert_eq!(settled_budget(2), BATCH_EVENTS);
        assert_eq!(settled_budget(128) / 128, 16);
    }
}
