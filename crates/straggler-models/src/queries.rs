//! A store that answers read-only queries: stragglers that change nothing, for which lazy rollback
//! was invented.

use crate::checksum;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use straggler::{Context, Model, rand::RngExt};

const STORE: usize = 0;

/// The simulated length of a round: an update, a notice and a query, one time unit apart.
const ROUND: f64 = 3.0;

/// In each round the store (LP 0) updates its value and tells its readers, each of whom then
/// prepares a query. The store answers the queries, and goes on to its next update.
///
/// Updating and preparing take turns on the critical path. But a query leaves the store as it was,
/// so under lazy rollback an update that has run ahead of it stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Queries {
    /// The number of readers.
    pub readers: usize,
    /// The number of rounds.
    pub rounds: u32,
    /// The probability that a query changes the store after all.
    pub writes: f64,
    /// The cost of an update, and of preparing a query. An answer costs a hundredth of it.
    pub cost: Duration,
}

/// The events of a round of [`Queries`], in order of time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// The store changes its value.
    Update,
    /// A reader hears of this new value, and prepares a query.
    Notice(u64),
    /// The store answers this reader.
    Query(usize),
}

/// The record of a query.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answer {
    /// The LP that asked.
    pub reader: usize,
    /// The low 32 bits of the store's value.
    pub value: u32,
}

impl Default for Queries {
    fn default() -> Self {
        Self { readers: 1, rounds: 200, writes: 0.0, cost: Duration::from_millis(1) }
    }
}

impl Queries {
    /// The time at which the last round is over.
    #[must_use]
    pub fn end(&self) -> f64 {
        f64::from(self.rounds) * ROUND
    }
}

impl Model for Queries {
    type State = u64;
    type Event = Event;
    type Output = Answer;

    fn lps(&self) -> usize {
        self.readers.saturating_add(1)
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        if context.id() == STORE && self.rounds > 0 {
            context.send(STORE, 0.0, Event::Update);
        }
        0
    }

    fn handle(&self, value: &mut u64, event: &Event, context: &mut Context<Self>) {
        match *event {
            Event::Update => {
                context.work(self.cost);
                *value = checksum::add(*value, context.rng().random());
                if context.now() + ROUND < self.end() {
                    context.send(STORE, ROUND, Event::Update);
                }
                for reader in 1..=self.readers {
                    context.send(reader, 1.0, Event::Notice(*value));
                }
            }
            Event::Notice(news) => {
                context.work(self.cost);
                *value = checksum::add(*value, news);
                context.send(STORE, 1.0, Event::Query(context.id()));
            }
            Event::Query(reader) => {
                context.work(self.cost / 100);
                context.emit(Answer { reader, value: *value as u32 });
                if context.rng().random::<f64>() < self.writes {
                    *value = checksum::add(*value, reader as u64);
                }
            }
        }
    }

    fn lookahead(&self, _: usize) -> f64 {
        1.0
    }

    fn summary(&self, values: impl Iterator<Item = u64>, _: f64) -> impl Serialize {
        checksum::summary(values)
    }
}
