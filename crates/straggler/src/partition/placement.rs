//! An assignment that the engine has made itself, in a form that is small enough to send.

use super::{assignment::Assignment, block::block_of};
use crate::execution::rules::Rules;
use serde::{Deserialize, Serialize};

/// LPs are placed in at most this many chunks, or this many for each worker.
const MOST_CHUNKS: u32 = 2048;
const CHUNKS_PER_WORKER: u32 = 64;
/// A link is *tight* if its lookahead is less than this share of the upper quartile of all links'.
const TIGHT: f64 = 0.25;
/// A group may hold this share of a worker's chunks, so that the load can still be balanced.
const LARGEST_GROUP: f64 = 0.25;
/// A profile has this many events for each group, and at least this many for each worker.
const EVENTS_PER_GROUP: usize = 8;
const EVENTS_PER_WORKER: usize = 128;

/// The worker of each *chunk*, a run of consecutive LPs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Placement {
    pub(super) chunk: u32,
    pub(super) workers: Vec<u32>,
}

impl Placement {
    pub fn worker(&self, lp: u32) -> u32 {
        self.workers[(lp / self.chunk) as usize]
    }

    /// Whether each worker has one run of LPs, so that no table is needed.
    pub(super) fn is_in_order(&self) -> bool {
        self.workers.is_sorted()
    }

    pub(super) fn assignment(&self, lps: u32, workers: u32) -> Assignment {
        if !self.is_in_order() {
            return Assignment::table(lps, workers as usize, |lp| self.worker(lp as u32) as usize)
                .expect("a placement names only workers that exist");
        }
        let start = |worker| self.workers.partition_point(|&other| other < worker) as u32;
        Assignment::Runs(
            (0..=workers).map(|worker| start(worker).saturating_mul(self.chunk).min(lps)).collect(),
        )
    }
}

/// The units that are placed: chunks, of which those that a tight link joins stay together.
pub(crate) struct Groups {
    lps: u32,
    workers: u32,
    /// The share of the mean load that a group counts for, however idle it is.
    pub(super) least_load: f64,
    chunk: u32,
    /// By chunk. The groups are numbered in the order of their first chunks.
    group: Vec<u32>,
    first_chunks: Vec<u32>,
}

impl Groups {
    /// If the workers are `distributed`, none gets more than about three times its share of groups.
    pub fn new(rules: &Rules, workers: u32, distributed: bool) -> Self {
        let chunk = rules.lps.div_ceil(MOST_CHUNKS.max(CHUNKS_PER_WORKER * workers)).max(1);
        let chunks = rules.lps.div_ceil(chunk);
        let largest = (LARGEST_GROUP * f64::from(chunks) / f64::from(workers)) as u32;
        let mut sets = DisjointSets::new(chunks);
        for (from, to) in tight_links(rules, chunk) {
            sets.join(from, to, largest);
        }
        let (mut group, mut first_chunks) = (Vec::new(), Vec::new());
        for index in 0..chunks {
            match sets.first(index) {
                first if first < index => group.push(group[first as usize]),
                _ => {
                    group.push(first_chunks.len() as u32);
                    first_chunks.push(index);
                }
            }
        }
        let least_load = if distributed { 0.5 } else { 0.0 };
        Self { lps: rules.lps, workers, least_load, chunk, group, first_chunks }
    }

    /// Whether so many LPs leave a choice of where to put them.
    pub fn can_balance(lps: u32, workers: u32) -> bool {
        workers > 1 && lps > workers
    }

    pub(super) fn len(&self) -> usize {
        self.first_chunks.len()
    }

    /// How many events a profile of their load should have.
    pub fn sample_size(&self) -> usize {
        (EVENTS_PER_GROUP * self.len()).max(EVENTS_PER_WORKER * self.workers as usize)
    }

    pub(super) fn of(&self, lp: u32) -> u32 {
        self.group[(lp / self.chunk) as usize]
    }

    /// The first LP of each group.
    pub(super) fn first_lps(&self) -> impl Iterator<Item = u32> {
        self.first_chunks.iter().map(|first| first * self.chunk)
    }

    /// The placement that gives each group its worker.
    pub(super) fn place(&self, workers: &[u32]) -> Placement {
        let workers = self.group.iter().map(|&group| workers[group as usize]).collect();
        Placement { chunk: self.chunk, workers }
    }

    /// Equal blocks, changed so that they split no group; `None` if they split none as they are.
    pub fn mended_blocks(&self) -> Option<Placement> {
        let block = |lp| block_of(lp, self.lps, self.workers);
        let placement = self.place(&self.first_lps().map(block).collect::<Vec<_>>());
        let mut starts = (0..self.lps).step_by(self.chunk as usize);
        starts.any(|lp| placement.worker(lp) != block(lp)).then_some(placement)
    }
}

/// The chunks at the ends of each tight link, the tightest first.
fn tight_links(rules: &Rules, chunk: u32) -> Vec<(u32, u32)> {
    // A few thousand links show the quartile.
    let stride = rules.lps as usize / 4096 * 2 + 1;
    let mut some: Vec<u64> =
        rules.link_lookaheads().step_by(stride).map(|link| link.2.abs().to_bits()).collect();
    some.sort_unstable();
    let Some(limit) = some.get(some.len() * 3 / 4).map(|&usual| TIGHT * f64::from_bits(usual))
    else {
        return Vec::new();
    };
    let tight = rules
        .link_lookaheads()
        .filter(|&(from, to, lookahead)| lookahead < limit && from / chunk != to / chunk);
    let mut tight: Vec<_> = tight
        .map(|(from, to, lookahead)| (lookahead.abs().to_bits(), from / chunk, to / chunk))
        .collect();
    tight.sort_unstable();
    tight.into_iter().map(|(_, from, to)| (from, to)).collect()
}

/// Union-find, in which a set is known by its least member.
struct DisjointSets {
    parents: Vec<u32>,
    sizes: Vec<u32>,
}

impl DisjointSets {
    fn new(count: u32) -> Self {
        Self { parents: (0..count).collect(), sizes: vec![1; count as usize] }
    }

    fn first(&self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            member = self.parents[member as usize];
        }
        member
    }

    /// Joins two members' sets, unless they would have more than `largest` members together.
    fn join(&mut self, one: u32, other: u32, largest: u32) {
        let (one, other) = (self.first(one) as usize, self.first(other) as usize);
        let size = self.sizes[one] + self.sizes[other];
        if one != other && size <= largest {
            self.parents[one.max(other)] = one.min(other) as u32;
            self.sizes[one.min(other)] = size;
        }
    }
}
