//! How the Straggler commands write things down: CSV, traces, tables, charts, pages and units.
//!
//! This crate serves the other Straggler crates, which name its exact version. Its API is not
//! stable.

pub mod columns;
pub mod csv;
pub mod digits;
pub mod input;
#[cfg(feature = "charts")]
pub mod page;
#[cfg(feature = "charts")]
pub mod plot;
pub mod trace;
pub mod units;
