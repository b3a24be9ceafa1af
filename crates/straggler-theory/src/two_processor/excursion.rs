//! The states in which one given processor leads, solved without truncation.
//!
//! The lead is a queue. The leader's steps arrive at rate a; the laggard serves them; and each
//! service ends, with probability q, in a straggler that empties the queue. The laggard's next
//! phase is drawn afresh after each step, so the whole matrix-geometric solution hangs on one
//! number: the probability x that a straggler comes before the lead has shrunk by one.

use super::geometric::Geometric;
use super::matrix::{Matrix, ONES, Vector, dot};
use super::parameters::{Burden, TwoProcessors};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Excursion {
    /// The distribution of the laggard's phase after a step.
    pub(super) landing: Vector,
    /// The rate at which the laggard completes steps, by phase.
    pub(super) stepping: Vector,
    /// The probability, by the laggard's phase, that a lead of one ends without a straggler.
    pub(super) quiet: Vector,
    /// The probability that it ends with one: 1 − `quiet`, found without subtracting.
    pub(super) straggler: Vector,
    /// The ratio from the probabilities of one lead to those of the next.
    pub(super) leads: Geometric,
}

impl Excursion {
    pub(super) fn solve(pair: TwoProcessors, burden: Burden, f: f64, leader: usize) -> Self {
        let (a, q) = (pair.rates[leader], pair.sends[1 - leader]);
        let laggard =
            Laggard { burden, free: pair.rates[1 - leader], burdened: f * pair.rates[1 - leader] };
        let stepping = laggard.stepping();
        let landing = match burden {
            Burden::Message => [1.0 - pair.sends[leader], pair.sends[leader]],
            Burden::Rollback => [1.0, 0.0],
        };

        // The laggard's step races against those steps of the leader, at rate a x, that will
        // end in a straggler before they are made up.
        let outcomes = |x: f64| {
            let sojourn = laggard.sojourn(a * x);
            let (won, time) = (sojourn.times_column(stepping), sojourn.times_column(ONES));
            let straggler = [0, 1].map(|phase| q * won[phase] + a * x * time[phase]);
            (won.map(|won| (1.0 - q) * won), straggler)
        };
        let x = fixed_point(q, |x| dot(landing, outcomes(x).1));
        let (quiet, straggler) = outcomes(x);

        // T = a (L − a quiet landing)⁻¹, where L⁻¹ is the sojourn. In Sherman and Morrison's
        // formula for the inverse, the denominator works out to q / x.
        let sojourn = laggard.sojourn(0.0);
        let returns = Matrix::outer(sojourn.times_column(quiet), sojourn.after_row(landing));
        Self {
            landing,
            stepping,
            quiet,
            straggler,
            leads: Geometric {
                sum: (sojourn + returns * (a * x / q)) * a,
                determinant: a * a * x / (q * laggard.free * laggard.burdened),
            },
        }
    }
}

/// The lagging processor, by the rates at which it leaves its two phases.
struct Laggard {
    burden: Burden,
    free: f64,
    burdened: f64,
}

impl Laggard {
    fn stepping(&self) -> Vector {
        match self.burden {
            Burden::Message => [self.free, 0.0],
            Burden::Rollback => [self.free, self.burdened],
        }
    }

    /// The mean time in each phase, by starting phase, until a step ends or is cut off at rate `cut`.
    fn sojourn(&self, cut: f64) -> Matrix {
        let (free, burdened) = (1.0 / (self.free + cut), 1.0 / (self.burdened + cut));
        let freed = match self.burden {
            Burden::Message => self.burdened * burdened,
            Burden::Rollback => 0.0,
        };
        Matrix([[free, 0.0], [freed * free, burdened]])
    }
}

/// The one fixed point of a concave `map` between `least` and 1. Bisecting the logarithm keeps
/// the digits of a tiny answer.
fn fixed_point(least: f64, map: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (least, 1.0);
    for _ in 0..64 {
        let middle = f64::sqrt(low * high);
        if map(middle) > middle {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}
