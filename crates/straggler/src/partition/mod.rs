//! Which worker holds which LP.

mod block;
mod deal;
mod graph;
mod layout;
mod worker_graph;

pub(crate) use block::block;
pub use deal::Partition;
pub(crate) use layout::{Layout, Router};
pub(crate) use worker_graph::WorkerGraph;
