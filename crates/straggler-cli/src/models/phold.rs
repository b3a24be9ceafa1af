//! `phold`: the standard benchmark.

use straggler_commands::{Error, Setup, internal::units, options};
use straggler_models::phold::{Phold, Topology};

options! {
    #[derive(Debug, clap::Args)]
    #[command(after_help = "The model never ends: --until is 1000 unless given.")]
    pub struct Arguments {
        /// The number of logical processes
        #[arg(long, value_name = "N", default_value_t = Phold::default().lps)]
        lps: usize = units::positive::<usize>,
        /// The events that each LP starts with
        #[arg(long, value_name = "M", default_value_t = Phold::default().population)]
        population: u32 = units::whole::<u32>,
        /// The probability that an event goes on to a uniformly chosen LP
        #[arg(long, value_name = "R", default_value_t = Phold::default().remote)]
        remote: f64 = units::probability,
        /// The least delay
        #[arg(long, value_name = "L", default_value_t = Phold::default().lookahead)]
        lookahead: f64 = units::non_negative,
        /// The mean of the exponential part of a delay
        #[arg(long, value_name = "X", default_value_t = Phold::default().mean)]
        mean: f64 = units::non_negative,
        /// The rounds of xorshift64 that an event computes
        #[arg(long, value_name = "W", default_value_t = Phold::default().work)]
        work: u32 = units::whole::<u32>,
        /// Whether an event can go on to any LP, or only to a neighbour
        #[arg(long, default_value = "complete", value_parser = ["complete", "ring"])]
        topology: String,
    }
}

impl Arguments {
    pub fn setup(self) -> Result<Setup<Phold>, Error> {
        let Self { lps, population, remote, lookahead, mean, work, topology } = self;
        if lookahead + mean == 0.0 {
            return Err(Error::usage("with --lookahead and --mean both 0, time cannot advance"));
        }
        let mut model = Phold::default();
        (model.lps, model.population, model.remote) = (lps, population, remote);
        (model.lookahead, model.mean, model.work) = (lookahead, mean, work);
        model.topology = if topology == "ring" { Topology::Ring } else { Topology::Complete };
        Ok(Setup::new(model)
            .until(1000.0)
            .initial_events((lps as u64).saturating_mul(population.into()))
            .parameter("model", "phold")
            .parameter("lps", lps)
            .parameter("population", population)
            .parameter("remote", remote)
            .parameter("lookahead", lookahead)
            .parameter("mean", mean)
            .parameter("work", work)
            .parameter("topology", topology))
    }
}
