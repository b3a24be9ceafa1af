//! The self-initiating bounds.

use statrs::function::factorial::ln_binomial;
use straggler_theory::{Fanout, Harmonic, MonteCarlo};

use crate::{assert_close, assert_covers, assert_prints};

fn model(processors: u64, fanout: u64) -> Fanout {
    Fanout::new(processors, fanout).unwrap()
}

fn harmonic(count: u64) -> f64 {
    (1..=count).map(|term| 1.0 / term as f64).sum()
}

#[test]
fn figure_3_comes_out_to_the_printed_digit() {
    let figure = [
        ("143.27", "139.59"),
        ("118.91", "117.11"),
        ("105.76", "104.67"),
        ("97.30", "96.55"),
        ("91.29", "90.72"),
        ("86.73", "86.28"),
        ("83.12", "82.76"),
        ("80.18", "79.87"),
        ("77.71", "77.44"),
        ("75.60", "75.37"),
    ];
    for (fanout, (bound, approximation)) in (1..).zip(figure) {
        let model = model(256, fanout).harmonic(Harmonic::Approximate);
        assert_prints(model.upper_two_step().unwrap(), bound);
        assert_prints(model.upper_two_step_approximation().unwrap(), approximation);
    }
}

/// Equation 2 term by term, in the paper's own order.
fn two_step_as_printed(p: u64, k: u64) -> f64 {
    let harmonics: Vec<f64> = (0..=2 * k + 2).map(harmonic).collect();
    let sum = |n: u64| {
        let mut sum = 0.0;
        for i in 0..=n {
            for j in 0..=i.min(k) {
                let ways = ln_binomial(n, i) + ln_binomial(i, j) + ln_binomial(p - 1 - i, k - j);
                let chance = (ways - n as f64 * 2.0_f64.ln() - ln_binomial(p - 1, k)).exp();
                sum += chance / harmonics[(n + i - j) as usize];
            }
        }
        sum
    };
    let hit = k as f64 / (p - 1) as f64;
    p as f64 * (hit * sum(k) + (1.0 - hit) * sum(k + 1))
}

#[test]
fn the_two_step_bound_equals_its_printed_sums() {
    let small = (3..12).flat_map(|p| (1..=p - 2).map(move |k| (p, k)));
    for (p, k) in small.chain([(400, 398), (2_000, 1_000), (100_000, 600)]) {
        let bound = model(p, k).upper_two_step().unwrap();
        assert_close(bound, two_step_as_printed(p, k), 1e-9);
    }
}

#[test]
fn the_recursion_starts_at_equation_1_and_tightens() {
    let model = model(256, 4);
    assert_close(model.stepwise(1).unwrap(), 256.0 / harmonic(5), 1e-12);
    let at_gvt: Vec<f64> = (1..=252).map(|steps| model.processors_at_gvt(steps).unwrap()).collect();
    assert!(at_gvt.is_sorted_by(|fewer, more| fewer < more));
    assert!(model.stepwise(0).is_err() && model.stepwise(253).is_err());
}

#[test]
fn equation_11_takes_the_harmonic_of_a_harmonic() {
    // (K + 1) H[P] is 3 at P = 2 and K = 1.
    assert_close(model(2, 1).lower_simple(), 2.0 / harmonic(3), 1e-12);
}

#[test]
fn nicols_upper_bound_falls_below_our_lower_bound() {
    let model = model(1024, 20);
    assert_eq!(model.nicol_efficiency(), 0.05);
    assert_eq!(model.efficiency(512.0), 0.5);
    assert!(model.nicol_efficiency() < model.efficiency(model.lower()));
}

#[test]
fn a_million_processors_keep_the_bounds_in_order() {
    let p = 1 << 20;
    for k in [1, 1_000, p / 3, p / 2, p - 10, p - 2] {
        let model = model(p, k);
        let two_step = model.upper_two_step().unwrap();
        let all_steps = model.stepwise(p - k).unwrap();
        assert!([model.lower_simple(), model.lower(), all_steps, two_step].is_sorted());
        assert!(two_step <= model.upper() * (1.0 + 1e-7));
        if k >= 1_000 {
            // So many processors are at GVT that their mean tells all.
            let by_means = model.upper_two_step_approximation().unwrap();
            assert_close(two_step, by_means, 1e-5);
        }
    }
    assert_eq!(model(p, p - 1).lower(), model(p, p - 1).upper());
    assert_close(model(p, p - 1).upper(), p as f64 / harmonic(p), 1e-10);
}

#[test]
fn monte_carlo_is_exact_when_everyone_hears_from_everyone() {
    for p in [2, 16] {
        let simulated = model(p, p - 1).simulate(MonteCarlo::new().samples(20_000));
        assert_covers(simulated.unwrap(), p as f64 / harmonic(p));
    }
}

#[test]
fn monte_carlo_lies_between_the_bounds() {
    for (p, k) in [(16, 1), (64, 3), (256, 20)] {
        let model = model(p, k);
        let simulated = model.simulate(MonteCarlo::new().samples(2_000)).unwrap();
        let [low, high] = simulated.interval();
        assert!(model.lower() < low && high < model.upper_two_step().unwrap());
    }
}

#[test]
fn errors_name_what_is_outside_the_domain() {
    let refusal = |p, k| Fanout::new(p, k).unwrap_err().to_string();
    assert!(refusal(0, 0).starts_with("processors"));
    assert!(refusal(u64::MAX, 1).starts_with("processors"));
    assert_eq!(refusal(8, 8), "fanout must be from 1 to 7, not 8");
    assert!(refusal(8, 0).starts_with("fanout"));
    assert!(model(8, 7).upper_two_step().is_err());
    assert!(model(11, 2).approximation().is_err() && model(12, 2).approximation().is_ok());
    assert!(model(1 << 26, 1).simulate(MonteCarlo::new()).is_err());
}
