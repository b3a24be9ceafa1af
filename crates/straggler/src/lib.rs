//! Parallel discrete-event simulation. Write a [`Model`] once, as ordinary sequential Rust, and
//! get the same results, bit for bit, from every [`Protocol`] on any number of workers.
//!
//! ```
//! use straggler::{Context, Model, Protocol, Simulation, rand::RngExt};
//!
//! /// Players in a circle, each of whom starts with a ball and counts catches.
//! struct Catch {
//!     players: usize,
//! }
//!
//! impl Model for Catch {
//!     type State = u64;
//!     type Event = ();
//!     type Output = ();
//!
//!     fn lps(&self) -> usize {
//!         self.players
//!     }
//!
//!     fn init(&self, context: &mut Context<Self>) -> u64 {
//!         context.send(context.id(), 1.0, ());
//!         0
//!     }
//!
//!     fn handle(&self, catches: &mut u64, _: &(), context: &mut Context<Self>) {
//!         *catches += 1;
//!         let flight = context.rng().random_range(0.5..1.5);
//!         context.send((context.id() + 1) % self.players, flight, ());
//!     }
//! }
//!
//! let model = Catch { players: 100 };
//! let simulation = Simulation::new().until(50.0);
//! let sequential = simulation.clone().protocol(Protocol::Sequential).run(&model)?;
//! let parallel = simulation.protocol(Protocol::Optimistic).threads(4).run(&model)?;
//! assert_eq!(parallel.states, sequential.states);
//! # Ok::<(), straggler::Error>(())
//! ```

pub mod analysis;

mod check;
mod checkpoint;
mod dispatch;
mod error;
mod inspect;
mod key;
mod links;
mod machine;
mod meter;
mod model;
mod panics;
mod partition;
mod protocol;
mod queue;
mod rng;
mod sends;
mod simulation;
mod snapshot;
mod statistics;

pub use check::{Check, Divergence};
pub use error::Error;
pub use machine::cluster::{Cluster, VirtualTime};
pub use machine::mpi::Mpi;
pub use meter::EventCost;
pub use model::{Context, Data, Model};
pub use partition::Partition;
pub use protocol::settings::{Cancellation, Protocol, SaveEvery, Scale, Throttle};
/// The version of `rand` whose traits [`EventRng`] implements.
pub use rand;
pub use rng::EventRng;
pub use simulation::{Observer, Progress, Record, Report, Simulation, Stint, StopReason};
pub use statistics::Statistics;

/// Runs the README's example with the documentation tests.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;
