//! The distributions of service and interarrival times, and how a file spells them.

use super::{
    document::{Table, Value},
    moments::{self, Moments},
    setting::Setting,
};
use crate::text::InputError;
use rand_distr::{Exp1, Gamma, LogNormal, weighted::WeightedIndex};
use statrs::function::gamma::gamma as gamma_function;
use straggler::{EventRng, rand::RngExt};

const MOST_STAGES: usize = 1_000_000;
/// A normal time's mean is at least this many deviations, so that few draws are cut off.
const LEAST_DEVIATIONS: f64 = 3.0;
/// With a smaller shape, a Weibull or gamma time is nearly always 0 or astronomical.
const LEAST_SHAPE: f64 = 0.05;

#[derive(Clone, Debug)]
pub(super) struct Times {
    pub mean: f64,
    /// No draw is shorter, so it is the lookahead.
    pub least: f64,
    pub moments: Moments,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Constant,
    Exponential,
    Uniform { width: f64 },
    Erlang(Gamma<f64>),
    Gamma { shape: f64, scale: f64 },
    LogNormal(LogNormal<f64>),
    Normal { deviation: f64 },
    Triangular { mode: f64, max: f64 },
    Weibull { shape: f64, scale: f64 },
    Pareto { shape: f64 },
    Empirical(Vec<f64>, WeightedIndex<f64>),
}

type Reader = fn(&Table) -> Result<Times, InputError>;

/// Each distribution's name, keys and reader.
const DISTRIBUTIONS: [(&str, &[&str], Reader); 11] = [
    ("constant", &["dist", "value"], constant),
    ("exponential", &["dist", "mean"], exponential),
    ("uniform", &["dist", "min", "max"], uniform),
    ("triangular", &["dist", "min", "mode", "max"], triangular),
    ("normal", &["dist", "mean", "sd"], normal),
    ("gamma", &["dist", "shape", "scale", "mean"], gamma),
    ("weibull", &["dist", "shape", "scale", "mean"], weibull),
    ("pareto", &["dist", "shape", "scale", "mean"], pareto),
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

    pub fn exponential(mean: f64) -> Self {
        Self { mean, least: 0.0, moments: moments::gamma(1.0), shape: Shape::Exponential }
    }

    #[inline]
    pub fn draw(&self, rng: &mut EventRng) -> f64 {
        match &self.shape {
            Shape::Constant => self.least,
            Shape::Exponential => self.mean * rng.sample::<f64, _>(Exp1),
            Shape::Uniform { width } => self.least + width * rng.random::<f64>(),
            Shape::Erlang(gamma) => rng.sample(gamma),
            &Shape::Gamma { shape, scale } => rng.gamma(shape, scale),
            &Shape::Normal { deviation } => loop {
                // Cutting off both tails keeps the mean.
                let time = rng.normal(self.mean, deviation);
                if (0.0..=2.0 * self.mean).contains(&time) {
                    break time;
                }
            },
            &Shape::Triangular { mode, max } => {
                rng.triangular(self.least, mode, max).max(self.least)
            }
            &Shape::Weibull { shape, scale } => rng.weibull(shape, scale),
            &Shape::Pareto { shape } => rng.pareto(shape, self.least).max(self.least),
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
    Ok(Times { mean: value, least: value, moments: moments::CONSTANT, shape: Shape::Constant })
}

fn exponential(table: &Table) -> Result<Times, InputError> {
    table.require("mean")?.positive().map(Times::exponential)
}

fn uniform(table: &Table) -> Result<Times, InputError> {
    let (least, max) = (table.require("min")?.number()?, table.require("max")?);
    let width = max.number()? - least;
    if width < 0.0 {
        return Err(max.error(&format!("is below the `min` of {least}")));
    }
    let mean = least + width / 2.0;
    let moments = moments::uniform([least, least + width]);
    Ok(Times { mean, least, moments, shape: Shape::Uniform { width } })
}

fn triangular(table: &Table) -> Result<Times, InputError> {
    let (least, peak) = (table.require("min")?.number()?, table.require("mode")?);
    let (mode, max) = (peak.number()?, table.require("max")?.number()?);
    if !(least..=max).contains(&mode) {
        return Err(peak.error(&format!("is not from the `min` of {least} to the `max` of {max}")));
    }
    let mean = least + (mode - least + max - least) / 3.0;
    let moments = moments::triangular([least, mode, max]);
    Ok(Times { mean, least, moments, shape: Shape::Triangular { mode, max } })
}

fn normal(table: &Table) -> Result<Times, InputError> {
    let (mean, sd) = (table.require("mean")?.positive()?, table.require("sd")?);
    let deviation = sd.number()?;
    // The slack lets 0.1 pass for a third of 0.3.
    if deviation * LEAST_DEVIATIONS > mean * (1.0 + 1e-9) {
        return Err(sd.error(
            "is above a third of the mean, so many times would be negative; `lognormal` takes the \
             same keys, and has no such times",
        ));
    }
    let least = if deviation == 0.0 { mean } else { 0.0 };
    let moments = moments::normal(deviation / mean);
    Ok(Times { mean, least, moments, shape: Shape::Normal { deviation } })
}

fn gamma(table: &Table) -> Result<Times, InputError> {
    let shape = shape_above(LEAST_SHAPE, table)?;
    let (scale, mean) = scale_and_mean(table, shape)?;
    Ok(Times {
        mean,
        least: 0.0,
        moments: moments::gamma(shape),
        shape: Shape::Gamma { shape, scale },
    })
}

fn weibull(table: &Table) -> Result<Times, InputError> {
    let shape = shape_above(LEAST_SHAPE, table)?;
    let (scale, mean) = scale_and_mean(table, gamma_function(1.0 + 1.0 / shape))?;
    Ok(Times {
        mean,
        least: 0.0,
        moments: moments::weibull(shape),
        shape: Shape::Weibull { shape, scale },
    })
}

fn pareto(table: &Table) -> Result<Times, InputError> {
    // Any smaller shape has an infinite mean.
    let shape = shape_above(1.0, table)?;
    let (least, mean) = scale_and_mean(table, shape / (shape - 1.0))?;
    Ok(Times { mean, least, moments: moments::pareto(shape), shape: Shape::Pareto { shape } })
}

fn shape_above(bound: f64, table: &Table) -> Result<f64, InputError> {
    let given = table.require("shape")?;
    let shape = given.number()?;
    if shape > bound { Ok(shape) } else { Err(given.error(&format!("must be above {bound}"))) }
}

/// Both, from the one that the table has. The mean is `ratio` times the scale.
fn scale_and_mean(table: &Table, ratio: f64) -> Result<(f64, f64), InputError> {
    match (table.get("scale"), table.get("mean")) {
        (Some(_), Some(mean)) => Err(mean.error("follows from `scale`; give only one of them")),
        (None, Some(mean)) => mean.positive().map(|mean| (mean / ratio, mean)),
        (_, None) => table.require("scale")?.positive().map(|scale| (scale, scale * ratio)),
    }
}

fn erlang(table: &Table) -> Result<Times, InputError> {
    let mean = table.require("mean")?.positive()?;
    let stages = table.require("stages")?.count(1..=MOST_STAGES)? as f64;
    let gamma = Gamma::new(stages, mean / stages).expect("both parameters are positive");
    let moments = moments::gamma(stages);
    Ok(Times { mean, least: 0.0, moments, shape: Shape::Erlang(gamma) })
}

fn log_normal(table: &Table) -> Result<Times, InputError> {
    let (mean, deviation) = (table.require("mean")?.positive()?, table.require("sd")?.number()?);
    let log_normal =
        LogNormal::from_mean_cv(mean, deviation / mean).expect("both parameters are in range");
    let moments = moments::log_normal(deviation / mean);
    Ok(Times { mean, least: 0.0, moments, shape: Shape::LogNormal(log_normal) })
}

fn empirical(table: &Table) -> Result<Times, InputError> {
    let values = table.require("values")?.numbers()?;
    let mut weights = vec![1.0; values.len()];
    if let Some(given) = table.get("weights") {
        weights = given.numbers()?;
        if weights.len() != values.len() {
            let (weights, values) = (weights.len(), values.len());
            return Err(given.error(&format!("has {weights} entries, but `values` has {values}")));
        } else if weights.iter().all(|&weight| weight == 0.0) {
            return Err(given.error("are all 0"));
        }
    }
    let possible = || values.iter().zip(&weights).filter(|&(_, &weight)| weight > 0.0);
    let total: f64 = weights.iter().sum();
    let mean = possible().map(|(value, weight)| value * weight / total).sum();
    let least = possible().map(|(&value, _)| value).fold(f64::INFINITY, f64::min);
    let index = WeightedIndex::new(&weights).expect("the weights have a positive, finite sum");
    let moments = moments::discrete(possible().map(|(&value, weight)| (value, weight / total)));
    Ok(Times { mean, least, moments, shape: Shape::Empirical(values, index) })
}
