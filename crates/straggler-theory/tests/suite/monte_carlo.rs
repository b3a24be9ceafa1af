//! Seeds and confidence intervals.

use straggler_theory::{Estimate, Fanout, MonteCarlo};

use crate::assert_close;

#[test]
fn an_interval_uses_students_t() {
    let estimate = Estimate::of(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
    assert_close(estimate.mean, 3.0, 1e-12);
    assert_close(estimate.half_width, 2.776445 * 0.5_f64.sqrt(), 1e-5);
    for observations in [&[][..], &[1.0], &[1.0, f64::NAN]] {
        assert!(Estimate::of(observations).is_err());
    }
}

#[test]
fn intervals_hold_the_truth_about_nineteen_times_in_twenty() {
    let model = Fanout::new(2, 1).unwrap();
    let holds = |&seed: &u64| {
        let run = MonteCarlo::new().seed(seed).samples(400);
        let [low, high] = model.simulate(run).unwrap().interval();
        (low..high).contains(&(4.0 / 3.0))
    };
    let held = (0..1_000).filter(holds).count();
    assert!((925..=975).contains(&held), "{held} of 1000");
}

#[test]
fn a_seed_repeats_its_run_and_a_length_is_checked() {
    let model = Fanout::new(8, 2).unwrap();
    let run = |seed, samples| model.simulate(MonteCarlo::new().seed(seed).samples(samples));
    assert_eq!(run(1, 100), run(1, 100));
    assert_ne!(run(1, 100), run(2, 100));
    assert!(run(1, 19).is_err() && run(1, u64::MAX).is_err());
}
