//! The commands of a user's own model.

use crate::{
    arguments::{clashes, keywords::from_keywords},
    command_line::{CommandLine, accept_negative},
    commands::{AnySetup, Occasion, Source, Task},
    inputs::NamedFile,
    process::{error::Error, invocation::Invocation},
    setup::Setup,
};
use clap::{ArgMatches, Args, Command, Subcommand, parser::ValueSource};
use std::{path::Path, process::ExitCode};
use straggler::Model;

/// Gives a model, or its [`Setup`], the commands that `straggler` has for its own: `run` with all
/// its options, `experiment`, `check` and `analyze`. Return the result from your `main`.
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
    let source = Source::Fixed(model.into().into());
    let perform = |line: &CommandLine, task| line.perform(task, source);
    own_main(&Invocation::of_process(), &|command| command, Box::new(perform)).into()
}

/// Like [`main`], for a model that `build` makes from arguments of its own. They mix with those of
/// the commands, and each counts as a [`parameter`](Setup::parameter). A checkpoint from before an
/// argument existed is taken to have its default. A file that an argument names is an
/// [`input`](Setup::input), unless it is an [`extra_output`](Setup::extra_output) or `build` writes to it.
///
/// If an argument has the name of one of a command's options, the argument keeps it, and the option
/// is called `--straggler-NAME`. So an option that a later release adds cannot break your program.
///
/// `experiment --vary` calls `build` for each point, on any thread, and again if the models are too large
/// to keep. `check` starts the program again, to compare processes. What your `main` does before and
/// after this call then happens in each of those too.
///
/// The crate's example `supply_chain` shows it.
#[must_use]
pub fn main_with<A: Args, M: Model>(
    build: impl Fn(A) -> Result<Setup<M>, Error> + Sync,
) -> ExitCode {
    let build = |given: &ArgMatches| {
        let mut setup = build(A::from_arg_matches(given).map_err(Error::usage)?)?;
        setup.facts.parameters.add_arguments(&A::augment_args(Command::default()), given);
        Ok(setup.into())
    };
    main_with_arguments(&Invocation::of_process(), &A::augment_args, &build).into()
}

/// The command line of a model that `build` makes from the arguments that `augment` adds. It returns the
/// exit status.
pub fn main_with_arguments<'m>(
    invocation: &Invocation,
    augment: Augment,
    build: &(dyn Fn(&ArgMatches) -> Result<AnySetup<'m>, Error> + Sync),
) -> u8 {
    let perform = |line: &CommandLine, task| {
        let model = augment(Command::default());
        let build = |occasion: &Occasion| {
            let matches = line.matches_for(occasion)?;
            let files = NamedFile::find(&model, given(&matches));
            let setup = build(given(&matches))?;
            let mut outputs = setup.extra_outputs();
            outputs.retain(|path| is_typed(path, &model, given(&matches)));
            outputs.iter().try_for_each(|path| occasion.admit_output(path))?;
            Ok(setup.with_named_files(files, occasion))
        };
        line.perform(task, Source::Built(&build))
    };
    own_main(invocation, augment, Box::new(perform))
}

/// Whether the user has given this path to one of the `model`'s arguments.
fn is_typed(path: &Path, model: &Command, given: &ArgMatches) -> bool {
    let names = model.get_arguments().map(|argument| argument.get_id().as_str());
    let typed = names.filter(|name| given.value_source(name) == Some(ValueSource::CommandLine));
    typed.filter_map(|name| given.get_raw(name)).flatten().any(|value| value == path)
}

type Perform<'a> = Box<dyn FnOnce(&CommandLine, Task) -> Result<(), Error> + 'a>;

fn own_main(invocation: &Invocation, augment: Augment, perform: Perform) -> u8 {
    let execute = |line: &CommandLine| {
        let name = line.matches.subcommand_name().unwrap_or_default();
        let mut task = from_keywords(name, &clashes::keywords(given(&line.matches)))?;
        if let Task::Check(options) = &mut task {
            options.invocation = Some(invocation.clone());
        }
        perform(line, task)
    };
    CommandLine::main(invocation, grammar(augment), Box::new(execute))
}

/// The arguments that follow the command's name.
fn given(matches: &ArgMatches) -> &ArgMatches {
    matches.subcommand().map_or(matches, |(_, given)| given)
}

/// Adds the model's own arguments to a command.
type Augment<'a> = &'a dyn Fn(Command) -> Command;

fn grammar(augment: Augment) -> Command {
    let model = &augment(Command::default());
    let about = model.get_about().cloned().unwrap_or_else(|| "A Straggler simulation".into());
    let program = Command::new("model").subcommand_required(true).arg_required_else_help(true);
    Task::augment_subcommands(program).about(about).max_term_width(100).mut_subcommands(|task| {
        let about = task.get_about().cloned().unwrap_or_default();
        let task = task.mut_args(|option| clashes::make_way(accept_negative(option), model));
        augment(task.next_help_heading("Model")).about(about)
    })
}
