//! An experiment from its checks to its results. Whatever fails on one rank fails on all.

use super::{
    error::Error,
    follower,
    journal::Journal,
    leader,
    point::Point,
    replicator::{self, Description, Replicators},
    schedule::{Ending, Progress, Schedule},
    settings::Experiment,
    workers::{Watcher, Workers},
};
use crate::machine::mpi::Communicator;
use std::ops::ControlFlow;

impl Experiment {
    /// For the command line, and not part of the stable API: replicates the points.
    #[doc(hidden)]
    pub fn execute(
        &self,
        points: &[Description],
        replicators: Replicators,
        progress: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Ending, Error> {
        let communicator = self.scenario.communicator();
        communicator.agree(self.validate(points.len()))?;
        if communicator.ranks > 1 {
            communicator.compare(self.terms())?;
            compare_points(communicator, points)?;
        }
        let (experiment, points) = &self.with_seeds_of_checkpoint(points)?;
        let opened = communicator.leads().then(|| Journal::open(&self.scenario, points));
        let opened = communicator.agree(opened.transpose())?;

        let workers = Workers { experiment, replicators, count: self.workers(points.len()) };
        let watcher = Watcher::new(progress);
        let ending = match opened {
            Some((journal, entries)) => {
                let mut schedule = Schedule::new(experiment, points);
                entries.into_iter().for_each(|(task, outcome)| schedule.add(task, outcome));
                leader::lead(&workers, schedule, journal, watcher)
            }
            None => {
                let cause = follower::follow(&workers, watcher).err();
                Ending { points: Vec::new(), failure: cause.map(|it| Error::Other(it.into())) }
            }
        };
        Ok(if communicator.ranks == 1 { ending } else { share(communicator, ending) })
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
    let difference =
        replicator::difference((&leaders, "on rank 0"), (own, &there), |one, other| {
            one.difference("on rank 0", other, &there)
        });
    communicator.agree(difference.map_or(Ok(()), |difference| {
        Err(crate::Error::Settings(format!("the ranks were started differently: {difference}")))
    }))
}

/// Gives every rank the leader's failure, and its points without their runs.
fn share(communicator: Communicator, Ending { mut points, failure }: Ending) -> Ending {
    let replication = communicator.agree(match failure {
        None => Ok(None),
        Some(Error::Replication { point, seed, cause, event, .. }) => {
            Ok(Some((point, seed, cause, event)))
        }
        Some(Error::Other(error)) => Err(error),
    });
    let outline = |Point { name, figures, caveats, is_complete, is_precise, .. }: &Point| {
        (name.clone(), figures.clone(), caveats.clone(), *is_complete, *is_precise)
    };
    let own: Vec<_> = points.iter().map(outline).collect();
    let (outlines, replication) =
        match replication.and_then(|it| Ok(communicator.broadcast((own, it))?)) {
            Ok(leaders) => leaders,
            Err(error) => return Ending { points, failure: Some(error.into()) },
        };
    if !communicator.leads() {
        points.extend(outlines.into_iter().map(
            |(name, figures, caveats, is_complete, is_precise)| Point {
                name,
                runs: Vec::new(),
                figures,
                caveats,
                is_complete,
                is_precise,
            },
        ));
    }
    let failure = replication.map(|(point, seed, cause, event)| Error::Replication {
        point,
        seed,
        cause,
        event,
        finished: Vec::new(),
    });
    Ending { points, failure }
}
