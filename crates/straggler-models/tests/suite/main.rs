//! Tests of the ready models, through their public API.

mod agreement;
mod coverage;
mod experiments;
mod fanout;
mod ising;
mod logic;
mod network;
mod networks;
mod queueing;
mod queueing_files;
mod supercritical;
