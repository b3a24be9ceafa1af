//! The logarithm and the exponential, from operations that IEEE 754 defines to the last bit.
//!
//! A system's maths library may round otherwise on another processor, and a crate may in its next
//! release. These results are released: **no operation here may change, nor their order**.

use std::f64::consts::{LOG2_E, SQRT_2};

/// The logarithm of 2 in two parts. The first is short, so its products with an exponent are exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i64 = 1023;

/// The natural logarithm of a finite number that is positive and not subnormal.
#[inline]
pub(super) fn ln(x: f64) -> f64 {
    // x = m * 2^exponent, with m between sqrt(1/2) and sqrt(2).
    let exponent = (x.to_bits() as i64 - (SQRT_2 / 2.0).to_bits() as i64) >> FRACTION_BITS;
    let m = f64::from_bits((x.to_bits() as i64 - (exponent << FRACTION_BITS)) as u64);
    let exponent = exponent as f64;
    exponent * LN_2_HIGH + (ln_near_one(m - 1.0) + exponent * LN_2_LOW)
}

/// `ln(1 + x)` for `x` above -1, without losing a small `x` in the sum.
pub(super) fn ln_1p(x: f64) -> f64 {
    if x.abs() < 0.25 { ln_near_one(x) } else { ln(1.0 + x) }
}

/// `ln(1 + x) = 2 (s + s^3/3 + s^5/5 + ...)`, where `s = x / (2 + x)` and so `2 s = x - s x`.
#[inline]
fn ln_near_one(x: f64) -> f64 {
    let s = x / (2.0 + x);
    let (z, pair) = (s * s, |first: f64, z: f64| 2.0 / first + z * (2.0 / (first + 2.0)));
    // The terms are added in pairs, which the processor works on side by side.
    let (z2, z4) = (z * z, z * z * (z * z));
    let tail = (pair(3.0, z) + z2 * pair(7.0, z))
        + z4 * ((pair(11.0, z) + z2 * pair(15.0, z)) + z4 * pair(19.0, z));
    x - s * (x - z * tail)
}

/// `e^x`.
pub(super) fn exp(x: f64) -> f64 {
    // Beyond this the result is 0 or infinite.
    let x = x.clamp(-750.0, 750.0);
    let exponent = (x * LOG2_E + 0.5_f64.copysign(x)) as i64;
    let r = (x - exponent as f64 * LN_2_HIGH) - exponent as f64 * LN_2_LOW;
    let series = (1..=13).rev().fold(1.0, |sum, n| 1.0 + sum * (r / f64::from(n)));
    // Either half of the exponent fits a float, though the whole may not.
    let power = |exponent| f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS);
    series * power(exponent / 2) * power(exponent - exponent / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_are_within_two_units_in_the_last_place_of_the_system_library() {
        let is_near = |ours: f64, theirs: f64| ours.to_bits().abs_diff(theirs.to_bits()) <= 2;
        for step in -100_000..=100_000 {
            let x = f64::from(step) * 0.007_001;
            for x in [x, x * 1e-3, x * 1e-12] {
                assert!(is_near(exp(x), x.exp()), "exp {x}");
                assert!(is_near(ln(x.exp()), x.exp().ln()), "ln {}", x.exp());
            }
            assert!(is_near(ln_1p(x * 3e-4), (x * 3e-4).ln_1p()), "ln_1p {x}");
        }
        assert_eq!([ln(1.0), exp(0.0), exp(-800.0), exp(800.0)], [0.0, 1.0, 0.0, f64::INFINITY]);
    }
}
