//! What an experiment needs to know about a point's model, in a form that a child can send.

use crate::{arguments::scenario::Scenario, setup::Facts};
use serde::{Deserialize, Serialize};
use std::{ffi::OsString, path::PathBuf};
use straggler::internal::{Description, Replicable};

#[derive(Serialize, Deserialize)]
pub(super) struct Profile {
    pub description: Description,
    /// The model's name and then its parameters, for the page.
    pub rows: Vec<[String; 2]>,
    pub until: f64,
    pub warnings: Vec<String>,
    /// A lower bound on the memory of one run.
    pub bytes: u64,
    /// Serde would refuse a `PathBuf` that is not UTF-8.
    inputs: Vec<OsString>,
}

impl Profile {
    /// `unwritten` has the files that `run` would write for the model.
    pub fn new(
        model: &dyn Replicable,
        scenario: &Scenario,
        facts: &Facts,
        unwritten: &[PathBuf],
    ) -> Self {
        let mut description = model.describe(String::new(), &scenario.simulation(facts));
        description.parameters = facts.parameters.spellings();
        let ignored = |path: &PathBuf| format!("an experiment does not write {}", path.display());
        Self {
            description,
            rows: facts.rows(),
            until: scenario.end(facts),
            warnings: facts.warnings.iter().cloned().chain(unwritten.iter().map(ignored)).collect(),
            bytes: facts.bytes(1),
            inputs: facts.parameters.input_paths().into_iter().map(Into::into).collect(),
        }
    }

    pub fn inputs(&self) -> impl Iterator<Item = PathBuf> {
        self.inputs.iter().map(PathBuf::from)
    }
}
