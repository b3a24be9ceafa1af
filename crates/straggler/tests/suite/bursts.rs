//! A model without state, whose events now and then send a burst of others that die at once.

use crate::{
    chaos::{any_boundaries, any_regions},
    traffic::{Traffic, mixed},
};
use serde::Serialize;
use std::collections::BTreeMap;
use straggler::{Context, Model};

#[derive(Clone, Debug)]
pub struct Bursts {
    pub traffic: Traffic,
    pub burst: u32,
}

impl Model for Bursts {
    type State = ();
    /// The checksum of a token's path, or nothing for an event of a burst.
    type Event = Option<u64>;
    type Output = Option<u64>;

    fn lps(&self) -> usize {
        self.traffic.lps
    }

    fn init(&self, context: &mut Context<Self>) {
        for token in 0..self.traffic.population {
            self.traffic.forward(Some(token.into()), context);
        }
    }

    fn handle(&self, (): &mut (), event: &Option<u64>, context: &mut Context<Self>) {
        if context.rng().bernoulli(self.traffic.emits) {
            context.emit(*event);
        }
        let Some(checksum) = *event else { return };
        self.traffic.gamble(checksum, event, context);
        if context.rng().bernoulli(0.02) {
            (0..self.burst).for_each(|_| self.traffic.forward(None, context));
        }
        self.traffic.forward(Some(mixed(checksum, context.id() as u64)), context);
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        self.traffic.links(lp)
    }

    fn lookahead(&self, _: usize) -> f64 {
        self.traffic.lookahead
    }

    fn phase_boundaries(&self, lp: usize) -> Vec<f64> {
        any_boundaries(self.traffic.shapes, lp)
    }

    fn regions(&self, lp: usize) -> Vec<(f64, usize)> {
        any_regions(self.traffic.shapes, lp)
    }

    fn summary(&self, _: impl Iterator<Item = ()>, end: f64) -> impl Serialize {
        BTreeMap::from([("count", end)])
    }
}
