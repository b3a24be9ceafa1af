//! The points of an experiment: every combination of the values of the options that it varies.

use super::{keywords::invalid, time::Time, value::Value};
use crate::process::error::Error;
use serde_json::Number;
use std::collections::HashSet;

/// The last variation changes fastest. Without any, there is one point.
#[derive(Debug, Default)]
pub struct Grid {
    pub(crate) variations: Vec<Variation>,
    /// If `until` is varied: its place among the variations, and its values.
    untils: Option<(usize, Vec<Option<Time>>)>,
}

/// An option, and the values that it takes in turn. Only the builder of the model knows what they mean.
#[derive(Debug)]
pub(crate) struct Variation {
    pub name: String,
    pub values: Vec<String>,
    /// The values as JSON: numbers or booleans if they all are, and else text.
    pub json: Vec<serde_json::Value>,
}

impl Grid {
    /// Varies one of the model's options. The `values` only name the points.
    pub fn vary(&mut self, name: String, values: Vec<String>) {
        self.variations.push(Variation { name, json: json(&values), values });
    }

    /// Makes the last variation that of the run's end. `None` is the model's own end.
    pub fn set_untils(&mut self, values: impl Iterator<Item = Option<Value>>) -> Result<(), Error> {
        let read =
            |value: Value| Time::read(&value).map_err(|cause| invalid("until", &value, &cause));
        let times = values.map(|value| value.map(read).transpose()).collect::<Result<_, _>>()?;
        self.untils = Some((self.variations.len() - 1, times));
        Ok(())
    }

    /// The same points, with other names for their values.
    pub(crate) fn renamed(&self, rename: fn(&str) -> String) -> Self {
        let mut grid = Self::default();
        for Variation { name, values, .. } in &self.variations {
            grid.vary(name.clone(), values.iter().map(|value| rename(value)).collect());
        }
        grid
    }

    pub(crate) fn points(&self) -> usize {
        self.variations.iter().map(|it| it.values.len()).fold(1, usize::saturating_mul)
    }

    /// For each variation, the index of its value at a point.
    pub(crate) fn indices(&self, mut point: usize) -> Vec<usize> {
        let mut indices = vec![0; self.variations.len()];
        for (index, Variation { values, .. }) in indices.iter_mut().zip(&self.variations).rev() {
            (*index, point) = (point % values.len(), point / values.len());
        }
        indices
    }

    /// Each variation, with the index of its value at a point.
    pub(crate) fn at(&self, point: usize) -> impl Iterator<Item = (&Variation, usize)> {
        self.variations.iter().zip(self.indices(point))
    }

    /// A point's options, as in `lps=4, remote=0.5`.
    pub(crate) fn name(&self, point: usize) -> String {
        let pairs = self.at(point).map(|(it, index)| format!("{}={}", it.name, it.values[index]));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// The end of a point's runs, which is the `usual` one unless it is varied.
    pub(crate) fn until(&self, point: usize, usual: Option<Time>) -> Option<Time> {
        self.untils.as_ref().map_or(usual, |(place, times)| times[self.indices(point)[*place]])
    }
}

impl Variation {
    /// The values, if they are all numbers.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.json.iter().map(serde_json::Value::as_f64).collect()
    }
}

fn json(values: &[String]) -> Vec<serde_json::Value> {
    let scalar = |text: &String| {
        // JSON has no `.5`, but a command line has. Labels such as `007` stay text.
        let fraction = || Number::from_f64(text.parse().ok().filter(|_| text.contains('.'))?);
        let number = text.parse::<Number>().ok().or_else(fraction);
        number.map(Into::into).or_else(|| text.parse::<bool>().ok().map(Into::into))
    };
    // The labels 1.1 and 1.10 would be one number.
    let are_distinct = |scalars: &Vec<serde_json::Value>| {
        scalars.iter().map(ToString::to_string).collect::<HashSet<_>>().len() == scalars.len()
    };
    let scalars = values.iter().map(scalar).collect::<Option<Vec<_>>>().filter(are_distinct);
    scalars.unwrap_or_else(|| values.iter().cloned().map(Into::into).collect())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    #[test]
    fn values_are_numbers_only_if_that_loses_nothing() {
        for (list, expected) in [
            ("4,.5,-1e3", json!([4, 0.5, -1000.0])),
            ("false,true", json!([false, true])),
            ("1,auto", json!(["1", "auto"])),
            ("007,8", json!(["007", "8"])),
            ("1.1,1.10", json!(["1.1", "1.10"])),
        ] {
            let values: Vec<_> = list.split(',').map(String::from).collect();
            assert_eq!(Value::from(super::json(&values)), expected);
        }
    }
}
