//! A command line, from its words to its exit status.

use crate::{
    arguments::{hints, vary::Varied},
    commands::{Occasion, Source, Task},
    outcome,
    process::{console, error::Error, invocation::Invocation, job},
};
use clap::{ArgMatches, Command, error::ErrorKind};
use std::{any::TypeId, path::PathBuf};
use std::{
    borrow::Cow,
    ffi::OsString,
    iter,
    sync::{Mutex, PoisonError},
};
use straggler_formats::input::Input;

/// It is boxed so that `main` is compiled once, and not in each program.
pub type Execute<'a> = Box<dyn FnOnce(&CommandLine) -> Result<(), Error> + 'a>;

/// A command line that has been parsed.
pub struct CommandLine<'a> {
    /// With `--vary`, those of the first point.
    pub matches: ArgMatches,
    /// Clap completes it in the first parse, which takes many times as long as a later one.
    grammar: Mutex<Command>,
    invocation: &'a Invocation,
    varied: Varied,
}

impl CommandLine<'_> {
    /// Parses the words, executes them, reports how that ended, and returns the exit status.
    pub fn main(invocation: &Invocation, mut grammar: Command, execute: Execute) -> u8 {
        job::main(invocation, || {
            let varied = find_varied(&grammar, &invocation.words)?;
            let words = varied.words(&invocation.words, iter::repeat(0));
            let Some(matches) = parse(&mut grammar, &words)? else { return Ok(()) };
            execute(&CommandLine { matches, grammar: grammar.into(), invocation, varied })
        })
    }

    /// The arguments from which the model is built on an occasion.
    pub fn matches_for(&self, occasion: &Occasion) -> Result<Cow<'_, ArgMatches>, Error> {
        if occasion.indices.is_empty() {
            return Ok(Cow::Borrowed(&self.matches));
        }
        let words = self.varied.words(&self.invocation.words, occasion.indices.iter().copied());
        let mut grammar = self.grammar.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(Cow::Owned(grammar.try_get_matches_from_mut(words)?))
    }

    /// Performs the task that it names, and prints the outcome.
    pub fn perform(&self, task: Task, source: Source) -> Result<(), Error> {
        let grid = self.varied.grid()?;
        // A program may let clap take abbreviations, which the search for the grid does not know.
        if matches!(&task, Task::Experiment(options) if options.vary.len() > grid.variations.len())
        {
            return Err(Error::usage("write --vary in full"));
        }
        if grid.points() > 1 && matches!(source, Source::Built(_)) {
            console::withhold_standard_input();
        }
        task.perform(source, &grid, &mut outcome::print)
    }
}

/// A slip elsewhere in the command line can make a good `--vary` look bad, so it is reported first.
fn find_varied(grammar: &Command, words: &[OsString]) -> Result<Varied, Error> {
    Varied::find(grammar, words).or_else(|error| {
        match grammar.clone().try_get_matches_from(words) {
            Err(slip) if slip.kind() != ErrorKind::MissingRequiredArgument => Ok(Varied::default()),
            _ => Err(error),
        }
    })
}

/// `None` once it has printed the help that was asked for.
fn parse(grammar: &mut Command, words: &[OsString]) -> Result<Option<ArgMatches>, Error> {
    match grammar.try_get_matches_from_mut(words).map_err(|it| hints::add(it, grammar, words)) {
        Ok(matches) => Ok(Some(matches)),
        Err(error) if job::mpi().is_none() => {
            // Clap knows whether to use colour. There is nowhere left to report a failure.
            let _ = error.print();
            if error.use_stderr() { Err(Error::reported()) } else { Ok(None) }
        }
        Err(help) if !help.use_stderr() => console::print(&help.to_string()).map(|()| None),
        Err(error) => Err(error.into()),
    }
}

/// Lets the value of an option begin with `-`, so that `--latency -1ms` is refused for being
/// negative, and not for being an unknown flag.
pub fn accept_negative(argument: clap::Arg) -> clap::Arg {
    let kind = argument.get_value_parser().type_id();
    let is_path = kind == TypeId::of::<PathBuf>() || kind == TypeId::of::<Input>();
    let is_quantity = argument.get_action().takes_values() && !argument.is_positional() && !is_path;
    if is_quantity { argument.allow_hyphen_values(true) } else { argument }
}
