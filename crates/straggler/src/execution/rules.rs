//! What decides the results of a run, and how an event can fail.

use super::panics;
use crate::{
    error::Error,
    model::{definition::Topology, key::Key, links::Links},
};
use serde::{Deserialize, Serialize};

/// A model with all that decides the results of its runs.
pub(crate) struct Rules<'a> {
    pub model: &'a dyn Topology,
    pub lps: u32,
    pub links: Option<Links>,
    pub seed: u64,
    pub max_depth: u32,
    /// Whether a real machine spends the work that events declare. An analysis only notes it.
    pub spins: bool,
}

impl<'a> Rules<'a> {
    pub fn new(model: &'a dyn Topology, seed: u64, max_depth: u32) -> Result<Self, Error> {
        let lps = model.lp_count();
        if lps >= u32::MAX as usize {
            let most = u32::MAX - 1;
            return Err(Error::Settings(format!(
                "the model has {lps} LPs, and the limit is {most}"
            )));
        }
        if let Some(lp) = (0..lps).find(|&lp| !(0.0..).contains(&model.lookahead_of(lp))) {
            let lookahead = model.lookahead_of(lp);
            return Err(Error::Settings(format!(
                "LP {lp} declares a lookahead of {lookahead}, which is not a time"
            )));
        }
        panics::install_hook();
        Ok(Self { model, lps: lps as u32, links: Links::of(model)?, seed, max_depth, spins: true })
    }

    pub fn error(&self, failure: Failure) -> Error {
        Error::Model {
            lp: failure.key.receiver as usize,
            time: failure.key.time(),
            seed: self.seed,
            cause: failure.cause,
        }
    }
}

/// An event that failed. It is an error only once it is committed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub key: Key,
    pub cause: String,
}
