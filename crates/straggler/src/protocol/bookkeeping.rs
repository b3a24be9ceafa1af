//! What every worker keeps track of, whatever its protocol: the last GVT update, its share of the
//! memory cap, and the totals and records that go into its reports.

use super::{
    gvt::{GvtReport, GvtUpdate},
    measurement::Measurement,
    memory::{MemoryBudget, Usage},
    plan::Plan,
};
use crate::{
    data::inspect::fingerprint_keyed,
    execution::statistics::Statistics,
    model::{
        key::{Envelope, Key},
        ties::Salt,
    },
};
use serde::Serialize;
use std::{collections::VecDeque, mem, time::Duration};

pub(super) struct Bookkeeping<O> {
    pub update: GvtUpdate,
    pub statistics: Statistics,
    /// The committed records that the machine has not taken yet.
    pub records: Vec<Envelope<O>>,
    pub salt: Salt,
    budget: Option<MemoryBudget>,
    digest: Option<u64>,
    sampler: Sampler,
    work: Duration,
    culprits: Option<Vec<(u32, u64)>>,
}

impl<O> Bookkeeping<O> {
    /// Under a memory cap, all workers together may fill `memory_target` with work beyond GVT.
    pub fn new(plan: &Plan, memory_target: Option<u64>) -> Self {
        Self {
            update: GvtUpdate::initial(plan),
            statistics: Statistics::default(),
            records: Vec::new(),
            salt: plan.rules.salt,
            budget: memory_target.map(|target| MemoryBudget::new(target, plan.layout.workers())),
            digest: plan.digests.then_some(0),
            sampler: Sampler::default(),
            work: Duration::ZERO,
            culprits: plan.finds_culprits.then(Vec::new),
        }
    }

    /// Whether [`note_event`](Self::note_event) has anything to do.
    #[inline(always)]
    pub fn wants_events(&self) -> bool {
        self.digest.is_some() | (self.update.sampling > 0)
    }

    #[inline(always)]
    pub fn has_memory_cap(&self) -> bool {
        self.budget.is_some()
    }

    /// Adds an event that will not be undone to the digest, if there is one, and perhaps to the sample.
    #[inline]
    pub fn note_event<E: Serialize>(&mut self, key: &Key, event: &E) {
        self.sampler.offer(key, self.salt, self.update.sampling);
        if let Some(digest) = &mut self.digest {
            *digest = digest.wrapping_add(fingerprint_keyed(key, self.salt, event));
        }
    }

    /// Adds what such an event has cost on a virtual machine.
    #[inline]
    pub fn add_work(&mut self, cost: Duration) {
        self.work = self.work.saturating_add(cost);
    }

    /// Commits the records before GVT out of `held`, which is in order.
    #[inline(never)]
    pub fn commit_records(&mut self, held: &mut VecDeque<Envelope<O>>) {
        let committed = held.partition_point(|record| record.key < self.update.gvt);
        self.records.extend(held.drain(..committed));
    }

    /// Notes that a message from `lp` has undone so many events.
    pub fn blame(&mut self, lp: u32, undone: u64) {
        if let Some(culprits) = &mut self.culprits {
            culprits.push((lp, undone));
        }
    }

    /// Whether there is hardly any memory left to run ahead in.
    pub fn is_short_of_memory(&self) -> bool {
        self.budget.as_ref().is_some_and(|budget| budget.is_short)
    }

    /// Whether the worker has used its budget. It may then run only the event at GVT.
    #[inline]
    pub fn is_out_of_memory(&self, usage: impl FnOnce() -> Usage) -> bool {
        self.budget.as_ref().is_some_and(|budget| budget.is_spent(usage()))
    }

    pub fn exceeds_memory_share(&self) -> bool {
        self.budget.as_ref().is_some_and(MemoryBudget::exceeds_share)
    }

    /// Works out the worker's new share of the cap, given what all workers use.
    pub fn renew_budget(&mut self, used_by_all: Usage) {
        if let Some(budget) = &mut self.budget {
            budget.renew(used_by_all, self.update.memory_action);
        }
    }

    /// A measurement with the events that have been sampled since the last.
    pub fn measure(&mut self, pending_events: usize) -> Measurement {
        let sample = mem::take(&mut self.sampler.sample);
        let (committed, pending_events) = (self.statistics.events_committed, pending_events as u64);
        Measurement { committed, pending_events, sample, ..Measurement::default() }
    }

    /// A report with these totals. The worker adds what only its protocol knows.
    #[inline(never)]
    pub fn report(&mut self, memory: Usage) -> GvtReport {
        if let Some(budget) = &mut self.budget {
            budget.note_report(memory);
        }
        GvtReport {
            memory,
            statistics: self.statistics,
            digest: self.digest.unwrap_or(0),
            work: self.work,
            has_records: !self.records.is_empty(),
            culprits: self.culprits.as_mut().map(mem::take).unwrap_or_default(),
            ..GvtReport::default()
        }
    }
}

/// A sample is taken by the clock, and that of a virtual cluster may stand still.
const LARGEST_SAMPLE: usize = 1 << 16;

/// Picks events for the load balancer.
#[derive(Default)]
struct Sampler {
    /// It advances by the golden ratio, which no period of a model falls in step with.
    phase: u32,
    sample: Vec<(u32, u32)>,
}

impl Sampler {
    #[inline]
    fn offer(&mut self, key: &Key, salt: Salt, share: u32) {
        self.phase = self.phase.wrapping_add(0x9e37_79b9);
        if self.phase < share {
            self.take(salt.sender(key), key.receiver);
        }
    }

    #[inline(never)]
    fn take(&mut self, sender: u32, receiver: u32) {
        if self.sample.len() < LARGEST_SAMPLE {
            self.sample.push((sender, receiver));
        }
    }
}
