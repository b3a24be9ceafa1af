//! The five papers, each with a file of experiments.

mod barrier;
mod elastic;
mod fanout;
mod supercritical;
mod two_processor;

use super::{lab::Lab, section::Section};
use crate::error::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Paper {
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
    pub fn reproduce(self, lab: &Lab) -> Result<Section, Error> {
        match self {
            Self::Fanout => fanout::reproduce(lab),
            Self::Barrier => barrier::reproduce(lab),
            Self::TwoProcessor => two_processor::reproduce(lab),
            Self::Supercritical => supercritical::reproduce(lab),
            Self::Elastic => elastic::reproduce(lab),
        }
    }
}
