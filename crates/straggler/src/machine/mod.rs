//! Machines run the workers of any protocol, and carry their messages: on threads, on a virtual
//! cluster, or across MPI ranks.
//!
//! They are compiled once for all models. They reach a model through the traits in `interface`,
//! which the files in `typed` implement for each model.

pub(crate) mod cluster;
mod driver;
pub(crate) mod interface;
pub(crate) mod launch;
mod mailbox;
pub(crate) mod mpi;
pub(crate) mod record_batch;
mod report_tree;
pub(crate) mod threads;
pub(crate) mod typed;
mod worker_clock;
