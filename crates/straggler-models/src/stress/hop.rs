//! What the variations keep of PHOLD: where an event goes on to, and when.

use crate::phold::Phold;
use rand_distr::Exp1;
use std::hint::select_unpredictable;
use straggler::{Context, EventRng, Model, rand::RngExt};

/// The classic workload's hops, among any number of LPs.
#[derive(Clone, Debug)]
pub(super) struct Hops(Phold);

impl Hops {
    pub fn among(lps: usize) -> Self {
        Self(Phold { lps, ..Phold::default() })
    }

    pub fn lps(&self) -> usize {
        self.0.lps
    }

    #[inline]
    pub fn lookahead(&self) -> f64 {
        self.0.lookahead
    }

    #[inline]
    pub fn delay(&self, rng: &mut EventRng) -> f64 {
        self.0.lookahead + self.0.mean * rng.sample::<f64, _>(Exp1)
    }

    #[inline]
    pub fn any_lp(&self, rng: &mut EventRng) -> usize {
        (rng.random::<f64>() * self.0.lps as f64) as usize
    }

    /// `other` if the event leaves its LP, else that LP.
    #[inline]
    pub fn receiver(&self, other: usize, context: &mut Context<impl Model>) -> usize {
        select_unpredictable(context.rng().random::<f64>() < self.0.remote, other, context.id())
    }

    /// Sends `event` on one hop.
    #[inline]
    pub fn pass_on<M: Model>(&self, event: M::Event, context: &mut Context<M>) {
        let receiver = self.receiver(self.any_lp(context.rng()), context);
        let delay = self.delay(context.rng());
        context.send(receiver, delay, event);
    }
}
