//! Which paths flows take.

use super::{Outcome, Transport, network, parse};
use straggler::Simulation;
use straggler_models::network::Like;

/// A topology whose links, given by their ends, are all alike. The `switches` are the last nodes.
fn topology(hosts: u32, switches: u32, ends: &str) -> String {
    let list: Vec<_> = (hosts..hosts + switches).map(|switch| switch.to_string()).collect();
    let links: Vec<_> = ends.split(',').map(|ends| format!("{ends} 8G 100ns")).collect();
    let header = format!("{} {switches} {}", hosts + switches, links.len());
    format!("{header}\n{}\n{}", list.join(" "), links.join("\n"))
}

/// Flows of one packet from host 0 to host 1, one after the other.
fn packets(count: u32) -> String {
    (0..count).map(|flow| format!("0,1,1,{}\n", flow * 10_000)).collect()
}

#[test]
fn the_seed_draws_the_paths_unless_they_are_fixed() {
    let two_paths = topology(2, 2, "0 2,0 3,2 1,3 1").replace("0 3 8G", "0 3 1G");
    let network = || network(&two_paths, &packets(30), Transport::Udp);
    let splits = |network| {
        let under = |seed| Outcome::under(&network, Simulation::new().seed(seed));
        [0, 1, 2].map(|seed| under(seed).finishes())
    };
    let drawn = splits(network());
    assert!(drawn[0] != drawn[1] && drawn[1] != drawn[2]);
    assert!(splits(network().ecmp_seed(2)).iter().all(|split| *split == drawn[2]));
    assert!(splits(network().like(Like::Ns3)).iter().all(|split| *split == drawn[0]));
}

#[test]
fn hosts_relay_where_there_is_no_other_path_and_as_few_as_can_be() {
    let ring = topology(4, 0, "0 2,2 1,1 3,3 0");
    // Host 2 and three switches, or else hosts 3 and 4.
    let detour = topology(5, 3, "0 2,2 5,5 6,6 7,7 1,0 3,3 4,4 1");
    for (topology, hops, busiest) in [(ring, 2, 200..230), (detour, 5, 400..401)] {
        let outcome = Outcome::of(&network(&topology, &packets(400), Transport::Udp));
        assert_eq!((outcome.count("completed"), outcome.count("hops")), (400, 400 * hops));
        assert!(busiest.contains(&outcome.count("busiest_links.1.packets")), "{}", outcome.summary);
    }
}

#[test]
fn each_flow_in_a_torus_of_hosts_takes_the_fewest_hops() {
    let links = (0..25).flat_map(|it| [(it, it / 5 * 5 + (it + 1) % 5), (it, (it + 5) % 25)]);
    let ends: Vec<_> = links.map(|(one, other)| format!("{one} {other}")).collect();
    let pairs = (0..25 * 25).map(|pair| (pair / 25, pair % 25)).filter(|(from, to)| from != to);
    let flows: String = pairs.map(|(from, to)| format!("{from},{to},1,0\n")).collect();
    let outcome = Outcome::of(&network(&topology(25, 0, &ends.join(",")), &flows, Transport::Udp));
    // The distances along one ring add up to 6.
    assert_eq!((outcome.count("completed"), outcome.count("hops")), (600, 25 * 2 * 5 * 6));
}

#[test]
fn a_relay_marks_the_packets_of_others_as_a_switch_does() {
    let chain = "3 0 2\n0 2 100G 1us\n2 1 10G 1us";
    let outcome = Outcome::of(&network(chain, "0,1,3000000,0", Transport::Dctcp));
    assert!(outcome.count("marks") > 0 && outcome.count("drops") == 0, "{}", outcome.summary);
    assert!(outcome.figure("goodput_gbps") > 9.5);
}

#[test]
fn an_nv_switch_goes_before_an_equally_near_switch() {
    let links = "0 2 2400G 25ns 0\n0 3 100G 500ns 0\n1 2 2400G 25ns 0\n1 3 100G 500ns 0";
    let flows = format!("src,dst,bytes,start_ns\n{}", packets(50));
    // The NVSwitches come first in the list.
    for (switches, time) in [("2 3", 0.05), ("3 2", 1.006)] {
        let server = parse(format!("4 2 1 1 4 H100\n{switches}\n{links}"), flows.clone()).unwrap();
        let outcome = Outcome::of(&server.transport(None));
        assert_eq!(outcome.count("busiest_links.1.packets"), 50);
        assert_eq!(outcome.figure("completion_us.all.max"), time);
    }
}
