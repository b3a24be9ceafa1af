//! `steps`: independent tasks, and the two-processor models.

use std::time::Duration;
use straggler_commands::{Setup, internal::units};
use straggler_models::steps::Steps;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "The model never ends: --until, the number of steps, is 1000 unless given. \
                        On a virtual cluster a step costs --event-cost."
)]
pub(crate) struct Arguments {
    /// The number of logical processes
    #[arg(long, value_name = "P", default_value_t = Steps::default().lps)]
    #[arg(value_parser = units::positive::<usize>)]
    lps: usize,
    /// For each LP, the probability that a step sends the next LP a message; a short list is
    /// repeated
    #[arg(long, value_name = "Q,...", default_value = "0", value_delimiter = ',')]
    #[arg(value_parser = units::probability)]
    sends: Vec<f64>,
    /// The mean of the exponential cost of handling a message [default: 0]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    message_work: Option<Duration>,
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
