//! Ready models for the Straggler simulation engine, written on its public API alone.

pub mod cassandra;
mod checksum;
pub mod fanout;
pub mod ising;
pub mod lazycrit;
pub mod logic;
pub mod network;
pub mod phold;
pub mod queries;
pub mod queueing;
pub mod steps;
pub mod stress;
mod table;
pub mod text;
pub mod trace;
