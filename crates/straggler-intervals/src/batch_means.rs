//! The method of batch means, for the ratio of two totals over one long run.
//!
//! A batch is a pair: its part of the numerator, and its part of the denominator. A mean of the batches'
//! own ratios would be biased where batches are short.

use crate::moments::Moments;

/// The 99.99% quantile of the normal distribution. One run may test thousands of figures.
const SIGNIFICANT: f64 = 3.719;

/// What the batches of a run say about a ratio.
#[derive(Clone, Copy, Debug)]
pub struct BatchMeans {
    /// The ratio of the totals; NaN if both are 0.
    pub mean: f64,
    /// Half the width of Student's interval, if the batches are independent. `None` for a single batch.
    pub half_width: Option<f64>,
    /// Von Neumann's estimate of the correlation between neighbouring batches, from -1 to 1.
    pub correlation: f64,
    count: usize,
    /// The sum of the squared residuals, over the squared denominator. MSER minimises it.
    marginal_error: f64,
}

impl BatchMeans {
    /// From the batches in order of time.
    pub fn of(batches: &[(f64, f64)]) -> Self {
        let denominator: f64 = batches.iter().map(|(_, below)| below).sum();
        let mean = batches.iter().map(|(above, _)| above).sum::<f64>() / denominator;
        let residuals =
            || batches.iter().map(|(above, below)| (above - mean * below) / denominator);
        let moments: Moments = residuals().collect();
        let steps = residuals().zip(residuals().skip(1)).map(|(one, next)| next - one);
        let squared_steps: f64 = steps.map(|step| step * step).sum();
        let (count, squares) = (batches.len(), moments.squares());
        Self {
            mean,
            half_width: moments.half_width().map(|width| width * count as f64),
            correlation: if squares > 0.0 { 1.0 - squared_steps / (2.0 * squares) } else { 0.0 },
            count,
            marginal_error: squares,
        }
    }

    /// Whether von Neumann's test finds that each batch follows its neighbour, as under a trend.
    pub fn are_correlated(&self) -> bool {
        let count = self.count as f64;
        self.correlation > SIGNIFICANT * ((count - 2.0) / (count * count - 1.0)).sqrt()
    }
}

/// How many of the first batches still show the start of the run, by the marginal standard error rule
/// (MSER). It is at most half of them.
///
/// The plain rule also cuts batches that are high by chance, which biases a skewed figure. So a cut must
/// lower the squared error to a tenth.
pub fn truncation(batches: &[(f64, f64)]) -> usize {
    let error = |cut: usize| BatchMeans::of(&batches[cut..]).marginal_error;
    let keep_better = |(best, least): (usize, f64), cut| match error(cut) {
        error if error < least / 10.0 => (cut, error),
        _ => (best, least),
    };
    (1..=batches.len() / 2).fold((0, error(0)), keep_better).0
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOISE: [f64; 16] =
        [5.1, 4.2, 5.6, 5.3, 4.4, 4.9, 5.8, 4.6, 4.7, 5.5, 4.1, 5.2, 5.0, 4.3, 5.7, 4.8];

    fn with_trend(trend: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        (0..).zip(NOISE).map(|(at, noise)| (2.0 * (noise + trend(at.into())), 2.0)).collect()
    }

    #[test]
    fn equal_batches_give_students_interval_of_their_means() {
        let (found, expected) = (BatchMeans::of(&with_trend(|_| 0.0)), Moments::from_iter(NOISE));
        assert!((found.mean - expected.mean()).abs() < 1e-12 && !found.are_correlated());
        assert!((found.half_width.unwrap() - expected.half_width().unwrap()).abs() < 1e-12);
    }

    #[test]
    fn a_start_is_cut_off_and_a_trend_is_found() {
        assert_eq!(truncation(&with_trend(|_| 0.0)), 0);
        assert_eq!(truncation(&with_trend(|at| (30.0 - 10.0 * at).max(0.0))), 3);
        assert!(BatchMeans::of(&with_trend(|at| at)).are_correlated());
    }
}
