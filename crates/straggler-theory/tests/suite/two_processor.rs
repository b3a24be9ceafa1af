//! Both two-processor chains.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use straggler_theory::{MonteCarlo, Occupancy, Policy, Queueing, Rollback, TwoProcessors};

use crate::{assert_close, assert_covers, assert_prints};

const NEITHER: [bool; 2] = [false, false];
const FIRST: [bool; 2] = [true, false];
const SECOND: [bool; 2] = [false, true];
const BOTH: [bool; 2] = [true, true];

pub fn pair(share: f64, q1: f64, q2: f64) -> TwoProcessors {
    TwoProcessors::new(share, q1, q2).unwrap()
}

fn section_2_4() -> Queueing {
    Queueing::new(pair(0.55, 0.5, 1.0 / 3.0), 1.0).unwrap()
}

#[test]
fn section_2_4_comes_out() {
    let model = section_2_4();
    assert_prints(model.probability(0, NEITHER), "0.0781");
    assert_prints(model.probability(0, BOTH), "0.0423");
    assert_prints(model.progress(), "0.5071");

    let (states, messages) = (model.state_buffers(), model.message_buffers());
    assert_prints(states[0].mean(), "2.5489");
    assert_prints(messages[0].mean(), "0.3346");
    assert_prints(messages[1].mean(), "1.5562");
    for (queue, printed) in messages.iter().zip([["0.7569", "0.1805"], ["0.4074", "0.2441"]]) {
        assert_prints(queue.probability(0), printed[0]);
        assert_prints(queue.probability(1), printed[1]);
    }
    for (buffers, size, overflow) in [
        (states[0], 17, "0.00841"),
        (states[1], 6, "0.00988"),
        (messages[0], 3, "0.0063"),
        (messages[1], 9, "0.0097"),
    ] {
        assert_eq!(buffers.size_for(0.01), Ok(size));
        assert_prints(buffers.overflow(size), overflow);
    }
}

#[test]
fn a_message_at_every_step_makes_a_barrier() {
    let progress = |f| Queueing::new(pair(0.5, 1.0, 1.0), f).unwrap().progress();
    assert_close(progress(1.0), 4.0 / 11.0, 1e-12);
    assert_close(progress(f64::INFINITY), 2.0 / 3.0, 1e-12);
}

#[test]
fn equation_53_agrees_with_the_chain() {
    for q in [1e-12, 1e-6, 0.01, 0.25, 0.9, 1.0] {
        for f in [1e-9, 1e-3, 0.1, 0.5, 1.0] {
            let model = Rollback::new(pair(0.5, q, q), f, 1.25).unwrap();
            assert_close(model.speedup(), model.symmetric_speedup().unwrap(), 1e-9);
        }
    }
    let uneven = Rollback::new(pair(0.6, 0.5, 0.5), 0.5, 1.0).unwrap();
    assert!(uneven.symmetric_speedup().is_err());
}

#[test]
fn each_policy_wins_somewhere() {
    let best = |share, q, f, cost| {
        let model = Rollback::new(pair(share, q, q), f, cost).unwrap();
        model.best_policy()
    };
    assert_eq!(best(0.5, 0.25, 0.5, 1.0), Policy::Optimistic);
    assert_eq!(best(0.5, 0.25, 0.5, 1.1), Policy::Wait);
    assert_eq!(best(0.5, 1.0, 1.0, 1.0), Policy::Wait);
    assert_eq!(best(0.9, 0.25, 0.5, 1.0), Policy::Sequential);
}

#[test]
fn the_break_even_cost_leaves_no_speedup() {
    let with_cost = |cost| Rollback::new(pair(0.6, 0.1, 0.2), 0.7, cost).unwrap();
    let break_even = with_cost(1.1).break_even_state_cost();
    assert_close(with_cost(break_even).speedup(), 1.0, 1e-12);
}

#[test]
fn monte_carlo_agrees_with_both_chains() {
    let run = MonteCarlo::new().samples(2_000_000);
    let assert_both = |estimates: [_; 2], exact: [Occupancy; 2]| {
        assert_covers(estimates[0], exact[0].mean());
        assert_covers(estimates[1], exact[1].mean());
    };
    for (pair, f) in [(pair(0.55, 0.5, 0.3), 0.4), (pair(0.3, 1.0, 0.6), 1.0)] {
        let queueing = Queueing::new(pair, 3.0 * f).unwrap();
        let simulated = queueing.simulate(run).unwrap();
        assert_covers(simulated.progress, queueing.progress());
        assert_both(simulated.state_buffers, queueing.state_buffers());
        assert_both(simulated.message_buffers, queueing.message_buffers());

        let rollback = Rollback::new(pair, f, 1.2).unwrap();
        let simulated = rollback.simulate(run).unwrap();
        assert_covers(simulated.speedup, rollback.speedup());
        assert_both(simulated.state_buffers, rollback.state_buffers());
    }
}

#[test]
fn a_distribution_adds_up_to_its_mean_and_its_tail() {
    // At q = f = 1 the ratio matrix has a double eigenvalue.
    let degenerate = Queueing::new(pair(0.5, 1.0, 1.0), 1.0).unwrap();
    for model in [section_2_4(), degenerate] {
        for buffers in [model.state_buffers(), model.message_buffers()].concat() {
            let terms = |from| (from..400).map(|count| (count, buffers.probability(count)));
            let mean: f64 = terms(0).map(|(count, chance)| count as f64 * chance).sum();
            assert_close(mean, buffers.mean(), 1e-12);
            assert_close(terms(6).map(|term| term.1).sum(), buffers.overflow(5), 1e-12);
        }
    }
}

#[test]
fn parameters_outside_the_domain_are_refused() {
    for (share, q1, q2, culprit) in [
        (0.0, 0.5, 0.5, "share"),
        (1.0, 0.5, 0.5, "share"),
        (f64::NAN, 0.5, 0.5, "share"),
        (0.5, 0.0, 0.5, "q1"),
        (0.5, 0.5, 1.5, "q2"),
    ] {
        let error = TwoProcessors::new(share, q1, q2).unwrap_err();
        assert!(error.to_string().starts_with(culprit), "{error}");
    }
    let even = pair(0.5, 0.5, 0.5);
    assert!(Queueing::new(even, 0.0).is_err());
    assert!(Rollback::new(even, 1.5, 1.0).is_err());
    assert!(Rollback::new(even, 0.5, 0.9).is_err());
    assert!(section_2_4().state_buffers()[0].size_for(0.0).is_err());
    let runaway = Queueing::new(pair(0.999, 1.0, 1e-12), 1e-9).unwrap();
    assert!(runaway.state_buffers()[0].size_for(0.01).is_err());
}

/// From `least` to 1, even in the logarithm, with both ends and round values likely.
pub fn fraction(least: f64) -> impl Strategy<Value = f64> {
    let spread = (0.0..1.0).prop_map(move |power| least.powf(power));
    prop_oneof![4 => spread, 1 => Just(least), 1 => Just(1.0), 1 => Just(1e-3), 1 => Just(1e-6)]
}

pub fn share() -> impl Strategy<Value = f64> {
    (fraction(2e-9), any::<bool>())
        .prop_map(|(part, first)| if first { part / 2.0 } else { 1.0 - part / 2.0 })
}

fn assert_sound(buffers: Occupancy) {
    assert!(buffers.mean().is_finite() && buffers.mean() > 0.0);
    assert_close(buffers.probability(0) + buffers.overflow(0), 1.0, 1e-8);
    if let Ok(size) = buffers.size_for(1e-3) {
        assert!(buffers.overflow(size) <= 1e-3);
        assert!(size == 0 || buffers.overflow(size - 1) > 1e-3);
    }
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(2_000))]

    /// The paper's equations 1, 2, 5, 6 and 7, over the whole domain.
    #[test]
    fn queueing_satisfies_the_balance_equations(
        a in share(), q1 in fraction(1e-12), q2 in fraction(1e-12),
        f in fraction(1e-9), fast in any::<bool>(), k in 2..9_i64,
    ) {
        let (b, f) = (1.0 - a, if fast { 1.0 / f } else { f });
        let model = Queueing::new(pair(a, q1, q2), f).unwrap();
        let p = |k| model.probability(k, NEITHER);
        let s = |k| model.probability(k, SECOND);
        let quiet = (1.0 - q1) * (1.0 - q2);
        for k in [1, k] {
            assert_close(p(k), a * p(k - 1) + b * quiet * p(k + 1) + b * f * s(k), 1e-8);
            let arriving = a * s(k - 1) + b * (1.0 - q2) * q1 * p(k + 1);
            assert_close((a + b * f) * s(k), arriving, 1e-8);
        }
        let freed = f * (a * model.probability(0, FIRST) + b * s(0));
        assert_close(p(0), quiet * (a * p(-1) + b * p(1)) + freed, 1e-8);
        assert_close(f * model.probability(0, BOTH), q1 * q2 * model.progress() / 2.0, 1e-8);
        [model.state_buffers(), model.message_buffers()].concat().into_iter().for_each(assert_sound);
    }

    /// The paper's equations 30 and 34 to 36, over the whole domain.
    #[test]
    fn rollback_satisfies_the_balance_equations(
        a in share(), q1 in fraction(1e-12), q2 in fraction(1e-12),
        f in fraction(1e-9), k in 2..9_i64,
    ) {
        let b = 1.0 - a;
        let model = Rollback::new(pair(a, q1, q2), f, 1.0).unwrap();
        let p = |k| model.probability(k, NEITHER);
        let s = |k| model.probability(k, SECOND);
        let r = |k: i64| model.probability(-k, FIRST);
        let caught_up = |k| b * (1.0 - q2) * (p(k) + f * s(k));
        assert_close((a + b * f) * s(k), a * s(k - 1), 1e-8);
        assert_close(p(k), a * p(k - 1) + caught_up(k + 1), 1e-8);
        assert_close(p(1), a * (p(0) + f * r(0)) + caught_up(2), 1e-8);
        assert_close(p(0), a * (1.0 - q1) * (p(-1) + f * r(1)) + caught_up(1), 1e-8);
        model.state_buffers().into_iter().for_each(assert_sound);
    }
}
