//! Performance models and bounds for parallel simulation, after Felderman and Kleinrock.
//!
//! | Model | The question it answers |
//! |---|---|
//! | [`Fanout`] | What speedup can P processors reach if each step informs K others? |
//! | [`Barrier`] | How much time does a barrier after every task lose? |
//! | [`Queueing`] | How fast do two Time Warp processors go, and how many buffers do they need? |
//! | [`Rollback`] | When do rollback and state saving cost more than waiting? |
//!
//! Each model checks its parameters when it is built, and a formula with a narrower domain returns
//! a [`DomainError`]: no answer is ever NaN. Each also has a `simulate` method that shares nothing
//! with its formulas, so that either checks the other.
//!
//! ```
//! use straggler_theory::{Fanout, MonteCarlo};
//!
//! let model = Fanout::new(128, 5)?;
//! let speedup = model.simulate(MonteCarlo::new().samples(2_000))?;
//! assert!(model.lower() < speedup.mean && speedup.mean < model.upper());
//! # Ok::<(), straggler_theory::DomainError>(())
//! ```

mod barrier;
mod domain;
mod fanout;
mod harmonic;
mod monte_carlo;
mod two_processor;

pub use barrier::{Barrier, BarrierEstimates, TaskTime};
pub use domain::DomainError;
pub use fanout::Fanout;
pub use harmonic::Harmonic;
pub use monte_carlo::{Estimate, MonteCarlo};
pub use two_processor::{
    Occupancy, Policy, Queueing, QueueingEstimates, Rollback, RollbackEstimates, TwoProcessors,
};
