//! A command line for your own [Straggler](straggler) model: `run`, `experiment`, `check` and
//! `analyze`, with all the options that the `straggler` binary has for its built-in models.
//!
//! [`main`] gives a model those commands, and [`main_with`] adds arguments of the model's own.
//! A [`Setup`] says what the commands cannot guess, such as when the run should end.

mod arguments;
mod commands;
mod entry;
mod epilogue;
mod output;
mod parameters;
mod process;
mod setup;

/// The version of `clap` that [`main_with`] takes arguments from.
pub use clap;
pub use entry::{main, main_with};
pub use output::Format;
pub use process::error::Error;
pub use setup::Setup;

/// What the `straggler` binary and the Python package build on. It is not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        arguments::{time::Time, units},
        commands::{Task, accept_negative, analyze, main},
        entry::{own_main, parse_task},
        epilogue::{Epilogue, Findings, PageSection},
        output::WideColumns,
        process::{
            console, files,
            host::{Host, Transcript},
            invocation::Invocation,
            job::parse_quietly,
            memory_limit, progress,
        },
        setup::Foreign,
    };
}
