//! `cassandra`: the model that shows phases.

use std::time::Duration;
use straggler_commands::{Setup, internal::units, options};
use straggler_models::cassandra::Cassandra;

options! {
    #[derive(Debug, clap::Args)]
    pub struct Arguments {
        /// The steps of each object
        #[arg(long, value_name = "N", default_value_t = Cassandra::default().steps)]
        steps: u32 = units::positive::<u32>,
        /// The number of logical processes
        #[arg(long, value_name = "N", default_value_t = Cassandra::default().objects)]
        objects: usize = units::positive::<usize>,
        /// The cost of a step [default: 200us]
        #[arg(long, value_name = "DURATION")]
        step_cost: Option<Duration> = units::duration,
    }
}

impl Arguments {
    pub fn setup(self) -> Setup<Cassandra> {
        let Self { steps, objects, step_cost } = self;
        let mut model = Cassandra::default();
        (model.steps, model.objects) = (steps, objects);
        model.step_cost = step_cost.unwrap_or(model.step_cost);
        let end = model.end();
        // All its steps, and the notes of the first.
        let events_each = (objects as u64).saturating_add(steps.into());
        Setup::new(model)
            .until(end)
            .initial_events(events_each.saturating_mul(objects as u64))
            .parameter("model", "cassandra")
            .parameter("steps", steps)
            .parameter("objects", objects)
    }
}
