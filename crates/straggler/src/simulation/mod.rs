//! The front of the engine: settings go in, and a report comes out.
//!
//! A run is a series of *segments*. Each goes from one snapshot to the next under one protocol, and
//! ends when the run does, when a checkpoint is due, or when another protocol or another
//! placement of the LPs promises more.

mod between_segments;
mod caveat;
mod checkpoints;
mod condition;
mod init;
mod lengthening;
mod memory_guard;
mod observer;
mod replay;
mod report;
mod round_handler;
mod run;
mod samples;
mod samples_at_cuts;
mod saving;
mod segment;
mod settings;
mod start;
mod steering;
mod storable;
mod summary;
mod totals;
mod typed;
mod validation;

pub use caveat::Caveat;
pub use observer::{Observer, Progress};
pub use report::{Report, Stint, StopReason};
pub use settings::Simulation;
pub use summary::{Sample, Summary};
