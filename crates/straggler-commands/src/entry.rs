//! The commands of a user's own model.

use crate::{
    commands::{Task, accept_negative},
    process::{error::Error, job},
    setup::{Facts, Setup},
};
use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand, parser::ValueSource};
use std::{ffi::OsStr, process::ExitCode};
use straggler::Model;

/// Gives a model, or its [`Setup`], the commands that `straggler` has for its own: `run` with all
/// its options, `check` and `analyze`. Return the result from your `main`.
///
/// ```no_run
/// use straggler::{Context, Model};
///
/// struct Clock;
///
/// impl Model for Clock {
///     type State = ();
///     type Event = ();
///     type Output = f64;
///
///     fn lps(&self) -> usize {
///         1
///     }
///
///     fn init(&self, context: &mut Context<Self>) {
///         context.send(0, 1.0, ());
///     }
///
///     fn handle(&self, _: &mut (), _: &(), context: &mut Context<Self>) {
///         context.emit(context.now());
///         context.send(0, 1.0, ());
///     }
/// }
///
/// fn main() -> std::process::ExitCode {
///     straggler_commands::main(Clock)
/// }
/// ```
#[must_use]
pub fn main<M: Model>(model: impl Into<Setup<M>>) -> ExitCode {
    #[derive(Args)]
    struct NoArguments {}
    main_with(|NoArguments {}| Ok(model.into()))
}

/// Like [`main`], for a model that `build` makes from arguments of its own. They mix with those of
/// the commands, and each counts as a [`parameter`](Setup::parameter). A checkpoint from before an
/// argument existed is taken to have its default.
///
/// The crate's example `supply_chain` shows it.
#[must_use]
pub fn main_with<A: Args, M: Model>(build: impl FnOnce(A) -> Result<Setup<M>, Error>) -> ExitCode {
    let execute = |matches: &ArgMatches| {
        let (task, given) = task(matches)?;
        let mut setup = build(A::from_arg_matches(given).map_err(Error::usage)?)?;
        add_arguments(&mut setup.facts, A::augment_args, given);
        task.perform(setup)
    };
    job::main(grammar(A::augment_args), Box::new(execute))
}

/// The command that was named, and the arguments that follow its name.
fn task(matches: &ArgMatches) -> Result<(Task, &ArgMatches), Error> {
    let task = Task::from_arg_matches(matches).map_err(Error::usage)?;
    Ok((task, matches.subcommand().map_or(matches, |(_, given)| given)))
}

/// Adds the model's own arguments to a command.
type Augment = fn(Command) -> Command;

fn grammar(augment: Augment) -> Command {
    let own = augment(Command::default());
    let program = Command::new("model")
        .about(own.get_about().cloned().unwrap_or_else(|| "A Straggler simulation".into()))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .max_term_width(100);
    Task::augment_subcommands(program).mut_subcommands(|task| {
        let about = task.get_about().cloned().unwrap_or_default();
        augment(task.mut_args(accept_negative).next_help_heading("Model")).about(about)
    })
}

/// Makes each of the model's own arguments a parameter.
fn add_arguments(facts: &mut Facts, augment: Augment, given: &ArgMatches) {
    for argument in augment(Command::default()).get_arguments() {
        let name = argument.get_id().as_str();
        if let Some(values) = given.get_raw(name) {
            let value = joined(values);
            let is_default = given.value_source(name) == Some(ValueSource::DefaultValue)
                || value == joined(argument.get_default_values().iter().map(AsRef::as_ref));
            facts.parameters.add(name, value, is_default);
        }
    }
}

fn joined<'a>(values: impl Iterator<Item = &'a OsStr>) -> String {
    values.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(",")
}
