//! `fanout`: the self-initiating model.

use std::time::Duration;
use straggler_commands::{Error, Setup, internal::units, options};
use straggler_models::fanout::Fanout;

options! {
    #[derive(Debug, clap::Args)]
    #[command(after_help = "The model never ends: --until, the number of steps, is 1000 unless given.")]
    pub struct Arguments {
        /// The number of logical processes
        #[arg(long, value_name = "P", default_value_t = Fanout::default().lps)]
        lps: usize = units::positive::<usize>,
        /// How many others each step's result goes to [default: 5, or all if there are fewer]
        #[arg(long, value_name = "K")]
        fanout: Option<usize> = units::whole::<usize>,
        /// The mean of a step's exponential cost [default: 5us]
        #[arg(long, value_name = "DURATION")]
        step_cost: Option<Duration> = units::duration,
    }
}

impl Arguments {
    pub fn setup(self) -> Result<Setup<Fanout>, Error> {
        let (mut model, lps) = (Fanout::default(), self.lps);
        let fanout = self.fanout.unwrap_or(model.fanout.min(lps - 1));
        if fanout >= lps {
            return Err(Error::usage(format!("--fanout {fanout} must be below --lps {lps}")));
        }
        (model.lps, model.fanout) = (lps, fanout);
        model.step_cost = self.step_cost.unwrap_or(model.step_cost);
        Ok(Setup::new(model)
            .until(1000.0)
            // The first steps send theirs at time 0.
            .initial_events((lps as u64).saturating_mul(fanout as u64 + 1))
            .parameter("model", "fanout")
            .parameter("lps", lps)
            .parameter("fanout", fanout))
    }
}
