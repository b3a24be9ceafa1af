//! What an experiment needs from its points, without their models' types.

use super::{error::at, summary_codec};
use crate::{
    checkpoint::{Comparison, Identity, are_equal_numbers},
    simulation::Summary,
};
use serde::{Deserialize, Serialize};

/// Says whether a replication is no longer wanted.
pub type IsCancelled<'a> = &'a (dyn Fn() -> bool + Sync);

/// Runs one point with a seed, and gives up soon after it is cancelled.
pub type Replicator<'a> = Box<dyn Fn(u64, IsCancelled) -> Outcome + 'a>;

/// Makes the replicator of a point, on the thread that will use it. A worker holds one at a time, so a
/// grid needs no more models in memory than it has workers.
pub type Replicators<'a, 'm> = &'a (dyn Fn(usize) -> Replicator<'m> + Sync);

/// How a replication ended.
#[derive(Serialize, Deserialize)]
pub enum Outcome {
    /// It ran to its end.
    Finished(#[serde(with = "summary_codec")] Summary),
    /// The run failed with this message. If an event was the cause, its LP and time follow.
    Failed(String, Option<(usize, f64)>),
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
    /// Earlier releases kept some parameters apart, each with its spellings and whether it was optional.
    pub(super) parameters: Vec<(String, Vec<String>, bool)>,
}

impl Description {
    /// The first value that differs, as a phrase in which this description is `here`.
    pub fn difference(&self, here: &str, other: &Self, there: &str) -> Option<String> {
        self.identity.difference(here, &other.identity, there)
    }

    /// Brings a stored description into the present form.
    pub(super) fn complete(&mut self) {
        self.identity.name_ties();
        for (name, spellings, _) in self.parameters.drain(..) {
            self.identity.set_spellings(name, spellings, Comparison::default());
        }
    }
}

/// The first difference between the points of two experiments, each with a phrase for where it is.
pub(super) fn difference(
    (ours, here): (&[Description], &str),
    (theirs, there): (&[Description], &str),
    compare: impl Fn(&Identity, &Identity) -> Option<String>,
) -> Option<String> {
    if ours.len() != theirs.len() {
        let (ours, theirs) = (ours.len(), theirs.len());
        return Some(format!("the number of points is {ours} {here}, but {theirs} {there}"));
    }
    (1..).zip(ours.iter().zip(theirs)).find_map(|(number, (one, other))| {
        if !are_equal_numbers(&one.name, &other.name) {
            let (ours, theirs) = (&one.name, &other.name);
            return Some(format!("point {number} is `{ours}` {here}, but `{theirs}` {there}"));
        }
        let difference = compare(&one.identity, &other.identity)?;
        Some(format!("{difference}{}", at(&one.name)))
    })
}
