//! The front of the engine: settings go in, and a report comes out.

mod auto;
mod builder;
mod launch;
mod ledger;
mod leg;
mod observer;
mod report;
mod rounds;
mod run;
mod saving;
mod start;
mod validation;

pub use builder::Simulation;
pub use observer::{Observer, Progress, Record};
pub use report::{Report, Stint, StopReason};
