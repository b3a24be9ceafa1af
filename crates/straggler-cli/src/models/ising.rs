//! `ising`: spins on a torus.

use straggler_commands::{Error, Setup, internal::units};
use straggler_models::ising::Ising;

#[derive(Debug, clap::Args)]
#[command(after_help = "The model never ends: --until is 1000 past the warm-up unless given.")]
pub(crate) struct Arguments {
    /// The spins along each side
    #[arg(long, value_name = "N", default_value_t = Ising::default().side)]
    #[arg(value_parser = units::whole::<usize>)]
    side: usize,
    /// The temperature; the critical one is 2.269
    #[arg(long, value_name = "T", default_value_t = Ising::default().temperature)]
    #[arg(value_parser = units::non_negative)]
    temperature: f64,
    /// The time that the averages leave out; a shorter run reports its last configuration
    #[arg(long, value_name = "T", default_value_t = Ising::default().warmup)]
    #[arg(value_parser = units::non_negative)]
    warmup: f64,
}

impl Arguments {
    pub fn setup(self) -> Result<Setup<Ising>, Error> {
        let Self { side, temperature, warmup } = self;
        if side < 2 {
            return Err(Error::usage("--side must be at least 2, or a spin is its own neighbour"));
        }
        let mut model = Ising::default();
        (model.side, model.temperature, model.warmup) = (side, temperature, warmup);
        Ok(Setup::new(model)
            .until(warmup + 1000.0)
            .initial_events((side as u64).saturating_mul(side as u64))
            .parameter("model", "ising")
            .parameter("side", side)
            .parameter("temperature", temperature)
            .parameter("warmup", warmup))
    }
}
