//! Parallel discrete-event simulation. Write a [`Model`] once, as ordinary sequential Rust, and
//! get the same results, bit for bit, from every [`Protocol`] on any number of workers.
//!
//! # Concepts
//!
//! A model is a set of *logical processes* (LPs): the towns of an epidemic, say, or the routers of
//! a network. Each LP has a *state* of its own, and LPs affect each other only by sending *events*,
//! which are messages for a given simulated time. A *handler* changes one LP's state for one event.
//! Through its [`Context`] it sends further events, draws random numbers and emits *records*, which
//! are the run's output.
//!
//! A [`Simulation`] runs the model. It shares the LPs out among *workers*, which are threads, MPI
//! ranks or the processors of a virtual [`Cluster`]. A *protocol* keeps the workers' events in
//! order. A conservative one waits until an event is safe, for which it needs the model's
//! [`lookahead`](Model::lookahead). An optimistic one, Time Warp, runs events at once, and *rolls
//! back* an LP when a *straggler* arrives: an event that lies in the LP's past. The engine saves and
//! restores the states for that, so a model has no undo code.
//!
//! *Global virtual time* (GVT) is the simulated time before which nothing can be rolled back any
//! more. Events before it are *committed*. Only their records and errors reach you: an [`Observer`]
//! gets them while the run goes on, and a [`Report`] has the final states.
//!
//! One rule follows. A handler may run more than once, so it must depend only on its arguments,
//! and act only through them. [`Simulation::check`] finds handlers that do not.
//!
//! # A first model
//!
//! ```
//! use straggler::{Context, Model, Protocol, Simulation};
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
//!         let flight = context.rng().uniform(0.5, 1.5);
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
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | Write a model | [`Model`], [`Context`], [`Timer`], [`Data`], [`EventRng`] |
//! | Run it | [`Simulation`], [`Ties`], [`Error`] |
//! | Get its results | [`Report`], [`Summary`], [`Observer`], [`Record`], [`Statistics`], [`WorkerTime`] |
//! | Follow figures over time, and stop on one | [`Simulation::sample_every`], [`Simulation::stop_when`], [`Sample`] |
//! | Replicate it, for confidence intervals | [`experiment`], [`Caveat`], [`Simulation::lengthen_up_to`] |
//! | Choose how it runs | [`Protocol`], [`Partition`]; for Time Warp also [`Throttle`], [`SaveEvery`], [`Cancellation`] |
//! | Run it on a cluster, real or simulated | [`Mpi`], [`Cluster`], [`SimulatedWallTime`], [`Buffers`] |
//! | Stop it and go on later | [`Simulation::checkpoint`], [`Simulation::resume`] |
//! | Test that its handlers are repeatable | [`Simulation::check`], [`Check`] |
//! | See each event and state | [`Simulation::step_through`], [`Step`] |
//! | Learn what more processors would gain | [`analysis`] |
//! | Give it a command line | The crate `straggler-commands` |
//!
//! # Inside the engine
//!
//! The modules are private. Each uses only those in the rows below its own.
//!
//! | Modules | Job |
//! |---|---|
//! | `experiment` | Runs many simulations side by side |
//! | `simulation`, `analysis`, `check`, `stepping` | What the user calls |
//! | `walk` | Takes analyses, checks and stepping through a model's events in order |
//! | `machine` | Runs workers on threads, MPI ranks or a virtual cluster |
//! | `protocol` | The workers of each protocol, GVT and the memory cap |
//! | `queue`, `partition`, `checkpoint`, `files` | Pending events, which worker has which LP, the file format, and safe writing |
//! | `execution` | Runs one event, and holds LPs between runs |
//! | `data` | Encodes, describes, hashes and weighs a model's values |
//! | `model`, `error`, `panics`, `spelling`, `memory` | The contract with a model, its failures, and the memory that is left |

pub mod analysis;
pub mod experiment;

mod check;
mod checkpoint;
mod data;
mod error;
mod execution;
mod files;
mod machine;
mod memory;
mod model;
mod panics;
mod partition;
mod protocol;
mod queue;
mod simulation;
mod spelling;
mod stepping;
mod walk;

pub use check::{Check, Divergence};
pub use error::Error;
pub use execution::{
    meter::EventCost, record::Record, statistics::Statistics, worker_time::WorkerTime,
};
pub use machine::cluster::{Buffers, Cluster, Occupancy, SimulatedWallTime};
pub use machine::mpi::Mpi;
pub use model::{
    context::Context,
    definition::{Data, Model},
    rng::EventRng,
    ties::Ties,
    timer::Timer,
};
pub use partition::Partition;
pub use protocol::settings::{Cancellation, Protocol, SaveEvery, Scale, Throttle};
/// The version of `rand` whose traits [`EventRng`] implements.
pub use rand;
pub use simulation::{
    Caveat, Observer, Progress, Report, Sample, Simulation, Stint, StopReason, Summary,
};
pub use stepping::Step;

/// What the other Straggler crates share with this one. It is not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        checkpoint::{Comparison, are_equal_numbers},
        data::{
            forms::Form,
            json::{key_text, to_json},
            visit::{Compound, Scalar, Visited, Visitor},
        },
        execution::record::{Encode, Encoder},
        experiment::internal::*,
        machine::threads::cores,
        memory::{left as memory_left, taken as memory_taken},
        model::{definition::Migrations, rng::scramble, run_facts::RunFacts},
        panics::catch_panic,
        spelling::did_you_mean,
    };

    /// Locks and drafts.
    pub mod files {
        pub use crate::files::*;
    }

    /// A record that no event has emitted.
    pub fn record<T>(time: f64, lp: usize, value: T) -> crate::Record<T> {
        crate::Record { time, lp, value }
    }

    /// Why the event has failed so far, such as for a send that broke a rule.
    #[inline]
    pub fn failure<M: crate::Model>(context: &mut crate::Context<M>) -> &mut Option<String> {
        &mut context.failure
    }

    /// The rest of a report, which has one type for all models.
    pub fn without_states<S>(report: crate::Report<S>) -> crate::Report<()> {
        report.with_states(Vec::new())
    }

    /// Random numbers outside a run.
    pub fn random_numbers(seed: u64) -> crate::EventRng {
        crate::EventRng::new(seed)
    }
}

/// Runs the README's example with the documentation tests.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;
