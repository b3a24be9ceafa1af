//! What an experiment needs from its points, without their models' types.
//!
//! The command line has an implementation of its own, which runs each point in a child process.

use super::{error::at, summary_codec};
use crate::{checkpoint::Identity, simulation::Summary};
use serde::{Deserialize, Serialize};

/// Runs single replications, on several threads at once.
pub trait Replicator: Sync {
    /// Runs a point with a seed, and gives up soon after `is_cancelled`. The workers of a process are
    /// numbered from 0, and each makes one call at a time.
    fn replicate(
        &self,
        worker: usize,
        point: usize,
        seed: u64,
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Outcome;
}

/// How a replication ended.
#[derive(Serialize, Deserialize)]
pub enum Outcome {
    /// It ran to its end.
    Finished(#[serde(with = "summary_codec")] Summary),
    /// The model failed, with this message.
    Failed(String),
    /// The model or the settings are invalid, so nothing was run.
    Refused(String),
    /// It was given up.
    Cancelled,
}

/// A point's name, and all that decides its results.
#[derive(Clone, Serialize, Deserialize)]
pub struct Description {
    /// Empty if the experiment varies nothing.
    pub name: String,
    pub(super) identity: Identity,
    /// More parameters, as `Simulation::parameter_spellings` takes them. An identity that is sent to
    /// another process forgets which of its own are optional.
    pub parameters: Vec<(String, Vec<String>, bool)>,
}

impl Description {
    /// The first value that differs, as a phrase in which this description is `here`.
    pub fn difference(&self, here: &str, other: &Self, there: &str) -> Option<String> {
        self.whole_identity().difference(here, &other.whole_identity(), there)
    }

    pub(super) fn whole_identity(&self) -> Identity {
        let mut identity = self.identity.clone();
        for (name, spellings, is_optional) in &self.parameters {
            identity.set_spellings(name.clone(), spellings.clone(), *is_optional);
        }
        identity
    }
}

/// The first difference between the points of two experiments, each with a phrase for where it is.
pub(super) fn difference(
    (ours, here): (&[Description], &str),
    (theirs, there): (&[Description], &str),
) -> Option<String> {
    if ours.len() != theirs.len() {
        let (ours, theirs) = (ours.len(), theirs.len());
        return Some(format!("the number of points is {ours} {here}, but {theirs} {there}"));
    }
    (1..).zip(ours.iter().zip(theirs)).find_map(|(number, (one, other))| {
        if one.name != other.name {
            let (ours, theirs) = (&one.name, &other.name);
            return Some(format!("point {number} is `{ours}` {here}, but `{theirs}` {there}"));
        }
        let difference = one.difference(here, other, there)?;
        Some(format!("{difference}{}", at(&one.name)))
    })
}
