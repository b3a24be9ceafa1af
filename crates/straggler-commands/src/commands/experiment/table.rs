//! The estimates as tables for people, on a terminal or on the page.

use super::results::{Results, estimate};
use crate::arguments::units::show_count;
use std::iter;
use straggler::experiment::Estimate;
use straggler_formats::digits::{approximate, readable};

const DIGITS: usize = 6;
const COLUMNS: [&str; 5] = ["mean", "95% low", "95% high", "precision", "runs"];

/// A header, and then a row for each of these figures of the only point.
pub(super) fn of_figures(results: &Results, figures: &[&str]) -> Vec<Vec<String>> {
    let row = |path: &&str| row([*path], estimate(&results.points[0], path));
    iter::once(header(["figure"])).chain(figures.iter().map(row)).collect()
}

/// A header, and then a row for one figure at each of the first `most` points.
pub(super) fn of_points(results: &Results, path: &str, most: usize) -> Vec<Vec<String>> {
    let names = results.grid.variations.iter().map(|variation| variation.name.as_str());
    let rows = results.points.iter().take(most).enumerate().map(|(index, point)| {
        let values = results.grid.at(index).map(|(it, value)| it.values[value].as_str());
        row(values, estimate(point, path))
    });
    iter::once(header(names)).chain(rows).collect()
}

/// Says what a limit on the figures and points has left out, if anything.
pub(super) fn omissions(results: &Results, figures: usize, points: usize) -> Option<String> {
    let more = |all: usize, shown: usize, kind: &str| {
        (all > shown).then(|| format!("{shown} of {} {kind}", show_count(all as u64)))
    };
    let parts = [
        more(results.shown_figures().len(), figures, "figures (choose with --figure)"),
        more(results.points.len(), points, "points"),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| format!("This shows {}; --json has all.", parts.join(" and ")))
}

fn header<'n>(labels: impl IntoIterator<Item = &'n str>) -> Vec<String> {
    labels.into_iter().chain(COLUMNS).map(String::from).collect()
}

fn row<'n>(labels: impl IntoIterator<Item = &'n str>, estimate: Option<Estimate>) -> Vec<String> {
    let (mean, interval) = (estimate.map(|it| it.mean), estimate.and_then(|it| it.interval));
    let (low, high) = interval.unzip();
    let share = estimate.and_then(|it| it.precision()).map(|share| 100.0 * share);
    let precision = share.filter(|it| it.is_finite()).map(|it| format!("{}%", readable(it, 3)));
    let [mean, low, high] =
        [mean, low, high].map(|it| it.filter(|it| !it.is_nan()).map(|it| approximate(it, DIGITS)));
    let runs = show_count(estimate.map_or(0, |estimate| estimate.count as u64));
    let cells = [mean, low, high, precision, Some(runs)].map(|cell| cell.unwrap_or("-".into()));
    labels.into_iter().map(String::from).chain(cells).collect()
}
