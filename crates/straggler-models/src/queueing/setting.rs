//! The checks of a network's numbers, wherever they come from.

use crate::text::InputError;
use std::ops::RangeInclusive;

/// Numbers other than 0 keep to this range, so that no sum or ratio of them overflows.
const MAGNITUDES: RangeInclusive<f64> = 1e-30..=1e30;

/// A value in a file or a table, which knows its name and its place.
pub(super) trait Setting {
    /// Its value, if that is any number.
    fn float(&self) -> Option<f64>;

    /// Its value, as an error repeats it.
    fn found(&self) -> String;

    /// An error that continues its name with `complaint`.
    fn error(&self, complaint: &str) -> InputError;

    /// A number that is not negative.
    fn number(&self) -> Result<f64, InputError> {
        match self.float().filter(|number| !number.is_nan()) {
            None => Err(self.must_be("a number")),
            Some(0.0) => Ok(0.0),
            Some(..0.0) => Err(self.error(&format!("cannot be negative, but is {}", self.found()))),
            Some(number) if MAGNITUDES.contains(&number) => Ok(number),
            Some(_) => Err(self.must_be("finite, from 1e-30 to 1e30")),
        }
    }

    fn positive(&self) -> Result<f64, InputError> {
        Some(self.number()?).filter(|&number| number > 0.0).ok_or_else(|| self.must_be("above 0"))
    }

    fn count(&self, range: RangeInclusive<usize>) -> Result<usize, InputError> {
        let whole = self.number().ok().filter(|number| number.fract() == 0.0);
        whole.map(|number| number as usize).filter(|count| range.contains(count)).ok_or_else(|| {
            self.must_be(&format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    fn must_be(&self, wanted: &str) -> InputError {
        self.error(&format!("must be {wanted}, not {}", self.found()))
    }
}
