//! The variations in when events happen, where they go and what they cost.

use crate::{checksum, phold::Phold};
use serde::Serialize;
use std::{hint::select_unpredictable, time::Duration};
use straggler::{
    Context, EventRng, Model,
    rand::{Rng, RngExt},
};

const SHORT_DELAY: f64 = 0.001;
const LONG_DELAY: f64 = 1000.0;
const FAR_FUTURE: f64 = 1e9;
const HOT_SHARE: f64 = 0.25;
const LIGHT_WORK: Duration = Duration::from_nanos(250);
const HEAVY_WORK: Duration = Duration::from_micros(1);

/// How a [`Stress`] model departs from PHOLD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// Delays are rounded up to whole numbers, so that every event ties with many others.
    Ties,
    /// A delay is 0.001 or 1,000, with equal chances.
    Bimodal,
    /// Each LP has one more event pending, at a time between 10⁹ and twice that.
    Timers,
    /// LP 0 gets a quarter of all events.
    Hot,
    /// An event costs 1 µs in the first half of the LPs, and a quarter of that in the second.
    Overloaded,
    /// Each LP of the first half sends to its own in the second, where an event costs 1 µs.
    /// Nothing comes back to keep a source from racing ahead.
    Race,
}

/// PHOLD with a [`Pattern`]. Its events carry nothing, and a state is a checksum.
#[derive(Clone, Debug)]
pub struct Stress {
    pattern: Pattern,
    hops: Phold,
}

impl Stress {
    /// The pattern on `lps` LPs.
    pub fn new(pattern: Pattern, lps: usize) -> Self {
        Self { pattern, hops: Phold::among(lps) }
    }

    #[inline]
    fn delay(&self, rng: &mut EventRng) -> f64 {
        match self.pattern {
            // Through an integer, since `ceil` is a library call on baseline x86-64.
            Pattern::Ties => f64::from(self.hops.delay(rng) as u32 + 1),
            Pattern::Bimodal => select_unpredictable(rng.random(), SHORT_DELAY, LONG_DELAY),
            _ => self.hops.delay(rng),
        }
    }

    #[inline]
    fn is_in_first_half(&self, lp: usize) -> bool {
        lp < self.lps() / 2
    }

    /// The LP that `lp` feeds in a race, if it is a source.
    #[inline]
    fn consumer(&self, lp: usize) -> Option<usize> {
        self.is_in_first_half(lp).then(|| lp + self.lps().div_ceil(2))
    }

    fn race(&self, context: &mut Context<Self>) {
        let Some(consumer) = self.consumer(context.id()) else { return context.work(HEAVY_WORK) };
        for receiver in [consumer, context.id()] {
            let delay = self.delay(context.rng());
            context.send(receiver, delay, ());
        }
    }
}

impl Model for Stress {
    type State = u64;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        self.hops.lps
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        let (lp, fraction) = (context.id(), context.rng().random::<f64>());
        let delay = match self.pattern {
            // From a common start, the two delays would make ties of everything.
            Pattern::Bimodal => LONG_DELAY * fraction,
            _ => self.delay(context.rng()),
        };
        context.send(lp, delay, ());
        if self.pattern == Pattern::Timers {
            context.send(lp, FAR_FUTURE * (1.0 + fraction), ());
        }
        0
    }

    #[inline(always)]
    fn handle(&self, state: &mut u64, _: &(), context: &mut Context<Self>) {
        // Unlike its time, an event's random number tells it from those that it ties with.
        *state = checksum::add(*state, context.rng().next_u64());
        let mut other = self.hops.any_lp(context.rng());
        match self.pattern {
            Pattern::Race => return self.race(context),
            Pattern::Hot => {
                other = select_unpredictable(context.rng().random::<f64>() < HOT_SHARE, 0, other);
            }
            Pattern::Overloaded if self.is_in_first_half(context.id()) => context.work(HEAVY_WORK),
            Pattern::Overloaded => context.work(LIGHT_WORK),
            Pattern::Ties | Pattern::Bimodal | Pattern::Timers => {}
        }
        let (receiver, delay) = (self.hops.receiver(other, context), self.delay(context.rng()));
        context.send(receiver, delay, ());
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        (self.pattern == Pattern::Race).then(|| self.consumer(lp).into_iter().collect())
    }

    #[inline]
    fn lookahead(&self, _: usize) -> f64 {
        match self.pattern {
            Pattern::Ties => 1.0,
            Pattern::Bimodal => SHORT_DELAY,
            _ => self.hops.lookahead,
        }
    }

    fn summary(&self, checksums: impl Iterator<Item = u64>, _: f64) -> impl Serialize {
        checksum::summary(checksums)
    }
}
