//! What the variations keep of PHOLD: where an event goes on to, and when.

use crate::phold::Phold;
use std::hint::select_unpredictable;
use straggler::{Context, EventRng, Model, rand::RngExt};

impl Phold {
    /// The classic workload, among any number of LPs.
    pub(super) fn among(lps: usize) -> Self {
        Self { lps, ..Self::default() }
    }

    #[inline]
    pub(super) fn any_lp(&self, rng: &mut EventRng) -> usize {
        (rng.random::<f64>() * self.lps as f64) as usize
    }

    /// `other` if the event leaves its LP, else that LP.
    #[inline]
    pub(super) fn receiver(&self, other: usize, context: &mut Context<impl Model>) -> usize {
        select_unpredictable(context.rng().random::<f64>() < self.remote, other, context.id())
    }

    /// Sends `event` on one hop.
    #[inline]
    pub(super) fn pass_on<M: Model>(&self, event: M::Event, context: &mut Context<M>) {
        let receiver = self.receiver(self.any_lp(context.rng()), context);
        let delay = self.delay(context.rng());
        context.send(receiver, delay, event);
    }
}
