//! The mean of the slowest of many independent times, by quadrature of its survival function.

use std::ops::Range;

/// The integral is cut where the survival function is this close to 1 or to 0.
const NEGLIGIBLE: f64 = 1e-11;
const PANELS: u32 = 512;

/// The mean of the largest of `count` times, each within `span` and with this `survival` function.
pub(super) fn mean(count: u64, span: Range<f64>, survival: impl Fn(f64) -> f64) -> f64 {
    // 1 − (1 − s)^count, in a form that keeps the digits of a tiny s.
    let unfinished = |time| -(count as f64 * (-survival(time)).ln_1p()).exp_m1();

    // With many times the drop from 1 to 0 fills a sliver of the span: find it first.
    let start = first(&span, |time| unfinished(time) < 1.0 - NEGLIGIBLE);
    let end = first(&span, |time| unfinished(time) < NEGLIGIBLE);
    start + integral(start..end, unfinished)
}

/// Where `holds` turns true in `span`, by bisection.
fn first(span: &Range<f64>, holds: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (span.start, span.end);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = low.midpoint(high);
        if holds(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

/// The two-point Gauss rule on equal panels.
fn integral(span: Range<f64>, function: impl Fn(f64) -> f64) -> f64 {
    let width = (span.end - span.start) / f64::from(PANELS);
    let offset = width / 12.0_f64.sqrt();
    (0..PANELS)
        .map(|panel| span.start + (f64::from(panel) + 0.5) * width)
        .map(|centre| (function(centre - offset) + function(centre + offset)) * width / 2.0)
        .sum()
}
