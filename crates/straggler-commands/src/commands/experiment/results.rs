//! What `experiment` reports. Its serialized form is the output of `--json`.
//!
//! Nothing here may depend on the clock or the machine: an experiment gives the same bytes anywhere.

use super::options::Options;
use crate::{
    arguments::{grid::Grid, units::show_count},
    commands::caveats,
};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use std::collections::HashSet;
use straggler::{
    Caveat, Summary,
    experiment::{Estimate, Point},
    internal::to_json,
};
use straggler_formats::digits;

pub(super) struct Results<'r> {
    pub options: &'r Options,
    pub grid: &'r Grid,
    pub points: &'r [Point],
    pub has_failed: bool,
}

impl Results<'_> {
    pub fn runs(&self) -> usize {
        self.points.iter().map(|point| point.runs.len()).sum()
    }

    pub fn is_complete(&self) -> bool {
        self.points.iter().all(|point| point.is_complete)
    }

    /// Every figure that has a value somewhere, in the order in which they first appear.
    pub fn figures(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        let all = self.points.iter().flat_map(|point| &point.figures);
        all.map(|(path, _)| path.as_str()).filter(|path| seen.insert(*path)).collect()
    }

    /// The figures for people: those that were chosen, or else all, with those of a precision first.
    pub fn shown_figures(&self) -> Vec<&str> {
        if !self.options.figure.is_empty() {
            return self.options.figure.iter().map(String::as_str).collect();
        }
        let mut figures = self.figures();
        figures.sort_by_key(|path| self.options.precision.iter().all(|it| it.figure != *path));
        figures
    }

    /// The size of the experiment, in a sentence.
    pub fn design(&self) -> String {
        let counts = || self.points.iter().map(|point| point.runs.len() as u64);
        let mut sentence = match (counts().min().unwrap_or(0), counts().max().unwrap_or(0)) {
            (1, 1) => "1 replication".into(),
            (least, most) if least == most => format!("{} replications", show_count(most)),
            (least, most) => format!("{} to {} replications", show_count(least), show_count(most)),
        };
        if self.points.len() > 1 {
            sentence += &format!(" at each of {} points", show_count(self.points.len() as u64));
        }
        sentence += &format!(", from seed {}", self.options.scenario.seed.unwrap_or(1));
        if let Some(target) = self.target() {
            sentence += &format!(", for {target}");
        }
        let cause = if self.has_failed { " (cut short by a failure)" } else { " (interrupted)" };
        sentence + if self.is_complete() { "" } else { cause }
    }

    fn target(&self) -> Option<String> {
        let parts = self.options.precision.iter().map(|precision| {
            format!("{}% in {}", digits::readable(100.0 * precision.share, 6), precision.figure)
        });
        parts
            .reduce(|all, next| format!("{all} and {next}"))
            .map(|it| format!("a precision of {it}"))
    }

    /// Why a point has not reached its precision, or what to do about that.
    fn obstacle(&self, point: &Point) -> String {
        let obstacle = self.options.precision.iter().find_map(|precision| {
            let Estimate { mean, interval, .. } = estimate(point, &precision.figure)?;
            let values =
                || point.runs.iter().filter_map(|run| run.summary.figure(&precision.figure));
            let what = match interval {
                None if mean.is_infinite() => "is infinite",
                None => "has no interval",
                _ if values().all(|value| value == mean) => "has not varied",
                _ => return None,
            };
            Some(format!("`{}` {what}", precision.figure.escape_debug()))
        });
        obstacle.unwrap_or("raise --max-replications".into())
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.points.iter().all(|point| point.figures.is_empty()) {
            warnings.push("the model's summary has no figures to estimate".into());
        }
        let mut imprecise = self.points.iter().filter(|it| it.is_complete && !it.is_precise);
        if let Some((target, first)) = self.target().zip(imprecise.next()) {
            let place = match imprecise.count() {
                _ if first.name.is_empty() => String::new(),
                0 => format!(" at {}", first.name),
                others => format!(" at {} and {others} more of the points", first.name),
            };
            let (runs, obstacle) = (show_count(first.runs.len() as u64), self.obstacle(first));
            warnings.push(format!("{runs} replications did not reach {target}{place}; {obstacle}"));
        }
        let fewest_runs = self.points.iter().map(|point| point.runs.len()).min();
        warnings.extend(caveats::lines(self.points.iter().flat_map(|it| &it.caveats), fewest_runs));
        let partial = |point: &Point| {
            let partial = point.figures.iter().find(|(_, it)| it.count < point.runs.len());
            let (path, estimate) = partial?;
            let (path, is_known) = (path.escape_debug(), !estimate.mean.is_nan());
            let mean = if is_known { "its mean is that of the others" } else { "it has no mean" };
            Some(format!("some runs have no value for a figure, such as `{path}`; {mean}"))
        };
        warnings.extend(self.points.iter().find_map(partial));
        warnings
    }
}

pub(super) fn estimate(point: &Point, path: &str) -> Option<Estimate> {
    point.figures.iter().find(|(known, _)| known == path).map(|(_, estimate)| *estimate)
}

#[derive(Serialize)]
struct PointObject<'r> {
    parameters: Map<String, Value>,
    runs: Vec<RunObject<'r>>,
    figures: Map<String, Value>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    caveats: &'r [Caveat],
    #[serde(skip_serializing_if = "Option::is_none")]
    precision_reached: Option<bool>,
}

#[derive(Serialize)]
struct RunObject<'r> {
    seed: u64,
    summary: &'r Summary,
}

impl Serialize for Results<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let figure = |(path, Estimate { mean, interval, .. }): &(String, Estimate)| {
            let (low, high) = interval.unzip();
            (path.clone(), json!({ "mean": to_json(mean).ok(), "low": low, "high": high }))
        };
        let objects = self.points.iter().enumerate().map(|(index, point)| PointObject {
            parameters: (self.grid.at(index))
                .map(|(variation, value)| (variation.name.clone(), variation.json[value].clone()))
                .collect(),
            runs: point
                .runs
                .iter()
                .map(|it| RunObject { seed: it.seed, summary: &it.summary })
                .collect(),
            figures: point.figures.iter().map(figure).collect(),
            caveats: &point.caveats,
            precision_reached: self.options.precision.first().map(|_| point.is_precise),
        });
        serializer.collect_map([("points", objects.collect::<Vec<_>>())])
    }
}
