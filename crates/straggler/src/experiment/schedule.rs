//! Which replication runs next. It has no threads, clock or I/O.
//!
//! Runs that are sure to be needed go first, by point and then by seed. A worker that would idle runs
//! one that a precision may still ask for. Once there is nothing to hand out, there never is again.

use super::{
    error::Error,
    point::Point,
    replicator::{Description, Outcome},
    series::Series,
    settings::Experiment,
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// How far an experiment has come.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The replications that have finished, at all points. Under MPI only rank 0 counts them.
    pub finished: usize,
    /// How many there will be. With a [`precision`](super::Experiment::precision), it is a forecast.
    pub planned: usize,
}

/// What an experiment leaves, once it has begun.
pub struct Ending {
    /// With every replication that has finished.
    pub points: Vec<Point>,
    /// What has cut it short, unless that was an interrupt.
    pub failure: Option<Error>,
}

/// One replication of one point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Task {
    pub point: usize,
    pub replication: usize,
}

pub(super) struct Schedule<'e> {
    series: Vec<Series<'e>>,
    /// The points that still want replications.
    open: BTreeSet<usize>,
    /// Those of them that may need one that has not been handed out.
    ready: BTreeSet<usize>,
    /// That of the earliest point that has failed. Only the points before it go on.
    failure: Option<Error>,
    is_interrupted: bool,
    progress: Progress,
}

impl<'e> Schedule<'e> {
    pub fn new(experiment: &'e Experiment, points: &'e [Description]) -> Self {
        let series = |(index, point): (usize, &'e Description)| {
            Series::new(experiment, &point.name, index == 0)
        };
        Self {
            series: points.iter().enumerate().map(series).collect(),
            open: (0..points.len()).collect(),
            ready: (0..points.len()).collect(),
            failure: None,
            is_interrupted: false,
            progress: Progress { finished: 0, planned: points.len() * experiment.replications },
        }
    }

    pub fn next_task(&mut self) -> Option<Task> {
        if self.is_interrupted {
            return None;
        }
        while let Some(&point) = self.ready.first() {
            if let Some(replication) = self.series[point].take_needed() {
                return Some(Task { point, replication });
            }
            self.ready.remove(&point);
        }
        let leads = self.open.iter().filter_map(|&point| Some((self.series[point].lead()?, point)));
        let (_, point) = leads.min()?;
        Some(Task { point, replication: self.series[point].take_any()? })
    }

    /// Whether a task should go on. Once it should not, that stays so.
    pub fn wants(&self, task: Task) -> bool {
        !self.is_interrupted && self.has_use_for(task)
    }

    fn has_use_for(&self, Task { point, replication }: Task) -> bool {
        self.open.contains(&point) && self.series[point].wants(replication)
    }

    /// Takes in an outcome, from a worker or from a checkpoint.
    pub fn add(&mut self, task: Task, outcome: Outcome) {
        // An interrupt cancels the runs, which is no failure of theirs.
        let is_void = self.is_interrupted && !matches!(outcome, Outcome::Finished(_));
        if is_void || !self.has_use_for(task) {
            return;
        }
        let series = &mut self.series[task.point];
        let (finished, planned) = (series.finished(), series.planned());
        let added = series.add(task.replication, outcome);
        self.progress.finished = self.progress.finished + series.finished() - finished;
        self.progress.planned = self.progress.planned + series.planned() - planned;
        if let Err(failure) = added {
            self.failure = Some(failure);
            self.open.split_off(&task.point);
            self.ready.split_off(&task.point);
        } else if series.is_complete() {
            self.open.remove(&task.point);
            self.ready.remove(&task.point);
        } else {
            self.ready.insert(task.point);
        }
    }

    pub fn interrupt(&mut self) {
        self.is_interrupted = true;
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// A failure counts only if every point before it is complete, since one of those might fail too.
    pub fn end(self) -> Ending {
        let failure = self.failure.filter(|_| self.open.is_empty());
        Ending { points: self.series.into_iter().map(Series::into_point).collect(), failure }
    }
}
