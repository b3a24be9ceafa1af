//! The commands that work on a model, be it built in or a user's own.

pub mod analyze;
mod any_model;
mod check;
mod run;

use crate::{
    process::{console, error::Error, memory_limit},
    setup::{Facts, Setup},
};
use clap::builder::ValueParser;
use straggler::Model;

#[derive(Debug, clap::Subcommand)]
#[expect(missing_docs, reason = "clap would show it in the help")]
pub enum Task {
    /// Simulate a model
    Run(Box<run::Options>),
    /// Run each event twice, to find a handler that is not repeatable
    Check(check::Options),
    /// Find what a model, or a trace of any simulator, would gain from more processors
    Analyze(Box<analyze::Options>),
}

impl Task {
    /// The one place where a command meets a model's types.
    pub fn perform<M: Model>(self, setup: Setup<M>) -> Result<(), Error> {
        admit(&setup.facts)?;
        match &self {
            Self::Run(options) => run::run(options, setup),
            Self::Check(options) => check::check(options, &setup.model, &setup.facts),
            Self::Analyze(options) => analyze::model(options, &setup.model, &setup.facts),
        }
    }
}

/// Refuses a model that is too large, and shows the warnings about any other.
fn admit(facts: &Facts) -> Result<(), Error> {
    memory_limit::require(facts.bytes(1))?;
    facts.warnings.iter().for_each(console::warn);
    Ok(())
}

/// Lets the value of an option begin with `-`, so that `--latency -1ms` is refused for being
/// negative, and not for being an unknown flag.
pub fn accept_negative(argument: clap::Arg) -> clap::Arg {
    let is_path = argument.get_value_parser().type_id() == ValueParser::path_buf().type_id();
    let is_quantity = argument.get_action().takes_values() && !argument.is_positional() && !is_path;
    if is_quantity { argument.allow_hyphen_values(true) } else { argument }
}
