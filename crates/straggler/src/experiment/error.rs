//! Why an experiment did not finish.

/// Why an experiment did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A replication failed. Of several, this is the first by point and then by seed, however the
    /// experiment is executed.
    #[error("the replication with seed {seed}{} failed: {cause}", at(point))]
    #[non_exhaustive]
    Replication {
        /// The [name](super::Point::name) of its point.
        point: String,
        /// Its seed. A single run with this seed fails in the same way.
        seed: u64,
        /// The message of the run's error.
        cause: String,
    },

    /// The settings are invalid, a figure is unknown, or the checkpoint cannot be read or written.
    #[error(transparent)]
    Other(#[from] crate::Error),
}

impl Error {
    pub(super) fn settings(problem: impl Into<String>) -> Self {
        Self::Other(crate::Error::Settings(problem.into()))
    }
}

/// Names a point in a message, if it has a name.
pub(super) fn at(point: &str) -> String {
    if point.is_empty() { String::new() } else { format!(" at {point}") }
}
