//! The interval for a probability.

use crate::student::NORMAL;

/// Wilson's score interval with a continuity correction, for at least one trial. Without the
/// correction, it would hold some small probabilities only 84% of the time.
pub fn binomial_interval(successes: usize, trials: usize) -> (f64, f64) {
    (lower_end(successes, trials), 1.0 - lower_end(trials - successes, trials))
}

fn lower_end(successes: usize, trials: usize) -> f64 {
    if successes == 0 {
        return 0.0;
    }
    let (successes, trials, square) = (successes as f64 - 0.5, trials as f64, NORMAL * NORMAL);
    let spread = NORMAL * (successes * (1.0 - successes / trials) + square / 4.0).sqrt();
    (successes + square / 2.0 - spread) / (trials + square)
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Binomial, Discrete};

    #[test]
    fn it_holds_every_probability_and_is_not_needlessly_wide() {
        for trials in [2, 10, 30, 200] {
            for probability in (1..1000).map(|step| f64::from(step) / 1000.0) {
                let binomial = Binomial::new(probability, trials as u64).unwrap();
                let holds = |&successes: &usize| {
                    let (low, high) = binomial_interval(successes, trials);
                    (low..=high).contains(&probability)
                };
                let coverage: f64 =
                    (0..=trials).filter(holds).map(|count| binomial.pmf(count as u64)).sum();
                assert!(coverage > 0.945, "{probability} in {trials} trials: {coverage}");
            }
        }
        let (low, high) = binomial_interval(5000, 10_000);
        assert!((0.0098..0.0099).contains(&(high - 0.5)) && (low + high - 1.0).abs() < 1e-15);
    }
}
