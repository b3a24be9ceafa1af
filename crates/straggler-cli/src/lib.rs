//! The command line of the Straggler simulation engine, for the built-in models and for yours.
//!
//! [`main`] gives a model the commands of the `straggler` binary, and [`main_with`] adds arguments
//! of the model's own.

mod analyze;
mod built_in;
mod check;
mod columns;
mod console;
mod digits;
mod error;
mod files;
mod generate;
mod job;
mod memory;
mod models;
mod output;
mod own;
mod page;
mod plot;
mod reproduce;
mod run;
mod scenario;
mod setup;
mod task;
mod theory;
mod units;

#[doc(hidden)]
pub use built_in::built_in;
/// The version of `clap` that [`main_with`] takes arguments from.
pub use clap;
pub use error::Error;
pub use output::Format;
pub use own::{main, main_with};
pub use setup::Setup;
