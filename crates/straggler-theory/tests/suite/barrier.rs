//! Asynchronous against synchronous completion.

use std::f64::consts::PI;

use straggler_theory::TaskTime::{Exponential, Uniform};
use straggler_theory::{Barrier, MonteCarlo, TaskTime};

use crate::{assert_close, assert_covers, assert_prints};

fn model(processors: u64, tasks: u64, task_time: TaskTime) -> Barrier {
    Barrier::new(processors, tasks, task_time).unwrap()
}

#[test]
fn one_task_or_one_processor_gains_nothing() {
    for task_time in [Exponential, Uniform] {
        for size in [1, 2, 16, 17, 1_000, 1 << 20, 1 << 26] {
            assert_close(model(size, 1, task_time).ratio(), 1.0, 1e-7);
            assert_close(model(1, size, task_time).ratio(), 1.0, 1e-7);
        }
    }
}

#[test]
fn two_processors_match_the_closed_forms() {
    // The slower of two Erlangs has the mean K (1 + C(2K, K) / 4^K).
    for tasks in [2, 10, 1_000, 1_000_000] {
        let central: f64 = (1..=tasks).map(|i| 1.0 - 0.5 / i as f64).product();
        let excess = model(2, tasks, Exponential).asynchronous() - tasks as f64;
        assert_close(excess, tasks as f64 * central, 1e-6);
    }
    assert_close(model(2, 2, Uniform).asynchronous(), 37.0 / 15.0, 1e-9);
    // The normal limit, with its first correction for the uniform's light tails.
    for tasks in [1e3, 1e6, 1e9] {
        let excess = model(2, tasks as u64, Uniform).asynchronous() - tasks;
        let limit = (tasks / (3.0 * PI)).sqrt() * (1.0 + 1.0 / (40.0 * tasks));
        assert_close(excess, limit, 1e-6);
    }
}

/// The values are from quadrature in 60-digit arithmetic.
#[test]
fn a_million_processors_match_high_precision_values() {
    for (task_time, tasks, excess) in [
        (Uniform, 2, 1.997552122),
        (Uniform, 16, 10.46169373),
        (Uniform, 17, 10.8350971),
        (Uniform, 60, 21.4027626),
        (Exponential, 10, 23.54198129),
        (Exponential, 1_000_000, 4879.896442),
    ] {
        let time = model(1 << 20, tasks, task_time).asynchronous();
        assert_close(time - tasks as f64, excess, 1e-6);
    }
}

#[test]
fn the_ratio_rises_to_its_limit() {
    for (task_time, asymptote) in [(Exponential, 20.0 * 2.0_f64.ln()), (Uniform, 2.0)] {
        let ratios = [1, 10, 1_000, 1_000_000].map(|k| model(1 << 20, k, task_time).ratio());
        let largest = model(1 << 20, 1_000_000, task_time);
        assert!(ratios.is_sorted() && ratios[3] < largest.ratio_limit());
        assert_close(ratios[3], largest.ratio_limit(), 0.005);
        assert_close(largest.ratio_asymptote(), asymptote, 1e-12);
        assert_close(ratios[3], asymptote, 0.04);
    }
}

#[test]
fn the_fits_are_good_only_where_they_were_fitted() {
    assert_prints(model(2, 2, Exponential).asynchronous_fit().unwrap(), "3.65");
    for task_time in [Exponential, Uniform] {
        let fitted = model(100, 100, task_time);
        assert_close(fitted.ratio_fit().unwrap(), fitted.ratio(), 0.02);
        let long = model(100, 100_000_000, task_time);
        assert!(long.asynchronous_fit().unwrap() > 1.02 * long.asynchronous());
    }
}

#[test]
fn monte_carlo_agrees_with_quadrature() {
    for task_time in [Exponential, Uniform] {
        for (processors, tasks) in [(3, 2), (10, 16), (20, 40)] {
            let model = model(processors, tasks, task_time);
            let simulated = model.simulate(MonteCarlo::new().samples(4_000)).unwrap();
            assert_covers(simulated.synchronous, model.synchronous());
            assert_covers(simulated.asynchronous, model.asynchronous());
            assert_covers(simulated.ratio, model.ratio());
        }
    }
}

#[test]
fn questions_outside_the_domain_are_refused() {
    assert!(Barrier::new(0, 1, Uniform).is_err());
    assert!(Barrier::new(1, 0, Uniform).is_err());
    assert!(Barrier::new(1, u64::MAX, Uniform).is_err());
    assert!(model(1, 5, Uniform).asynchronous_fit().is_err());
    let huge = model(1 << 20, 1_000_000, Uniform).simulate(MonteCarlo::new());
    assert!(huge.unwrap_err().to_string().contains("too large"));
}
