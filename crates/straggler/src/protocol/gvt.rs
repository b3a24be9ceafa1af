//! Global virtual time (GVT): a key below which nothing can happen any more.
//!
//! Every protocol works in rounds. Each worker reports when it suits it and goes on, and the
//! coordinator answers the sum of the reports with an update. A machine promises that **a worker
//! gets an update only after every message sent to it before its sender's report**. A report covers
//! the messages sent since the previous one, so none in transit is missed.

use super::{
    measurement::Measurement,
    memory::{MemoryAction, Usage},
    plan::Plan,
};
use crate::{
    execution::{rules::Failure, statistics::Statistics, worker_time::WorkerTime},
    model::key::Key,
};
use serde::{Deserialize, Serialize};
use std::{iter::Sum, mem, time::Duration};

/// What one worker, or several together, report in a round. Counts run from the start of the segment.
#[derive(Serialize, Deserialize)]
pub(crate) struct GvtReport {
    /// Nothing that is still to be done has a lower key.
    pub local_minimum: Key,
    /// Space-time: no uncommitted event has a lower key, though a hand-over may.
    pub first_event: Key,
    /// The first executed event that failed.
    pub failure: Option<Failure>,
    /// The bound after the first executed event that stops the run.
    pub stop: Key,
    /// What has run below this bound cannot be undone, so the segment cannot end before it.
    pub irrevocable: Key,
    /// About the latest time of an executed event. With phases or regions, the last report has it exactly.
    pub latest_time: f64,
    pub memory: Usage,
    pub statistics: Statistics,
    /// The sum of the committed events' fingerprints.
    pub digest: u64,
    /// What the committed events cost on a virtual machine.
    pub work: Duration,
    /// One from each worker, in any order: in a segment's first and last report, and where the update
    /// wants them.
    pub measurements: Vec<Measurement>,
    /// Whether the last update has committed records, which now wait for the observer.
    pub has_records: bool,
    /// After the command to sample: whether any event is left, and the encoded LPs of each worker
    /// that is not in the leader's process.
    pub has_live_events: bool,
    pub lent_lps: Vec<Vec<u8>>,
    /// Since the last report: the sender of each message that caused a rollback, and its length.
    pub culprits: Vec<(u32, u64)>,
    /// Whether an observer on another rank has asked the run to stop.
    pub is_interrupted: bool,
    /// Whether the memory guard of another rank wants the segment to end.
    pub is_weighing_due: bool,
}

impl Default for GvtReport {
    fn default() -> Self {
        Self {
            local_minimum: Key::MAX,
            first_event: Key::MAX,
            failure: None,
            stop: Key::MAX,
            irrevocable: Key::MIN,
            latest_time: 0.0,
            memory: Usage::default(),
            statistics: Statistics::default(),
            digest: 0,
            work: Duration::ZERO,
            measurements: Vec::new(),
            has_records: false,
            has_live_events: false,
            lent_lps: Vec::new(),
            culprits: Vec::new(),
            is_interrupted: false,
            is_weighing_due: false,
        }
    }
}

impl GvtReport {
    pub fn add(&mut self, mut other: Self) {
        self.local_minimum = self.local_minimum.min(other.local_minimum);
        self.first_event = self.first_event.min(other.first_event);
        self.failure = self.failure.take().into_iter().chain(other.failure).min();
        self.stop = self.stop.min(other.stop);
        self.irrevocable = self.irrevocable.max(other.irrevocable);
        self.latest_time = self.latest_time.max(other.latest_time);
        self.memory.total += other.memory.total;
        self.memory.pending += other.memory.pending;
        self.memory.needed += other.memory.needed;
        self.statistics += other.statistics;
        self.digest = self.digest.wrapping_add(other.digest);
        self.work = self.work.saturating_add(other.work);
        self.measurements.append(&mut other.measurements);
        self.has_records |= other.has_records;
        self.has_live_events |= other.has_live_events;
        self.lent_lps.append(&mut other.lent_lps);
        self.culprits.append(&mut other.culprits);
        self.is_interrupted |= other.is_interrupted;
        self.is_weighing_due |= other.is_weighing_due;
    }

    /// The time of all workers together.
    pub fn time(&self) -> WorkerTime {
        self.measurements.iter().map(|measurement| measurement.time).sum()
    }
}

impl Sum for GvtReport {
    fn sum<I: Iterator<Item = Self>>(reports: I) -> Self {
        let mut sum = Self::default();
        reports.for_each(|report| sum.add(report));
        sum
    }
}

/// Adds up the reports of one round after another.
pub(crate) struct ReportSum {
    sum: GvtReport,
    added: usize,
    needed: usize,
}

impl ReportSum {
    pub fn new(needed: usize) -> Self {
        Self { sum: GvtReport::default(), added: 0, needed }
    }

    /// The last report of a round yields the sum, and the next begins a new one.
    pub fn add(&mut self, report: GvtReport) -> Option<GvtReport> {
        self.sum.add(report);
        self.added = (self.added + 1) % self.needed;
        (self.added == 0).then(|| mem::take(&mut self.sum))
    }
}

/// The coordinator's answer to a round, the same for every worker.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct GvtUpdate {
    /// The least local minimum, or else the first failure, the first stop or the next sample.
    pub gvt: Key,
    /// Where the segment ends. When it is lowered, workers undo what they have run beyond it.
    pub horizon: Key,
    /// The time of the next sample. No later event may run until that has been taken.
    pub next_sample: f64,
    pub command: Command,
    /// The events that all workers had committed when they reported.
    pub committed: u64,
    /// The least `first_event` of the reports.
    pub first_event: Key,
    /// The coordinator's clock.
    pub elapsed: Duration,
    pub memory_used: Usage,
    pub memory_action: MemoryAction,
    /// The share of their events that workers are to sample, out of `u32::MAX`.
    pub sampling: u32,
    pub wants_measurement: bool,
}

impl GvtUpdate {
    /// What workers go by until their first round.
    pub fn initial(plan: &Plan) -> Self {
        Self { next_sample: plan.next_sample, ..Self::between(plan.start, plan.horizon) }
    }

    /// The same for a segment without samples.
    pub fn between(start: Key, horizon: Key) -> Self {
        Self {
            gvt: start,
            horizon,
            next_sample: f64::INFINITY,
            command: Command::Run,
            committed: 0,
            first_event: start,
            elapsed: Duration::ZERO,
            memory_used: Usage::default(),
            memory_action: MemoryAction::NotNeeded,
            sampling: 0,
            wants_measurement: true,
        }
    }

    /// No event at or after this bound may run.
    #[inline]
    pub fn limit(&self) -> Key {
        if self.command == Command::Run {
            self.horizon.min(Key::at(self.next_sample))
        } else {
            Key::MIN
        }
    }
}

/// What the workers are to do until the next update.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Command {
    Run,
    /// Run nothing, so that the next reports show where the segment can end.
    Pause,
    /// GVT has reached the next sample: lend out the LPs with the next report.
    Sample,
    /// GVT has reached the horizon: hand over the snapshot.
    Finish,
    /// The run has failed: commit up to GVT, and stop. No snapshot is wanted.
    Abort,
}

impl Command {
    pub fn is_last(self) -> bool {
        matches!(self, Self::Finish | Self::Abort)
    }
}
