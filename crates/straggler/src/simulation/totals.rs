//! What a run has committed so far, across its segments. Records pass through here on their way out.

use super::{
    memory_guard::MemoryGuard,
    observer::{AnyObserver, Progress},
    report::Stint,
    samples::Sampling,
    settings::Simulation,
    steering::Choice,
};
use crate::{
    execution::{record::RecordUse, statistics::Statistics, worker_time::WorkerTime},
    machine::mpi::Communicator,
    model::{key::Key, rng::mix, ties::Salt},
    protocol::{gvt::GvtReport, measurement::Measurement},
};
use serde::{Deserialize, Serialize};
use std::{
    cmp::Reverse,
    collections::BTreeMap,
    io, mem,
    time::{Duration, Instant},
};

const PROGRESS_PERIOD: Duration = Duration::from_millis(10);

/// The hashes of the events are added up in any order, since each includes its key. Those of the
/// records are chained, since one event may emit several.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Digest {
    pub events: u64,
    pub records: u64,
}

impl Digest {
    pub fn value(self) -> u64 {
        mix(mix(0, self.events), self.records)
    }
}

pub(super) struct Totals<'o> {
    pub observer: &'o mut dyn AnyObserver,
    pub start: Instant,
    /// Of the finished segments.
    pub statistics: Statistics,
    pub stints: Vec<Stint>,
    pub worker_times: Vec<WorkerTime>,
    pub digest: Option<Digest>,
    pub peak_memory: u64,
    pub memory_guard: MemoryGuard,
    pub is_interrupted: bool,
    pub sampling: Sampling,
    /// During a replay: the time of the stop, which the observer has heard all about.
    pub replays_to: Option<f64>,
    culprits: BTreeMap<u32, u64>,
    next_progress: Duration,
}

impl<'o> Totals<'o> {
    pub fn new(observer: &'o mut dyn AnyObserver, settings: &Simulation) -> Self {
        Self {
            observer,
            start: Instant::now(),
            statistics: Statistics::default(),
            stints: Vec::new(),
            worker_times: Vec::new(),
            digest: settings.digest.then(Digest::default),
            peak_memory: 0,
            memory_guard: MemoryGuard::new(settings),
            is_interrupted: false,
            sampling: Sampling::new(settings),
            replays_to: None,
            culprits: BTreeMap::new(),
            next_progress: Duration::ZERO,
        }
    }

    /// The count and the hash of the committed events.
    pub fn events(&self) -> (u64, u64) {
        (self.statistics.events_committed, self.digest.map_or(0, |digest| digest.events))
    }

    pub fn set_events(&mut self, (count, hash): (u64, u64)) {
        self.statistics.events_committed = count;
        self.digest.iter_mut().for_each(|digest| digest.events = hash);
    }

    pub fn record_use(&self, salt: Salt) -> RecordUse {
        if self.replays_to.is_some() {
            return RecordUse::default();
        }
        RecordUse {
            is_observed: self.observer.wants_records(),
            is_encoded: self.observer.has_encoder(),
            digest_salt: self.digest.map(|_| salt),
        }
    }

    pub fn deliver_records(&mut self) -> io::Result<()> {
        self.observer.deliver_records(self.digest.as_mut().map(|digest| &mut digest.records))
    }

    /// Takes in a round's report, and delivers the records that it announces.
    pub fn enter(&mut self, report: &mut GvtReport) -> io::Result<()> {
        self.peak_memory = self.peak_memory.max(report.memory.total);
        for (lp, undone) in report.culprits.drain(..) {
            *self.culprits.entry(lp).or_default() += undone;
        }
        if report.has_records { self.deliver_records() } else { Ok(()) }
    }

    /// Tells the observer how far the run is, and looks at the memory, if that is due.
    pub fn show_progress(&mut self, gvt: Key, report: &GvtReport) {
        let elapsed = self.start.elapsed();
        if elapsed >= self.next_progress && gvt < Key::MAX {
            self.next_progress = elapsed + PROGRESS_PERIOD;
            let mut statistics = self.statistics;
            statistics += report.statistics;
            let time = self.replays_to.unwrap_or(gvt.time());
            let progress = Progress { time, elapsed, memory: report.memory.total, statistics };
            self.is_interrupted |= self.observer.progress(&progress).is_break();
            // A brief run, such as a small replication, is spared the cost.
            if elapsed >= PROGRESS_PERIOD {
                self.memory_guard.look();
            }
        }
    }

    /// Adds the last report of a segment.
    pub fn close_segment(&mut self, choice: Choice, report: &GvtReport) {
        self.statistics += report.statistics;
        self.worker_times
            .resize(self.worker_times.len().max(choice.workers), WorkerTime::default());
        for &Measurement { worker, time, .. } in &report.measurements {
            self.worker_times[worker as usize] += time;
        }
        if let Some(digest) = &mut self.digest {
            digest.events = digest.events.wrapping_add(report.digest);
        }
        self.add_stint(choice, report.statistics.events_committed);
    }

    pub fn add_stint(&mut self, Choice { protocol, workers }: Choice, events: u64) {
        match self.stints.iter_mut().find(|it| (it.protocol, it.workers) == (protocol, workers)) {
            Some(earlier) => earlier.events += events,
            None => self.stints.push(Stint { protocol, workers, events }),
        }
        self.stints.sort_by_key(|stint| Reverse(stint.events));
    }

    /// Gives every rank the leader's totals.
    pub fn share(&mut self, communicator: Communicator) -> io::Result<()> {
        let totals = (self.statistics, self.digest, self.peak_memory);
        (self.statistics, self.digest, self.peak_memory) = communicator.broadcast(totals)?;
        self.culprits = communicator.broadcast(mem::take(&mut self.culprits))?;
        self.worker_times = communicator.broadcast(mem::take(&mut self.worker_times))?;
        let parts = |stint: &Stint| {
            (Choice { protocol: stint.protocol, workers: stint.workers }, stint.events)
        };
        let stints: Vec<_> = communicator.broadcast(self.stints.iter().map(parts).collect())?;
        let stint = |(Choice { protocol, workers }, events)| Stint { protocol, workers, events };
        self.stints = stints.into_iter().map(stint).collect();
        Ok(())
    }

    pub fn culprits(&self) -> Vec<(usize, u64)> {
        let mut culprits: Vec<_> =
            self.culprits.iter().map(|(&lp, &undone)| (lp as usize, undone)).collect();
        culprits.sort_by_key(|&(_, undone)| Reverse(undone));
        culprits
    }
}
