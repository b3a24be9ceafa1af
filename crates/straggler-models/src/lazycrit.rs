//! Jefferson and Reiher's LazyCrit: three LPs whose events all lie on the critical path, and which
//! lazy cancellation runs in parallel all the same.

use serde::{Deserialize, Serialize};
use serde_json::json;
use std::time::Duration;
use straggler::{Context, Model};

// Beta is last, so that blocks on two workers give it one of its own.
const ALPHA: usize = 0;
const GAMMA: usize = 1;
const BETA: usize = 2;

/// The simulated time between one event and the next.
const BEAT: f64 = 10.0;

/// Repeats a cycle of five events, ten time units apart; see [`Event`]. The LPs are Alpha, Gamma
/// and Beta, in that order, and each counts its events.
///
/// Beta runs `Relay` before `Straggler` can arrive, and must run it again. It then sends the same
/// message as before, so under lazy cancellation Gamma's long event stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LazyCrit {
    /// The number of cycles.
    pub cycles: u32,
    /// The unit of the events' costs, of which a cycle has 84. The paper's is a millisecond.
    pub unit: Duration,
}

/// The events of a [`LazyCrit`] cycle, in order of time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// At Alpha, for 2 units: sends `Prepare` and `Relay`.
    Start,
    /// At Alpha, for 20 units: sends `Straggler`.
    Prepare,
    /// At Beta, for 20 units.
    Straggler,
    /// At Beta, for 2 units: sends `Finish`.
    Relay,
    /// At Gamma, for 40 units: starts the next cycle.
    Finish,
}

impl Default for LazyCrit {
    fn default() -> Self {
        Self { cycles: 20, unit: Duration::from_millis(1) }
    }
}

impl LazyCrit {
    /// The time at which the last cycle is over.
    #[must_use]
    pub fn end(&self) -> f64 {
        f64::from(self.cycles) * 5.0 * BEAT
    }
}

impl Model for LazyCrit {
    type State = u64;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        3
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        if context.id() == ALPHA && self.cycles > 0 {
            context.send(ALPHA, 0.0, Event::Start);
        }
        0
    }

    fn handle(&self, events: &mut u64, event: &Event, context: &mut Context<Self>) {
        *events += 1;
        let units = match event {
            Event::Start => {
                context.send(ALPHA, BEAT, Event::Prepare);
                context.send(BETA, 3.0 * BEAT, Event::Relay);
                2
            }
            Event::Prepare => {
                context.send(BETA, BEAT, Event::Straggler);
                20
            }
            Event::Straggler => 20,
            Event::Relay => {
                context.send(GAMMA, BEAT, Event::Finish);
                2
            }
            Event::Finish => {
                if context.now() + BEAT < self.end() {
                    context.send(ALPHA, BEAT, Event::Start);
                }
                40
            }
        };
        context.work(self.unit.saturating_mul(units));
    }

    fn lookahead(&self, _: usize) -> f64 {
        BEAT
    }

    fn summary(&self, mut events: impl Iterator<Item = u64>, _: f64) -> impl Serialize {
        json!({ "cycles": events.nth(GAMMA).unwrap_or_default() })
    }
}
