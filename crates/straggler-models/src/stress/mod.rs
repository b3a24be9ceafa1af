//! Variations on PHOLD, each of which leans on one part of an engine. They keep tuning honest.
//!
//! Where nothing else is said, events hop as in the classic [`Phold`](crate::phold::Phold).
//! There are three models, so that only the workloads about size pay for a large event or state.

mod bulky;
mod hop;
mod patterns;

pub use bulky::{LargeState, Payload};
pub use patterns::{Pattern, Stress};
