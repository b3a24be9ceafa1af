//! Topologies and flows, as people save them and as they get them wrong.

use super::parse;
use straggler::Model;

/// Hosts 1, 2 and 3 hang on switch 0. Host 4 has no link.
const TOPOLOGY: &str =
    "5 1 3\n0\n0 1 100Gbps 0.001ms 0\n0 2 25Gbps 0.001ms 0.001\n0 3 100Gbps 0ms 0\n";
const FLOWS: &str = "2\n1 2 3 100 2000000 0\n3 1 3 100 1024 0.0000015\n";

/// Stands for all that was read.
#[track_caller]
fn contents(
    topology: impl Into<Vec<u8>>,
    flows: impl Into<Vec<u8>>,
) -> (Option<String>, Vec<String>) {
    let network = parse(topology, flows).unwrap();
    (network.checkpoint_layout(), network.warnings().to_vec())
}

fn utf_16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn the_way_a_file_is_saved_or_spelt_changes_nothing() {
    let clean = contents(TOPOLOGY, FLOWS);
    assert_eq!(contents(utf_16(TOPOLOGY), utf_16(FLOWS)), clean);
    for (found, written) in [
        ("\n", "\r\n"),
        (" ", "\t"),
        (" ", "  "),
        ("\n", " # src dst bytes\n\n// 1 2 3\n"),
        ("5 1 3", "\u{feff}5 8 0 1 3 H20"),
        ("5 1 3", "5 1 1 3"),
        ("5 1 3", "5 1 1 3 25000000000 100000000000"),
        ("100Gbps", "100 Gb/s"),
        ("100Gbps", "1e11"),
        ("100Gbps", "12.5GBps"),
        ("Gbps", "000mbit/s"),
        ("Gbps", "GBPS"),
        ("0.001ms", "1\u{b5}s"),
        ("0.001ms", "1000 NS"),
        ("0.001ms", "0.000001"),
        ("ms 0\n", "ms\n"),
        (" 0.001\n", " 0.1%\n"),
        ("2000000", "2MB"),
        ("2000000", "2e6"),
        ("1024", "1 KiB"),
        ("0.0000015", "1.5us"),
    ] {
        let [topology, flows] = [TOPOLOGY, FLOWS].map(|text| text.replace(found, written));
        assert_eq!(contents(topology, flows), clean, "{written:?}");
    }
    assert_ne!(contents(TOPOLOGY.replace("25G", "26G"), FLOWS), clean);
    assert_ne!(contents(TOPOLOGY, FLOWS.replace("15", "16")), clean);
}

#[test]
fn the_formats_of_flows_agree() {
    for flows in [
        "1 2 3 100 2000000 0\n3 1 3 100 1024 0.0000015",
        "# src,dst,priority,port,bytes,start\n2\n1 2 3 100 2000000 0\n3 1 3 100 1024 1.5e-6\nThat is all.",
        "Nodes 4\nConnections 2\n0->1 id 1 start 0 size 2000000\n2 -> 0 size 1024 start 1500000",
        "2\n1 2 3 2000000 0.000\n3 1 3 1024 0.0000015",
        "src,dst,bytes,start_ns\n1,2,2000000,0\n3,1,1024,1500",
        "# src,dst,bytes,start_ns\n1.0e+00,2.0e+00,2.0e+06,0.0e+00\n3,1,1024,1.5e+03",
        "# src,dst,bytes\nsrc,dst,bytes,flow_start_ns\n#a,\"b\n1,2,2000000,0 # c, d\n// e\"\n3,1,1024,1500",
        "Our flows\n\nStart time (us);Size;To;From;Note\n0;2000000;2;1;\n;;;;\n1,5;1024;1.0;3.0;\"a;b\"",
        "src,dst,bytes,t_ns\n1,2,\"2,000,000\",0\n3,1,\"1,024\",1500",
        "src;dst;Flow size (kB);t (us)\n1;2;2 000;0\n3;1;1,0240;1,5",
        "flow\tsrc\tdst\tbytes\tstart\n7\t1\t2\t2MB\t0\n# late\n8\t3\t1\t1024\t1.5 us",
    ] {
        assert_eq!(contents(TOPOLOGY, flows), contents(TOPOLOGY, FLOWS), "{flows}");
    }
}

#[test]
fn a_count_that_disagrees_with_the_lines_is_warned_about() {
    let clean = contents(TOPOLOGY, FLOWS).0;
    for (topology, flows, warning) in [
        (
            TOPOLOGY.to_owned(),
            format!("{FLOWS}9 9 3 100 0 0\nProse"),
            "flows, line 1: the count of flows is 2, but the file has 3; only the first 2 are used",
        ),
        (
            TOPOLOGY.to_owned(),
            format!("9{FLOWS}\nProse"),
            "flows, line 1: the count of flows is 92, but the file has 2; all are used",
        ),
        (
            format!("{TOPOLOGY}0 4 1G 1us 0"),
            FLOWS.into(),
            "topology, line 1: the count of links is 3, but the file has 4; only the first 3 are used",
        ),
    ] {
        assert_eq!(contents(topology, flows), (clean.clone(), vec![warning.into()]));
    }
}

#[test]
fn a_table_with_other_columns_but_no_start_is_warned_about() {
    assert!(contents(TOPOLOGY, "src,dst,bytes\n1,2,5").1.is_empty());
    let warnings = contents(TOPOLOGY, "src,dst,bytes,fct_us,tag\n1,2,5,7,a").1;
    assert!(warnings[0].ends_with("all flows start at 0"));
}

#[test]
fn a_unit_with_a_letter_of_another_encoding_is_not_taken_for_another_unit() {
    let error = parse(TOPOLOGY, *b"src,dst,bytes,start_\xb5s\n1,2,5,7").err().unwrap();
    assert!(error.cause.contains("its unit is unknown"), "{error}");
}

#[track_caller]
fn assert_refused(topology: &str, flows: &str, expected: &str) {
    let error = parse(topology, flows).err().unwrap_or_else(|| panic!("accepted: {expected}"));
    assert!(error.to_string().starts_with(expected), "{error}");
}

#[test]
fn a_bad_topology_is_refused_with_its_line_and_cause() {
    for (found, written, error) in [
        ("5 1 3", "5000000000 1 3", "1: the header promises 5000000000 nodes"),
        (
            "5 1 3",
            "5 1 99999999999999999999999",
            "1: the header promises 99999999999999999999999 links",
        ),
        ("5 1 3", "5 1 4", "1: the header promises 4 links, but the file has 3"),
        ("5 1 3", "5 2 3", "3: the header promises 2 switches, but the list has 1"),
        ("5 1 3", "5 1", "1: expected the counts"),
        ("5 1 3", "Nodes 1024", "1: this looks like htsim's description"),
        ("0 3 ", "0 5 ", "5: node 5 is unknown"),
        ("0 3 ", "3 3 ", "5: the link joins node 3 to itself"),
        ("25Gbps", "0Gbps", "4: the rate `0Gbps` is bad: a rate must be above zero"),
        ("25Gbps", "25", "4: the rate `25` is bad: it needs a unit"),
        ("25Gbps", "NaNGbps", "4: the rate `NaNGbps` is bad"),
        (" 0ms", " -1ms", "5: the delay `-1ms` is bad: it cannot be negative"),
        (" 0ms", " 1000", "5: the delay `1000` is bad: it needs a unit"),
        (" 0.001\n", " #N/A\n", "4: the loss `#N/A` is bad"),
        (" 0.001\n", " 1.5\n", "4: the loss `1.5` is bad"),
    ] {
        assert_refused(
            &TOPOLOGY.replace(found, written),
            FLOWS,
            &format!("topology, line {error}"),
        );
    }
}

#[test]
fn bad_flows_are_refused_with_their_line_and_cause() {
    for (flows, error) in [
        ("1\n1 7 3 100 5 0", "2: node 7 is unknown"),
        ("1\n1 0 3 100 5 0", "2: node 0 is a switch"),
        ("1\n1 4 3 100 5 0", "2: host 4 is unreachable from host 1"),
        ("1\n1 1 3 100 5 0", "2: the flow goes from host 1 to itself"),
        ("1\n1 2 3 100 0 0", "2: the size `0` is bad"),
        ("1\n1 2 3 100 5 1e7", "2: the flow starts after the limit"),
        ("1\n1 2 3 100 5", "2: expected a flow"),
        ("2\noops\n1 2 3 100 5 0", "2: expected a flow"),
        ("2\n1 2 3 100 5 0\nl 2 3 100 5 0", "3: the source `l` is bad"),
        ("4000000000\n1 2 3 100 5 0", "1: the header promises 4000000000 flows"),
        ("Nodes 4\nConnections 4000000000", "2: the header promises 4000000000 flows"),
        ("Nodes 9\n0->8 start 0 size 5", "2: node 8 is unknown"),
        ("Nodes 4\n0->1 trigger 1 size 5", "2: `trigger` is not modelled"),
        ("Nodes 4\n0->1 start 0", "2: the connection has no size"),
        ("src,dst\n1,2", "1: the column `bytes` is missing"),
        ("src,dst,bytes,start\n1,2,5,0.1", "2: the start `0.1` is bad: its unit is unknown"),
        ("src,dst,bytes,start_ns\n1,2,5,\"1,500\"", "2: `1,500` could have decimals or thousands"),
        ("src;dst;bytes\n1;2;64.000", "2: `64.000` could have decimals or thousands"),
        ("src,dst,bytes\n1,2,5\n#N/A,2,5\n1,2,5", "3: the source `#N/A` is not"),
        ("src,dst,bytes,strat_ns\n1,2,5,7", "1: the column `strat_ns` may hold the starts"),
        ("src,dst,size_pkts\n1,2,5", "1: the unit of `size_pkts` is no number of bytes"),
        (
            "2\n1 2 3 2500 1.0 4.0\n2 1 3 2500 1 4",
            "2: `1 2 3 2500 1.0 4.0` looks like a flow of ns3-rdma",
        ),
        (
            "0->1 start 120 size 5\n1->0 start 60 size 5",
            "1: the latest start is 120, which is too early",
        ),
        ("Nodes 5\n0->1 start 0 size 5", "1: the matrix is for 5 hosts, but the topology has 4"),
        ("src,dst,bytes\n1,2,8Mb", "2: the size `8Mb` is bad"),
        ("src,dst,bytes\n\n1,2,5.5", "3: the size `5.5` is bad"),
    ] {
        assert_refused(TOPOLOGY, flows, &format!("flows, line {error}"));
    }
}
