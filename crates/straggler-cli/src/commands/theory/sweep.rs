//! Asks a model at every combination of its parameters' values. One point is a sweep too.

use super::{
    answer::Answer,
    grid::{MOST_POINTS, Values},
    value::Value,
};
use straggler_theory::{DomainError, MonteCarlo};

/// A model as the command line sees it.
pub(super) trait Question {
    fn title(&self) -> &'static str;

    fn parameters(&self) -> Vec<Offered<'_>>;

    /// The results at `point`, with Monte Carlo estimates if there is a `run`.
    fn answer(&self, point: &Point, run: Option<MonteCarlo>) -> Result<Answer, DomainError>;

    /// What is worth plotting against the parameter called `x`.
    fn headline(&self, x: &str) -> Headline;
}

/// The default contents of a plot.
pub(super) struct Headline {
    pub(super) axis: &'static str,
    /// The main result first. Those that an answer lacks are skipped.
    pub(super) fields: &'static [&'static str],
    /// Two results, between which the plot is shaded.
    pub(super) bounds: Option<[&'static str; 2]>,
}

/// A parameter's name and label, and its values if it was given or has a default.
pub(super) type Offered<'a> = (&'static str, &'static str, Option<&'a Values>);

pub(super) struct Parameter {
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    pub(super) values: Values,
}

/// One value for each parameter, in the parameters' order.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Point(pub(super) Vec<(&'static str, Value)>);

impl Point {
    pub(super) fn get(&self, name: &str) -> Option<Value> {
        let setting = self.0.iter().find(|(own, _)| *own == name);
        setting.map(|&(_, value)| value)
    }

    /// A parameter that the argument parser requires or gives a default.
    pub(super) fn real(&self, name: &str) -> f64 {
        self.get(name).expect("a required parameter").number()
    }

    pub(super) fn count(&self, name: &str) -> u64 {
        self.real(name) as u64
    }

    /// The settings whose names are `wanted`, as in `processors = 8, fanout = 2`.
    pub(super) fn describe(&self, wanted: impl Fn(&str) -> bool) -> String {
        let settings = self.0.iter().filter(|(name, _)| wanted(name));
        let texts: Vec<String> =
            settings.map(|(name, value)| format!("{name} = {value}")).collect();
        texts.join(", ")
    }
}

pub(super) struct Sweep {
    pub(super) title: &'static str,
    /// The parameters that have several values.
    pub(super) swept: Vec<Parameter>,
    /// At least one. The last parameter varies fastest, and all answers have the same fields.
    pub(super) rows: Vec<(Point, Answer)>,
}

impl Sweep {
    /// Fails with a message for the user if there are too many points, or one is out of bounds.
    pub(super) fn run(question: &dyn Question, run: Option<MonteCarlo>) -> Result<Self, String> {
        let mut sweep = Self { title: question.title(), swept: Vec::new(), rows: Vec::new() };
        let mut points = vec![Point::default()];
        for (name, label, values) in question.parameters() {
            let Some(values) = values else { continue };
            if points.len() * values.all.len() > MOST_POINTS {
                return Err(format!("a sweep has at most {MOST_POINTS} points"));
            } else if values.all.len() > 1 {
                sweep.swept.push(Parameter { name, label, values: values.clone() });
            }
            let extend = |point: &Point, value| Point([&point.0[..], &[(name, value)]].concat());
            points = (points.iter())
                .flat_map(|point| values.all.iter().map(|&value| extend(point, value)))
                .collect();
        }
        for point in points {
            let answer = question.answer(&point, run).map_err(|error| {
                match point.describe(|name| sweep.varies(name)).as_str() {
                    "" => error.to_string(),
                    place => format!("at {place}: {error}"),
                }
            })?;
            if sweep.rows.len() == 1 && !answer.tables.is_empty() {
                return Err("--states describes one point, and cannot be part of a sweep".into());
            }
            sweep.rows.push((point, answer));
        }
        Ok(sweep)
    }

    pub(super) fn varies(&self, name: &str) -> bool {
        self.swept.iter().any(|parameter| parameter.name == name)
    }

    /// The parameters that do not vary, in words.
    pub(super) fn constants(&self) -> String {
        self.rows[0].0.describe(|name| !self.varies(name))
    }
}
