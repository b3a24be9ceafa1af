//! The commands of a user's own model.

use crate::{
    error::Error,
    job,
    setup::Setup,
    task::{Task, accept_negative},
};
use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand};
use std::{any::type_name, process::ExitCode};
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
///     straggler_cli::main(Clock)
/// }
/// ```
#[must_use]
pub fn main<M: Model>(model: impl Into<Setup<M>>) -> ExitCode {
    #[derive(Args)]
    struct NoArguments {}
    main_with(|NoArguments {}| Ok(model.into()))
}

/// Like [`main`], for a model that `build` makes from arguments of its own. They mix with those of
/// the commands, and each counts as a [`parameter`](Setup::parameter).
///
/// The crate's example `supply_chain` shows it.
#[must_use]
pub fn main_with<A: Args, M: Model>(build: impl FnOnce(A) -> Result<Setup<M>, Error>) -> ExitCode {
    job::main(grammar(A::augment_args), |matches| {
        let task = Task::from_arg_matches(matches).map_err(Error::usage)?;
        let given = matches.subcommand().map_or(matches, |(_, given)| given);
        let mut setup = build(A::from_arg_matches(given).map_err(Error::usage)?)?
            .parameter("model", type_name::<M>());
        for (name, value) in parameters(A::augment_args, given) {
            setup = setup.parameter(&name, value);
        }
        task.perform(setup)
    })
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

fn parameters(augment: Augment, given: &ArgMatches) -> Vec<(String, String)> {
    let own = augment(Command::default());
    let parameter = |name: &str| {
        let values: Vec<_> = given.get_raw(name)?.map(|value| value.to_string_lossy()).collect();
        Some((name.to_owned(), values.join(",")))
    };
    own.get_arguments().filter_map(|argument| parameter(argument.get_id().as_str())).collect()
}
