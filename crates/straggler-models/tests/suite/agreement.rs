//! Every model gives the sequential digest and states under every protocol and schedule.

use crate::networks;
use std::time::Duration;
use straggler::{Cluster, EventCost, Model, Partition, Protocol, Simulation, Statistics};
use straggler_models::{
    cassandra::Cassandra,
    fanout::Fanout,
    ising::Ising,
    lazycrit::LazyCrit,
    logic::{Design, Logic, Netlist, Vectors},
    phold::{Phold, Topology},
    queries::Queries,
    steps::Steps,
    stress::{Pattern, Stress},
    text::Text,
};

/// For each model and protocol.
const SCHEDULES: u64 = 200;
const PROTOCOLS: [Protocol; 3] = [Protocol::Optimistic, Protocol::Conservative, Protocol::Stepped];
const MICROSECOND: Duration = Duration::from_micros(1);

/// A machine made from the seed alone: 1 to 64 processors, with latencies from nothing to 10,000
/// events. The moduli have no common factor, so the choices combine freely.
fn schedule(simulation: Simulation, seed: u64) -> Simulation {
    let latency = MICROSECOND * [0, 1, 10, 300, 10_000][seed as usize % 5];
    let jitter = (latency + MICROSECOND) * [0, 1, 20][seed as usize % 3];
    let cluster = Cluster::new(1 + seed as usize % 64)
        .seed(seed)
        .event_cost(EventCost::Exponential(MICROSECOND))
        .latency(latency)
        .jitter(jitter)
        .speeds([1.0, 1.0 + (seed % 13) as f64, 0.5])
        .preempt(seed % 7 < 3);
    let partition = [Partition::Auto, Partition::Block, Partition::Cyclic];
    simulation.cluster(cluster).partition(partition[seed as usize % 11 % 3].clone())
}

fn assert_agreement<M: Model>(model: &M, until: f64) {
    let base = Simulation::new().until(until).digest(true);
    let oracle = base.clone().protocol(Protocol::Sequential).run(model).unwrap();
    assert!(oracle.statistics.events_committed >= 100, "too short to prove anything");
    let mut totals = Statistics::default();
    let mut check = |simulation: Simulation, how: String| {
        let report = simulation.run(model).unwrap_or_else(|error| panic!("{how}: {error}"));
        assert_eq!(report.digest, oracle.digest, "{how}");
        assert_eq!(report.statistics.events_committed, oracle.statistics.events_committed, "{how}");
        assert!(report.states == oracle.states, "{how}: other states");
        totals += report.statistics;
    };
    for protocol in PROTOCOLS {
        let simulation = || base.clone().protocol(protocol);
        for threads in 1..=3 {
            check(simulation().threads(threads), format!("{protocol} on {threads} threads"));
        }
        for seed in 0..SCHEDULES {
            check(schedule(simulation(), seed), format!("{protocol}, schedule seed {seed}"));
        }
    }
    assert!(totals.rollbacks > 0 && totals.null_messages > 0, "{totals:?}");
}

#[test]
fn phold_agrees() {
    let mut model = Phold::default();
    (model.lps, model.remote) = (64, 0.5);
    assert_agreement(&model, 3.0);
}

#[test]
fn phold_on_a_ring_without_lookahead_agrees() {
    let mut model = Phold::default();
    (model.lps, model.lookahead, model.topology) = (64, 0.0, Topology::Ring);
    assert_agreement(&model, 2.0);
}

#[test]
fn mass_ties_agree() {
    assert_agreement(&Stress::new(Pattern::Ties, 64), 8.0);
}

#[test]
fn fanout_agrees() {
    let mut model = Fanout::default();
    (model.lps, model.fanout) = (16, 2);
    assert_agreement(&model, 4.0);
}

#[test]
fn steps_agree() {
    let mut model = Steps::default();
    (model.lps, model.sends) = (12, vec![0.5, 1.0]);
    assert_agreement(&model, 8.0);
}

#[test]
fn lazycrit_agrees() {
    let mut model = LazyCrit::default();
    model.unit = MICROSECOND;
    assert_agreement(&model, model.end());
}

#[test]
fn cassandra_agrees() {
    let mut model = Cassandra::default();
    (model.objects, model.steps, model.step_cost) = (5, 5, MICROSECOND);
    assert_agreement(&model, model.end());
}

#[test]
fn queries_agree() {
    let mut model = Queries::default();
    (model.readers, model.rounds, model.writes, model.cost) = (6, 12, 0.2, MICROSECOND);
    assert_agreement(&model, model.end());
}

#[test]
fn ising_agrees() {
    let mut model = Ising::default();
    (model.side, model.temperature, model.warmup) = (8, 3.0, 0.5);
    assert_agreement(&model, 1.2);
}

#[test]
fn an_open_network_agrees() {
    assert_agreement(&networks::example("web-shop").warmup(50.0), 300.0);
}

#[test]
fn a_closed_network_agrees() {
    assert_agreement(&networks::example("central-server"), 20.0);
}

#[test]
fn logic_agrees() {
    let text = Text::decode("ring", Design::ring(2, 3).to_string()).unwrap();
    let model =
        Logic::with_clusters(Netlist::parse(&text).unwrap(), Vectors::random(4), 16).unwrap();
    assert_agreement(&model, model.end());
}
