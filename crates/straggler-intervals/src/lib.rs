//! 95% confidence intervals. This crate only serves the other Straggler crates, and has no stable API.
//!
//! An interval can decide when a run or an experiment ends. So nothing here calls a function that
//! machines round differently.

mod batch_means;
mod binomial;
mod moments;
mod student;

pub use batch_means::{BatchMeans, truncation};
pub use binomial::binomial_interval;
pub use moments::Moments;
