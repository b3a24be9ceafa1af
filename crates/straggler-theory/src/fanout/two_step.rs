//! The double sums of equation 2, in a time that grows only with √P.
//!
//! The paper first picks the processors that stay one step ahead, then those of them that the last
//! messages miss. The two choices are independent, so here the missed are picked first.

/// Probabilities this far below the mode's cannot change a sum of `f64`s.
const NEGLIGIBLE: f64 = 1e-18;

/// A bell of many points is sampled at about this many. That leaves three to a standard
/// deviation, at which the error of the trapezium rule is far below rounding.
const SAMPLES: usize = 64;

/// The mean of `value` over the number of processors at GVT after the last two have left it.
pub(super) fn mean(processors: u64, fanout: u64, value: impl Fn(f64) -> f64) -> f64 {
    let (others, fanout) = ((processors - 1) as f64, fanout as f64);
    let given = |one_ahead: f64| {
        hypergeometric_mean(others, one_ahead, others - fanout, |missed| {
            coin_mean(missed, |stayed| value(one_ahead + stayed))
        })
    };
    // A message to the one processor still at GVT pulls nobody back.
    let wasted = fanout / others;
    wasted * given(fanout) + (1.0 - wasted) * given(fanout + 1.0)
}

/// The mean of `value` over the number of heads in `tosses` of a fair coin.
fn coin_mean(tosses: f64, value: impl Fn(f64) -> f64) -> f64 {
    let odds = |heads| (tosses - heads) / (heads + 1.0);
    bell_mean((tosses / 2.0).floor(), odds, value)
}

/// The mean of `value` over the number of `marked` items among those `drawn` from `total`.
fn hypergeometric_mean(total: f64, marked: f64, drawn: f64, value: impl Fn(f64) -> f64) -> f64 {
    let mode = ((marked + 1.0) * (drawn + 1.0) / (total + 2.0)).floor();
    let odds = |found| {
        (marked - found) * (drawn - found)
            / ((found + 1.0) * (total - marked - drawn + found + 1.0))
    };
    bell_mean(mode, odds, value)
}

/// The mean of a smooth `value` under the distribution with `odds(n)` = p(n + 1) / p(n), which
/// is zero at the top of its support and infinite just below the bottom.
fn bell_mean(mode: f64, odds: impl Fn(f64) -> f64, value: impl Fn(f64) -> f64) -> f64 {
    let (mut count, mut weight) = (mode, 1.0);
    while weight / odds(count - 1.0) > NEGLIGIBLE {
        count -= 1.0;
        weight /= odds(count);
    }
    let mut points = Vec::new();
    while count <= mode || weight > NEGLIGIBLE {
        points.push((count, weight));
        weight *= odds(count);
        count += 1.0;
    }
    let stride = (points.len() / SAMPLES).max(1);
    let (mut sum, mut total) = (0.0, 0.0);
    for &(count, weight) in points.iter().step_by(stride) {
        sum += weight * value(count);
        total += weight;
    }
    sum / total
}
