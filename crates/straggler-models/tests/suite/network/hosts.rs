//! A host makes its flows wait for its port, and takes none of their packets for lost.

use super::{Outcome, Transport, network, star};

#[test]
fn a_lone_flow_fills_its_link_with_no_mark_and_no_drop() {
    for transport in [Transport::Reno, Transport::Dctcp] {
        let lone = network(&star(&["100G 10us"; 2]), "0,1,100000000,0", transport);
        let outcome = Outcome::of(&lone);
        assert!(outcome.figure("goodput_gbps") > 93.0, "{}", outcome.summary);
        assert_eq!((outcome.count("marks"), outcome.count("drops")), (0, 0));
    }
}

#[test]
fn the_flows_of_one_host_share_its_link_evenly_and_lose_nothing() {
    let flows = "0,1,5000000,0\n0,2,5000000,700\n0,1,5000000,9000";
    for transport in [Transport::Udp, Transport::Reno, Transport::Dctcp] {
        let network = network(&star(&["10G 2us"; 3]), flows, transport);
        let outcome = Outcome::until(&network.buffer_packets(5).ecn_packets(4), 5e6);
        assert!(outcome.shares().iter().all(|share| (0.32..0.35).contains(share)), "{transport:?}");
        assert!(outcome.figure("goodput_gbps") > 9.6, "{}", outcome.summary);
        assert_eq!((outcome.count("marks"), outcome.count("drops")), (0, 0));
    }
}

#[test]
fn a_short_flow_does_not_wait_behind_the_whole_window_of_a_long_one() {
    let flows = "0,1,30000000,0\n0,2,1000,10000000";
    let outcome = Outcome::of(&network(&star(&["10G 2us"; 3]), flows, Transport::Reno));
    // The SYN and the segment each wait for up to ten packets of 1.2 us.
    assert!(outcome.figure("completion_us.small.max") < 15.0 + 2.0 * 12.0, "{}", outcome.summary);
}

#[test]
fn no_timer_runs_out_on_a_path_that_loses_nothing() {
    let crowd = "0,1,60000,0\n".repeat(300);
    let cases = [
        ("1G 10ms", "0,1,10000000,0"),
        ("100M 150ms", "0,1,300000,0"),
        ("1M 10us", "0,1,100000,0"),
        ("1G 5us", &crowd),
        ("1G 5us", &format!("0,1,3000000,0\n{}", crowd.replace(",0\n", ",2000000\n"))),
    ];
    for (link, flows) in cases {
        for transport in [Transport::Reno, Transport::Dctcp] {
            let outcome = Outcome::of(&network(&star(&[link; 2]), flows, transport));
            let counts = ["drops", "timeouts", "retransmissions"].map(|name| outcome.count(name));
            assert_eq!(counts, [0; 3], "{link}, {transport:?}");
        }
    }
}
