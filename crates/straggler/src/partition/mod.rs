//! Which worker holds which LP.

mod deal;
mod layout;
mod worker_graph;

pub use deal::Partition;
pub(crate) use deal::block;
pub(crate) use layout::{Layout, Router};
pub(crate) use worker_graph::WorkerGraph;
