//! Global virtual time (GVT): a key below which nothing can happen any more.
//!
//! Every protocol works in rounds. Each worker reports a tally when it suits it and goes on; the
//! coordinator answers the sum with a verdict. A machine promises that **a worker gets a verdict
//! only after every message sent to it before its sender's report**. A tally's floor covers the
//! messages sent since the previous report, so none in transit is missed.

use super::memory::{Governor, Relief, Usage};
use crate::{
    dispatch::Failure,
    key::{Envelope, Key},
    statistics::Statistics,
};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// What one worker, or several together, report in a round. Counts run from the start of the leg.
#[derive(Serialize, Deserialize)]
pub(crate) struct Tally<O> {
    /// Nothing that is still to be done has a lower key.
    pub floor: Key,
    /// Space-time: no uncommitted event has a lower key, though a hand-over may hold the floor.
    pub first_event: Key,
    /// The first executed event that failed.
    pub failure: Option<Failure>,
    /// What has run below this bound cannot be undone, so the leg cannot end before it.
    pub irrevocable: Key,
    /// About the latest time of an executed event.
    pub reach: f64,
    pub memory: Usage,
    pub statistics: Statistics,
    /// The sum of the committed events' fingerprints.
    pub digest: u64,
    /// What the committed events cost on a virtual machine.
    pub work: Duration,
    /// The time spent with nothing to do, on a real machine.
    pub waited: Duration,
    /// The records that the last verdict committed; each worker's are in order.
    pub records: Vec<Envelope<O>>,
    /// Since the last report: the sender of each message that caused a rollback, and its length.
    pub culprits: Vec<(u32, u64)>,
    /// Whether an observer on another rank has asked the run to stop.
    pub is_interrupted: bool,
}

impl<O> Default for Tally<O> {
    fn default() -> Self {
        Self {
            floor: Key::MAX,
            first_event: Key::MAX,
            failure: None,
            irrevocable: Key::MIN,
            reach: 0.0,
            memory: Usage::default(),
            statistics: Statistics::default(),
            digest: 0,
            work: Duration::ZERO,
            waited: Duration::ZERO,
            records: Vec::new(),
            culprits: Vec::new(),
            is_interrupted: false,
        }
    }
}

impl<O> Tally<O> {
    pub fn add(&mut self, other: Self) {
        self.floor = self.floor.min(other.floor);
        self.first_event = self.first_event.min(other.first_event);
        self.failure = self.failure.take().into_iter().chain(other.failure).min();
        self.irrevocable = self.irrevocable.max(other.irrevocable);
        self.reach = self.reach.max(other.reach);
        self.memory.total += other.memory.total;
        self.memory.pending += other.memory.pending;
        self.statistics += other.statistics;
        self.digest = self.digest.wrapping_add(other.digest);
        self.work = self.work.saturating_add(other.work);
        self.waited += other.waited;
        self.records.extend(other.records);
        self.culprits.extend(other.culprits);
        self.is_interrupted |= other.is_interrupted;
    }
}

/// The coordinator's answer to a round, the same for every worker.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Verdict {
    /// The least floor, or the first failure if that comes before.
    pub gvt: Key,
    /// Where the leg ends. When it is lowered, workers undo what they have run beyond it.
    pub horizon: Key,
    pub order: Order,
    pub committed: u64,
    /// These two are the tallies'.
    pub first_event: Key,
    pub reach: f64,
    /// The coordinator's clock.
    pub elapsed: Duration,
    pub memory_used: u64,
    pub relief: Relief,
}

impl Verdict {
    /// What workers go by until their first round.
    pub fn opening(start: Key, horizon: Key) -> Self {
        Self {
            gvt: start,
            horizon,
            order: Order::Run,
            committed: 0,
            first_event: start,
            reach: 0.0,
            elapsed: Duration::ZERO,
            memory_used: 0,
            relief: Relief::NotNeeded,
        }
    }

    /// No event at or after this bound may run.
    pub fn limit(&self) -> Key {
        if self.order == Order::Run { self.horizon } else { Key::MIN }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Order {
    Run,
    /// Run nothing, so that the next tallies show where the leg can end.
    Pause,
    /// GVT has reached the horizon: hand over the snapshot.
    Finish,
    /// The run has failed: commit up to GVT, and stop. No snapshot is wanted.
    Abort,
}

impl Order {
    pub fn is_last(self) -> bool {
        matches!(self, Self::Finish | Self::Abort)
    }
}

/// Why a leg was aborted.
pub(crate) enum Fault {
    Model(Failure),
    Memory { needed: u64 },
}

pub(crate) struct Coordinator {
    verdict: Verdict,
    has_paused: bool,
    governor: Option<Governor>,
    pub fault: Option<Fault>,
}

impl Coordinator {
    pub fn new(start: Key, horizon: Key, memory_cap: Option<u64>) -> Self {
        Self {
            verdict: Verdict::opening(start, horizon),
            has_paused: false,
            governor: memory_cap.map(Governor::new),
            fault: None,
        }
    }

    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// Ends a round. With `stop`, the leg ends as soon as all workers can reach one cut.
    pub fn conclude<O>(&mut self, tally: &Tally<O>, elapsed: Duration, stop: bool) -> Verdict {
        let failed_at = tally.failure.as_ref().map_or(Key::MAX, |failure| failure.key);
        let gvt = tally.floor.min(failed_at);
        assert!(gvt >= self.verdict.gvt, "GVT went back");
        let mut horizon = self.verdict.horizon;
        let mut relief = Relief::NotNeeded;

        // A floor equal to the failure may be the anti-message that cancels it.
        if failed_at < tally.floor {
            self.fault = tally.failure.clone().map(Fault::Model);
        } else if let Some(governor) = self.governor.as_mut().filter(|_| gvt < horizon) {
            match governor.decide(tally.memory, gvt, tally.reach) {
                Ok(decision) => relief = decision,
                Err(needed) => self.fault = Some(Fault::Memory { needed }),
            }
        }
        let order = if self.fault.is_some() {
            Order::Abort
        } else if gvt >= horizon {
            Order::Finish
        } else if self.verdict.order == Order::Pause {
            horizon = horizon.min(gvt.max(tally.irrevocable));
            Order::Run
        } else if stop && !self.has_paused {
            self.has_paused = true;
            Order::Pause
        } else {
            Order::Run
        };
        self.verdict = Verdict {
            gvt,
            horizon,
            order,
            committed: tally.statistics.events_committed,
            first_event: tally.first_event,
            reach: tally.reach,
            elapsed,
            memory_used: tally.memory.total,
            relief,
        };
        self.verdict
    }
}
