//! `queries`: the model that shows lazy rollback.

use std::time::Duration;
use straggler_commands::{Setup, internal::units, options};
use straggler_models::queries::Queries;

options! {
    #[derive(Debug, clap::Args)]
    pub struct Arguments {
        /// The number of rounds
        #[arg(long, value_name = "N", default_value_t = Queries::default().rounds)]
        rounds: u32 = units::positive::<u32>,
        /// The logical processes that query the store in each round
        #[arg(long, value_name = "N", default_value_t = Queries::default().readers)]
        readers: usize = units::positive::<usize>,
        /// The probability that a query changes the store after all
        #[arg(long, value_name = "P", default_value_t = Queries::default().writes)]
        writes: f64 = units::probability,
        /// The cost of an update, and of preparing a query [default: 1ms]
        #[arg(long, value_name = "DURATION")]
        cost: Option<Duration> = units::duration,
    }
}

impl Arguments {
    pub fn setup(self) -> Setup<Queries> {
        let Self { rounds, readers, writes, cost } = self;
        let mut model = Queries::default();
        (model.rounds, model.readers, model.writes) = (rounds, readers, writes);
        model.cost = cost.unwrap_or(model.cost);
        let end = model.end();
        Setup::new(model)
            .until(end)
            .initial_events(readers as u64)
            .parameter("model", "queries")
            .parameter("rounds", rounds)
            .parameter("readers", readers)
            .parameter("writes", writes)
    }
}
