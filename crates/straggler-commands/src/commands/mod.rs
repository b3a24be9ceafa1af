//! The commands that work on a model, be it built in or a user's own.

pub mod analyze;
mod any_model;
mod caveats;
mod check;
mod experiment;
mod run;

use crate::{
    arguments::{scenario::Given, time},
    process::{
        console,
        error::Error,
        invocation::Invocation,
        job::{self, Execute},
        memory_limit,
    },
    setup::{Facts, Setup},
};
use clap::{ArgMatches, Command, builder::ValueParser, error::ErrorKind};
use experiment::Grid;
use std::mem;
use straggler::{Model, Simulation, internal::Resumed};

#[derive(Debug, clap::Subcommand)]
#[expect(missing_docs, reason = "clap would show it in the help")]
pub enum Task {
    /// Simulate a model
    Run(Box<run::Options>),
    /// Replicate a model over a grid of its options, for confidence intervals
    Experiment(Box<experiment::Options>),
    /// Run each event twice, to find a handler that is not repeatable
    Check(check::Options),
    /// Find what a model, or a trace of any simulator, would gain from more processors
    Analyze(Box<analyze::Options>),
}

impl Task {
    /// The one place where a command meets a model's types.
    pub fn perform<M: Model>(mut self, mut setup: Setup<M>) -> Result<(), Error> {
        self.convert_times(&setup.facts)?;
        self.admit(&mut setup.facts)?;
        match &self {
            Self::Run(options) => run::run(options, setup),
            Self::Experiment(options) => {
                let unwritten: Vec<_> = setup.extra_outputs.iter().map(|it| it.0.clone()).collect();
                experiment::one_model(options, &setup.model, &setup.facts, &unwritten)
            }
            Self::Check(options) => check::check(options, &setup.model, &setup.facts),
            Self::Analyze(options) => analyze::model(options, &setup.model, &setup.facts),
        }
    }

    /// A model's parameter as the checkpoint of `--resume` has it, so that the model can go on under the
    /// rules that it began with. `None` without a checkpoint, and `former` if the checkpoint lacks the
    /// parameter.
    pub fn resumed_parameter(&self, name: &str, former: &str) -> Result<Option<String>, Error> {
        Ok(self.resumed()?.map(|resumed| resumed.parameter(name).unwrap_or(former).into()))
    }

    /// Brings every simulated time among the options into the model's own unit.
    fn convert_times(&mut self, facts: &Facts) -> Result<(), Error> {
        let times = match self {
            Self::Run(options) => options.times(),
            Self::Experiment(options) => options.scenario.times(),
            Self::Check(options) => options.scenario.times(),
            Self::Analyze(options) => options.scenario.times(),
        };
        times.into_iter().try_for_each(|option| time::convert(option, facts.time_unit))
    }

    /// The ranks meet for this exactly once, however often their models ask.
    fn resumed(&self) -> Result<Option<Resumed>, Error> {
        let (path, known) = match self {
            Self::Run(options) => (&options.checkpoints.resume, &options.checkpoints.resumed),
            Self::Experiment(options) => (&options.resume, &options.resumed),
            Self::Check(_) | Self::Analyze(_) => return Ok(None),
        };
        if let Some(resumed) = known.get() {
            return Ok(resumed.clone());
        }
        job::meet()?;
        let simulation = Simulation::new().given(job::mpi().as_ref(), Simulation::mpi);
        let resumed = simulation.given(path.as_ref(), Simulation::resume).resumed()?;
        Ok(known.get_or_init(|| resumed).clone())
    }

    /// Refuses a model that is too large, and shows the warnings about any other. A checkpoint's rules
    /// become the defaults, for all that runs the model's events.
    fn admit(&self, facts: &mut Facts) -> Result<(), Error> {
        memory_limit::require(facts.bytes(1))?;
        facts.simulation = mem::take(&mut facts.simulation).following(self.resumed()?);
        // An experiment shows each warning once for all its models.
        if !matches!(self, Self::Experiment(_)) {
            facts.warnings.iter().for_each(console::warn);
        }
        Ok(())
    }
}

/// Finds the task in a command line that has been parsed.
pub type FindTask<'a> = &'a dyn Fn(&ArgMatches) -> Result<Task, Error>;

/// Parses the arguments, executes them, reports how that ended, and returns the exit status.
pub fn main(
    invocation: &Invocation,
    grammar: Command,
    find_task: FindTask,
    execute: Execute,
) -> u8 {
    let words = &invocation.words;
    if experiment::is_child(words) {
        return experiment::child_main(grammar, words, execute);
    }
    job::main(invocation, || {
        let Some(grid) = find_grid(&grammar, invocation)? else {
            return job::parse(grammar, words)?.map_or(Ok(()), |matches| execute(&matches));
        };
        // The children of an experiment build its models, so this process does not `execute`.
        match job::parse(grammar, &grid.words(0))?.as_ref().map(find_task).transpose()? {
            Some(Task::Experiment(options)) => experiment::over_grid(&options, &grid),
            _ => Ok(()),
        }
    })
}

/// A slip elsewhere in the command line can make a good `--vary` look bad, so it is reported first.
fn find_grid(grammar: &Command, invocation: &Invocation) -> Result<Option<Grid>, Error> {
    let words = &invocation.words;
    Grid::find(grammar, invocation).or_else(|error| {
        match grammar.clone().try_get_matches_from(words) {
            Err(slip) if slip.kind() != ErrorKind::MissingRequiredArgument => Ok(None),
            _ => Err(error),
        }
    })
}

/// Lets the value of an option begin with `-`, so that `--latency -1ms` is refused for being
/// negative, and not for being an unknown flag.
pub fn accept_negative(argument: clap::Arg) -> clap::Arg {
    let is_path = argument.get_value_parser().type_id() == ValueParser::path_buf().type_id();
    let is_quantity = argument.get_action().takes_values() && !argument.is_positional() && !is_path;
    if is_quantity { argument.allow_hyphen_values(true) } else { argument }
}
