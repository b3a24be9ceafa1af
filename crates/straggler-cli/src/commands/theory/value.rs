//! One parameter or result, and how people and programs see it.

use std::fmt;
use straggler_formats::digits::readable;
use straggler_theory::Estimate;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Count(u64),
    Real(f64),
    Word(&'static str),
    Estimate(Estimate),
}

impl Value {
    /// NaN for a word, which no axis shows and no domain holds.
    pub(super) fn number(self) -> f64 {
        match self {
            Self::Count(count) => count as f64,
            Self::Real(real) => real,
            Self::Estimate(estimate) => estimate.mean,
            Self::Word(_) => f64::NAN,
        }
    }

    /// The half-width of an estimate's 95% interval.
    pub(super) fn error(self) -> Option<f64> {
        match self {
            Self::Estimate(estimate) => Some(estimate.half_width),
            _ => None,
        }
    }

    /// With every digit. JSON has no number for an infinite f, so that becomes a word.
    pub(super) fn to_json(self) -> serde_json::Value {
        match self {
            Self::Count(count) => count.into(),
            Self::Word(word) => word.into(),
            Self::Real(f64::INFINITY) => "inf".into(),
            Self::Real(_) | Self::Estimate(_) => self.number().into(),
        }
    }

    /// With every digit.
    pub(super) fn to_csv(self) -> String {
        match self.to_json() {
            serde_json::Value::String(word) => word,
            number => number.to_string(),
        }
    }
}

/// Rounded for reading.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&match *self {
            Self::Count(_) | Self::Word(_) => self.to_csv(),
            Self::Real(real) => readable(real, 6),
            Self::Estimate(estimate) => {
                format!("{} ± {}", readable(estimate.mean, 5), readable(estimate.half_width, 2))
            }
        })
    }
}
