//! `lazycrit`: the model that shows lazy cancellation.

use std::time::Duration;
use straggler_commands::{Setup, internal::units, options};
use straggler_models::lazycrit::LazyCrit;

options! {
    #[derive(Debug, clap::Args)]
    pub struct Arguments {
        /// The number of cycles
        #[arg(long, value_name = "N", default_value_t = LazyCrit::default().cycles)]
        cycles: u32 = units::positive::<u32>,
        /// The unit of the events' costs, of which a cycle has 84 [default: 1ms]
        #[arg(long, value_name = "DURATION")]
        unit: Option<Duration> = units::duration,
    }
}

impl Arguments {
    pub fn setup(self) -> Setup<LazyCrit> {
        let mut model = LazyCrit::default();
        (model.cycles, model.unit) = (self.cycles, self.unit.unwrap_or(model.unit));
        let end = model.end();
        Setup::new(model).until(end).parameter("model", "lazycrit").parameter("cycles", self.cycles)
    }
}
