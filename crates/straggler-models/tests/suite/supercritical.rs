//! Each variant of Time Warp ends before the critical path on the model made for it, where plain
//! Time Warp does not.

use std::time::Duration;
use straggler::{
    Cancellation, Cluster, Model, Protocol, Simulation, Statistics, analysis::Analyzer,
};
use straggler_models::{cassandra::Cassandra, lazycrit::LazyCrit, queries::Queries};

struct Outcome {
    elapsed: Duration,
    speedup: f64,
    statistics: Statistics,
}

fn time_warp() -> Simulation {
    Simulation::new().protocol(Protocol::Optimistic)
}

fn lazy() -> Simulation {
    time_warp().cancellation(Cancellation::Lazy)
}

/// Also holds the run to the sequential digest.
fn run(model: &impl Model, end: f64, processors: usize, simulation: Simulation) -> Outcome {
    let on = |processors, simulation: Simulation| {
        simulation.until(end).digest(true).cluster(Cluster::new(processors)).run(model).unwrap()
    };
    let report = on(processors, simulation);
    assert_eq!(report.digest, on(1, Simulation::new().protocol(Protocol::Sequential)).digest);
    let time = report.virtual_time.unwrap();
    Outcome { elapsed: time.elapsed, speedup: time.speedup(), statistics: report.statistics }
}

/// Holds the library's critical path to the one worked out by hand, and returns its speedup.
fn critical_path_speedup(model: &impl Model, by_hand: Duration) -> f64 {
    let analysis = Analyzer::new(&Simulation::new()).run(model).unwrap();
    assert!((analysis.critical_path_seconds / by_hand.as_secs_f64() - 1.0).abs() < 1e-9);
    analysis.critical_path_speedup()
}

#[test]
fn lazy_cancellation_beats_the_critical_path_of_lazycrit() {
    let model = LazyCrit::default();
    let path = model.unit * 84 * model.cycles;
    assert!((critical_path_speedup(&model, path) - 1.0).abs() < 1e-9);
    let on = |processors, simulation| run(&model, model.end(), processors, simulation);

    let aggressive = on(3, time_warp());
    assert!(aggressive.elapsed >= path && aggressive.speedup <= 1.0);
    assert!(aggressive.statistics.rollbacks > 0);
    let three = on(3, lazy());
    assert!(three.elapsed < path && three.speedup >= 1.85, "{}", three.speedup);
    assert!(three.statistics.messages_saved >= model.cycles.into());
    let two = on(2, lazy()).speedup;
    assert!(two >= 1.3, "Beta needs a processor of its own: {two}");
}

#[test]
fn lazy_rollback_beats_the_critical_path_of_queries() {
    let model = Queries::default();
    let path = (model.cost * 2 + model.cost / 100) * model.rounds;
    assert!((critical_path_speedup(&model, path) - 1.0).abs() < 1e-9);
    let with = |simulation| run(&model, model.end(), 2, simulation);

    assert!(with(time_warp()).elapsed >= path);
    let lazy = with(time_warp().lazy_rollback(true));
    assert!(lazy.elapsed < path && lazy.speedup >= 1.9, "{}", lazy.speedup);
    assert!(lazy.statistics.events_saved > 0 && lazy.statistics.events_missed == 0);
}

#[test]
fn lazy_rollback_gains_nothing_if_every_query_writes() {
    let mut model = Queries::default();
    model.writes = 1.0;
    let lazy = run(&model, model.end(), 2, time_warp().lazy_rollback(true));
    assert!(lazy.speedup <= 1.0 && lazy.statistics.events_missed > 0, "{}", lazy.speedup);
}

/// Alone, an object sends no stragglers from one phase into the next.
#[test]
fn phases_beat_the_critical_path_of_one_cassandra_object() {
    let mut model = Cassandra::default();
    model.objects = 1;
    let path = model.step_cost * model.steps;
    assert!((critical_path_speedup(&model, path) - 1.0).abs() < 1e-9);

    assert!(run(&model, model.end(), 4, time_warp()).elapsed >= path);
    let phased = run(&model, model.end(), 4, time_warp().phases(4));
    assert_eq!(phased.elapsed, path / 4);
    assert_eq!((phased.statistics.hand_overs_saved, phased.statistics.hand_overs), (3, 0));
}

#[test]
fn phases_and_the_lazy_variants_together_beat_the_papers_figure_for_cassandra() {
    let model = Cassandra::default();
    assert!((critical_path_speedup(&model, model.step_cost * model.steps) - 10.0).abs() < 1e-9);
    let speedup = |simulation| run(&model, model.end(), 40, simulation).speedup;

    let [plain, cancelling, both] =
        [time_warp(), lazy().phases(4), lazy().phases(4).lazy_rollback(true)].map(speedup);
    assert!(plain <= 10.0 && cancelling >= 12.8 && both >= 30.0, "{plain} {cancelling} {both}");
}
