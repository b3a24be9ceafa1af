//! The common distributions, with the same bits on every platform and in every release.
//!
//! They use only the generator's words, exact arithmetic and [`maths`](super::maths). No method here
//! may change its draws.

use super::{
    maths::{exp, ln, ln_1p},
    rng::EventRng,
};

/// Below this, a count is drawn one success at a time.
const SMALL_COUNT: f64 = 16.0;

/// Distributions whose draws are **the same on every platform and in every release**. Those of
/// `rand` and `rand_distr` can change with the processor, and with the features of any dependency.
///
/// Each panics if a parameter is out of range or not finite, which in a handler is a model error.
/// But the mean or the scale of a duration may be infinite. So is the draw then, and as a delay it
/// means never.
impl EventRng {
    /// Uniform from `low` up to `high`, which it reaches only by rounding.
    #[inline]
    #[track_caller]
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        assert!(is_non_negative(high - low), "uniform needs low <= high, not {low} and {high}");
        (low + (high - low) * self.unit()).min(high)
    }

    /// One of the numbers `0..count`, all equally likely.
    #[inline]
    #[track_caller]
    pub fn index(&mut self, count: usize) -> usize {
        assert!(count > 0, "index needs a count above 0");
        let count = count as u64;
        loop {
            // Lemire's method: a few products are drawn again, so that no number is favoured.
            let product = u128::from(self.next_word()) * u128::from(count);
            if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
                return (product >> 64) as usize;
            }
        }
    }

    /// An index of `weights`, each with a probability in proportion to its weight.
    #[track_caller]
    pub fn weighted_index(&mut self, weights: &[f64]) -> usize {
        let total = weights.iter().fold(0.0, |sum, weight| sum + weight);
        let are_valid = is_positive(total) && weights.iter().all(|&weight| weight >= 0.0);
        assert!(are_valid, "weighted_index needs weights from 0, with a finite sum above 0");
        let (draw, mut sum) = (total * self.unit(), 0.0);
        let is_drawn = |weight: &f64| {
            sum += weight;
            sum > draw || sum == total
        };
        weights.iter().position(is_drawn).expect("the last sum is the total")
    }

    /// True with this probability.
    #[inline]
    #[track_caller]
    pub fn bernoulli(&mut self, probability: f64) -> bool {
        assert!(is_probability(probability), "bernoulli needs 0 to 1, not {probability}");
        self.unit() < probability
    }

    /// Exponential with this **mean**, which is one over the rate.
    #[inline]
    #[track_caller]
    pub fn exponential(&mut self, mean: f64) -> f64 {
        assert!(mean >= 0.0, "exponential needs a mean from 0, not {mean}");
        mean * self.standard_exponential()
    }

    /// Normal with this mean and standard deviation.
    #[track_caller]
    pub fn normal(&mut self, mean: f64, deviation: f64) -> f64 {
        let are_valid = mean > f64::NEG_INFINITY && is_non_negative(deviation);
        assert!(are_valid, "a mean of {mean} and a deviation of {deviation} are out of range");
        mean + deviation * self.standard_normal()
    }

    /// A number whose **logarithm** is normal with this mean and standard deviation.
    #[track_caller]
    pub fn log_normal(&mut self, mean_of_log: f64, deviation_of_log: f64) -> f64 {
        exp(self.normal(mean_of_log, deviation_of_log))
    }

    /// Gamma, with a mean of `shape` times `scale`. With a whole `shape` it is Erlang: the sum of
    /// that many exponentials.
    #[track_caller]
    pub fn gamma(&mut self, shape: f64, scale: f64) -> f64 {
        require_shape_and_scale("gamma", shape, scale);
        if shape >= 1.0 {
            return scale * self.standard_gamma(shape);
        }
        scaled(scale * self.standard_gamma(shape + 1.0), exp(-self.standard_exponential() / shape))
    }

    /// Weibull: it exceeds `x` with probability `exp(-(x / scale)^shape)`.
    #[track_caller]
    pub fn weibull(&mut self, shape: f64, scale: f64) -> f64 {
        require_shape_and_scale("weibull", shape, scale);
        scaled(scale, exp(ln(self.standard_exponential()) / shape))
    }

    /// Pareto, from `scale` upward: it exceeds `x` with probability `(scale / x)^shape`.
    #[track_caller]
    pub fn pareto(&mut self, shape: f64, scale: f64) -> f64 {
        require_shape_and_scale("pareto", shape, scale);
        scale * exp(self.standard_exponential() / shape)
    }

    /// Triangular from `low` to `high`, with its peak at `mode`.
    #[track_caller]
    pub fn triangular(&mut self, low: f64, mode: f64, high: f64) -> f64 {
        let are_valid = is_non_negative(mode - low) && is_non_negative(high - mode);
        assert!(are_valid, "triangular needs low <= mode <= high, not {low}, {mode} and {high}");
        let (draw, width) = (self.unit(), high - low);
        if draw * width < mode - low {
            low + (draw * width * (mode - low)).sqrt()
        } else {
            high - ((1.0 - draw) * width * (high - mode)).sqrt()
        }
    }

    /// Poisson with this mean, which is at most 10¹⁵.
    #[track_caller]
    pub fn poisson(&mut self, mut mean: f64) -> u64 {
        assert!((0.0..=1e15).contains(&mean), "poisson needs a mean of 0 to 1e15, not {mean}");
        // It counts the arrivals of a process of rate 1. The time of the nth is a gamma variate, so
        // most of them can be passed in one step (Ahrens and Dieter).
        let mut count = 0;
        while mean > SMALL_COUNT {
            let passed = (0.875 * mean) as u64;
            let time = self.standard_gamma(passed as f64);
            if time >= mean {
                return count + self.binomial(passed - 1, mean / time);
            }
            (count, mean) = (count + passed, mean - time);
        }
        let (limit, mut product) = (exp(-mean), self.unit());
        while product > limit {
            (count, product) = (count + 1, product * self.unit());
        }
        count
    }

    /// The successes among so many trials, each with this probability.
    #[track_caller]
    pub fn binomial(&mut self, mut trials: u64, mut probability: f64) -> u64 {
        assert!(is_probability(probability), "binomial needs 0 to 1, not {probability}");
        // It counts the uniform draws that fall below the probability. Their median is a beta
        // variate, and settles half of them at once.
        let mut count = 0;
        while trials as f64 > SMALL_COUNT {
            let lower = trials / 2 + 1;
            let below = self.standard_gamma(lower as f64);
            let median = below / (below + self.standard_gamma((trials - lower + 1) as f64));
            if median > probability {
                (trials, probability) = (lower - 1, probability / median);
            } else {
                (count, trials) = (count + lower, trials - lower);
                probability = (probability - median) / (1.0 - median);
            }
        }
        count + (0..trials).filter(|_| self.unit() < probability).count() as u64
    }

    /// The trials up to and **including** the first success, each with this probability.
    #[track_caller]
    pub fn geometric(&mut self, probability: f64) -> u64 {
        let is_valid = probability > 0.0 && probability <= 1.0;
        assert!(is_valid, "geometric needs a probability above 0 and up to 1, not {probability}");
        if probability == 1.0 {
            return 1;
        }
        ((self.standard_exponential() / -ln_1p(-probability)) as u64).saturating_add(1)
    }

    /// Uniform between 0 and 1, and never either.
    #[inline]
    fn unit(&mut self) -> f64 {
        ((self.next_word() >> 11) | 1) as f64 / (1_u64 << 53) as f64
    }

    #[inline]
    fn standard_exponential(&mut self) -> f64 {
        -ln(self.unit())
    }

    /// Marsaglia's polar method.
    fn standard_normal(&mut self) -> f64 {
        loop {
            let (x, y) = (2.0 * self.unit() - 1.0, 2.0 * self.unit() - 1.0);
            let square = x * x + y * y;
            if square < 1.0 {
                return x * (-2.0 * ln(square) / square).sqrt();
            }
        }
    }

    /// Marsaglia and Tsang's method, for a shape of at least 1.
    fn standard_gamma(&mut self, shape: f64) -> f64 {
        let d = shape - 1.0 / 3.0;
        let c = 1.0 / (9.0 * d).sqrt();
        loop {
            let x = self.standard_normal();
            let root = 1.0 + c * x;
            if root > 0.0 {
                let v = root * root * root;
                if ln(self.unit()) < 0.5 * x * x + d * (1.0 - v + ln(v)) {
                    return d * v;
                }
            }
        }
    }
}

#[track_caller]
fn require_shape_and_scale(name: &str, shape: f64, scale: f64) {
    let are_valid = is_positive(shape) && scale > 0.0;
    assert!(are_valid, "{name} needs a shape and a scale above 0, not {shape} and {scale}");
}

/// An infinite scale gives an infinite product, even if `draw` has been rounded to zero.
fn scaled(scale: f64, draw: f64) -> f64 {
    if scale.is_infinite() { scale } else { scale * draw }
}

#[inline]
fn is_non_negative(number: f64) -> bool {
    (0.0..f64::INFINITY).contains(&number)
}

fn is_positive(number: f64) -> bool {
    number > 0.0 && number.is_finite()
}

#[inline]
fn is_probability(number: f64) -> bool {
    (0.0..=1.0).contains(&number)
}
