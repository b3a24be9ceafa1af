//! Where each LP lives at each time.
//!
//! Usually an LP has one worker. For the space-time grid the workers form *lanes*, each of which
//! shares out all the LPs. With phases or shaped regions, a table names the worker of each phase.

use super::{
    assignment::{Assignment, Location, Partition},
    block::block,
    phase_table::PhaseTable,
    placement::Placement,
};
use crate::{
    error::Error,
    model::{key::Key, links::Links, ties::Salt},
};
use std::ops::Range;

pub(crate) struct Layout {
    workers: u32,
    lanes: Vec<Lane>,
    /// If there is one, it overrules the only lane.
    phases: Option<PhaseTable>,
}

struct Lane {
    workers: Range<u32>,
    assignment: Assignment,
}

impl Layout {
    pub fn new(
        partition: &Partition,
        lps: u32,
        links: Option<&Links>,
        workers: u32,
        lanes: usize,
    ) -> Result<Self, Error> {
        let count = workers.min(lanes as u32);
        let lane = |index| {
            let workers = block(workers, count, index);
            let assignment = Assignment::new(partition, lps, links, workers.len() as u32)?;
            Ok(Lane { workers, assignment })
        };
        Ok(Self {
            workers,
            lanes: (0..count).map(lane).collect::<Result<_, Error>>()?,
            phases: None,
        })
    }

    /// One lane, with the LPs where `placement` puts them.
    pub fn placed(placement: &Placement, lps: u32, workers: u32) -> Self {
        let lane = Lane { workers: 0..workers, assignment: placement.assignment(lps, workers) };
        Self { workers, lanes: vec![lane], phases: None }
    }

    /// The same workers, with the LPs where `phases` puts them.
    pub fn with_phases(self, phases: PhaseTable) -> Self {
        let Self { workers, .. } = self;
        let assignment = Assignment::Block { lps: 0, workers };
        Self {
            workers,
            lanes: vec![Lane { workers: 0..workers, assignment }],
            phases: Some(phases),
        }
    }

    pub fn workers(&self) -> u32 {
        self.workers
    }

    pub fn lanes(&self) -> usize {
        self.lanes.len()
    }

    pub fn phases(&self) -> Option<&PhaseTable> {
        self.phases.as_ref()
    }

    /// Whether each LP has just one worker.
    pub fn is_fixed(&self) -> bool {
        self.lanes.len() == 1 && self.phases.is_none()
    }

    /// The worker of an LP in a lane, where there are no phases. The lanes' numbers go round.
    #[inline(always)]
    pub fn worker(&self, lp: u32, lane: usize) -> u32 {
        let lane = match self.lanes.as_slice() {
            [only] => only,
            lanes => &lanes[lane % lanes.len()],
        };
        lane.workers.start + lane.assignment.worker(lp)
    }

    /// The worker that must handle an event; of the first lane, if there are several.
    #[inline(always)]
    pub fn destination(&self, key: &Key) -> u32 {
        self.worker_at(key.receiver, key.time(), 0)
    }

    // A hot loop passes only the fields, since a reference would make it store the whole key.
    #[inline(never)]
    pub fn worker_at(&self, lp: u32, time: f64, lane: usize) -> u32 {
        self.phases().map_or_else(|| self.worker(lp, lane), |phases| phases.at(lp, time).worker)
    }

    /// An event's receiver, and the start of the phase that it falls in.
    pub fn place(&self, key: &Key) -> (u32, Key) {
        let phase = self.phases().map(|phases| phases.at(key.receiver, key.time()));
        (key.receiver, phase.map_or(Key::MIN, |phase| phase.boundary()))
    }

    /// Fills `workers` with those that hold an LP in some lane or phase, each once.
    pub fn holders(&self, lp: u32, workers: &mut Vec<u32>) {
        workers.clear();
        match self.phases() {
            Some(phases) => workers.extend(phases.of_lp(lp).iter().map(|phase| phase.worker)),
            None => return workers.extend((0..self.lanes()).map(|lane| self.worker(lp, lane))),
        }
        workers.sort_unstable();
        workers.dedup();
    }

    /// The LPs of a worker, if they are consecutive and no other holds them.
    pub fn range_of(&self, worker: u32) -> Option<Range<u32>> {
        self.lanes[0].assignment.range_of(worker).filter(|_| self.is_fixed())
    }

    /// An LP after `lp`, such that all between them have the workers that `lp` has.
    pub fn end_of_range(&self, lp: u32) -> u32 {
        let ends = self.lanes.iter().map(|lane| lane.assignment.end_of_range(lp));
        if self.phases.is_some() { lp + 1 } else { ends.min().unwrap_or(u32::MAX) }
    }

    /// The view of the worker that was given `count` LPs.
    pub fn router(&self, worker: u32, count: usize) -> Router<'_> {
        let lane = self.lanes.partition_point(|lane| lane.workers.end <= worker);
        let Lane { workers, assignment } = &self.lanes[lane];
        let worker_in_lane = worker - workers.start;
        let locations = match assignment {
            Assignment::Table(locations) => Some(locations.as_slice()),
            _ => None,
        };
        Router {
            layout: self,
            worker,
            lane,
            worker_in_lane,
            first: assignment.range_of(worker_in_lane).map_or(0, |run| run.start),
            count: count as u32,
            is_block: locations.is_none() && self.phases.is_none(),
            locations: locations.unwrap_or_default(),
        }
    }
}

/// One worker's view of its lane. Its slots hold its LPs in order, once for each of their phases.
#[derive(Clone, Copy)]
pub(crate) struct Router<'a> {
    pub layout: &'a Layout,
    pub worker: u32,
    pub lane: usize,
    worker_in_lane: u32,
    first: u32,
    count: u32,
    /// A subtraction then answers everything.
    is_block: bool,
    /// Else an LP's entry does. This is empty if there are phases.
    locations: &'a [Location],
}

impl Router<'_> {
    #[inline(always)]
    pub fn is_local(&self, key: &Key) -> bool {
        if self.is_block {
            key.receiver.wrapping_sub(self.first) < self.count
        } else if let Some(location) = self.locations.get(key.receiver as usize) {
            location.worker == self.worker_in_lane
        } else {
            self.layout.destination(key) == self.worker
        }
    }

    /// Whether an event comes from another worker.
    pub fn was_sent_by_another(&self, key: &Key, salt: Salt) -> bool {
        !self.is_local(&salt.origin(key))
    }

    /// The slot of a local event's receiver.
    #[inline(always)]
    pub fn slot(&self, key: &Key) -> usize {
        self.slot_at(key.receiver, key.time())
    }

    /// The slot of a local LP. The time matters only if there are phases.
    #[inline(always)]
    pub fn slot_at(&self, lp: u32, time: f64) -> usize {
        if self.is_block {
            (lp - self.first) as usize
        } else if let Some(location) = self.locations.get(lp as usize) {
            location.index as usize
        } else {
            self.slot_of_phase(lp, time)
        }
    }

    #[inline(never)]
    fn slot_of_phase(&self, lp: u32, time: f64) -> usize {
        self.layout.phases().expect("any other layout has answered").at(lp, time).slot as usize
    }
}
