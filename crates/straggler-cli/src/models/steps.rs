//! `steps`: independent tasks, and the two-processor models.

use std::time::Duration;
use straggler_commands::{Setup, internal::units, options};
use straggler_models::steps::Steps;

options! {
    #[derive(Debug, clap::Args)]
    #[command(
        after_help = "The model never ends: --until, the number of steps, is 1000 unless given. \
                        On a virtual cluster a step costs --event-cost."
    )]
    pub struct Arguments {
        /// The number of logical processes
        #[arg(long, value_name = "P", default_value_t = Steps::default().lps)]
        lps: usize = units::positive::<usize>,
        /// For each LP, the probability that a step sends the next LP a message; a short list is
        /// repeated
        #[arg(long, value_name = "Q,...", default_value = "0", value_delimiter = ',')]
        sends: Vec<f64> = units::probability,
        /// The mean of the exponential cost of handling a message [default: 0]
        #[arg(long, value_name = "DURATION")]
        message_work: Option<Duration> = units::duration,
    }
}

impl Arguments {
    pub fn setup(self) -> Setup<Steps> {
        let Self { lps, sends, message_work } = self;
        let mut model = Steps::default();
        (model.lps, model.sends) = (lps, sends.clone());
        model.message_work = message_work.unwrap_or(model.message_work);
        Setup::new(model)
            .until(1000.0)
            .initial_events(lps as u64)
            .parameter("model", "steps")
            .parameter("lps", lps)
            .parameter("sends", format!("{sends:?}"))
    }
}
