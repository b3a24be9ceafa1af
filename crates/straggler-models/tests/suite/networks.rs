//! Makes queueing networks for the tests, and runs them.

use straggler::{Protocol, Simulation};
use straggler_models::{
    queueing::{Figures, Queueing},
    text::{InputError, Text},
};

pub fn parse(file: impl Into<Vec<u8>>) -> Result<Queueing, InputError> {
    Queueing::parse(&Text::decode("net.toml", file)?)
}

pub fn example(name: &str) -> Queueing {
    Queueing::read(format!("{}/../../examples/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// One station, fed at rate 1. `lines` go into its table.
pub fn single_station(lines: &str) -> String {
    format!(
        "[source.in]\n\
         interarrival = {{ dist = \"exponential\", mean = 1 }}\n\
         route = {{ cpu = 1 }}\n\
         [station.cpu]\n\
         {lines}\n"
    )
}

/// The stations' figures, in order of name.
pub fn figures(network: &Queueing, until: f64, seed: u64) -> Vec<Figures> {
    let simulation = Simulation::new().protocol(Protocol::Sequential).until(until).seed(seed);
    let report = simulation.run(network).unwrap();
    network.results(report.states, report.end).into_values().collect()
}
