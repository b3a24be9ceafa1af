//! The distributions of service and interarrival times, and how a file spells them.

use super::document::{Table, Value};
use crate::text::InputError;
use rand_distr::{Exp1, Gamma, LogNormal, weighted::WeightedIndex};
use straggler::{EventRng, rand::RngExt};

const MOST_STAGES: usize = 1_000_000;

#[derive(Clone, Debug)]
pub(super) struct Times {
    pub mean: f64,
    /// No draw is shorter, so it is the lookahead.
    pub least: f64,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Constant,
    Exponential,
    Uniform { width: f64 },
    Erlang(Gamma<f64>),
    LogNormal(LogNormal<f64>),
    Empirical(Vec<f64>, WeightedIndex<f64>),
}

type Reader = fn(&Table) -> Result<Times, InputError>;

/// Each distribution's name, keys and reader.
const DISTRIBUTIONS: [(&str, &[&str], Reader); 6] = [
    ("constant", &["dist", "value"], constant),
    ("exponential", &["dist", "mean"], exponential),
    ("uniform", &["dist", "min", "max"], uniform),
    ("erlang", &["dist", "mean", "stages"], erlang),
    ("lognormal", &["dist", "mean", "sd"], log_normal),
    ("empirical", &["dist", "values", "weights"], empirical),
];

impl Times {
    pub fn read(value: &Value) -> Result<Self, InputError> {
        let table = value.table(r#"{ dist = "exponential", mean = 1 }"#)?;
        if table.get("dist").is_none() {
            table.allow(&DISTRIBUTIONS.map(|(_, keys, _)| keys).concat())?;
        }
        let names = DISTRIBUTIONS.map(|(name, ..)| name);
        let (_, keys, read) =
            DISTRIBUTIONS[table.require("dist")?.choice("distribution", &names)?];
        table.allow(keys)?;
        read(&table)
    }

    #[inline]
    pub fn draw(&self, rng: &mut EventRng) -> f64 {
        match &self.shape {
            Shape::Constant => self.least,
            Shape::Exponential => self.mean * rng.sample::<f64, _>(Exp1),
            Shape::Uniform { width } => self.least + width * rng.random::<f64>(),
            Shape::Erlang(gamma) => rng.sample(gamma),
            Shape::LogNormal(log_normal) => rng.sample(log_normal),
            Shape::Empirical(values, weights) => values[rng.sample(weights)],
        }
    }

    pub fn is_constant(&self) -> bool {
        self.mean == self.least
    }
}

fn constant(table: &Table) -> Result<Times, InputError> {
    let value = table.require("value")?.number()?;
    Ok(Times { mean: value, least: value, shape: Shape::Constant })
}

fn exponential(table: &Table) -> Result<Times, InputError> {
    Ok(Times { mean: table.require("mean")?.positive()?, least: 0.0, shape: Shape::Exponential })
}

fn uniform(table: &Table) -> Result<Times, InputError> {
    let (least, max) = (table.require("min")?.number()?, table.require("max")?);
    let width = max.number()? - least;
    if width < 0.0 {
        return Err(max.error(format!("is below the `min` of {least}")));
    }
    Ok(Times { mean: least + width / 2.0, least, shape: Shape::Uniform { width } })
}

fn erlang(table: &Table) -> Result<Times, InputError> {
    let mean = table.require("mean")?.positive()?;
    let stages = table.require("stages")?.count(1..=MOST_STAGES)? as f64;
    let gamma = Gamma::new(stages, mean / stages).expect("both parameters are positive");
    Ok(Times { mean, least: 0.0, shape: Shape::Erlang(gamma) })
}

fn log_normal(table: &Table) -> Result<Times, InputError> {
    let (mean, deviation) = (table.require("mean")?.positive()?, table.require("sd")?.number()?);
    let log_normal =
        LogNormal::from_mean_cv(mean, deviation / mean).expect("both parameters are in range");
    Ok(Times { mean, least: 0.0, shape: Shape::LogNormal(log_normal) })
}

fn empirical(table: &Table) -> Result<Times, InputError> {
    let values = table.require("values")?.numbers()?;
    let mut weights = vec![1.0; values.len()];
    if let Some(given) = table.get("weights") {
        weights = given.numbers()?;
        if weights.len() != values.len() {
            let (weights, values) = (weights.len(), values.len());
            return Err(given.error(format!("has {weights} entries, but `values` has {values}")));
        } else if weights.iter().all(|&weight| weight == 0.0) {
            return Err(given.error("are all 0"));
        }
    }
    let possible = || values.iter().zip(&weights).filter(|&(_, &weight)| weight > 0.0);
    let total: f64 = weights.iter().sum();
    let mean = possible().map(|(value, weight)| value * weight / total).sum();
    let least = possible().map(|(&value, _)| value).fold(f64::INFINITY, f64::min);
    let index = WeightedIndex::new(&weights).expect("the weights have a positive, finite sum");
    Ok(Times { mean, least, shape: Shape::Empirical(values, index) })
}
