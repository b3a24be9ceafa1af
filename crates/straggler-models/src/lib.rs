//! Ready models for the Straggler simulation engine, written on its public API alone.

pub mod phold;
pub mod text;
