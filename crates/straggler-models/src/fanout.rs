//! Felderman and Kleinrock's self-initiating model: every LP steps on by itself, and messages only
//! synchronize.

use crate::checksum;
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use straggler::{
    Context, Model,
    rand::{RngExt, seq::index},
};

/// Each LP takes a step at every whole time, and sends its result to `fanout` others, chosen
/// uniformly, who need it for their next step. A step's cost is exponential, and a message's is 0.
///
/// An LP's state is a checksum of all that it has been sent, so no early guess is ever right.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fanout {
    /// The number of LPs.
    pub lps: usize,
    /// The receivers of each step's result; below `lps`.
    pub fanout: usize,
    /// The mean cost of a step.
    pub step_cost: Duration,
}

/// What happens to a [`Fanout`] LP.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// It takes a step.
    Step,
    /// It is sent the result of another's step.
    Result(u64),
}

impl Default for Fanout {
    fn default() -> Self {
        Self { lps: 128, fanout: 5, step_cost: Duration::from_micros(5) }
    }
}

impl Fanout {
    fn step(&self, checksum: u64, context: &mut Context<Self>) {
        let cost = self.step_cost.mul_f64(context.rng().sample(Exp1));
        context.work(cost);
        context.send(context.id(), 1.0, Event::Step);
        for offset in index::sample(context.rng(), self.lps - 1, self.fanout) {
            let receiver = (context.id() + 1 + offset) % self.lps;
            // Ahead of the receiver's step of the same time, which depends on it.
            context.send_with_priority(receiver, 1.0, -1, Event::Result(checksum));
        }
    }
}

impl Model for Fanout {
    type State = u64;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        let Self { lps, fanout, .. } = self;
        if fanout >= lps {
            context.fail(format!("a fan-out of {fanout} needs more than {lps} LPs"));
        }
        context.send(context.id(), 0.0, Event::Step);
        context.rng().random()
    }

    fn handle(&self, checksum: &mut u64, event: &Event, context: &mut Context<Self>) {
        match *event {
            Event::Step => {
                *checksum = checksum::add(*checksum, 1);
                self.step(*checksum, context);
            }
            Event::Result(result) => {
                *checksum = checksum::add(*checksum, result);
                context.work(Duration::ZERO);
            }
        }
    }

    fn lookahead(&self, _: usize) -> f64 {
        1.0
    }

    fn summary(&self, checksums: impl Iterator<Item = u64>, _: f64) -> impl Serialize {
        checksum::summary(checksums)
    }
}
