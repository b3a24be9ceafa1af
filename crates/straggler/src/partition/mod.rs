//! Which worker holds which LP.

mod assignment;
mod block;
mod layout;
mod link_graph;
mod load_profile;
mod multilevel;
mod phase_table;
mod placement;
mod worker_graph;

pub use assignment::Partition;
pub(crate) use block::{block, block_of};
pub(crate) use layout::{Layout, Router};
pub(crate) use load_profile::LoadProfile;
pub(crate) use phase_table::{Homes, Phase, PhaseTable};
pub(crate) use placement::{Groups, Placement};
pub(crate) use worker_graph::WorkerGraph;
