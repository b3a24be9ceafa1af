//! Why an experiment did not finish.

use super::{
    estimate::Estimate,
    point::{Point, require_in_any},
};
use std::fmt;

/// Why an experiment did not finish.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A replication failed. Of several, this is the first by point and then by seed, however the
    /// experiment is executed.
    #[error("the replication with seed {seed}{} failed: {cause}", at(point))]
    #[non_exhaustive]
    Replication {
        /// The [name](Point::name) of its point.
        point: String,
        /// Its seed. A single run with this seed fails in the same way.
        seed: u64,
        /// The message of the run's error.
        cause: String,
        /// The LP and the time of the event that failed, if one did.
        event: Option<(usize, f64)>,
        /// Every point, with the replications that had finished. All that come before the failure are
        /// among them; which others are depends on the threads.
        finished: Vec<Point>,
    },

    /// The settings are invalid, a figure is unknown, or the checkpoint cannot be read or written.
    #[error(transparent)]
    Other(#[from] crate::Error),
}

/// The message alone, since `unwrap` would bury it under the finished runs.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Error {
    pub(super) fn settings(problem: impl Into<String>) -> Self {
        Self::Other(crate::Error::Settings(problem.into()))
    }
}

impl Point {
    /// The estimate of the figure with this dotted path.
    ///
    /// # Errors
    /// If no replication has a value for it. The message suggests the nearest path.
    pub fn figure(&self, path: &str) -> Result<Estimate, Error> {
        if let Some((_, estimate)) = self.figures.iter().find(|(known, _)| known == path) {
            return Ok(*estimate);
        }
        require_in_any(self.runs.iter().map(|run| &run.summary), path)?;
        Err(Error::settings(format!("no replication has a value for `{path}`")))
    }
}

/// Names a point in a message, if it has a name.
pub(super) fn at(point: &str) -> String {
    if point.is_empty() { String::new() } else { format!(" at {point}") }
}
