//! Where an experiment meets the model's types. This is compiled again for each model, so it leaves
//! all that it can to `run`.

use super::{
    error::{Error, at},
    point::Point,
    replicator::{Description, IsCancelled, Outcome, Replicator},
    schedule::{Ending, Progress},
    seeds::MOST_RUNS,
    settings::{Experiment, sequential},
};
use crate::{
    checkpoint::Identity,
    model::definition::{Model, Topology},
    panics,
    simulation::{self, Observer, Simulation, StopReason, Summary},
};
use std::{fmt::Display, ops::ControlFlow};

impl Experiment {
    /// Replicates one model.
    ///
    /// # Errors
    /// If the settings are invalid, a replication fails, the figure of the precision is unknown, or a
    /// checkpoint cannot be read or written.
    pub fn run<M: Model>(&self, model: &M) -> Result<Point, Error> {
        let unobserved = &mut |_: &Progress| ControlFlow::Continue(());
        Ok(self.run_models(vec![(String::new(), model)], unobserved)?.remove(0))
    }

    /// Replicates each of several models, and returns their points in the same order. Each comes with
    /// a name, which errors show and by which a checkpoint knows it: name its parameters there.
    ///
    /// # Errors
    /// Like [`run`](Self::run), and at once if there could be more than a million runs.
    pub fn sweep<M: Model>(
        &self,
        points: impl IntoIterator<Item = (impl Display, M)>,
    ) -> Result<Vec<Point>, Error> {
        self.sweep_with(points, |_| ControlFlow::Continue(()))
    }

    /// Like [`sweep`](Self::sweep), and calls `progress` on this thread about 50 times a second. `Break`
    /// interrupts the experiment, which then returns the replications that have finished.
    ///
    /// # Errors
    /// Like [`sweep`](Self::sweep).
    pub fn sweep_with<M: Model>(
        &self,
        points: impl IntoIterator<Item = (impl Display, M)>,
        mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Vec<Point>, Error> {
        let points = points.into_iter();
        // A grid that is too large is refused before its models are built.
        self.scenario.communicator().agree(self.validate(points.size_hint().0))?;
        let named = points.take(MOST_RUNS + 1).map(|(name, model)| (name.to_string(), model));
        let (names, models): (Vec<_>, Vec<_>) = named.unzip();
        let models = models.iter().map(|model| model as &dyn Replicable);
        self.run_models(names.into_iter().zip(models).collect(), &mut progress)
    }

    fn run_models(
        &self,
        points: Vec<(String, &dyn Replicable)>,
        progress: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Vec<Point>, Error> {
        let scenario = &self.scenario.clone().following(self.scenario.resumed()?);
        let descriptions = points.iter().map(|(name, model)| model.describe(name, scenario));
        let descriptions: Vec<_> = scenario.communicator().agree(descriptions.collect())?;
        let replicator = |point: usize| -> Replicator {
            let model = points[point].1;
            Box::new(move |seed, is_cancelled| model.replicate(scenario, seed, is_cancelled))
        };
        let Ending { points, failure } = self.execute(&descriptions, &replicator, progress)?;
        let Some(mut failure) = failure else { return Ok(points) };
        if let Error::Replication { finished, .. } = &mut failure {
            *finished = points;
        }
        Err(failure)
    }
}

/// A model of any type.
pub trait Replicable: Sync {
    /// The description of the point at which this model runs a scenario.
    ///
    /// # Errors
    /// If the model refuses the scenario.
    fn describe(&self, name: &str, scenario: &Simulation) -> Result<Description, crate::Error>;

    /// The summary of one run; `None` if that was cancelled.
    ///
    /// # Errors
    /// Those of the run.
    fn summarize(
        &self,
        simulation: &Simulation,
        is_cancelled: IsCancelled,
    ) -> Result<Option<Summary>, crate::Error>;
}

impl<M: Model> Replicable for M {
    fn describe(&self, name: &str, scenario: &Simulation) -> Result<Description, crate::Error> {
        let refuse = |problem| crate::Error::Settings(format!("{problem}{}", at(name)));
        Ok(describe(
            name.into(),
            scenario,
            scenario.fit(self).map_err(refuse)?.as_ref().unwrap_or(self),
        ))
    }

    fn summarize(
        &self,
        simulation: &Simulation,
        is_cancelled: IsCancelled,
    ) -> Result<Option<Summary>, crate::Error> {
        let report = simulation.run_with(self, &mut Canceller(is_cancelled))?;
        if report.stop_reason == StopReason::Interrupted {
            return Ok(None);
        }
        Summary::of(self.summary(report.states.into_iter(), report.end)).map(Some)
    }
}

fn describe(name: String, scenario: &Simulation, model: &dyn Topology) -> Description {
    let mut identity = scenario.parameters.clone();
    identity.name_after(model.type_name());
    identity.set(Identity::LAYOUT, model.layout().unwrap_or("not set".into()));
    identity.set("number of LPs", model.lp_count());
    identity.set("seed", scenario.seed);
    identity.set_ties(scenario.ties.unwrap_or_default());
    identity.set("until", scenario.until);
    if scenario.last_end() > scenario.until {
        identity.set("last end", scenario.last_end());
    }
    if let Some((condition, period)) = scenario.stop_condition.as_ref().zip(scenario.sample_period)
    {
        identity.set("stop condition", format!("{condition}, sampled every {period}"));
    }
    Description { name, identity, parameters: Vec::new() }
}

impl dyn Replicable + '_ {
    /// Runs one replication of a scenario.
    pub fn replicate(
        &self,
        scenario: &Simulation,
        seed: u64,
        is_cancelled: IsCancelled,
    ) -> Outcome {
        panics::install_hook();
        // The run catches the panics of handlers, but not those of `summary` or `links`.
        match panics::catch(|| self.summarize(&sequential(scenario).seed(seed), is_cancelled)) {
            Ok(Ok(summary)) => summary.map_or(Outcome::Cancelled, Outcome::Finished),
            Ok(Err(crate::Error::Settings(problem))) => Outcome::Refused(problem),
            Ok(Err(error @ crate::Error::Model { lp, time, .. })) => {
                Outcome::Failed(error.to_string(), Some((lp, time)))
            }
            Ok(Err(error)) => Outcome::Failed(error.to_string(), None),
            Err(payload) => Outcome::Failed(panics::describe(payload), None),
        }
    }
}

/// Stops a run that is no longer wanted.
struct Canceller<'a>(IsCancelled<'a>);

impl<M: Model> Observer<M> for Canceller<'_> {
    fn wants_records(&self) -> bool {
        false
    }

    fn keeps_samples(&self) -> bool {
        false
    }

    fn progress(&mut self, _: &simulation::Progress) -> ControlFlow<()> {
        if self.0() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
