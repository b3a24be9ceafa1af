//! The commands of the `straggler` binary.

mod generate;
mod reproduce;
mod theory;
mod trace;

use crate::models::BuiltIn;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Subcommand};
use std::process::ExitCode;
use straggler_commands::{
    Error,
    internal::{CommandLine, Invocation, Occasion, Source, Task, accept_negative},
};

const EXAMPLES: &str = "\
Examples:
  straggler run phold --until 100         Run a built-in model; `run --help` lists them
  straggler run queueing network.toml     Run a model that is described in a file
  straggler experiment ising --until 50   Replicate a model, for confidence intervals
  straggler analyze --trace events.csv    Find the parallelism in another simulator's run";

/// Parallel discrete-event simulation, with the same results however it is run
#[derive(Debug, clap::Parser)]
#[command(name = "straggler", version, max_term_width = 100, after_help = EXAMPLES)]
enum Command {
    #[command(flatten)]
    Task(Task),
    /// Write a netlist, a network topology or flows
    Generate(generate::Arguments),
    /// Evaluate an analytic model of performance
    Theory(Box<theory::Arguments>),
    /// Set five papers' published figures beside the theory's and the engine's
    Reproduce(reproduce::Arguments),
}

/// The `main` of the `straggler` binary.
// Inlined, here and below, so that only the binary compiles an engine for each built-in model.
#[inline]
#[must_use]
pub fn built_in() -> ExitCode {
    built_in_as(&Invocation::of_process()).into()
}

/// The same for a command line that is not the process's own. It returns the exit status.
#[inline]
#[must_use]
pub fn built_in_as(invocation: &Invocation) -> u8 {
    CommandLine::main(invocation, grammar(), Box::new(execute))
}

#[inline]
fn execute(line: &CommandLine) -> Result<(), Error> {
    match Command::from_arg_matches(&line.matches).map_err(Error::usage)? {
        Command::Task(Task::Analyze(ref options))
            if let (Some(path), Err(_)) = (&options.trace, model(&line.matches)) =>
        {
            trace::analyze(options, path)
        }
        Command::Task(task) => {
            let build = |occasion: &Occasion| model(&*line.matches_for(occasion)?)?.setup(occasion);
            line.perform(task, Source::Built(&build))
        }
        Command::Generate(arguments) => arguments.run(),
        Command::Theory(arguments) => arguments.run(),
        Command::Reproduce(arguments) => arguments.run(),
    }
}

/// Gives each task the models as its subcommands, and lets its options follow the model's name.
fn grammar() -> clap::Command {
    Command::command().mut_subcommands(|command| {
        if !Task::has_subcommand(command.get_name()) {
            return command;
        }
        // The models' own options come first in the help.
        let task = command.mut_args(|option| accept_negative(option).global(true));
        BuiltIn::augment_subcommands(task)
            .mut_subcommands(|model| model.mut_args(accept_negative))
            .subcommand_value_name("MODEL")
            .subcommand_help_heading("Models")
            .disable_help_subcommand(true)
            .arg_required_else_help(true)
    })
}

fn model(matches: &ArgMatches) -> Result<BuiltIn, Error> {
    let model = matches.subcommand().and_then(|(_, task)| BuiltIn::from_arg_matches(task).ok());
    model.ok_or_else(no_model)
}

fn no_model() -> Error {
    let models = BuiltIn::augment_subcommands(clap::Command::default());
    let names: Vec<_> = models.get_subcommands().map(clap::Command::get_name).collect();
    Error::usage(format!("name a model: {}", names.join(", ")))
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_two_arguments_of_a_command_collide() {
        super::grammar().debug_assert();
    }
}
