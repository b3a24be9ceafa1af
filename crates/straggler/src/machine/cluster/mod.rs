//! The virtual cluster: the real workers, driven on one thread against a simulated wall clock.

mod agenda;
mod batching;
mod schedule;
mod settings;

pub(crate) use schedule::run;
pub use settings::{Cluster, VirtualTime};
