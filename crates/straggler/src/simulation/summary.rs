//! A model's summary, and the figures in it.

use super::caveat::Caveat;
use crate::{
    data::json::{number, to_json},
    error::Error,
    spelling::did_you_mean,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::{fmt, io};

/// What a figure is called if it is the whole summary.
const WHOLE: &str = "summary";
/// An error lists this many figures at most.
const MOST_LISTED: usize = 8;

/// What [`Model::summary`](crate::Model::summary) has returned. It prints and serializes as JSON.
///
/// A *figure* is a number in it, named by its dotted path: `stations.cpu.mean_wait`, or `queues.0`
/// for the first item of a list. A summary that is a single number is called `summary`. JSON has no
/// infinite numbers, so these are the strings `"Infinity"` and `"-Infinity"` there.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Summary(Value);

/// The model's summary at some time of a run; see
/// [`Simulation::sample_every`](crate::Simulation::sample_every).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// It covers the events before this time.
    pub time: f64,
    /// What [`Model::sample_summary`](crate::Model::sample_summary) returned.
    pub summary: Summary,
}

impl Summary {
    /// For the command line, and not part of the stable API.
    #[doc(hidden)]
    pub fn of(summary: impl Serialize) -> Result<Self, Error> {
        to_json(&summary).map(Self).map_err(not_json)
    }

    /// The figure with this path. `None` if there is none, or if it is NaN or `None`.
    pub fn figure(&self, path: &str) -> Option<f64> {
        let whole = number(&self.0).filter(|_| path == WHOLE);
        whole.or_else(|| number(find(&self.0, path)?))
    }

    /// Every figure that has a value, after its path.
    pub fn figures(&self) -> Vec<(String, f64)> {
        let cells = self.cells().into_iter();
        cells.filter_map(|(path, value)| Some((path, number(value)?))).collect()
    }

    /// What the model has listed in the field `caveats`. The numbers in a [`Caveat`] are not figures.
    pub fn caveats(&self) -> Vec<Caveat> {
        Self::caveats_in(&self.0).unwrap_or_default()
    }

    /// For the command line, and not part of the stable API. `None` unless the field is there and holds
    /// caveats: a model may use its name for something else.
    #[doc(hidden)]
    pub fn caveats_in(summary: &Value) -> Option<Vec<Caveat>> {
        Vec::deserialize(summary.get(Caveat::FIELD)?).ok()
    }

    /// For the command line, and not part of the stable API: the number in one of the
    /// [`cells`](Self::cells).
    #[doc(hidden)]
    pub fn number(cell: &Value) -> Option<f64> {
        number(cell)
    }

    /// For the command line, and not part of the stable API: the figures, and the nulls that may
    /// be figures at another time.
    #[doc(hidden)]
    pub fn cells(&self) -> Vec<(String, &Value)> {
        let mut cells = Vec::new();
        if !self.0.is_null() {
            add_cells(None, &self.0, &mut cells);
        }
        cells
    }

    /// For the command line, and not part of the stable API.
    #[doc(hidden)]
    pub fn json(&self) -> &Value {
        &self.0
    }

    /// Refuses a path that names no figure, and suggests the nearest. One that leads into a null, or
    /// into an empty list or map, may name a figure at another time.
    pub(crate) fn require(&self, path: &str) -> Result<(), Error> {
        let cells = self.cells();
        let is_empty = |value: &Value| match value {
            Value::Array(items) => items.is_empty(),
            Value::Object(fields) => fields.is_empty(),
            other => other.is_null(),
        };
        let mut parents = path.match_indices('.').filter_map(|(at, _)| find(&self.0, &path[..at]));
        if cells.iter().any(|(known, _)| known == path) || parents.any(is_empty) {
            return Ok(());
        }
        let known: Vec<_> = cells.iter().map(|(known, _)| known.as_str()).collect();
        Err(Error::Settings(format!("the summary has no figure `{path}`; {}", hint(path, &known))))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

#[cold]
fn not_json(cause: serde_json::Error) -> Error {
    Error::Io(io::Error::other(format!("the model's summary cannot be written as JSON: {cause}")))
}

/// The name of a field may itself hold dots, so each dot is tried as its end.
fn find<'v>(value: &'v Value, path: &str) -> Option<&'v Value> {
    let part = |name: &str| match value {
        Value::Array(items) => items.get(name.parse::<usize>().ok()?),
        _ => value.get(name),
    };
    let mut dots = path.match_indices('.');
    part(path).or_else(|| dots.find_map(|(at, _)| find(part(&path[..at])?, &path[at + 1..])))
}

fn add_cells<'v>(path: Option<String>, value: &'v Value, cells: &mut Vec<(String, &'v Value)>) {
    let join = |name: &dyn fmt::Display| match &path {
        Some(path) => Some(format!("{path}.{name}")),
        None => Some(name.to_string()),
    };
    match value {
        Value::Object(fields) => {
            let has_caveats = path.is_none() && Summary::caveats_in(value).is_some();
            let others = fields.iter().filter(|(name, _)| !has_caveats || *name != Caveat::FIELD);
            others.for_each(|(name, field)| add_cells(join(name), field, cells));
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, item)| add_cells(join(&at), item, cells));
        }
        _ if value.is_null() || number(value).is_some() => {
            cells.push((path.unwrap_or_else(|| WHOLE.into()), value));
        }
        _ => {}
    }
}

fn hint(path: &str, known: &[&str]) -> String {
    did_you_mean(path, known).unwrap_or_else(|| match known.len() {
        0 => "it has no figures at all".into(),
        1..=MOST_LISTED => format!("it has {}", known.join(", ")),
        all => {
            format!("it has {}, and {} more", known[..MOST_LISTED].join(", "), all - MOST_LISTED)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn summary() -> Summary {
        Summary(json!({
            "hosts": { "a.example": { "mean_wait": 2.5 } },
            "last": null,
            "name": "text",
            "queues": [3, 4],
        }))
    }

    #[test]
    fn every_listed_figure_is_found_by_its_path() {
        let figures = summary().figures();
        let paths: Vec<_> = figures.iter().map(|(path, _)| path).collect();
        assert_eq!(paths, ["hosts.a.example.mean_wait", "queues.0", "queues.1"]);
        for (path, value) in figures {
            assert_eq!(summary().figure(&path), Some(value));
        }
        assert_eq!(summary().figure("last"), None);
        assert_eq!(Summary(json!(7)).figure("summary"), Some(7.0));
    }

    #[test]
    fn an_infinite_figure_stays_infinite_at_any_depth() {
        let nested =
            (f64::INFINITY, Some([f32::NEG_INFINITY]), Ok::<_, ()>(f64::INFINITY), f64::NAN);
        let summary = Summary::of(nested).unwrap();
        assert_eq!(summary.to_string(), r#"["Infinity",["-Infinity"],{"Ok":"Infinity"},null]"#);
        assert_eq!(summary.figure("1.0"), Some(f64::NEG_INFINITY));
        assert_eq!(summary.figures().len(), 3);
    }

    #[test]
    fn an_unknown_figure_suggests_the_nearest() {
        let refusal = |path| summary().require(path).unwrap_err().to_string();
        assert!(refusal("mean_wiat").ends_with("did you mean `hosts.a.example.mean_wait`?"));
        assert!(refusal("queue.0").ends_with("did you mean `queues.0`?"));
        assert!(refusal("zzz").ends_with("mean_wait, last, queues.0, queues.1"));
        assert!(summary().require("last.time").is_ok() && summary().require("name").is_err());
    }
}
