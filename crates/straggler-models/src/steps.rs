//! LPs that step through whole times: the model behind Felderman and Kleinrock's comparison of
//! barriers with running free, and behind both of their two-processor chains.

use crate::checksum;
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use straggler::{Context, Model, rand::RngExt};

/// Each LP takes a step at every whole time, and may then send the next LP a message, which that
/// one must handle before its following step. An LP's state is a checksum of all that it has done.
///
/// A step declares no work, so a virtual cluster draws its cost afresh at each execution.
///
/// | Model | `sends` | `message_work` |
/// |---|---|---|
/// | Independent tasks | empty | |
/// | Two processors, message queueing | q₁, q₂ | a step's mean cost over f |
/// | Two processors, rollback cost | q₁, q₂ | 0 |
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Steps {
    /// The number of LPs.
    pub lps: usize,
    /// For each LP, the probability that a step sends a message. A short list is repeated.
    pub sends: Vec<f64>,
    /// The mean of the exponential cost of handling a message.
    pub message_work: Duration,
}

/// What happens to a [`Steps`] LP.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// It takes a step.
    Step,
    /// It is sent another's checksum.
    Message(u64),
}

impl Default for Steps {
    fn default() -> Self {
        Self { lps: 2, sends: Vec::new(), message_work: Duration::ZERO }
    }
}

impl Steps {
    fn send_probability(&self, lp: usize) -> f64 {
        lp.checked_rem(self.sends.len()).map_or(0.0, |index| self.sends[index])
    }
}

impl Model for Steps {
    type State = u64;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        let probability = self.send_probability(context.id());
        if !(0.0..=1.0).contains(&probability) {
            context.fail(format!("the probability of sending is 0 to 1, not {probability}"));
        }
        context.send(context.id(), 0.0, Event::Step);
        context.rng().random()
    }

    fn handle(&self, checksum: &mut u64, event: &Event, context: &mut Context<Self>) {
        let id = context.id();
        match *event {
            Event::Step => {
                *checksum = checksum::add(*checksum, 1);
                context.send(id, 1.0, Event::Step);
                if context.rng().random_bool(self.send_probability(id)) {
                    // Ahead of the receiver's step of the same time, so that it rolls back a
                    // receiver that is level.
                    let message = Event::Message(*checksum);
                    context.send_with_priority((id + 1) % self.lps, 1.0, -1, message);
                }
            }
            Event::Message(word) => {
                *checksum = checksum::add(*checksum, word);
                let cost = self.message_work.mul_f64(context.rng().sample(Exp1));
                context.work(cost);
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
