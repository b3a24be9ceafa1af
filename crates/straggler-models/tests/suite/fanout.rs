//! The real engine reaches the speedups that theory gives for the self-initiating model.

use straggler::{Cluster, Error, Protocol, Report, Simulation, Throttle};
use straggler_models::fanout::Fanout;

fn assert_speedup(simulation: Simulation, expected: f64) -> Report<u64> {
    let simulation = simulation.until(500.0).cluster(Cluster::new(128).preempt(true));
    let report = simulation.run(&Fanout::default()).unwrap();
    let speedup = report.virtual_time.unwrap().speedup();
    assert!((speedup / expected - 1.0).abs() < 0.03, "{speedup} is not {expected}");
    report
}

#[test]
fn time_warp_matches_the_monte_carlo_of_the_paper_model() {
    let simulation = Simulation::new().protocol(Protocol::Optimistic).throttle(Throttle::None);
    assert!(assert_speedup(simulation, 37.7).statistics.secondary_rollbacks > 0);
}

#[test]
fn a_barrier_waits_for_the_slowest_step() {
    let harmonic: f64 = (1..=128).map(|k| 1.0 / f64::from(k)).sum();
    assert_speedup(Simulation::new().protocol(Protocol::Stepped), 128.0 / harmonic);
}

#[test]
fn a_fanout_beyond_the_other_lps_is_an_error() {
    let mut model = Fanout::default();
    model.lps = model.fanout;
    let error = Simulation::new().until(1.0).run(&model).unwrap_err();
    assert!(matches!(&error, Error::Model { cause, .. } if cause.contains("fan-out")), "{error}");
}
