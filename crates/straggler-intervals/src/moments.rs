//! Student's interval for the mean of independent values.

use crate::student;

/// The running mean and variance of some finite values.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    count: usize,
    first: f64,
    /// Of the differences from the first value, so that equal values have exactly that mean.
    sum: f64,
    /// Of the differences from the mean, by Welford's method.
    squares: f64,
}

impl Moments {
    /// Adds the next value.
    pub fn add(&mut self, value: f64) {
        if self.count == 0 {
            self.first = value;
        }
        let (difference, old_mean) = (value - self.first, self.mean_difference());
        self.count += 1;
        self.sum += difference;
        self.squares += (difference - old_mean) * (difference - self.mean_difference());
    }

    /// The mean of the values; 0 before the first.
    pub fn mean(&self) -> f64 {
        self.first + self.mean_difference()
    }

    /// The sum of their squared differences from the mean.
    pub fn squares(&self) -> f64 {
        self.squares
    }

    /// Half the width of the interval. `None` for fewer than two values, and for values so large that
    /// their squares overflow.
    pub fn half_width(&self) -> Option<f64> {
        let degrees = self.count.checked_sub(1).filter(|&degrees| degrees > 0)?;
        let variance_of_mean = self.squares / degrees as f64 / self.count as f64;
        Some(student::quantile(degrees) * variance_of_mean.sqrt()).filter(|width| width.is_finite())
    }

    fn mean_difference(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.add(value));
        moments
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_offset_costs_no_precision() {
        // The standard deviation is 1, so the half width is 4.302653 / sqrt(3).
        let moments = Moments::from_iter([1e9 + 1.0, 1e9 + 3.0, 1e9 + 2.0]);
        assert_eq!(moments.mean(), 1e9 + 2.0);
        assert!((moments.half_width().unwrap() - 2.484138).abs() < 1e-6);
    }

    #[test]
    fn too_few_or_equal_or_huge_values_are_not_an_error() {
        assert_eq!(Moments::from_iter([0.1]).half_width(), None);
        let equal = Moments::from_iter([0.1; 7]);
        assert_eq!((equal.mean(), equal.half_width()), (0.1, Some(0.0)));
        assert_eq!(Moments::from_iter([1e200, 3e200]).half_width(), None);
    }
}
