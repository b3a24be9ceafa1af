//! How much the times of each distribution vary, and how heavy their tail is.

use statrs::function::gamma::gamma as gamma_function;

/// The means of the square and of the fourth power of a time over its mean. Either may be infinite.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moments {
    second: f64,
    fourth: f64,
}

pub(super) const CONSTANT: Moments = Moments { second: 1.0, fourth: 1.0 };

impl Moments {
    /// From the mean of each power of the time.
    fn of(power: impl Fn(u32) -> f64) -> Self {
        let square = power(1) * power(1);
        if square == 0.0 {
            return CONSTANT;
        }
        Self { second: power(2) / square, fourth: power(4) / (square * square) }
    }

    /// The squared coefficient of variation.
    pub fn variability(self) -> f64 {
        (self.second - 1.0).max(0.0)
    }

    /// The weight of the tail: 1 for a constant, and 6 for an exponential time. A long service adds its
    /// square to the total wait, so this says how few of the services decide the mean wait.
    pub fn tail(self) -> f64 {
        if self.fourth.is_finite() {
            self.fourth / (self.second * self.second)
        } else {
            self.fourth
        }
    }
}

pub(super) fn uniform(ends: [f64; 2]) -> Moments {
    Moments::of(|power| sum_of_products(&ends, power) / f64::from(power + 1))
}

pub(super) fn triangular(corners: [f64; 3]) -> Moments {
    Moments::of(|power| {
        2.0 * sum_of_products(&corners, power) / f64::from((power + 1) * (power + 2))
    })
}

/// `spread` is the standard deviation over the mean.
pub(super) fn normal(spread: f64) -> Moments {
    let variance = spread * spread;
    Moments { second: 1.0 + variance, fourth: 1.0 + variance * (6.0 + 3.0 * variance) }
}

pub(super) fn log_normal(spread: f64) -> Moments {
    Moments::of(|power| raised(1.0 + spread * spread, power * (power - 1) / 2))
}

pub(super) fn gamma(shape: f64) -> Moments {
    Moments::of(|power| (0..power).map(|more| shape + f64::from(more)).product())
}

pub(super) fn weibull(shape: f64) -> Moments {
    Moments::of(|power| gamma_function(1.0 + f64::from(power) / shape))
}

pub(super) fn pareto(shape: f64) -> Moments {
    Moments::of(|power| shape / (shape - f64::from(power)).max(0.0))
}

/// From each value and its probability.
pub(super) fn discrete(chances: impl Iterator<Item = (f64, f64)> + Clone) -> Moments {
    Moments::of(|power| chances.clone().map(|(value, chance)| chance * raised(value, power)).sum())
}

/// The sum of all products of so many of the values, with repeats.
fn sum_of_products(values: &[f64], factors: u32) -> f64 {
    let Some((&first, rest)) = values.split_first() else { return f64::from(factors == 0) };
    (0..=factors).map(|own| raised(first, own) * sum_of_products(rest, factors - own)).sum()
}

/// `powi` may round differently on another machine, and these numbers decide where a run ends.
fn raised(value: f64, power: u32) -> f64 {
    (0..power).map(|_| value).product()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_shapes_have_their_variability_and_tail() {
        for (moments, variability, tail) in [
            (gamma(1.0), 1.0, 6.0),
            (weibull(1.0), 1.0, 6.0),
            (uniform([0.0, 3.0]), 1.0 / 3.0, 1.8),
            (triangular([0.0, 1.0, 1.0]), 0.125, 4.0 / 3.0),
            (log_normal(1.0), 1.0, 16.0),
            (pareto(5.0), 1.0 / 15.0, 1.8),
            (discrete([(0.0, 0.9), (7.0, 0.1)].into_iter()), 9.0, 10.0),
            (uniform([0.0, 0.0]), 0.0, 1.0),
        ] {
            let errors = [moments.variability() - variability, moments.tail() - tail];
            assert!(errors.iter().all(|error| error.abs() < 1e-9), "{moments:?}");
        }
        assert_eq!([pareto(3.0).tail(), pareto(1.5).tail()], [f64::INFINITY; 2]);
    }
}
