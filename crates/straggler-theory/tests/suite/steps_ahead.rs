//! The cost model when a processor stops k steps ahead.

use proptest::prelude::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::Exp1;
use straggler_theory::{Estimate, Rollback};

use crate::two_processor::{fraction, pair, seeded, share};
use crate::{assert_close, assert_covers};

#[derive(Clone, Copy)]
struct Case {
    share: f64,
    sends: [f64; 2],
    f: f64,
    state_cost: f64,
}

/// A fast and a slow processor, to which a rollback is very dear.
const UNEVEN: Case = Case { share: 0.9, sends: [0.1, 0.1], f: 0.01, state_cost: 1.0 };

impl Case {
    fn model(self) -> Rollback {
        let pair = pair(self.share, self.sends[0], self.sends[1]);
        Rollback::new(pair, self.f, self.state_cost).unwrap()
    }

    /// One run's speedup, from two clocks and a drawn duration for each step. It shares nothing
    /// with the chain.
    fn simulate(self, steps_ahead: u64, seed: u64) -> f64 {
        const STEPS: u64 = 50_000;
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        let speeds = [2.0 * self.share, 2.0 * (1.0 - self.share)];
        let (mut now, mut clocks) = (0.0, [0_u64; 2]);
        let (mut ends, mut paces) = ([f64::INFINITY; 2], [1.0; 2]);
        while clocks[0].min(clocks[1]) < STEPS {
            for own in 0..2 {
                if ends[own].is_infinite() && clocks[own] < clocks[1 - own] + steps_ahead {
                    let work = self.state_cost * generator.sample::<f64, _>(Exp1);
                    ends[own] = now + work / (speeds[own] * paces[own]);
                }
            }
            let own = usize::from(ends[1] < ends[0]);
            (now, ends[own], paces[own]) = (ends[own], f64::INFINITY, 1.0);
            clocks[own] += 1;
            let other = 1 - own;
            if generator.random_bool(self.sends[own]) && clocks[own] <= clocks[other] {
                (clocks[other], ends[other], paces[other]) = (clocks[own], f64::INFINITY, self.f);
            }
        }
        2.0 * STEPS as f64 / now
    }

    fn estimate(self, steps_ahead: u64) -> Estimate {
        let speedups: Vec<_> = (0..20).map(|seed| self.simulate(steps_ahead, seed)).collect();
        Estimate::of(&speedups).unwrap()
    }
}

#[test]
fn monte_carlo_agrees_with_the_finite_chain() {
    let even = Case { share: 0.5, sends: [0.05, 0.05], f: 0.5, state_cost: 1.0 };
    let mixed = Case { share: 0.4, sends: [0.3, 0.02], f: 0.2, state_cost: 1.5 };
    for case in [even, mixed, UNEVEN] {
        for steps in [2, 3, 6] {
            assert_covers(case.estimate(steps), case.model().steps_ahead_speedup(steps).unwrap());
        }
    }
}

#[test]
fn one_step_is_waiting_which_pays_no_costs() {
    let dear = Case { share: 0.7, sends: [0.5, 0.9], f: 0.1, state_cost: 3.0 };
    let free = Case { f: 1.0, state_cost: 1.0, ..dear };
    assert_covers(free.estimate(1), dear.model().steps_ahead_speedup(1).unwrap());
}

#[test]
fn with_hardly_any_messages_the_lead_is_a_random_walk() {
    // Each of the 2k + 1 leads is as likely, and at two of them one processor stands still.
    let model = Rollback::new(pair(0.5, 1e-12, 1e-12), 1.0, 1.0).unwrap();
    for steps in [1, 2, 7, 100] {
        let expected = 2.0 - 2.0 / (2 * steps + 1) as f64;
        assert_close(model.steps_ahead_speedup(steps).unwrap(), expected, 1e-8);
    }
}

/// The paper examines only equal speeds and one q.
#[test]
fn with_unequal_speeds_and_dear_rollbacks_stopping_can_beat_time_warp() {
    let [stopping, _] = UNEVEN.estimate(2).interval();
    assert!(stopping > 1.1 * UNEVEN.model().speedup());

    let model = Rollback::new(pair(0.72, 0.03, 0.003), 0.02, 1.0).unwrap();
    let best_other = model.speedup().max(model.waiting_speedup()).max(1.0);
    assert!(model.steps_ahead_speedup(8).unwrap() > 1.01 * best_other);
}

#[test]
fn the_steps_are_limited() {
    for steps in [0, 101, u64::MAX] {
        let error = UNEVEN.model().steps_ahead_speedup(steps).unwrap_err();
        assert!(error.to_string().contains("from 1 to 100"), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn with_equal_speeds_and_one_q_stopping_never_beats_time_warp(
        q in fraction(1e-12), f in fraction(1e-9), state_cost in 1.0..3.0, steps in 2..12_u64,
    ) {
        let model = Rollback::new(pair(0.5, q, q), f, state_cost).unwrap();
        prop_assert!(model.steps_ahead_speedup(steps).unwrap() <= model.speedup() * (1.0 + 1e-9));
    }

    #[test]
    fn with_free_rollback_stopping_never_beats_time_warp(
        a in share(), q1 in fraction(1e-12), q2 in fraction(1e-12), steps in 2..=100_u64,
    ) {
        let model = Rollback::new(pair(a, q1, q2), 1.0, 1.0).unwrap();
        let speedup = model.steps_ahead_speedup(steps).unwrap();
        prop_assert!(0.0 < speedup && speedup <= model.speedup() * (1.0 + 1e-9));
    }

    /// A laggard that takes 100 steps without a message is too rare to count.
    #[test]
    fn a_long_lead_is_time_warp(
        a in share(), q1 in 0.25..=1.0, q2 in 0.25..=1.0, f in fraction(1e-9),
    ) {
        let model = Rollback::new(pair(a, q1, q2), f, 1.3).unwrap();
        assert_close(model.steps_ahead_speedup(100).unwrap(), model.speedup(), 1e-8);
    }
}
