//! Results that can be worked out by hand.

use super::{Outcome, Transport, network};
use std::time::Duration;
use straggler_models::network::Like;

/// Hosts 0 and 1 at the ends of three links of 8 Gbps, on which a byte takes a nanosecond.
const PATH: &str = "4 2 3\n2 3\n0 2 8G 1000ns\n2 3 8G 5000ns\n3 1 8G 1000ns";
const PATH_DELAY: u64 = 7000;
/// Three hosts on one switch.
const STAR: &str = "4 1 3\n3\n0 3 8G 1000ns\n1 3 8G 1000ns\n2 3 8G 1000ns";

#[test]
fn a_lone_udp_flow_is_paced_by_its_slowest_link() {
    let bottleneck = PATH.replace("2 3 8G", "2 3 2G");
    for segments in [1, 2, 100] {
        let outcome = Outcome::of(&network(
            &bottleneck,
            &format!("0,1,{},70", 1458 * segments),
            Transport::Udp,
        ));
        assert_eq!(outcome.finishes(), [Some(70 + PATH_DELAY + 2 * 1500 + segments * 4 * 1500)]);
        assert_eq!(outcome.count("hops"), 3 * segments);
    }
}

#[test]
fn a_lone_tcp_flow_doubles_its_window_each_round_trip() {
    let handshake = 2 * (PATH_DELAY + 3 * 46);
    let (one_way, ack_way) = (PATH_DELAY + 3 * 1500, PATH_DELAY + 3 * 42);
    for transport in [Transport::Reno, Transport::Dctcp] {
        for (rounds, last_window) in [(0, 1), (1, 2), (2, 4), (3, 8)] {
            let flow = format!("0,1,{},0", 1458 * (2 * last_window - 1));
            let outcome = Outcome::of(&network(PATH, &flow, transport).initial_window(1));
            // The handshake's ACK holds up the first segment.
            let finish =
                handshake + 42 + rounds * (one_way + ack_way) + one_way + (last_window - 1) * 1500;
            assert_eq!(outcome.finishes(), [Some(finish)]);
            // No timer outlives the last ACK.
            assert_eq!(outcome.end as u64, finish + ack_way);
        }
    }
}

#[test]
fn a_lone_flow_without_a_limit_on_its_window_has_no_slowdown() {
    let uneven = "5 3 4\n2 3 4\n0 2 40G 9ns\n2 3 3G 0ns\n3 4 25G 7us\n4 1 7G 1us";
    for transport in [Transport::Udp, Transport::Reno] {
        for bytes in [1, 1458, 1459, 2000, 100_001] {
            let slowdown = |like| {
                let lone = network(uneven, &format!("0,1,{bytes},5"), transport);
                Outcome::of(&lone.initial_window(99).like(like)).figure("slowdown.all.max")
            };
            assert_eq!(slowdown(Like::Ns3), 1.0, "{transport:?} {bytes}");
            // Carried fractions can move an arrival by a nanosecond at each hop.
            assert!((1.0..1.0005).contains(&slowdown(Like::Rfc)), "{transport:?} {bytes}");
        }
    }
}

#[test]
fn a_full_queue_drops_what_comes_last() {
    // Two packets come for each that leaves, and host 1's comes just after host 0's.
    let flows = "0,2,145800,1\n1,2,145800,2";
    let outcome = Outcome::of(
        &network(&STAR.replace("2 3 8G", "2 3 8.006G"), flows, Transport::Udp).buffer_packets(10),
    );
    let delivered: Vec<_> = outcome.records.iter().map(|it| it.delivered_bytes / 1458).collect();
    assert_eq!((delivered, outcome.count("drops")), (vec![100, 10], 90));
    assert_eq!(outcome.count("longest_queue"), 10);
}

#[test]
fn dctcp_fills_the_link_with_a_short_queue_and_reno_with_a_full_one() {
    let flows = "0,2,5000000,0\n1,2,5000000,0";
    let dctcp = Outcome::of(&network(STAR, flows, Transport::Dctcp));
    assert!(dctcp.count("longest_queue") < 60 && dctcp.count("drops") == 0, "{}", dctcp.summary);
    assert!(dctcp.summary.figure("goodput_gbps").unwrap() > 0.99 * 8.0 * 1458.0 / 1500.0);
    let reno = Outcome::of(&network(STAR, flows, Transport::Reno));
    assert!(reno.count("longest_queue") == 250 && reno.count("drops") > 0, "{}", reno.summary);
}

/// Mathis et al.: with a loss rate p, a window averages `sqrt(3 / 2p)` segments, or a little less.
#[test]
fn the_throughput_of_reno_under_random_loss_follows_the_square_root_law() {
    for loss in [0.001_f64, 0.004] {
        let topology = format!("2 0 1\n0 1 100G 100us {loss}");
        let outcome = Outcome::of(&network(&topology, "0,1,87480000,0", Transport::Reno));
        let round_trips = outcome.finishes()[0].unwrap() as f64 / 200_000.0;
        let share = 60_000.0 / round_trips / (1.5 / loss).sqrt();
        assert!((0.8..1.25).contains(&share), "{loss}: {share}");
    }
}

#[test]
fn flows_spread_evenly_over_equal_paths_and_never_pass_through_a_host() {
    // Four paths of three hops join hosts 0 and 1. One of four hops, and one of two through host 2, do not count.
    let links = "0 3,0 4,3 5,3 6,4 5,4 6,5 1,6 1,3 7,7 5,0 2,2 1".replace(',', " 8G 0ns\n");
    let topology = format!("8 5 12\n3 4 5 6 7\n{links} 8G 0ns");
    let flows: String = (0..2000).map(|flow| format!("0,1,1,{}\n", flow * 1000)).collect();
    let first_hops = [0, 1].map(|seed| {
        let outcome = Outcome::of(&network(&topology, &flows, Transport::Udp).ecmp_seed(seed));
        assert_eq!(outcome.count("hops"), 6000);
        assert!((1000..1070).contains(&outcome.count("busiest_links.1.packets")));
        assert!((500..560).contains(&outcome.count("busiest_links.5.packets")));
        outcome.count("busiest_links.1.packets")
    });
    assert_ne!(first_hops[0], first_hops[1]);
}

#[test]
fn like_ns_3_a_round_trip_far_above_the_least_timeout_costs_only_repeated_syns() {
    let far = network("2 0 1\n0 1 10G 5ms", "0,1,200000,0", Transport::Reno).like(Like::Ns3);
    let hasty = Outcome::of(&far);
    assert_eq!((hasty.count("timeouts"), hasty.count("retransmissions")), (3, 0));
    assert_eq!(hasty.finishes(), Outcome::of(&far.min_rto(Duration::from_secs(1))).finishes());
}

#[test]
fn time_after_the_last_flow_changes_no_figure() {
    let network =
        network(STAR, "0,2,145800,9000\n1,2,145800,9000", Transport::Udp).buffer_packets(9);
    let outcome = Outcome::of(&network);
    assert!(outcome.summary.figure("busiest_links.1.utilization").unwrap() > 0.98);
    assert_eq!(Outcome::until(&network, 1e10).summary.json(), outcome.summary.json());
}

#[test]
fn like_ns_3_the_udp_flow_that_is_in_step_with_its_port_keeps_its_place_in_a_full_queue() {
    let flows = "0,1,145800,0\n0,1,145800,700";
    let outcome =
        Outcome::of(&network(PATH, flows, Transport::Udp).buffer_packets(5).like(Like::Ns3));
    let delivered: Vec<_> = outcome.records.iter().map(|it| it.delivered_bytes / 1458).collect();
    assert_eq!(delivered, [100, 5]);
}
