//! Tallies, time averages and quantiles against the values themselves.

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use straggler_blocks::{Quantiles, Tally, TimeAverage};

/// Of both signs and over eight decades, with some zeros.
fn values() -> impl Strategy<Value = Vec<f64>> {
    vec(
        (-1..=2_i32, -4.0..4.0)
            .prop_map(|(sign, power)| f64::from(sign.signum()) * 10_f64.powf(power)),
        2..400,
    )
}

fn sketch(values: &[f64]) -> Quantiles {
    let mut sketch = Quantiles::default();
    values.iter().for_each(|&value| sketch.add(0.0, value));
    sketch
}

fn tally(values: &[f64]) -> Tally {
    let mut tally = Tally::default();
    values.iter().for_each(|&value| tally.add(0.0, value));
    tally
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn quantiles_are_within_their_bound(mut values in values()) {
        let sketch = sketch(&values);
        values.sort_by(f64::total_cmp);
        for percent in 0..=100 {
            let exact = values[(percent * values.len()).div_ceil(100).max(1) - 1];
            let found = sketch.quantile(percent as f64 / 100.0).unwrap();
            prop_assert!((found - exact).abs() <= 0.008 * exact.abs(), "{found} for {exact}");
        }
    }

    #[test]
    fn a_merged_sketch_is_the_sketch_of_all(powers in vec(-300..300, 2..50), cut in 0..2_usize) {
        let values: Vec<_> = powers.iter().map(|&power| 1.1 * 10_f64.powi(power)).collect();
        let (early, late) = values.split_at(cut * values.len() / 2);
        let mut merged = sketch(late);
        merged.merge(&sketch(early));
        prop_assert_eq!(merged.count(), values.len() as u64);
        let mut whole = sketch(&values);
        whole.merge(&Quantiles::default());
        prop_assert_eq!(merged, whole);
    }

    #[test]
    fn a_merged_tally_has_the_moments_of_all(values in values(), cut in 0..2_usize) {
        let (early, late) = values.split_at(cut * values.len() / 2);
        let mut merged = tally(early);
        merged.merge(&tally(late));
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        prop_assert!((merged.mean().unwrap() - mean).abs() < 1e-9);
        prop_assert!((merged.variance().unwrap() - variance).abs() <= 1e-12 * variance);
        prop_assert_eq!(merged.min(), values.iter().copied().reduce(f64::min));
        prop_assert_eq!(merged.max(), values.iter().copied().reduce(f64::max));
    }
}

#[test]
fn a_sketch_stays_small_whatever_its_range() {
    let sketch = sketch(&[f64::MIN_POSITIVE, 1e-300, 1.0, 2.0, 1e9, -f64::MAX, -1e-9].repeat(100));
    // Each bin shows as a number and a comma.
    assert!(format!("{sketch:?}").matches(',').count() < 2 * 2048 + 150);
    assert_eq!(
        [0.0, 0.6, 0.8, 1.0].map(|share| sketch.quantile(share).unwrap()),
        [-f64::MAX, 1.0, 2.0, 1e9]
    );
}

#[test]
fn nothing_counts_before_the_warm_up() {
    let (mut tally, mut sketch) =
        (Tally::default().warm_up(5.0), Quantiles::default().warm_up(5.0));
    let mut level = TimeAverage::default().warm_up(5.0);
    for (time, value) in [(1.0, 100.0), (4.0, 8.0)] {
        tally.add(time, value);
        sketch.add(time, value);
        level.set(time, value);
    }
    assert_eq!((tally.mean(), sketch.quantile(0.5), level.mean(5.0)), (None, None, None));
    tally.add(5.0, 2.0);
    sketch.add(5.0, 2.0);
    level.set(6.0, 2.0);
    assert_eq!(
        (tally.mean(), sketch.quantile(0.5), level.mean(8.0)),
        (Some(2.0), Some(2.0), Some(4.0))
    );
}
