//! PHOLD, the field's standard benchmark: a fixed population of events hops among the LPs.

use crate::checksum::{self, xorshift};
use rand_distr::{Distribution, Exp1};
use serde::Serialize;
use std::hint::black_box;
use straggler::{Context, EventRng, Model, rand::RngExt};

/// Each event goes on to another LP with probability `remote`, else to its own, after `lookahead`
/// plus an exponential time. An LP's state is a checksum of its events' times, in their order.
///
/// The default is the classic workload; change its fields for others.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Phold {
    /// The number of LPs.
    pub lps: usize,
    /// The events that each LP starts with.
    pub population: u32,
    /// The probability that an event goes on to a uniformly chosen LP, or neighbour on a ring.
    pub remote: f64,
    /// The least delay.
    pub lookahead: f64,
    /// The mean of the exponential part of a delay.
    pub mean: f64,
    /// The rounds of xorshift64 that an event computes.
    pub work: u32,
    /// Which LPs an event can go on to.
    pub topology: Topology,
}

/// Which LPs a [`Phold`] event can go on to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// Any.
    #[default]
    Complete,
    /// The two neighbours on a ring.
    Ring,
}

impl Default for Phold {
    fn default() -> Self {
        Self {
            lps: 8192,
            population: 1,
            remote: 0.25,
            lookahead: 0.1,
            mean: 0.9,
            work: 0,
            topology: Topology::Complete,
        }
    }
}

impl Phold {
    #[inline]
    pub(crate) fn delay(&self, rng: &mut EventRng) -> f64 {
        // The compiler inlines this call, and not always `rng.sample`.
        let draw: f64 = Exp1.sample(rng);
        self.lookahead + self.mean * draw
    }

    fn neighbours(&self, lp: usize) -> [usize; 2] {
        [(lp + self.lps - 1) % self.lps, (lp + 1) % self.lps]
    }
}

impl Model for Phold {
    type State = u64;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        for _ in 0..self.population {
            let delay = self.delay(context.rng());
            context.send(context.id(), delay, ());
        }
        0
    }

    #[inline(always)]
    fn handle(&self, checksum: &mut u64, _: &(), context: &mut Context<Self>) {
        *checksum = checksum.wrapping_mul(31).wrapping_add(context.now().to_bits());
        if self.work > 0 {
            black_box((0..self.work).fold(*checksum | 1, |x, _| xorshift(x)));
        }
        let leaves = context.rng().random::<f64>() < self.remote;
        let other = match self.topology {
            Topology::Complete => below(self.lps, context.rng().random()),
            Topology::Ring => {
                self.neighbours(context.id())[usize::from(context.rng().random::<bool>())]
            }
        };
        let delay = self.delay(context.rng());
        context.send(std::hint::select_unpredictable(leaves, other, context.id()), delay, ());
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        (self.topology == Topology::Ring).then(|| self.neighbours(lp).into())
    }

    #[inline]
    fn lookahead(&self, _: usize) -> f64 {
        self.lookahead
    }

    fn summary(&self, checksums: impl Iterator<Item = u64>, _: f64) -> impl Serialize {
        checksum::summary(checksums)
    }
}

/// Maps a random word to a number below `count`, without a division or a branch.
#[inline]
fn below(count: usize, word: u64) -> usize {
    ((u128::from(word) * count as u128) >> 64) as usize
}
