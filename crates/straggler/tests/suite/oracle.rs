//! Holds a run to the sequential one, and draws the machines to run it on.

use crate::chaos::{Chaos, Dice, UNTIL, dice, pick};
use std::{env, fmt::Debug, ops::Range, time::Duration};
use straggler::{
    Cluster, EventCost, Model, Partition, Protocol, Record, Report, Simulation, Statistics,
    rand::RngExt,
};

/// Runs a model as `simulation` says, and asserts that all results are those of `oracle`, error
/// and records included. Returns the report, unless both failed.
pub fn assert_equivalent<M>(
    model: &M,
    oracle: &Simulation,
    simulation: &Simulation,
    label: &str,
) -> Option<Report<M::State>>
where
    M: Model<State: Debug, Output: Debug>,
{
    let run = |simulation: &Simulation| {
        let mut records: Vec<Record<M::Output>> = Vec::new();
        let outcome = simulation.clone().digest(true).run_with(model, &mut records);
        let bytes = records
            .iter()
            .map(|record| serde_json::to_string(&(record.time, record.lp, &record.value)));
        (outcome.map_err(|error| error.to_string()), bytes.map(Result::unwrap).collect::<Vec<_>>())
    };
    let (expected, expected_records) = run(&oracle.clone().protocol(Protocol::Sequential));
    let (actual, records) = run(simulation);
    let label = format!("{label}\n{simulation:?}");
    assert_eq!(actual.as_ref().err(), expected.as_ref().err(), "{label}");
    assert!(records == expected_records, "the records differ: {label}");
    let (actual, expected) = (actual.ok()?, expected.ok()?);
    let results = |report: &Report<_>| {
        (report.statistics.events_committed, report.digest, report.end, report.stop_reason)
    };
    assert_eq!(results(&actual), results(&expected), "{label}");
    assert_eq!(actual.states, expected.states, "{label}");
    Some(actual)
}

/// The seeds to try: all of `usual`, or the one that `STRAGGLER_SEED` replays.
pub fn seeds(usual: Range<u64>) -> Range<u64> {
    let replayed = env::var("STRAGGLER_SEED").ok().map(|seed| seed.parse().expect("a number"));
    replayed.map_or(usual, |seed| seed..seed + 1)
}

/// Holds a random model to the oracle for each seed, under the settings that `configure` adds to a
/// random machine. Returns the sum of the statistics.
pub fn on_random_models(
    usual: Range<u64>,
    machine: fn(Simulation, &mut Dice) -> Simulation,
    configure: impl Fn(Simulation, &mut Dice) -> Simulation,
) -> Statistics {
    let mut total = Statistics::default();
    for seed in seeds(usual) {
        let dice = &mut dice(seed);
        let (model, oracle) = (Chaos::random(dice), Simulation::new().until(UNTIL).seed(seed));
        let simulation = configure(machine(oracle.clone(), dice), dice);
        let label = format!("replay with STRAGGLER_SEED={seed}\n{model:?}");
        if let Some(report) = assert_equivalent(&model, &oracle, &simulation, &label) {
            total += report.statistics;
        }
    }
    total
}

pub fn any_partition(dice: &mut Dice) -> Partition {
    let salt = dice.random_range(1..100);
    let lopsided = Partition::custom(move |lp, workers| (lp * lp + salt) % 5 % workers);
    pick(dice, [Partition::Auto, Partition::Block, Partition::Cyclic, Partition::Graph, lopsided])
}

/// Up to 20 workers on real threads. On a small machine, most of them take turns.
pub fn threads(simulation: Simulation, dice: &mut Dice) -> Simulation {
    let most = pick(dice, [4, 4, 8, 20]);
    simulation.threads(dice.random_range(1..=most)).partition(any_partition(dice))
}

/// Up to 64 virtual processors, stepped in a seeded order.
pub fn cluster(simulation: Simulation, dice: &mut Dice) -> Simulation {
    let micros = Duration::from_micros;
    let processors =
        if dice.random_bool(0.9) { dice.random_range(1..=8) } else { dice.random_range(9..=64) };
    let cluster = Cluster::new(processors)
        .event_cost(EventCost::Exponential(micros(10)))
        .latency(micros(pick(dice, [0, 1, 30, 5000])))
        .jitter(micros(pick(dice, [0, 20, 2000])))
        .save_cost(micros(pick(dice, [0, 20])))
        .rollback_cost(micros(pick(dice, [0, 15])))
        .speeds(pick(dice, [vec![1.0], vec![1.0, 0.1, 3.0]]))
        .preempt(dice.random())
        .seed(dice.random());
    simulation.cluster(cluster).partition(any_partition(dice))
}
