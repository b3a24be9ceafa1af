//! Runs a model many times with different seeds, and says how sure each result is.
//!
//! A *replication* is one run with a seed of its own. A *point* is one setting of the model's
//! parameters. An [`Experiment`] replicates each point, and gives a 95% confidence interval for the
//! mean of every figure in the model's [`Summary`](crate::Summary).
//!
//! The seeds of the replications count up from 1 if the scenario's seed is 1, from 1,000,001 if it is 2,
//! and so on, so that two experiments share no run. All points have the same seeds. They thus share their
//! random numbers, which makes the differences between them more precise. Whole replications run side by
//! side, and the results are the same on any number of threads or MPI ranks.
//!
//! ```
//! use straggler::{Context, Model, Simulation, experiment::Experiment};
//!
//! /// Counts calls that come at random.
//! struct Calls {
//!     mean_gap: f64,
//! }
//!
//! impl Model for Calls {
//!     type State = u32;
//!     type Event = ();
//!     type Output = ();
//!
//!     fn lps(&self) -> usize {
//!         1
//!     }
//!
//!     fn init(&self, context: &mut Context<Self>) -> u32 {
//!         context.send(0, 0.0, ());
//!         0
//!     }
//!
//!     fn handle(&self, calls: &mut u32, _: &(), context: &mut Context<Self>) {
//!         *calls += 1;
//!         let gap = context.rng().exponential(self.mean_gap);
//!         context.send(0, gap, ());
//!     }
//!
//!     fn summary(&self, calls: impl Iterator<Item = u32>, end: f64) -> impl serde::Serialize {
//!         std::collections::BTreeMap::from([("rate", f64::from(calls.sum::<u32>()) / end)])
//!     }
//! }
//!
//! let experiment = Experiment::new(&Simulation::new().until(1000.0)).replications(20);
//! let rate = experiment.run(&Calls { mean_gap: 0.5 })?.figure("rate")?;
//! let (low, high) = rate.interval.unwrap();
//! assert!(1.9 < low && high < 2.1);
//! # Ok::<(), straggler::experiment::Error>(())
//! ```

mod error;
mod estimate;
mod follower;
mod frames;
mod journal;
mod leader;
mod message;
mod point;
mod precision;
mod replicator;
mod resumed;
mod run;
mod schedule;
mod seeds;
mod series;
mod settings;
mod summary_codec;
mod typed;
mod workers;

pub use error::Error;
pub use estimate::Estimate;
pub use point::{Point, Replication};
pub use schedule::Progress;
pub use settings::Experiment;

/// Runs the example of the how-to page with the documentation tests.
#[cfg(doctest)]
#[doc = include_str!("../../../../docs/how-to/experiments.md")]
struct HowTo;

pub(crate) mod internal {
    pub use super::{
        estimate::Estimator,
        replicator::{Description, Outcome, Replicator},
        resumed::Resumed,
        schedule::Ending,
        typed::Replicable,
    };
}
