//! Why an experiment gave no result.

use straggler_theory::DomainError;

/// Why an experiment gave no result. Its parameters are fixed, so neither is the user's fault.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A run failed.
    #[error(transparent)]
    Engine(#[from] straggler::Error),
    /// A formula was asked outside its domain.
    #[error(transparent)]
    Theory(#[from] DomainError),
}
