//! `queries`: the model that shows lazy rollback.

use std::time::Duration;
use straggler_commands::{Setup, internal::units};
use straggler_models::queries::Queries;

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// The number of rounds
    #[arg(long, value_name = "N", default_value_t = Queries::default().rounds)]
    #[arg(value_parser = units::positive::<u32>)]
    rounds: u32,
    /// The logical processes that query the store in each round
    #[arg(long, value_name = "N", default_value_t = Queries::default().readers)]
    #[arg(value_parser = units::positive::<usize>)]
    readers: usize,
    /// The probability that a query changes the store after all
    #[arg(long, value_name = "P", default_value_t = Queries::default().writes)]
    #[arg(value_parser = units::probability)]
    writes: f64,
    /// The cost of an update, and of preparing a query [default: 1ms]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    cost: Option<Duration>,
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
