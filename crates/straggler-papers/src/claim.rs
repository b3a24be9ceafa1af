//! What a paper or a theory says of a quantity: a text, and the range of values that bear it out.

use serde::Serialize;
use straggler_formats::digits::readable;

/// How far a value may be from one that is claimed, as a share of that.
pub(crate) const TOLERANCE: f64 = 0.03;

/// So that rounding cannot break a bound that is met exactly.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Claim {
    pub text: String,
    /// None for a bound.
    pub value: Option<f64>,
    /// An open end is infinite, and null in JSON.
    least: f64,
    most: f64,
}

impl Claim {
    /// A value, to within the tolerance.
    pub fn about(value: f64) -> Self {
        Self::around(readable(value, 5), value, TOLERANCE * value)
    }

    /// A computed value as a paper prints it, which must come out to the last digit.
    pub fn printed(text: &str) -> Self {
        let decimals = text.split_once('.').map_or(0, |(_, digits)| digits.len());
        let value = text.parse().expect("printed figures are numbers");
        Self::around(text.into(), value, 0.5 / 10_f64.powi(decimals as i32))
    }

    /// An exact value that a paper prints as a fraction.
    pub fn fraction(above: u8, below: u8) -> Self {
        Self::around(format!("{above}/{below}"), f64::from(above) / f64::from(below), ROUNDING)
    }

    /// A measured value with its 95% interval.
    pub fn interval(value: f64, error: f64) -> Self {
        Self::around(format!("{} ± {}", readable(value, 5), readable(error, 3)), value, error)
    }

    pub fn at_most(most: f64) -> Self {
        let text = format!("≤ {}", readable(most, 5));
        Self { text, value: None, least: f64::NEG_INFINITY, most: most + ROUNDING }
    }

    pub fn above(least: f64) -> Self {
        let text = format!("> {}", readable(least, 5));
        Self { text, value: None, least: least + ROUNDING, most: f64::INFINITY }
    }

    pub fn between(least: f64, most: f64) -> Self {
        let text = format!("{} to {}", readable(least, 4), readable(most, 4));
        Self { text, value: None, least, most }
    }

    fn around(text: String, value: f64, reach: f64) -> Self {
        Self { text, value: Some(value), least: value - reach, most: value + reach }
    }

    /// Whether anything within `error` of `value` bears the claim out.
    pub fn admits(&self, value: f64, error: f64) -> bool {
        self.least <= value + error && value - error <= self.most
    }
}

#[cfg(test)]
mod tests {
    use super::Claim;

    #[test]
    fn each_kind_of_claim_admits_its_range_and_no_more() {
        for (claim, inside, outside) in [
            (Claim::about(100.0), 102.9, 96.9),
            (Claim::printed("0.5071"), 0.50714, 0.50716),
            (Claim::printed("17"), 17.0, 18.0),
            (Claim::fraction(4, 11), 4.0 / 11.0, 0.3636),
            (Claim::interval(10.0, 2.0), 8.1, 7.9),
            (Claim::at_most(1.0), 1.0, 1.001),
            (Claim::above(1.0), 1.001, 1.0),
            (Claim::between(2.0, 3.0), 2.5, 1.9),
        ] {
            assert!(claim.admits(inside, 0.0) && !claim.admits(outside, 0.0), "{claim:?}");
            assert!(!claim.admits(f64::NAN, 0.0), "{claim:?}");
        }
    }
}
