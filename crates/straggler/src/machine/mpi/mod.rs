//! Workers in several processes, joined by MPI. From the bottom up:
//!
//! - `transport` carries frames, and `connections` makes ordered streams of packets from them.
//! - `communicator` has the collective operations that ranks use between segments. `shares` and
//!   `merge` move LPs with them.
//! - `rank` runs a segment, with `progress_engine` for its traffic and `gvt` for its rounds.
//!   `lone_worker` runs one that has a single worker.
//!
//! Only the transport needs the `mpi` feature. A run without MPI has a communicator of one rank.

mod backoff;
mod communicator;
mod connections;
mod gvt;
mod job;
mod launcher;
pub(super) mod lone_worker;
mod merge;
mod progress_engine;
mod rank;
mod shares;
#[cfg_attr(not(feature = "mpi"), path = "no_transport.rs")]
mod transport;

pub(crate) use backoff::Backoff;
pub(crate) use communicator::{Communicator, unsendable};
pub(crate) use gvt::Role;
pub use job::Mpi;
pub(crate) use merge::{LpMerge, send_lps};
pub(super) use rank::run;
pub(super) use shares::exchange_shares;
