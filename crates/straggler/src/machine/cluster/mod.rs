//! The virtual cluster: the real workers, driven on one thread against a simulated wall clock.

mod agenda;
mod buffers;
mod processor;
mod scheduler;
mod settings;
mod wall_time;

pub use buffers::{Buffers, Occupancy};
pub(super) use scheduler::run;
pub use settings::Cluster;
pub use wall_time::SimulatedWallTime;
