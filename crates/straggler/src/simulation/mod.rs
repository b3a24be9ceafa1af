//! The front of the engine: settings go in, and a report comes out.

mod auto;
mod builder;
mod ledger;
mod leg;
mod observer;
mod report;
mod run;
mod saving;
mod start;

pub use builder::Simulation;
pub use observer::{Observer, Progress, Record};
pub use report::{Report, Stint, StopReason};
