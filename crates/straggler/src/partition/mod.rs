//! Which worker holds which LP.

mod assignment;
mod block;
mod layout;
mod link_graph;
mod multilevel;
mod worker_graph;

pub use assignment::Partition;
pub(crate) use block::{block, block_of};
pub(crate) use layout::{Layout, Router};
pub(crate) use worker_graph::WorkerGraph;
