//! Where each LP lives at each time.
//!
//! Time is cut into phases, usually just one. The workers form as many groups as there are phases
//! (or workers, if fewer), the phases go round the groups, and each group shares out all the LPs.

use super::{
    assignment::{Assignment, Location, Partition},
    block::block,
    placement::Placement,
};
use crate::{
    error::Error,
    model::{key::Key, links::Links},
};
use std::ops::Range;

pub(crate) struct Layout {
    workers: u32,
    /// The times at which the phases after the first begin, ascending.
    boundaries: Vec<f64>,
    groups: Vec<Group>,
}

struct Group {
    workers: Range<u32>,
    assignment: Assignment,
}

impl Layout {
    pub fn new(
        partition: &Partition,
        lps: u32,
        links: Option<&Links>,
        workers: u32,
        boundaries: Vec<f64>,
    ) -> Result<Self, Error> {
        let count = workers.min(boundaries.len() as u32 + 1);
        let group = |index| {
            let workers = block(workers, count, index);
            let assignment = Assignment::new(partition, lps, links, workers.len() as u32)?;
            Ok(Group { workers, assignment })
        };
        Ok(Self {
            workers,
            boundaries,
            groups: (0..count).map(group).collect::<Result<_, Error>>()?,
        })
    }

    /// One phase, with the LPs where `placement` puts them.
    pub fn placed(placement: &Placement, lps: u32, workers: u32) -> Self {
        let group = Group { workers: 0..workers, assignment: placement.assignment(lps, workers) };
        Self { workers, boundaries: Vec::new(), groups: vec![group] }
    }

    pub fn workers(&self) -> u32 {
        self.workers
    }

    pub fn phases(&self) -> usize {
        self.boundaries.len() + 1
    }

    /// The bound that ends a phase.
    pub fn end_of(&self, phase: usize) -> Key {
        self.boundaries.get(phase).map_or(Key::MAX, |&time| Key::at(time))
    }

    #[inline]
    pub fn phase_at(&self, time: f64) -> usize {
        self.boundaries.partition_point(|&boundary| boundary <= time)
    }

    /// The phase that holds the states as they are just before `cut`.
    pub fn phase_before(&self, cut: &Key) -> usize {
        self.boundaries.partition_point(|&boundary| Key::at(boundary) < *cut)
    }

    #[inline(always)]
    pub fn worker(&self, lp: u32, phase: usize) -> u32 {
        let group = match self.groups.as_slice() {
            [only] => only,
            groups => &groups[phase % groups.len()],
        };
        group.workers.start + group.assignment.worker(lp)
    }

    /// The worker that must handle an event.
    #[inline(always)]
    pub fn destination(&self, key: &Key) -> u32 {
        self.worker_at(key.receiver, key.time())
    }

    // A hot loop passes only the fields, since a reference would make it store the whole key.
    #[inline(never)]
    fn worker_at(&self, lp: u32, time: f64) -> u32 {
        self.worker(lp, self.phase_at(time))
    }

    /// The LPs of a worker, if they are consecutive and there is one phase.
    pub fn range_of(&self, worker: u32) -> Option<Range<u32>> {
        self.groups[0].assignment.range_of(worker).filter(|_| self.boundaries.is_empty())
    }

    /// An LP after `lp`, such that all between them have the workers that `lp` has.
    pub fn end_of_range(&self, lp: u32) -> u32 {
        self.groups.iter().map(|group| group.assignment.end_of_range(lp)).min().unwrap_or(u32::MAX)
    }

    /// How many workers hold each LP, in one phase or another.
    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// The view of the worker that was given `count` LPs.
    pub fn router(&self, worker: u32, count: usize) -> Router<'_> {
        let index = self.groups.partition_point(|group| group.workers.end <= worker);
        let group = &self.groups[index];
        let first =
            group.assignment.range_of(worker - group.workers.start).map_or(0, |run| run.start);
        let locations = match &group.assignment {
            Assignment::Table(locations) => Some(locations.as_slice()),
            _ => None,
        };
        Router {
            layout: self,
            worker,
            group: index,
            first,
            count: count as u32,
            locations,
            is_plain: locations.is_none() && self.boundaries.is_empty(),
            plain_table: locations.filter(|_| self.boundaries.is_empty()).unwrap_or_default(),
        }
    }
}

/// One worker's view of a layout. Its slots hold its LPs in order, once for each of its phases.
#[derive(Clone, Copy)]
pub(crate) struct Router<'a> {
    pub layout: &'a Layout,
    pub worker: u32,
    group: usize,
    first: u32,
    count: u32,
    locations: Option<&'a [Location]>,
    /// One block in one phase: a subtraction answers everything.
    is_plain: bool,
    /// The table, if there is just one phase: an LP's entry then answers everything. Else empty.
    plain_table: &'a [Location],
}

impl Router<'_> {
    #[inline(always)]
    pub fn is_local(&self, key: &Key) -> bool {
        if self.is_plain {
            key.receiver.wrapping_sub(self.first) < self.count
        } else if let Some(location) = self.plain_table.get(key.receiver as usize) {
            location.worker == self.worker
        } else {
            self.layout.destination(key) == self.worker
        }
    }

    /// Whether an event comes from another worker.
    pub fn was_sent_by_another(&self, key: &Key) -> bool {
        self.layout.worker_at(key.sender, f64::from_bits(key.send_time)) != self.worker
    }

    /// The slot of a local event's receiver.
    #[inline(always)]
    pub fn slot(&self, key: &Key) -> usize {
        if self.is_plain {
            (key.receiver - self.first) as usize
        } else if let Some(location) = self.plain_table.get(key.receiver as usize) {
            location.index as usize
        } else {
            self.slot_at(key.receiver, key.time())
        }
    }

    #[inline(never)]
    fn slot_at(&self, lp: u32, time: f64) -> usize {
        self.slot_in(lp, self.layout.phase_at(time))
    }

    #[inline]
    pub fn slot_in(&self, lp: u32, phase: usize) -> usize {
        let index = self
            .locations
            .map_or_else(|| lp - self.first, |locations| locations[lp as usize].index);
        let turn = if phase == 0 { 0 } else { phase / self.layout.groups.len() };
        turn * self.count as usize + index as usize
    }

    /// The first phase that this worker holds.
    pub fn first_phase(&self) -> usize {
        self.group
    }

    /// How many phases it holds.
    pub fn phase_count(&self) -> usize {
        (self.layout.phases() - self.group).div_ceil(self.layout.groups.len())
    }

    /// How many of its slots belong to a phase that is not the run's last.
    pub fn slots_before_last_phase(&self) -> usize {
        let phases = (self.layout.phases() - 1 - self.group).div_ceil(self.layout.groups.len());
        phases * self.count as usize
    }

    /// The slots that hold a phase; none if it is another worker's.
    pub fn slots_of(&self, phase: usize) -> Range<usize> {
        let (groups, count) = (self.layout.groups.len(), self.count as usize);
        if phase % groups == self.group {
            phase / groups * count..(phase / groups + 1) * count
        } else {
            0..0
        }
    }

    pub fn phase_of(&self, slot: usize) -> usize {
        self.group + slot / self.count as usize * self.layout.groups.len()
    }
}
