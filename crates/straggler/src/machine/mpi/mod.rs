//! Workers in several processes, joined by MPI. From the bottom up: `transport` carries frames,
//! `wire` makes streams of letters from them, `team` does what ranks do together between legs, and
//! `seat` and `office` run a leg.
//!
//! Only the transport needs the `mpi` feature. A run without MPI is a team of one.

mod backoff;
mod codec;
mod job;
mod merge;
mod office;
mod rounds;
mod seat;
mod team;
#[cfg_attr(not(feature = "mpi"), path = "no_transport.rs")]
mod transport;
mod wire;

pub use job::Mpi;
pub(crate) use merge::Merge;
pub(crate) use rounds::Role;
pub(crate) use seat::run;
pub(crate) use team::Team;
