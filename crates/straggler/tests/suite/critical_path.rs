//! Jefferson and Reiher's theorems, as properties of random models on the virtual cluster: only a
//! mechanism that keeps work done too early can end before the critical path.

use crate::{
    chaos::{Chaos, Dice, UNTIL, dice, pick},
    equivalence::{TIGHT_CAP, any_interval, any_throttle},
    oracle::any_partition,
};
use std::time::Duration;
use straggler::{
    Cancellation, Cluster, Protocol, Report, Simulation, Throttle, analysis::Analyzer, rand::RngExt,
};

const MODELS: u64 = 300;

/// How a run compared with its critical path.
#[derive(Debug, Default)]
struct Outcomes {
    /// The seeds of the runs that ended before it.
    sooner: Vec<u64>,
    /// How many took no longer than it does, to within a thousandth.
    level: u32,
    rollbacks: u64,
}

/// A model whose events declare their costs, so that an event costs the same each time it runs.
fn timed_model(dice: &mut Dice) -> Chaos {
    Chaos {
        lps: pick(dice, [1, 2, 3, 5, 9]),
        panics: None,
        most_work: Some(Duration::from_micros(100)),
        appointments: pick(dice, [0, 0, 60]),
        ..Chaos::random(dice)
    }
}

/// Most have a processor for each LP and no overheads, since those are the hardest on the bound.
fn machine(lps: usize, dice: &mut Dice) -> Cluster {
    let cluster = Cluster::new(lps * pick(dice, [1, 1, 3])).preempt(dice.random());
    let latency = Duration::from_micros(pick(dice, [0, 0, 0, 5]));
    cluster.latency(latency).jitter(latency).seed(dice.random())
}

fn outcomes(configure: impl Fn(Simulation, &mut Dice) -> Simulation) -> Outcomes {
    let mut outcomes = Outcomes::default();
    for seed in 0..MODELS {
        let dice = &mut dice(seed);
        let (model, base) = (timed_model(dice), Simulation::new().until(UNTIL).seed(seed));
        let analysis = Analyzer::new(&base).run(&model).unwrap();
        let simulation = configure(base.cluster(machine(model.lps, dice)), dice);
        let Report { virtual_time, statistics, .. } =
            simulation.run_with(&model, &mut Vec::new()).unwrap();
        let [work, elapsed] =
            virtual_time.map(|time| [time.work, time.elapsed].map(|it| it.as_secs_f64())).unwrap();
        assert!((work - analysis.work_seconds).abs() < 1e-9, "seed {seed}");
        let ratio = elapsed / analysis.critical_path_seconds;
        outcomes.sooner.extend((ratio < 1.0 - 1e-9).then_some(seed));
        outcomes.level += u32::from(model.lps > 1 && ratio < 1.001);
        outcomes.rollbacks += statistics.rollbacks;
    }
    outcomes
}

#[test]
fn no_conservative_or_stepped_run_ends_before_its_critical_path() {
    for protocol in [Protocol::Conservative, Protocol::Stepped] {
        let outcomes = outcomes(|simulation, dice| {
            let simulation = simulation.protocol(protocol);
            if dice.random_bool(0.3) {
                simulation.partition(any_partition(dice))
            } else {
                simulation
            }
        });
        assert!(outcomes.sooner.is_empty(), "{protocol}: {outcomes:?}");
    }
}

#[test]
fn aggressive_time_warp_reaches_its_critical_path_and_never_beats_it() {
    let plain = outcomes(|simulation, _| simulation.throttle(Throttle::None));
    assert!(plain.sooner.is_empty() && plain.level > 0 && plain.rollbacks > 0, "{plain:?}");
    let varied = outcomes(|simulation, dice| {
        let simulation = simulation.throttle(any_throttle(dice)).save_every(any_interval(dice));
        simulation.partition(any_partition(dice)).memory(pick(dice, [TIGHT_CAP, u64::MAX]))
    });
    assert!(varied.sooner.is_empty() && varied.rollbacks > 0, "{varied:?}");
}

#[track_caller]
fn assert_beats_some(mechanism: fn(Simulation) -> Simulation) {
    let outcomes = outcomes(|simulation, _| mechanism(simulation.throttle(Throttle::None)));
    assert!(!outcomes.sooner.is_empty(), "{outcomes:?}");
}

#[test]
fn lazy_cancellation_beats_some_critical_paths() {
    assert_beats_some(|simulation| simulation.cancellation(Cancellation::Lazy));
}

#[test]
fn lazy_rollback_beats_some_critical_paths() {
    assert_beats_some(|simulation| simulation.lazy_rollback(true));
}

#[test]
fn phases_beat_some_critical_paths() {
    assert_beats_some(|simulation| simulation.phases(3));
}

#[test]
fn space_time_beats_some_critical_paths() {
    assert_beats_some(|simulation| simulation.protocol(Protocol::Spacetime));
}
