//! The model at each point of an experiment.
//!
//! All are built before the first run, so that a bad value is refused at once. They are kept while they
//! take little memory, and the rest are built again by the workers that run them.

use super::options::Options;
use crate::{
    arguments::{grid::Grid, scenario::Scenario, time},
    commands::any_setup::Erased,
    process::{error::Error, interrupt::Interrupt, progress::Bar},
};
use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
};
use straggler::{
    Simulation,
    experiment::{Experiment, Progress},
    internal::{Description, Ending, Outcome, Replicable, Replicator, memory_taken},
};

/// The models that are kept take about this much memory at most.
const MOST_KEPT_BYTES: u64 = 256 << 20;

type Setup<'m> = Box<dyn Erased + 'm>;
type Build<'a, 'm> = &'a (dyn Fn(usize) -> Result<Setup<'m>, Error> + Sync);

pub(in crate::commands) struct Points<'a, 'm> {
    pub options: &'a Options,
    pub grid: &'a Grid,
    /// Builds the model of a point, unless the first serves all.
    pub build: Option<Build<'a, 'm>>,
}

/// What an experiment knows of a point, even if it does not keep the model.
pub(super) struct Profile {
    simulation: Simulation,
    description: Description,
    /// The model's name and then its parameters, for the page.
    pub rows: Vec<[String; 2]>,
    pub until: f64,
    pub warnings: Vec<String>,
    /// A lower bound on the memory of one run.
    pub bytes: u64,
    pub inputs: Vec<PathBuf>,
}

impl<'m> Points<'_, 'm> {
    /// The profile of every point, and the models of as many of the first points as there is room for.
    pub(super) fn survey(&self, first: Setup<'m>) -> Result<(Vec<Profile>, Vec<Setup<'m>>), Error> {
        let (count, at_first) = (self.grid.points(), memory_taken());
        let (mut profiles, mut kept) = (vec![self.profile(0, &*first)?], vec![first]);
        let (interrupt, bar) = (Interrupt::catch()?, Bar::counting("building", "models"));
        for point in 1..count {
            bar.count(point, count);
            interrupt.refuse_to_go_on()?;
            let Some(build) = self.build else {
                profiles.push(self.profile(point, &*kept[0])?);
                continue;
            };
            if let Some(pipe) = profiles[0].inputs.iter().find(|path| is_pipe(path)) {
                let pipe = pipe.display();
                return Err(Error::usage(format!(
                    "{pipe} must be a file: --vary reads it for each point"
                )));
            }
            let setup = build(point)?;
            profiles.push(self.profile(point, &*setup)?);
            let used = memory_taken().zip(at_first);
            if kept.len() == point && used.is_some_and(|(now, then)| now < then + MOST_KEPT_BYTES) {
                kept.push(setup);
            }
        }
        Ok((profiles, kept))
    }

    pub(super) fn replicate(
        &self,
        experiment: &Experiment,
        profiles: &[Profile],
        kept: &[Setup],
        progress: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Ending, Error> {
        let kept: Vec<&dyn Replicable> = kept.iter().map(|setup| setup.model() as _).collect();
        let replicator = |point: usize| -> Replicator {
            let Profile { simulation, description, .. } = &profiles[point];
            let rebuilt = self.build.filter(|_| point >= kept.len());
            let rebuilt = rebuilt.map(|build| self.unchanged(point, build(point)?, description));
            let kept = *kept.get(point).unwrap_or(&kept[0]);
            Box::new(move |seed, is_cancelled| {
                let model = match &rebuilt {
                    None => kept,
                    Some(Ok(setup)) => setup.model(),
                    Some(Err(error)) => return Outcome::Failed(error.to_string(), None),
                };
                model.replicate(simulation, seed, is_cancelled)
            })
        };
        let descriptions: Vec<_> = profiles.iter().map(|it| it.description.clone()).collect();
        Ok(experiment.execute(&descriptions, &replicator, progress)?)
    }

    /// Refuses a model whose files have been edited since the `first` was built.
    fn unchanged(
        &self,
        point: usize,
        setup: Setup<'m>,
        first: &Description,
    ) -> Result<Setup<'m>, Error> {
        match first.difference("at first", &self.profile(point, &*setup)?.description, "now") {
            Some(change) => Err(Error::failed(format!("the model has changed: {change}"))),
            None => Ok(setup),
        }
    }

    fn profile(&self, point: usize, setup: &dyn Erased) -> Result<Profile, Error> {
        let (facts, usual) = (setup.facts(), self.options.scenario);
        let mut scenario = Scenario { until: self.grid.until(point, usual.until), ..usual };
        time::convert(scenario.times(), facts.time_unit)?;
        let simulation = scenario.simulation(facts);
        let declared = facts.parameters.declare(simulation.clone(), true);
        let description = setup.model().describe(&self.grid.name(point), &declared)?;
        Ok(Profile {
            simulation,
            description,
            rows: facts.rows(),
            until: scenario.end(facts),
            warnings: facts.warnings.clone(),
            bytes: facts.bytes(1),
            inputs: facts.parameters.input_paths(),
        })
    }
}

fn is_pipe(path: &Path) -> bool {
    path.exists() && !path.is_file() && !path.is_dir()
}
