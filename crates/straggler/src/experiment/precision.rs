//! How near a series of replications is to the precision that is asked for in one figure.

use super::{estimate::Estimator, point::withholds};
use crate::simulation::{Caveat, Summary};

/// A figure, and the most that half its interval's width may be, over the size of its mean.
#[derive(Clone, Debug)]
pub(super) struct Precision {
    pub figure: String,
    pub relative: f64,
}

pub(super) struct Approach<'e> {
    target: &'e Precision,
    values: Estimator,
    runs: usize,
    /// Those of all runs about the figure.
    caveats: Vec<Caveat>,
}

impl<'e> Approach<'e> {
    pub fn new(target: &'e Precision) -> Self {
        Self { target, values: Estimator::default(), runs: 0, caveats: Vec::new() }
    }

    pub fn add(&mut self, summary: &Summary) {
        let figure = &self.target.figure;
        self.runs += 1;
        let applies = |caveat: &Caveat| Caveat::paths_over(figure).any(|it| it == caveat.figure);
        let caveat = summary.caveats().into_iter().find(applies);
        self.values.add_run(summary.figure(figure), || caveat.is_some());
        self.caveats.extend(caveat);
    }

    /// The width of the interval, over the width that is asked for. A figure that has not varied may be
    /// an event too rare to have occurred yet, so its precision is unknown.
    pub fn imprecision(&self) -> Option<f64> {
        let estimate = self.values.estimate().filter(|_| self.values.has_varied())?;
        Some(estimate.precision()? / self.target.relative)
    }

    pub fn is_reached(&self) -> bool {
        self.imprecision().is_some_and(|it| it <= 1.0)
            && !self.is_withheld(|caveat| !caveat.allows(self.runs))
    }

    /// Whether the figure will have no interval, however many runs follow.
    pub fn is_hopeless(&self) -> bool {
        !self.values.is_finite()
            || self.is_withheld(|it| it.replications.is_none_or(|(_, most)| most < self.runs))
    }

    fn is_withheld(&self, objects: impl Fn(&&Caveat) -> bool) -> bool {
        withholds(self.caveats.iter().filter(objects).count(), self.runs)
    }
}
