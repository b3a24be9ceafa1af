//! The models against the papers' printed figures, independent calculations and Monte Carlo.

mod barrier;
mod fanout;
mod monte_carlo;
mod reference;
mod steps_ahead;
mod two_processor;

use straggler_theory::Estimate;

#[track_caller]
fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!(
        (actual - expected).abs() <= relative * expected.abs(),
        "{actual} is not within {relative:e} of {expected}"
    );
}

/// `actual` rounds to the `printed` digits.
#[track_caller]
fn assert_prints(actual: f64, printed: &str) {
    let (_, decimals) = printed.split_once('.').expect("a decimal point");
    assert_eq!(format!("{actual:.*}", decimals.len()), printed);
}

/// The estimate is tight enough to mean something, and twice its interval holds `exact`.
#[track_caller]
fn assert_covers(estimate: Estimate, exact: f64) {
    assert!(estimate.half_width < 0.05 * exact, "{estimate:?} is loose");
    assert!(
        (estimate.mean - exact).abs() <= 2.0 * estimate.half_width,
        "{estimate:?} misses {exact}"
    );
}
