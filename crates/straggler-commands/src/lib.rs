//! A command line for your own [Straggler](straggler) model: `run`, `experiment`, `check` and
//! `analyze`, with all the options that the `straggler` binary has for its built-in models.
//!
//! [`main`] gives a model those commands, and [`main_with`] adds arguments of the model's own.
//! A [`Setup`] says what the commands cannot guess, such as when the run should end.

mod arguments;
mod command_line;
mod commands;
mod entry;
mod epilogue;
mod files;
mod inputs;
mod outcome;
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
        arguments::{
            grid::Grid,
            keywords::{Fill, Keywords, from_keywords, in_keywords},
            time::Time,
            units,
            value::{Value, parser},
        },
        command_line::{CommandLine, accept_negative},
        commands::{AnySetup, Occasion, Source, Task, analyze},
        entry::main_with_arguments,
        epilogue::{Epilogue, Findings, PageSection},
        files::{Files, WholeFile},
        outcome::{Outcome, Tables},
        output::{Column, Table, WideColumns, wide_column},
        parameters::Fingerprints,
        process::{
            console,
            error::Status,
            host::{Host, Transcript},
            interrupt::GRACE,
            invocation::Invocation,
            memory_limit, progress,
        },
        setup::Foreign,
    };
}
