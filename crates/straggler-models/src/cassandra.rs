//! Jefferson and Reiher's Cassandra: LPs whose states never change, so that all the phases of one
//! LP can run at once.

use serde::{Deserialize, Serialize};
use serde_json::json;
use std::time::Duration;
use straggler::{Context, Model};

/// Each object schedules all its steps at the start, one for each whole time. A step sends a note
/// to every other object, which arrives just before that one's next step.
///
/// The paper's engine takes all the messages of one time as a single event. Here the step bears
/// that event's cost, and the notes cost nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cassandra {
    /// The number of LPs; the paper has ten.
    pub objects: usize,
    /// The steps of each.
    pub steps: u32,
    /// The cost of a step.
    pub step_cost: Duration,
}

/// What happens to a [`Cassandra`] object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// It takes a step.
    Step,
    /// It hears of another's step.
    Note,
}

impl Default for Cassandra {
    fn default() -> Self {
        Self { objects: 10, steps: 400, step_cost: Duration::from_micros(200) }
    }
}

impl Cassandra {
    /// The time at which the last step is over.
    #[must_use]
    pub fn end(&self) -> f64 {
        self.steps.into()
    }
}

impl Model for Cassandra {
    type State = ();
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        self.objects
    }

    fn init(&self, context: &mut Context<Self>) {
        for step in 0..self.steps {
            context.send(context.id(), step.into(), Event::Step);
        }
    }

    fn handle(&self, (): &mut (), event: &Event, context: &mut Context<Self>) {
        if *event == Event::Note {
            return context.work(Duration::ZERO);
        }
        context.work(self.step_cost);
        let id = context.id();
        if context.now() + 1.0 < self.end() {
            for other in (0..self.objects).filter(|&other| other != id) {
                context.send_with_priority(other, 1.0, -1, Event::Note);
            }
        }
    }

    fn lookahead(&self, _: usize) -> f64 {
        1.0
    }

    fn summary(&self, _: impl Iterator<Item = ()>, end: f64) -> impl Serialize {
        json!({ "steps": self.steps.min(end.ceil() as u32) })
    }
}
