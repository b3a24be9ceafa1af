//! A matrix-geometric sequence R, R², R³ …, held by its sum T = R (I − R)⁻¹.
//!
//! When messages are rare R has an eigenvalue within rounding of 1, and I − R would lose every
//! digit. Working from T, nothing here subtracts nearly equal numbers.

use super::matrix::Matrix;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Geometric {
    pub(super) sum: Matrix,
    /// The determinant of `sum`, which its entries would give only by cancellation.
    pub(super) determinant: f64,
}

impl Geometric {
    /// I + R + R² + …
    pub(super) fn sum_from_zero(self) -> Matrix {
        Matrix::IDENTITY + self.sum
    }

    /// The sequence that counts each term's steps only with probability `kept`.
    pub(super) fn thinned(self, kept: f64) -> Self {
        Self { sum: self.sum * kept, determinant: self.determinant * kept * kept }
    }

    /// Rⁿ by Sylvester's formula. An eigenvalue τ of T is one of τ / (1 + τ) for R.
    pub(super) fn power(self, n: u64) -> Matrix {
        let [[top, right], [left, bottom]] = self.sum.0;
        let skew = (top - bottom).abs();
        // Equal eigenvalues are the limit of close ones, which the formulas below handle exactly.
        let gap = (skew * skew + 4.0 * right * left).sqrt().max(1e-30 * (top + bottom));
        let large = (top + bottom + gap) / 2.0;
        let small = self.determinant / large;

        let wide = (gap + skew) / 2.0;
        let narrow = right * left / wide;
        let beyond_small = if top >= bottom {
            Matrix([[wide, right], [left, narrow]])
        } else {
            Matrix([[narrow, right], [left, wide]])
        };

        let n = n as f64;
        let power = |eigenvalue: f64| (-n * eigenvalue.recip().ln_1p()).exp();
        let parting = -(-n * (gap / (small * (1.0 + large))).ln_1p()).exp_m1();
        Matrix::IDENTITY * power(small) + beyond_small * (power(large) * parting / gap)
    }
}
