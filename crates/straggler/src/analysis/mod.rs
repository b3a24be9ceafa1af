//! How much a run can gain from more processors, found from one sequential pass over it.
//!
//! An event's *critical time* is its cost plus the later of the critical times of its cause and of
//! its LP's previous event (Jefferson and Reiher, *Supercritical Speedup*, section 2). The greatest
//! is the length of the *critical path*, before which no conservative protocol can finish.
//!
//! ```
//! use std::time::Duration;
//! use straggler::{Context, Model, Simulation, analysis::Analyzer};
//!
//! /// Four clocks that never hear of each other.
//! struct Clocks;
//!
//! impl Model for Clocks {
//!     type State = ();
//!     type Event = ();
//!     type Output = ();
//!
//!     fn lps(&self) -> usize {
//!         4
//!     }
//!
//!     fn init(&self, context: &mut Context<Self>) {
//!         context.send(context.id(), 0.0, ());
//!     }
//!
//!     fn handle(&self, _: &mut (), _: &(), context: &mut Context<Self>) {
//!         context.send(context.id(), 1.0, ());
//!     }
//! }
//!
//! let analyzer = Analyzer::new(&Simulation::new().until(10.0));
//! let analysis = analyzer.event_cost(Duration::from_secs(2)).run(&Clocks)?;
//! assert_eq!(analysis.work_seconds, 80.0);
//! assert_eq!(analysis.critical_path_seconds, 20.0);
//! # Ok::<(), straggler::Error>(())
//! ```

mod analyzer;
mod event;
mod findings;
mod forecast;
mod lineage;
mod profile;
mod recording;
mod sample;
mod stopwatch;
mod stretch;
mod timed_walk;
mod tracker;

pub use analyzer::Analyzer;
pub use event::Event;
pub use findings::{Analysis, Load};
pub use forecast::{Forecast, Forecaster, Overheads, Prediction};
pub use profile::Period;
pub use recording::Recording;
pub use stretch::Stretch;
