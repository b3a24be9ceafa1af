//! `generate`, for topologies and flows.

use crate::helpers::Folder;
use std::collections::{BTreeMap, BTreeSet};

/// Source, destination, bytes and start of each flow that a command generates.
fn flows(folder: &Folder, line: &str) -> Vec<[u64; 4]> {
    folder.text(&format!("generate {line} --output flows.csv"));
    let row = |line: &str| {
        let cells: Vec<u64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        cells.try_into().unwrap()
    };
    folder.read("flows.csv").lines().skip(1).map(row).collect()
}

#[test]
fn fabrics_have_the_ports_and_path_lengths_of_their_kind() {
    // For each: how many nodes have so many links, and the hops from host 0 to all the others.
    for (fabric, degrees, hops) in [
        ("fat-tree -k 6", vec![(1, 54), (6, 45)], 2 * 2 + 6 * 4 + 45 * 6),
        (
            "fat-tree -k 4 --oversubscription 2",
            vec![(1, 32), (4, 12), (6, 8)],
            3 * 2 + 4 * 4 + 24 * 6,
        ),
        (
            "leaf-spine --leaves 3 --spines 2 --hosts-per-leaf 5",
            vec![(1, 15), (3, 2), (7, 3)],
            4 * 2 + 10 * 4,
        ),
    ] {
        let folder = Folder::new();
        folder.text(&format!("generate {fabric} --output fabric"));
        let (mut ports, mut counts) = (BTreeMap::new(), BTreeMap::new());
        for node in folder.read("fabric").lines().skip(2).flat_map(|line| line.split(' ').take(2)) {
            *ports.entry(node.to_owned()).or_insert(0) += 1;
        }
        ports.into_values().for_each(|degree| *counts.entry(degree).or_insert(0) += 1);
        assert_eq!(counts.into_iter().collect::<Vec<_>>(), degrees);

        let rows: String = (1..degrees[0].1).map(|host| format!("0,{host},1\n")).collect();
        folder.write("flows", format!("src,dst,bytes\n{rows}"));
        assert_eq!(
            folder.json("run network fabric --flows flows --transport udp")["summary"]["hops"],
            hops
        );
    }
}

#[test]
fn traffic_has_its_pattern_and_its_load() {
    let folder = Folder::new();
    folder.text("generate fat-tree -k 4 --rate 10Gbps --output tree");
    folder.write("percent", "0 0\n1000 50\n9000 100\n");
    folder.write("shares", "bytes,cdf\r\n0,0\r\n1e3,0.5\r\n9000,1\r\n");
    // For each: its hosts under load, and its pairs of hosts.
    for (pattern, hosts, pairs) in
        [("poisson", 16.0, 240), ("permutation", 16.0, 16), ("incast --senders 4", 1.0, 15)]
    {
        let duration = 160.0 / hosts;
        let line = format!("{pattern} tree --load 0.4 --duration {duration}ms");
        let all = flows(&folder, &format!("{line} --sizes percent"));
        assert_eq!(all, flows(&folder, &format!("{line} --sizes shares")));
        assert_ne!(all, flows(&folder, &format!("{line} --sizes shares --seed 2")));
        let load =
            8.0 * all.iter().map(|flow| flow[2]).sum::<u64>() as f64 / (hosts * duration * 1e7);
        assert!((load - 0.4).abs() < 0.02, "{pattern}: {load}");
        let ends: BTreeSet<_> = all.iter().map(|flow| (flow[0], flow[1])).collect();
        assert!(
            ends.len() == pairs && ends.iter().all(|(source, destination)| source != destination)
        );
        assert!(all.is_sorted_by_key(|flow| flow[3]));
    }
    let round = flows(&folder, "permutation tree --bytes 3kB");
    assert_eq!(round.iter().map(|flow| flow[1]).collect::<BTreeSet<_>>().len(), 16);
    assert!(round.iter().all(|flow| flow[2..] == [3000, 0]));
}

#[test]
fn what_cannot_be_generated_is_refused() {
    let folder = Folder::new();
    folder.text("generate fat-tree -k 4 --output tree");
    folder.write("falling", "10 50\n20 40\n30 100\n");
    folder.write("cut", "10 0.5\n20 0.9\n");
    for (line, cause) in [
        ("fat-tree -k 5", "must be even"),
        ("fat-tree -k 60000 --oversubscription 60000", "the limit is 2,000,000"),
        ("leaf-spine --rate 0Gbps", "above zero"),
        ("poisson tree", "--load"),
        ("poisson tree --load 50", "write 0.5 or 50%"),
        ("poisson tree --load 1 --bytes 1 --duration 1h", "the limit is 50,000,000"),
        ("incast tree --senders 16", "only 15 hosts"),
        ("incast tree --output tree", "same file"),
        (
            "incast tree --sizes falling",
            "falling, line 2: sizes and their cumulative shares must not",
        ),
        ("incast tree --sizes cut", "cut, line 2: the shares end at 0.9"),
    ] {
        folder.fails(&format!("generate {line}"), 2, cause);
    }
}
