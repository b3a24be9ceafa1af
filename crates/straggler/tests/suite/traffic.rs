//! What the models of the differential tests share: a topology, delays with ties, and rare stops and
//! errors.

use crate::chaos::{Dice, pick};
use straggler::{Context, Model, rand::RngExt};

#[derive(Clone, Debug)]
pub struct Traffic {
    pub lps: usize,
    /// The events that each LP starts with.
    pub population: u32,
    pub lookahead: f64,
    /// If set, delays are multiples of this.
    pub grid: Option<f64>,
    /// If set, an LP sends only this many places along the ring, in either direction.
    pub reach: Option<usize>,
    /// The probabilities that an event leaves its LP, and that a delay is zero.
    pub remote: f64,
    pub instant: f64,
    /// Priorities lie this far on either side of zero.
    pub priorities: i8,
    /// The probabilities that an event emits a record, stops the run, fails, and has no successor.
    pub emits: f64,
    pub stops: f64,
    pub fails: f64,
    pub dies: f64,
    /// The seed of its phases and regions.
    pub shapes: u64,
}

impl Traffic {
    /// For a run of about so many events.
    pub fn random(dice: &mut Dice, events: f64) -> Self {
        Self {
            lps: pick(dice, [1, 2, 2, 3, 7, 16, 50]),
            population: pick(dice, [1, 1, 2, 5]),
            lookahead: pick(dice, [0.0, 0.0, 0.125, 1.0]),
            grid: pick(dice, [None, Some(0.25), Some(1.0)]),
            reach: pick(dice, [None, None, Some(1), Some(3)]),
            remote: pick(dice, [0.05, 0.5, 1.0]),
            instant: pick(dice, [0.0, 0.1, 0.5]),
            priorities: pick(dice, [0, 0, 1, 127]),
            emits: pick(dice, [0.0, 0.1, 1.0]),
            stops: pick(dice, [0.0, 0.0, 0.0, 1.0, 5.0]) / events,
            fails: pick(dice, [0.0, 0.0, 0.0, 1.0]) / events,
            dies: pick(dice, [0.0, 0.0, 0.02]),
            shapes: dice.random(),
        }
    }

    pub fn links(&self, lp: usize) -> Option<Vec<usize>> {
        Some((0..=2 * self.reach?).map(|step| self.neighbour(lp, step)).collect())
    }

    fn neighbour(&self, lp: usize, step: usize) -> usize {
        (lp + step + self.reach.unwrap_or(0) * (self.lps - 1)) % self.lps
    }

    pub fn delay<M: Model>(&self, context: &mut Context<M>) -> f64 {
        let delay = context.rng().exponential(1.0);
        let delay = self.grid.map_or(delay, |grid| grid * (delay / grid).ceil());
        if context.rng().bernoulli(self.instant) { 0.0 } else { delay }
    }

    /// Sends an event on to a random LP, unless it dies.
    pub fn forward<M: Model>(&self, event: M::Event, context: &mut Context<M>) {
        let (id, rng) = (context.id(), context.rng());
        let other = self.neighbour(id, rng.index(self.reach.map_or(self.lps, |it| 2 * it + 1)));
        let receiver = if rng.bernoulli(self.remote) { other } else { id };
        let priority = rng.random_range(-self.priorities..=self.priorities);
        if !rng.bernoulli(self.dies) {
            let delay = self.delay(context) + if receiver == id { 0.0 } else { self.lookahead };
            context.send_with_priority(receiver, delay, priority, event);
        }
    }

    /// Now and then stops the run or fails, in one of three ways. That depends on `checksum`, so it also
    /// happens on states that only speculation reaches.
    pub fn gamble<M: Model>(&self, checksum: u64, event: &M::Event, context: &mut Context<M>) {
        let draw = (mixed(checksum, context.rng().random()) >> 11) as f64 / (1_u64 << 53) as f64;
        if draw < self.stops {
            context.stop();
        }
        if 1.0 - draw <= self.fails {
            match checksum % 3 {
                0 => context.send(self.lps, 1.0, event.clone()),
                1 => context.send_self(-1.0, event.clone()),
                _ => panic!("bad luck"),
            }
        }
    }
}

pub fn mixed(checksum: u64, word: u64) -> u64 {
    (checksum.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
