//! The replications of one point.
//!
//! Outcomes arrive in any order, but count only in the order of their seeds. So where a series ends,
//! and with which failure, depends on nothing but the outcomes themselves.

use super::{
    error::{Error, at},
    point::{self, Point, Replication},
    precision::Approach,
    replicator::Outcome,
    settings::Experiment,
};
use std::collections::BTreeMap;

/// A figure is unknown if so many replications of the first point lack it. One would be too few for a
/// summary whose keys depend on what happened, and to wait for all would show a slip too late.
const RUNS_TO_FIND_A_FIGURE: usize = 5;

pub(super) struct Series<'e> {
    experiment: &'e Experiment,
    name: &'e str,
    is_first: bool,
    /// The replications from 0 on that have finished, without a gap.
    counted: Vec<Replication>,
    /// The outcomes beyond that gap, by replication.
    early: BTreeMap<usize, Outcome>,
    /// Those before this one have been handed out, or have an outcome.
    next: usize,
    /// None from this one on is wanted.
    end: usize,
    /// For each figure that is to become precise.
    approaches: Vec<Approach<'e>>,
    is_precise: bool,
}

impl<'e> Series<'e> {
    pub fn new(experiment: &'e Experiment, name: &'e str, is_first: bool) -> Self {
        Self {
            experiment,
            name,
            is_first,
            counted: Vec::new(),
            early: BTreeMap::new(),
            next: 0,
            end: experiment.most_replications(),
            approaches: experiment.precisions.iter().map(Approach::new).collect(),
            is_precise: false,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.counted.len() == self.end
    }

    pub fn wants(&self, replication: usize) -> bool {
        (self.counted.len()..self.end).contains(&replication)
    }

    /// Hands out a replication that the series cannot do without.
    pub fn take_needed(&mut self) -> Option<usize> {
        if self.next < self.needed() { self.take_any() } else { None }
    }

    /// Hands out a replication that may prove unnecessary.
    pub fn take_any(&mut self) -> Option<usize> {
        let replication = Some(self.next).filter(|&next| next < self.end)?;
        self.next += 1;
        self.skip_known();
        Some(replication)
    }

    /// How far beyond the counted replications the next one lies, if there is one.
    pub fn lead(&self) -> Option<usize> {
        (self.next < self.end).then(|| self.next - self.counted.len())
    }

    /// Takes in the outcome of a replication that it [wants](Self::wants). An error ends the series.
    pub fn add(&mut self, replication: usize, outcome: Outcome) -> Result<(), Error> {
        if !matches!(outcome, Outcome::Finished(_)) {
            // The series either fails here or ends sooner.
            self.end = replication + 1;
        }
        self.early.insert(replication, outcome);
        self.skip_known();
        while !self.is_complete()
            && let Some(outcome) = self.early.remove(&self.counted.len())
        {
            self.count(outcome)?;
        }
        Ok(())
    }

    fn count(&mut self, outcome: Outcome) -> Result<(), Error> {
        let (seed, point) = (self.experiment.seed(self.counted.len()), self.name);
        let failure = |cause, event| Error::Replication {
            point: point.into(),
            seed,
            cause,
            event,
            finished: Vec::new(),
        };
        let summary = match outcome {
            Outcome::Finished(summary) => summary,
            Outcome::Failed(cause, event) => return Err(failure(cause, event)),
            Outcome::Refused(problem) => return Err(Error::settings(problem + &at(point))),
            Outcome::Cancelled => return Err(failure("it was cancelled".into(), None)),
        };
        self.approaches.iter_mut().for_each(|approach| approach.add(&summary));
        self.counted.push(Replication { seed, summary });
        let count = self.counted.len();
        if count >= self.experiment.replications && !self.approaches.is_empty() {
            self.is_precise = self.approaches.iter().all(Approach::is_reached);
            if self.approaches.iter().all(|it| it.is_reached() || it.is_hopeless()) {
                self.end = count;
            }
        }
        if self.is_first && count == RUNS_TO_FIND_A_FIGURE.min(self.experiment.replications) {
            let figures = self.experiment.precisions.iter().map(|precision| &precision.figure);
            for path in figures.chain(&self.experiment.required_figures) {
                point::require_in_any(self.counted.iter().map(|run| &run.summary), path)?;
            }
        }
        Ok(())
    }

    /// How many replications the series has at least, from what is known so far.
    fn needed(&self) -> usize {
        self.experiment.replications.max(self.counted.len() + 1).min(self.end)
    }

    fn skip_known(&mut self) {
        while self.early.contains_key(&self.next) {
            self.next += 1;
        }
    }

    pub fn finished(&self) -> usize {
        self.counted.len() + if self.is_complete() { 0 } else { self.early.len() }
    }

    /// A forecast of its length. An interval narrows with the square root of that.
    pub fn planned(&self) -> usize {
        let widest = self.approaches.iter().filter_map(Approach::imprecision).fold(0.0, f64::max);
        let forecast = widest * widest * self.counted.len() as f64;
        (forecast as usize).clamp(self.needed(), self.end).max(self.finished())
    }

    /// A series that was interrupted, or has failed, keeps the runs beyond its gap too.
    pub fn into_point(mut self) -> Point {
        let is_complete = self.is_complete();
        for (replication, outcome) in self.early {
            if let Outcome::Finished(summary) = outcome
                && !is_complete
            {
                self.counted.push(Replication { seed: self.experiment.seed(replication), summary });
            }
        }
        let mut figures = point::estimates(&self.counted);
        Point {
            name: self.name.into(),
            caveats: point::withhold(&mut figures, &self.counted),
            figures,
            runs: self.counted,
            is_complete,
            is_precise: self.is_precise,
        }
    }
}
