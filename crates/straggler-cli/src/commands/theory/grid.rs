//! Reads what a parameter is set to: one value, a list `1,2,5`, or `FROM..TO[:POINTS][:log]`.

use super::value::Value;
use straggler_formats::digits::rounded;

/// The most points in a sweep, over all its parameters together.
pub(super) const MOST_POINTS: usize = 20_000;
const DEFAULT_POINTS: usize = 50;
/// A range of whole numbers up to this long takes every one by default.
const LONGEST_FULL_RANGE: f64 = 1024.0;
/// A list whose values are this many times apart is plotted on a logarithmic axis.
const WIDE: f64 = 50.0;

/// The values of one parameter. There is at least one.
#[derive(Clone, Debug)]
pub(super) struct Values {
    pub(super) all: Vec<Value>,
    pub(super) logarithmic: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Count,
    Real,
}

impl Values {
    pub(super) fn counts(text: &str) -> Result<Self, String> {
        parse(text, Kind::Count)
    }

    pub(super) fn reals(text: &str) -> Result<Self, String> {
        parse(text, Kind::Real)
    }

    /// A list of some of the `known` words.
    pub(super) fn words(text: &str, known: &[&'static str]) -> Result<Self, String> {
        let word = |given: &str| {
            let word = known.iter().find(|word| **word == given.trim());
            word.map(|word| Value::Word(word))
                .ok_or_else(|| format!("'{given}' is not one of {}", known.join(", ")))
        };
        Ok(Self { all: text.split(',').map(word).collect::<Result<_, _>>()?, logarithmic: false })
    }
}

fn parse(text: &str, kind: Kind) -> Result<Values, String> {
    let (numbers, logarithmic) = match text.split_once("..") {
        Some((from, rest)) => range(from, rest, kind)?,
        None => {
            let list = text.split(',').map(|item| number(item, kind));
            let list: Vec<f64> = list.collect::<Result<_, _>>()?;
            let least = list.iter().copied().fold(f64::INFINITY, f64::min);
            let wide = least > 0.0 && list.iter().any(|&number| number >= WIDE * least);
            (list, wide)
        }
    };
    let value = |number: f64| match kind {
        Kind::Count => Value::Count(number.round() as u64),
        Kind::Real => Value::Real(number),
    };
    let mut all: Vec<Value> = numbers.into_iter().map(value).collect();
    // Rounding to whole numbers makes neighbours equal.
    all.dedup();
    Ok(Values { all, logarithmic })
}

fn range(from: &str, rest: &str, kind: Kind) -> Result<(Vec<f64>, bool), String> {
    let linear = rest.strip_suffix(":log");
    let (rest, logarithmic) = (linear.unwrap_or(rest), linear.is_some());
    let (to, points) = (rest.split_once(':')).map_or((rest, None), |(to, n)| (to, Some(n)));
    let (from, to) = (number(from, kind)?, number(to, kind)?);
    if from >= to || !(to - from).is_finite() {
        return Err("a range must rise, between finite ends".into());
    }
    if logarithmic && from <= 0.0 {
        return Err("a logarithmic range must start above 0".into());
    }
    let points = match points {
        Some(text) => (text.parse().ok())
            .filter(|points| (2..=MOST_POINTS).contains(points))
            .ok_or_else(|| format!("a range has from 2 to {MOST_POINTS} points, not '{text}'"))?,
        None if kind == Kind::Count && !logarithmic && to - from <= LONGEST_FULL_RANGE => {
            (to - from) as usize + 1
        }
        None => DEFAULT_POINTS,
    };
    let inner = (1..points - 1).map(|index| {
        let share = index as f64 / (points - 1) as f64;
        let exact = if logarithmic {
            from.powf(1.0 - share) * to.powf(share)
        } else {
            from + (to - from) * share
        };
        // So that a step of 0.1 gives 0.3, as it was meant to.
        rounded(exact, 14)
    });
    let numbers = [from].into_iter().chain(inner).chain([to]);
    Ok((numbers.collect(), logarithmic))
}

/// A decimal number, or a fraction such as `1/3`.
fn number(text: &str, kind: Kind) -> Result<f64, String> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let part = |part: &str| part.trim().parse().unwrap_or(f64::NAN);
    let number = part(above) / part(below);
    let whole = number.fract() == 0.0 && (0.0..=1e15).contains(&number);
    match kind {
        _ if number.is_nan() => Err(format!("'{text}' is not a number")),
        Kind::Count if !whole => Err(format!("'{text}' is not a whole number from 0 to 1e15")),
        _ => Ok(number),
    }
}

#[cfg(test)]
mod tests {
    use super::Values;

    fn listed(values: Result<Values, String>) -> String {
        let all = values.unwrap().all;
        let texts: Vec<String> = all.iter().map(|value| value.to_csv()).collect();
        texts.join(" ")
    }

    #[test]
    fn lists_and_ranges_expand() {
        assert_eq!(listed(Values::counts("1e6")), "1000000");
        assert_eq!(listed(Values::counts("3..6")), "3 4 5 6");
        assert_eq!(listed(Values::counts("2..32:5:log")), "2 4 8 16 32");
        assert_eq!(listed(Values::counts("1..3:log")), "1 2 3");
        assert_eq!(listed(Values::reals("1/4, inf")), "0.25 inf");
        assert_eq!(listed(Values::reals("0.1..0.4:4")), "0.1 0.2 0.3 0.4");
    }

    #[test]
    fn malformed_values_are_refused() {
        let ranges = ["..", "2..1", "1..inf", "0..1:log", "0..1:1", "0..1:99999999"];
        for text in ranges.into_iter().chain(["", "x", "nan", "0/0", "1,"]) {
            assert!(Values::reals(text).is_err(), "{text}");
        }
        for text in ["1.5", "-1", "inf", "1e30"] {
            assert!(Values::counts(text).is_err(), "{text}");
        }
    }
}
