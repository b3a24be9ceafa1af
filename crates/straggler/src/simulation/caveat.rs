//! What a model says about figures that a run does not measure well enough.

use serde::{Deserialize, Serialize};
use std::{iter, ops::RangeInclusive};

/// Says that a run does not show the long-run mean of a figure, so that an interval would mislead.
///
/// A model lists these in a field `caveats` of its [`summary`](crate::Model::summary). An
/// [experiment](crate::experiment) then gives the figure no interval, the command line prints the reason,
/// and a run that [may go on](crate::Simulation::lengthen_up_to) does so. If the figure has no value in
/// that run, the experiment gives no mean either, since the runs that have one are not typical.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Caveat {
    /// The dotted path of the figure, or of a part of the summary for all the figures in that part.
    pub figure: String,
    /// Why, as a clause such as "the run is too short".
    pub reason: String,
    /// An end time that should be late enough, if a longer run would help.
    pub until: Option<f64>,
    /// A warm-up that should be long enough, if a longer one would help.
    pub warmup: Option<f64>,
    /// The fewest and the most runs like this one that give a sound interval together. Too few runs
    /// have a skewed mean, and too many have an interval that is narrower than their bias.
    pub replications: Option<(usize, usize)>,
}

impl Caveat {
    /// The field of a summary that lists its caveats.
    pub const FIELD: &str = "caveats";

    /// A caveat that nothing is known to lift.
    pub fn new(figure: impl Into<String>, reason: impl Into<String>) -> Self {
        let (figure, reason) = (figure.into(), reason.into());
        Self { figure, reason, until: None, warmup: None, replications: None }
    }

    /// Advises an end time. It is rounded up to two digits.
    #[must_use]
    pub fn until(self, time: f64) -> Self {
        Self { until: rounded_up(time), ..self }
    }

    /// Advises a warm-up. It is rounded up to two digits.
    #[must_use]
    pub fn warmup(self, time: f64) -> Self {
        Self { warmup: rounded_up(time), ..self }
    }

    /// Lets an experiment of so many replications give an interval all the same.
    #[must_use]
    pub fn replications(self, counts: RangeInclusive<usize>) -> Self {
        Self { replications: (!counts.is_empty()).then(|| counts.into_inner()), ..self }
    }

    /// Whether so many runs give a sound interval together. A caveat that allows 1 run only concerns
    /// large experiments: it is not printed for a run, and does not lengthen it.
    #[must_use]
    pub fn allows(&self, replications: usize) -> bool {
        self.replications.is_some_and(|(fewest, most)| (fewest..=most).contains(&replications))
    }

    /// The paths by which a caveat can name a figure.
    pub(crate) fn paths_over(figure: &str) -> impl Iterator<Item = &str> {
        iter::once(figure).chain(figure.rmatch_indices('.').map(|(at, _)| &figure[..at]))
    }
}

/// By way of decimal text, since machines round logarithms differently.
fn rounded_up(time: f64) -> Option<f64> {
    let text = format!("{time:.11e}");
    let (digits, exponent) = text.split_once('e')?;
    let tenths = (digits.parse::<f64>().ok()? * 10.0).ceil();
    format!("{tenths}e{}", exponent.parse::<i32>().ok()? - 1).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::rounded_up;

    #[test]
    fn advice_is_rounded_up_to_two_digits() {
        let found = [304_001.0, 3000.0, 0.0991, f64::INFINITY].map(rounded_up);
        assert_eq!(found, [Some(310_000.0), Some(3000.0), Some(0.1), None]);
    }
}
