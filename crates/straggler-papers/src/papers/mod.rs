//! The five papers, each with a folder of experiments.

mod barrier;
mod elastic;
mod fanout;
mod supercritical;
mod two_processor;

use crate::{
    error::Result,
    lab::{Lab, each},
    section::Section,
};
use std::sync::{Mutex, PoisonError};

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
    fn reproduce(self, lab: &Lab) -> Result<Section> {
        match self {
            Self::Fanout => fanout::reproduce(lab),
            Self::Barrier => barrier::reproduce(lab),
            Self::TwoProcessor => two_processor::reproduce(lab),
            Self::Supercritical => supercritical::reproduce(lab),
            Self::Elastic => elastic::reproduce(lab),
        }
    }
}

/// Reproduces papers side by side, and tells `on_progress` which are left: at the start, and after
/// each.
///
/// # Errors
/// If an experiment fails.
pub fn reproduce(
    papers: &[Paper],
    lab: &Lab,
    on_progress: &(dyn Fn(&[Paper]) + Sync),
) -> Result<Vec<Section>> {
    // Rayon's own count knows nothing of Slurm. It fails only if the pool exists already.
    let _ =
        rayon::ThreadPoolBuilder::new().num_threads(straggler::internal::cores()).build_global();
    on_progress(papers);
    let left = Mutex::new(papers.to_vec());
    each(papers, |paper| {
        let section = paper.reproduce(lab);
        let mut left = left.lock().unwrap_or_else(PoisonError::into_inner);
        left.retain(|&other| other != paper);
        on_progress(&left);
        section
    })
}
