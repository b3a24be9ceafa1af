//! The contract between a model and the engine: what a model provides, what it may do, and the
//! order and random numbers of its events.

pub(crate) mod context;
pub(crate) mod definition;
mod distributions;
pub(crate) mod key;
pub(crate) mod links;
mod maths;
pub(crate) mod rng;
pub(crate) mod run_facts;
pub(crate) mod sends;
pub(crate) mod ties;
pub(crate) mod timer;
mod wyrand;
