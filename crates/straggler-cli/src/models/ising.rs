//! `ising`: spins on a torus.

use straggler_commands::{
    Error, Setup,
    internal::{Occasion, units},
    options,
};
use straggler_models::ising::Ising;

/// The time that a run measures for, unless `--until` is given.
const SPAN: f64 = 1000.0;
/// The default warm-up has at most this many attempts to flip, which take a few seconds.
const MOST_ATTEMPTS: f64 = 4e7;

options! {
    #[derive(Debug, clap::Args)]
    #[command(after_help = "The model never ends: --until is 1000 past the warm-up unless given.")]
    pub struct Arguments {
        /// The spins along each side
        #[arg(long, value_name = "N", default_value_t = Ising::default().side)]
        side: usize = units::whole::<usize>,
        /// The temperature; the critical one is 2.269
        #[arg(long, value_name = "T", default_value_t = Ising::default().temperature)]
        temperature: f64 = units::non_negative,
        /// The time that the averages leave out; a shorter run reports its last configuration [default: 25,
        /// or without --until as much more as the temperature needs]
        #[arg(long, value_name = "T")]
        warmup: Option<f64> = units::non_negative,
    }
}

impl Arguments {
    pub fn setup(self, occasion: &Occasion) -> Result<Setup<Ising>, Error> {
        let Self { side, temperature, warmup } = self;
        if side < 2 {
            return Err(Error::usage("--side must be at least 2, or a spin is its own neighbour"));
        }
        let mut model = Ising::default();
        (model.side, model.temperature) = (side, temperature);
        let resumed = occasion.resumed_parameter("warmup", "").and_then(|text| text.parse().ok());
        let is_affordable = |time: &f64| time * (side as f64).powi(2) <= MOST_ATTEMPTS;
        let needed = model
            .needed_warmup(SPAN)
            .filter(|time| occasion.until.is_none() && is_affordable(time));
        let warmup = warmup.or(resumed).or(needed).unwrap_or(model.warmup);
        model.warmup = warmup;
        Ok(Setup::new(model)
            .until(warmup + SPAN)
            .initial_events((side as u64).saturating_mul(side as u64))
            .parameter("model", "ising")
            .parameter("side", side)
            .parameter("temperature", temperature)
            .parameter("warmup", warmup))
    }
}
