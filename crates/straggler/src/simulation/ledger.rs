//! What a run has committed so far, across its legs. Records pass through here on their way out.

use super::{
    observer::{Observer, Progress, Record},
    report::Stint,
};
use crate::{
    inspect::fingerprint_keyed,
    key::{Envelope, Key},
    machine::mpi::Team,
    model::Model,
    protocol::gvt::Tally,
    rng::mix,
    statistics::Statistics,
};
use serde::{Deserialize, Serialize};
use std::{
    cmp::Reverse,
    collections::BTreeMap,
    io, mem,
    time::{Duration, Instant},
};

const PROGRESS_PERIOD: Duration = Duration::from_millis(10);

/// Events are summed, since their keys fix their order; records are chained.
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

pub(super) struct Ledger<'o, M: Model> {
    pub observer: &'o mut dyn Observer<M>,
    pub start: Instant,
    /// Of the finished legs.
    pub statistics: Statistics,
    pub stints: Vec<Stint>,
    pub digest: Option<Digest>,
    pub peak_memory: u64,
    pub is_interrupted: bool,
    culprits: BTreeMap<u32, u64>,
    next_progress: Duration,
}

impl<'o, M: Model> Ledger<'o, M> {
    pub fn new(observer: &'o mut dyn Observer<M>, digests: bool) -> Self {
        Self {
            observer,
            start: Instant::now(),
            statistics: Statistics::default(),
            stints: Vec::new(),
            digest: digests.then(Digest::default),
            peak_memory: 0,
            is_interrupted: false,
            culprits: BTreeMap::new(),
            next_progress: Duration::ZERO,
        }
    }

    pub fn keeps_outputs(&self) -> bool {
        self.digest.is_some() || self.observer.wants_records()
    }

    pub fn emit(&mut self, record: Envelope<M::Output>) -> io::Result<()> {
        if let Some(digest) = &mut self.digest {
            digest.records = mix(digest.records, fingerprint_keyed(&record));
        }
        if !self.observer.wants_records() {
            return Ok(());
        }
        self.observer.record(Record {
            time: record.key.time(),
            lp: record.key.receiver as usize,
            value: record.payload,
        })
    }

    /// Takes the records and culprits out of a round's tally.
    pub fn enter(&mut self, tally: &mut Tally<M::Output>) -> io::Result<()> {
        self.peak_memory = self.peak_memory.max(tally.memory.total);
        for (lp, undone) in tally.culprits.drain(..) {
            *self.culprits.entry(lp).or_default() += undone;
        }
        // A stable sort keeps the records of one event in the order they were emitted.
        if !tally.records.is_sorted_by_key(|record| record.key) {
            tally.records.sort_by_cached_key(|record| record.key);
        }
        tally.records.drain(..).try_for_each(|record| self.emit(record))
    }

    /// Tells the observer how far the run is, if that is due.
    pub fn show_progress(&mut self, gvt: Key, tally: &Tally<M::Output>) {
        let elapsed = self.start.elapsed();
        if elapsed >= self.next_progress && gvt < Key::MAX {
            self.next_progress = elapsed + PROGRESS_PERIOD;
            let mut statistics = self.statistics;
            statistics += tally.statistics;
            let progress =
                Progress { time: gvt.time(), elapsed, memory: tally.memory.total, statistics };
            self.is_interrupted |= self.observer.progress(&progress).is_break();
        }
    }

    /// Adds the last tally of a leg.
    pub fn close_leg(&mut self, stint: Stint, tally: &Tally<M::Output>) {
        self.statistics += tally.statistics;
        if let Some(digest) = &mut self.digest {
            digest.events = digest.events.wrapping_add(tally.digest);
        }
        let is_alike =
            |other: &&mut Stint| (other.protocol, other.workers) == (stint.protocol, stint.workers);
        match self.stints.iter_mut().find(is_alike) {
            Some(earlier) => earlier.events += stint.events,
            None => self.stints.push(stint),
        }
        self.stints.sort_by_key(|stint| Reverse(stint.events));
    }

    /// Gives every rank the leader's totals. Ranks keep to one protocol, so there is one stint.
    pub fn share(&mut self, team: Team) -> io::Result<()> {
        let culprits = mem::take(&mut self.culprits);
        let totals =
            (self.statistics, self.digest, self.peak_memory, culprits, self.stints[0].events);
        (self.statistics, self.digest, self.peak_memory, self.culprits, self.stints[0].events) =
            team.broadcast(totals)?;
        Ok(())
    }

    pub fn culprits(&self) -> Vec<(usize, u64)> {
        let mut culprits: Vec<_> =
            self.culprits.iter().map(|(&lp, &undone)| (lp as usize, undone)).collect();
        culprits.sort_by_key(|&(_, undone)| Reverse(undone));
        culprits
    }
}
