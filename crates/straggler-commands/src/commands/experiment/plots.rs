//! A plot for each figure: against a varied option, or else against the number of replications.

use super::results::{Results, estimate};
use std::collections::BTreeMap;
use straggler::{experiment::Point, internal::Estimator};
use straggler_formats::plot::{Axis, Plot, Series};

/// As many as the palette has colours.
const MOST_SERIES: usize = 8;
/// A longer series is thinned out.
const MOST_DOTS: usize = 200;
/// Positive values whose ends are this far apart get a logarithmic axis.
const LOGARITHMIC_RATIO: f64 = 50.0;

/// Each run's value, and the mean and its interval as the runs add up.
pub(super) fn convergence(point: &Point, path: &str) -> Plot {
    let stride = point.runs.len().div_ceil(MOST_DOTS);
    let (mut dots, mut means, mut band) = (Vec::new(), Vec::new(), Vec::new());
    let mut values = Estimator::default();
    let has_interval = estimate(point, path).is_some_and(|it| it.interval.is_some());
    for (count, run) in (1..).zip(&point.runs) {
        let value = run.summary.figure(path).inspect(|&value| values.add(value));
        if let Some(estimate) = values.estimate()
            && (point.runs.len() - count).is_multiple_of(stride)
        {
            let x = count as f64;
            dots.extend(value.map(|value| (x, value, 0.0)));
            means.push((x, estimate.mean));
            // The interval of two values is so wide that it would flatten the rest.
            let interval = estimate.interval.filter(|_| has_interval && estimate.count > 2);
            band.extend(interval.map(|(low, high)| (x, low, high)));
        }
    }
    Plot::new(path, Axis::linear("Replications").whole(), Axis::linear("Value"))
        .with(Series::region("95% interval", band).colour(0))
        .with(Series::line("mean so far", means).colour(0))
        .with(Series::scatter("one run", dots).colour(7))
}

/// Which variation runs along the plots, and which points make up each series.
pub(super) struct Layout {
    across: usize,
    /// A label, and the points with their places on the axis, from left to right.
    series: Vec<(String, Vec<(f64, usize)>)>,
}

impl Layout {
    /// The variation with the most values goes across, and one of numbers before any other.
    pub fn new(results: &Results) -> Self {
        let (grid, variations) = (results.grid, &results.grid.variations);
        let merit = |&index: &usize| {
            let count = variations[index].values.len();
            (count > 1, variations[index].numbers().is_some(), count)
        };
        let across = (0..variations.len()).rev().max_by_key(merit).unwrap_or(0);
        let numbers = variations[across].numbers();
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for point in 0..results.points.len() {
            let mut indices = grid.indices(point);
            let index = indices.remove(across);
            let x = numbers.as_ref().map_or(index as f64, |numbers| numbers[index]);
            groups.entry(indices).or_default().push((x, point));
        }
        let label = |point| {
            let others = grid.at(point).enumerate().filter(|(place, _)| *place != across);
            let pairs = others.map(|(_, (it, value))| format!("{}={}", it.name, it.values[value]));
            pairs.reduce(|one, other| format!("{one}, {other}")).unwrap_or("mean".into())
        };
        let series = groups.into_values().map(|mut points| {
            points.sort_by(|one, other| one.0.total_cmp(&other.0));
            (label(points[0].1), points)
        });
        Self { across, series: series.collect() }
    }

    pub fn omission(&self) -> Option<String> {
        let all = self.series.len();
        (all > MOST_SERIES).then(|| format!("The plots show {MOST_SERIES} of {all} series."))
    }

    /// The means of a figure, with their intervals as bars.
    pub fn plot(&self, results: &Results, path: &str) -> Plot {
        let variation = &results.grid.variations[self.across];
        let numbers = variation.numbers();
        let axis = match &numbers {
            None => Axis::categories(&variation.name, variation.values.clone()),
            Some(numbers) if spans_decades(numbers) => Axis::logarithmic(&variation.name),
            Some(numbers) if numbers.iter().all(|number| number.fract() == 0.0) => {
                Axis::linear(&variation.name).whole()
            }
            Some(_) => Axis::linear(&variation.name),
        };
        let dot = |&(x, point): &(f64, usize)| {
            let estimate = estimate(&results.points[point], path)?;
            // A bar is as long on both sides, so it takes the longer side of a binomial interval.
            let mean = estimate.mean;
            Some((
                x,
                mean,
                estimate.interval.map_or(0.0, |(low, high)| (high - mean).max(mean - low)),
            ))
        };
        let series = self.series.iter().take(MOST_SERIES).map(|(label, points)| {
            let thinned = points.iter().step_by(points.len().div_ceil(MOST_DOTS));
            let dots = Series::scatter(label, thinned.filter_map(dot));
            if numbers.is_some() { dots.joined() } else { dots }
        });
        let title = format!("Mean of {path}, with 95% intervals");
        series.fold(Plot::new(title, axis, Axis::linear("Mean")), Plot::with)
    }
}

fn spans_decades(numbers: &[f64]) -> bool {
    let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
    least > 0.0 && numbers.iter().any(|number| number / least >= LOGARITHMIC_RATIO)
}
