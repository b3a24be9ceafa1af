//! The two Markov chains for Time Warp on two processors, solved exactly.
//!
//! Both follow the lead of one processor over the other. `excursion` solves the states in which
//! one leads, and `chain` joins its two sides through those in which they are level.
//! `steps_ahead` is the finite chain that results when the leader stops.

mod chain;
mod excursion;
mod geometric;
mod matrix;
mod occupancy;
mod parameters;
mod queueing;
mod rollback;
mod simulation;
mod steady_state;
mod steps_ahead;

pub use occupancy::Occupancy;
pub use parameters::TwoProcessors;
pub use queueing::Queueing;
pub use rollback::{Policy, Rollback, RollbackEstimates};
pub use simulation::QueueingEstimates;
