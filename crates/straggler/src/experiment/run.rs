//! An experiment from its checks to its results. Whatever fails on one rank fails on all.

use super::{
    error::Error,
    follower,
    journal::Journal,
    leader,
    point::Point,
    replicator::{self, Description, Replicator},
    schedule::{Progress, Schedule},
    settings::Experiment,
    workers::{Watcher, Workers},
};
use crate::machine::mpi::Communicator;
use std::{io, ops::ControlFlow};

impl Experiment {
    /// For the command line, and not part of the stable API: replicates points that `replicator` runs.
    #[doc(hidden)]
    pub fn execute(
        &self,
        points: &[Description],
        replicator: &dyn Replicator,
        progress: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Vec<Point>, Error> {
        let communicator = self.scenario.communicator();
        communicator.agree(self.validate(points.len()))?;
        if communicator.ranks > 1 {
            communicator.compare(self.terms())?;
            compare_points(communicator, points)?;
        }
        let (experiment, points) = &self.with_seeds_of_checkpoint(points)?;
        let opened = communicator.leads().then(|| Journal::open(&self.scenario, points));
        let opened = communicator.agree(opened.transpose())?;

        let workers = Workers { experiment, replicator, count: self.workers(points.len()) };
        let watcher = Watcher::new(progress);
        let results = match opened {
            Some((journal, entries)) => {
                let mut schedule = Schedule::new(experiment, points);
                entries.into_iter().for_each(|(task, outcome)| schedule.add(task, outcome));
                leader::lead(&workers, schedule, journal, watcher).map(Schedule::into_points)
            }
            None => follower::follow(&workers, watcher).map(|()| Ok(Vec::new())),
        };
        share(communicator, results.unwrap_or_else(|cause| Err(io_error(cause))))
    }

    /// New checkpoints name the rule for their seeds. In those that name none, the seeds count up from
    /// the experiment's own, and the runs that are added must do the same.
    fn with_seeds_of_checkpoint(
        &self,
        points: &[Description],
    ) -> Result<(Self, Vec<Description>), Error> {
        const RULE: &str = "seeds of the replications";
        let (mut experiment, mut points) = (self.clone(), points.to_vec());
        if self.scenario.resumed()?.is_some_and(|resumed| resumed.parameter(RULE).is_none()) {
            experiment.first_seed = self.scenario.seed;
        } else {
            points.iter_mut().for_each(|point| point.identity.set(RULE, "a block"));
        }
        Ok((experiment, points))
    }
}

fn compare_points(communicator: Communicator, own: &[Description]) -> Result<(), crate::Error> {
    let leaders = communicator.broadcast(own.to_vec())?;
    let there = format!("on rank {}", communicator.rank);
    let difference = replicator::difference((&leaders, "on rank 0"), (own, &there));
    communicator.agree(difference.map_or(Ok(()), |difference| {
        Err(crate::Error::Settings(format!("the ranks were started differently: {difference}")))
    }))
}

/// Gives every rank the leader's error, or its points without their runs.
fn share(
    communicator: Communicator,
    results: Result<Vec<Point>, Error>,
) -> Result<Vec<Point>, Error> {
    if communicator.ranks == 1 {
        return results;
    }
    let results = communicator.agree(match results {
        Ok(points) => Ok(Ok(points)),
        Err(Error::Replication { point, seed, cause }) => Ok(Err((point, seed, cause))),
        Err(Error::Other(error)) => Err(error),
    })?;
    let outline = |Point { name, figures, caveats, is_complete, is_precise, .. }: &Point| {
        (name.clone(), figures.clone(), caveats.clone(), *is_complete, *is_precise)
    };
    let outlines = results.as_ref().map(|points| points.iter().map(outline).collect::<Vec<_>>());
    let outlines = communicator.broadcast(outlines.map_err(Clone::clone)).map_err(io_error)?;
    let point = |(name, figures, caveats, is_complete, is_precise)| Point {
        name,
        runs: Vec::new(),
        figures,
        caveats,
        is_complete,
        is_precise,
    };
    let leaders = outlines.map(|outlines| outlines.into_iter().map(point).collect());
    let results = if communicator.leads() { results } else { leaders };
    results.map_err(|(point, seed, cause)| Error::Replication { point, seed, cause })
}

fn io_error(cause: io::Error) -> Error {
    Error::Other(cause.into())
}
