//! The one path from a request to its outcome, for a command line and for a host alike.

pub mod analyze;
mod any_model;
mod any_setup;
mod caveats;
mod check;
mod experiment;
mod run;

pub use any_setup::{AnySetup, Occasion, Source};

use crate::{
    arguments::{
        grid::Grid,
        keywords::{Fill, Keywords},
        scenario::{Given, Scenario},
        time::{self, TimeOption},
    },
    outcome::Show,
    process::{console, error::Error, job, memory_limit},
};
use experiment::Points;
use std::mem;
use straggler::{Simulation, internal::Resumed};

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
    /// Performs it on a model. Only an experiment has more than one point in its `grid`.
    pub fn perform(self, source: Source, grid: &Grid, show: Show) -> Result<(), Error> {
        let (resumed, until) = (self.resumed()?, self.scenario().until);
        let is_experiment = matches!(self, Self::Experiment(_));
        let is_run = matches!(self, Self::Run(_));
        // A checkpoint's rules become the defaults, for all that runs the model's events.
        let admit = |AnySetup(mut setup)| {
            let facts = setup.facts_mut();
            facts.simulation = mem::take(&mut facts.simulation).following(resumed.clone());
            memory_limit::require(facts.bytes(1)).map(|()| setup)
        };
        let (first, build) = match source {
            Source::Fixed(setup) => (admit(setup)?, None),
            Source::Built(build) => {
                let (admit, resumed) = (&admit, resumed.as_ref());
                let build = move |point| {
                    let (indices, until) = (&grid.indices(point), grid.until(point, until));
                    let setup = build(&Occasion { indices, until, is_experiment, is_run, resumed });
                    setup.and_then(admit).map_err(|error| error.at(&grid.name(point)))
                };
                (build(0)?, Some(build))
            }
        };
        let (model, facts) = (first.model(), first.facts());
        let begin = |times: Vec<TimeOption>| {
            time::convert(times, facts.time_unit)?;
            facts.warnings.iter().for_each(console::warn);
            Ok::<_, Error>(())
        };
        match self {
            Self::Run(mut options) => {
                begin(options.times())?;
                first.run(&options, show)
            }
            Self::Experiment(options) => {
                let points =
                    Points { options: &options, grid, build: build.as_ref().map(|it| it as _) };
                experiment::experiment(&points, first, show)
            }
            Self::Check(mut options) => {
                begin(options.scenario.times())?;
                check::check(&options, model, facts, show)
            }
            Self::Analyze(mut options) => {
                begin(options.scenario.times())?;
                analyze::model(&options, model, facts, show)
            }
        }
    }

    fn scenario(&self) -> &Scenario {
        match self {
            Self::Run(options) => &options.scenario,
            Self::Experiment(options) => &options.scenario,
            Self::Check(options) => &options.scenario,
            Self::Analyze(options) => &options.scenario,
        }
    }

    /// The checkpoint to resume. The ranks meet for it, before any builds its model.
    fn resumed(&self) -> Result<Option<Resumed>, Error> {
        let path = match self {
            Self::Run(options) => &options.checkpoints.resume,
            Self::Experiment(options) => &options.resume,
            Self::Check(_) | Self::Analyze(_) => return Ok(None),
        };
        job::meet()?;
        let simulation = Simulation::new().given(job::mpi().as_ref(), Simulation::mpi);
        Ok(simulation.given(path.as_ref(), Simulation::resume).resumed()?)
    }
}

impl Fill for Task {
    fn fill(&mut self, name: &str, keywords: &mut Keywords) {
        match self {
            Self::Run(options) => options.fill(name, keywords),
            Self::Experiment(options) => options.fill(name, keywords),
            Self::Check(options) => options.fill(name, keywords),
            Self::Analyze(options) => options.fill(name, keywords),
        }
    }
}
