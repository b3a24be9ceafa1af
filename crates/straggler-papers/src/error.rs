//! Why an experiment gave no result.

/// A run failed, or a formula was asked outside its domain. An experiment's parameters are fixed, so
/// neither is the user's fault.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
