//! What holds on any network: seeded random topologies with loss, short queues and links without delay.

use super::{Control, Outcome, Transport, network};
use std::{fmt::Write, ops::ControlFlow, time::Duration};
use straggler::{
    Cluster, Partition, Protocol, Simulation, Statistics,
    rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus},
};
use straggler_models::network::{Like, Network};

const FLOWS: usize = 14;

/// The switches form a tree with some more links. Some hosts have two links, and two share one. The last may
/// hang on another host alone. Odd seeds follow ns-3's rules.
fn random_network(seed: u64) -> (Network<Control>, Transport) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (hosts, switches) = (rng.random_range(3..9), rng.random_range(1..7));
    let mut ends = vec![(0, 1)];
    for switch in hosts + 1..hosts + switches {
        let links = rng.random_range(1..3);
        ends.extend((0..links).map(|_| (switch, rng.random_range(hosts..switch))));
    }
    for host in 0..hosts {
        if host == hosts - 1 && rng.random_bool(0.3) {
            ends.push((host, host - 1));
            continue;
        }
        let links = 1 + usize::from(rng.random_bool(0.3));
        ends.extend((0..links).map(|_| (host, hosts + rng.random_range(0..switches))));
    }
    let list: Vec<_> = (hosts..hosts + switches).map(|switch| switch.to_string()).collect();
    let mut topology =
        format!("{} {switches} {}\n{}\n", hosts + switches, ends.len(), list.join(" "));
    for (one, other) in ends {
        let rate = [1, 10, 25, 900][rng.random_range(0..4)];
        let delay = [0, 37, 1000, 20_000][rng.random_range(0..4)];
        let loss = [0.0, 0.0, 0.01, 0.1][rng.random_range(0..4)];
        writeln!(topology, "{one} {other} {rate}Gbps {delay}ns {loss}").unwrap();
    }
    let mut flows = String::new();
    for _ in 0..FLOWS {
        let source = rng.random_range(0..hosts);
        let destination = (source + rng.random_range(1..hosts)) % hosts;
        let bytes = [1, 1458, 2916, rng.random_range(1..90_000), 120_000][rng.random_range(0..5)];
        let start = rng.random_range(0..4) * 5000;
        writeln!(flows, "{source},{destination},{bytes},{start}").unwrap();
    }
    let transport = [Transport::Udp, Transport::Reno, Transport::Dctcp][seed as usize % 3];
    let buffer = [1, 4, 16, 250][rng.random_range(0..4)];
    let network = network(&topology, &flows, transport)
        .buffer_packets(buffer)
        .ecn_packets(rng.random_range(0..buffer.min(6)))
        .initial_window(rng.random_range(1..20))
        .min_rto(Duration::from_micros([1, 100, 1000][rng.random_range(0..3)]))
        .start_jitter(Duration::from_nanos(rng.random_range(0..2) * 3000))
        .like([Like::Rfc, Like::Ns3][seed as usize % 2]);
    (network, transport)
}

#[test]
fn every_flow_gets_one_record_and_every_tcp_flow_completes() {
    let mut totals = [0; 5];
    for seed in 0..300 {
        let (network, transport) = random_network(seed);
        let outcome = Outcome::of(&network);
        let count = |figure| outcome.count(figure);
        assert!(outcome.records.iter().map(|it| it.flow).eq(0..FLOWS as u32), "seed {seed}");
        assert_eq!(
            count("packets.sent"),
            count("packets.delivered") + count("drops"),
            "seed {seed}"
        );
        let whole = outcome.records.iter().filter(|it| it.delivered_bytes == it.bytes).count();
        assert_eq!(count("completed"), whole as u64, "seed {seed}");
        assert_eq!(
            whole == FLOWS,
            transport != Transport::Udp || count("drops") == 0,
            "seed {seed}"
        );
        for record in &outcome.records {
            assert_eq!(record.finish_ns.is_some(), record.delivered_bytes > 0, "seed {seed}");
        }
        assert!(
            outcome.summary.figure("slowdown.all.p50").is_none_or(|it| it >= 1.0),
            "seed {seed}"
        );
        if transport == Transport::Dctcp {
            let figures = ["drops", "random_losses", "marks", "retransmissions", "timeouts"];
            totals.iter_mut().zip(figures).for_each(|(total, figure)| *total += count(figure));
        } else {
            assert_eq!(count("marks"), 0);
        }
    }
    assert!(totals[0] > totals[1] && totals.iter().all(|&total| total > 1000), "{totals:?}");
}

/// The packets in flight are counted from the engine's events, and not from the model's counters.
#[test]
fn at_any_time_each_packet_is_delivered_dropped_or_in_flight() {
    let mut all_in_flight = 0;
    for seed in 0..60 {
        let (network, _) = random_network(seed);
        let time = 4000.0 + 1500.0 * seed as f64;
        let mut in_flight = 0;
        let stepped = Simulation::new().step_through(&network, &mut |step| {
            if step.sender != step.lp && step.send_time < time && time <= step.time {
                in_flight +=
                    u64::from(!serde_json::to_string(&step.event).unwrap().contains("Notice"));
            }
            ControlFlow::Continue(())
        });
        stepped.unwrap();
        let outcome = Outcome::until(&network, time);
        let accounted = outcome.count("packets.delivered") + outcome.count("drops") + in_flight;
        assert_eq!(outcome.count("packets.sent"), accounted, "seed {seed}");
        assert!(outcome.records.iter().map(|it| it.flow).eq(0..FLOWS as u32), "seed {seed}");
        all_in_flight += in_flight;
    }
    assert!(all_in_flight > 1000, "{all_in_flight}");
}

#[test]
fn all_protocols_give_one_digest() {
    let mut totals = Statistics::default();
    for seed in 0..24 {
        let (network, _) = random_network(seed);
        let base = Simulation::new().digest(true).seed(seed);
        let oracle = base.clone().protocol(Protocol::Sequential).run(&network).unwrap();
        let cluster =
            Cluster::new(2 + seed as usize % 5).seed(seed).latency(Duration::from_micros(seed));
        for protocol in [
            Protocol::Optimistic,
            Protocol::Conservative,
            Protocol::Stepped,
            Protocol::Spacetime,
            Protocol::Auto,
        ] {
            let simulation = base.clone().protocol(protocol);
            for machine in [
                simulation.clone().threads(2),
                simulation.cluster(cluster.clone()).partition(Partition::Cyclic),
            ] {
                let report = machine.run(&network).unwrap();
                assert_eq!(report.digest, oracle.digest, "seed {seed}, {protocol}");
                assert!(report.states == oracle.states, "seed {seed}, {protocol}: other states");
                totals += report.statistics;
            }
        }
    }
    assert!(totals.rollbacks > 100 && totals.null_messages > 0, "{totals:?}");
}

#[test]
fn a_path_that_loses_everything_ends_its_flows() {
    for transport in [Transport::Udp, Transport::Dctcp] {
        let dead = network("3 1 2\n2\n0 2 1G 1us 0\n1 2 1G 1us 1", "0,1,5000,0", transport);
        let mut records = Vec::new();
        Simulation::new().run_with(&dead, &mut records).unwrap();
        let ends: Vec<_> =
            records.iter().map(|it| (it.value.finish_ns, it.value.delivered_bytes)).collect();
        assert_eq!(ends, [(None, 0)]);
    }
}

#[test]
fn a_state_does_not_grow_with_the_flows_that_are_past() {
    let bytes = |flows: u64| {
        let flows: String =
            (0..flows).map(|flow| format!("0,1,3000,{}\n", flow * 20_000)).collect();
        let network = network("2 0 1\n0 1 10G 1us", &flows, Transport::Dctcp);
        // The peak is sampled once a round, and only a virtual cluster's rounds ignore the wall clock.
        let simulation = Simulation::new().protocol(Protocol::Sequential).cluster(Cluster::new(1));
        let report = simulation.run(&network).unwrap();
        postcard::to_stdvec(&report.states).unwrap().len() + report.peak_memory as usize
    };
    let (short, long) = (bytes(1280), bytes(12_800));
    assert!(long < short + short / 10, "{short} and {long}");
}
