//! Turns a forecast into one recommendation.

use serde::Serialize;
use straggler::{Protocol, analysis::Prediction};

/// A smaller gain is within the forecast's error, and not worth the processors.
const WORTHWHILE: f64 = 1.15;
/// Fewer processors are preferred if they reach this share of the best speedup.
const NEARLY: f64 = 0.85;

#[derive(Serialize)]
pub(super) struct Advice {
    pub sync: String,
    pub processors: usize,
    pub speedup: f64,
    /// For `run`.
    pub flags: String,
    pub text: String,
}

/// Where the forecast processors are.
#[derive(Clone, Copy)]
pub(super) enum Machine {
    /// In one computer. This one has so many cores.
    Threads(usize),
    Network,
}

impl Advice {
    pub fn new(predictions: &[Prediction], machine: Machine) -> Self {
        let Some(choice) = choose(predictions, usize::MAX) else {
            let best = predictions.iter().map(|it| it.speedup).fold(0.0, f64::max);
            let flags = "--sync sequential".to_owned();
            let text = format!(
                "Stay sequential ({flags}): the best forecast is {best:.2} times the sequential speed."
            );
            return Self {
                sync: Protocol::Sequential.to_string(),
                processors: 1,
                speedup: 1.0,
                flags,
                text,
            };
        };
        let Prediction { processors, protocol, speedup, .. } = choice;
        let flags = flags(&choice, machine);
        let gain = format!("({flags}): about {speedup:.1} times as fast as sequential");
        let text = match machine {
            Machine::Network => {
                format!("Go parallel {gain}, on {processors} ranks (mpirun -n {processors}).")
            }
            Machine::Threads(cores) if processors > cores => {
                let here = here(predictions, cores);
                format!("{here} On a machine with {processors} cores, go parallel {gain}.")
            }
            Machine::Threads(_) => format!("Go parallel {gain}."),
        };
        Self { sync: protocol.to_string(), processors, speedup, flags, text }
    }
}

/// The best protocol for the fewest processors that do nearly as well as any, up to `most`.
fn choose(predictions: &[Prediction], most: usize) -> Option<Prediction> {
    let counts = predictions.chunk_by(|a, b| a.processors == b.processors);
    let winners = (counts
        .filter_map(|ways| ways.iter().max_by(|a, b| a.speedup.total_cmp(&b.speedup))))
    .filter(|winner| (2..=most).contains(&winner.processors));
    let best = winners.clone().map(|winner| winner.speedup).fold(0.0, f64::max);
    winners.copied().find(|winner| winner.speedup >= WORTHWHILE.max(NEARLY * best))
}

fn flags(choice: &Prediction, machine: Machine) -> String {
    match machine {
        Machine::Threads(_) => {
            format!("--sync {} --threads {}", choice.protocol, choice.processors)
        }
        Machine::Network => format!("--sync {} --mpi --threads 1", choice.protocol),
    }
}

/// What to do with the cores at hand, if the forecast covers so few.
fn here(predictions: &[Prediction], cores: usize) -> String {
    match choose(predictions, cores) {
        Some(choice) => format!(
            "Go parallel on this machine ({}): about {:.1} times as fast as sequential.",
            flags(&choice, Machine::Threads(cores)),
            choice.speedup
        ),
        None if cores == 1 || predictions.iter().any(|it| (2..=cores).contains(&it.processors)) => {
            "Stay sequential on this machine (--sync sequential).".into()
        }
        None => format!("The forecast does not cover the {cores} cores of this machine."),
    }
}
