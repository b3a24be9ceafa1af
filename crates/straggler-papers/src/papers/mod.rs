//! The five papers, each with a file of experiments.

mod barrier;
mod elastic;
mod fanout;
mod supercritical;
mod two_processor;

use crate::{error::Error, lab::Lab, section::Section};
use rayon::prelude::*;

/// A paper, by its name on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Paper {
    /// Felderman and Kleinrock: bounds on the speedup of self-initiating models
    Fanout,
    /// Felderman and Kleinrock: asynchronous against synchronous processing
    Barrier,
    /// Felderman and Kleinrock: Time Warp on two processors
    TwoProcessor,
    /// Jefferson and Reiher: speedup beyond the critical path
    Supercritical,
    /// Quaglia: the restricted elastic time algorithm
    Elastic,
}

impl Paper {
    fn reproduce(self, lab: &Lab) -> Result<Section, Error> {
        match self {
            Self::Fanout => fanout::reproduce(lab),
            Self::Barrier => barrier::reproduce(lab),
            Self::TwoProcessor => two_processor::reproduce(lab),
            Self::Supercritical => supercritical::reproduce(lab),
            Self::Elastic => elastic::reproduce(lab),
        }
    }
}

/// Reproduces papers side by side, and calls `on_done` after each.
///
/// # Errors
/// If an experiment fails.
pub fn reproduce(
    papers: &[Paper],
    lab: &Lab,
    on_done: &(dyn Fn() + Sync),
) -> Result<Vec<Section>, Error> {
    papers.par_iter().map(|paper| paper.reproduce(lab)).inspect(|_| on_done()).collect()
}
