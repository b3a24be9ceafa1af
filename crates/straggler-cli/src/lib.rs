//! The `straggler` binary: the commands of [`straggler_commands`] for the built-in models, and
//! `generate`, `theory` and `reproduce`.
//!
//! To give a model of your own a command line, depend on `straggler-commands`.

mod commands;
mod models;

#[doc(hidden)]
pub use {
    commands::{built_in, built_in_as},
    models::BuiltIn,
};
