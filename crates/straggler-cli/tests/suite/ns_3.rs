//! `run network --like ns-3` beside the results of ns-3, which are in `tests/ns-3`.

use crate::helpers::Folder;
use std::{collections::BTreeMap, fs};

/// The classes of flows in `stats.csv`: above the first size, and up to the second.
const SIZES: [(&str, i64, i64); 4] = [
    ("all", 0, i64::MAX),
    ("small", 0, 10_000),
    ("medium", 10_000, 100_000),
    ("large", 100_000, i64::MAX),
];

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Flow {
    number_and_hosts: [i64; 3],
    bytes: i64,
    start: i64,
    /// -1 for none.
    finish: i64,
    delivered: i64,
}

impl Flow {
    fn microseconds(&self) -> f64 {
        (self.finish - self.start) as f64 / 1e3
    }
}

fn reference(name: &str) -> String {
    fs::read_to_string(format!("{}/tests/ns-3/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn flows(records: &str) -> Vec<Flow> {
    let flow = |line: &str| {
        let cell = |cell: &str| if cell.is_empty() { -1 } else { cell.parse().unwrap() };
        let cells: Vec<i64> = line.split(',').map(cell).collect();
        let [number, src, dst, bytes, start, finish, delivered] = cells.try_into().unwrap();
        Flow { number_and_hosts: [number, src, dst], bytes, start, finish, delivered }
    };
    let mut flows: Vec<_> = records.lines().skip(1).map(flow).collect();
    flows.sort();
    flows
}

/// The figures that `stats.csv` names. Percentiles go by the nearest rank.
fn figures(flows: &[Flow]) -> BTreeMap<String, f64> {
    let by_size = |flow: &Flow| (format!("fct_us_{}B", flow.bytes), flow.microseconds());
    let mut figures: BTreeMap<_, _> = flows.iter().map(by_size).collect();
    let first_start = flows.iter().map(|flow| flow.start).min().unwrap();
    let span = flows.iter().map(|flow| flow.finish).max().unwrap() - first_start;
    let bits = 8 * flows.iter().map(|flow| flow.delivered).sum::<i64>();
    figures.insert("goodput_gbps".into(), bits as f64 / span as f64);
    for (class, above, most) in SIZES {
        let members = flows.iter().filter(|flow| above < flow.bytes && flow.bytes <= most);
        let mut times: Vec<_> = members.map(Flow::microseconds).collect();
        if times.is_empty() {
            continue;
        }
        times.sort_by(f64::total_cmp);
        figures.insert(format!("{class}_mean_us"), times.iter().sum::<f64>() / times.len() as f64);
        for percent in [50, 99] {
            let rank = (percent * times.len()).div_ceil(100);
            figures.insert(format!("{class}_p{percent}_us"), times[rank - 1]);
        }
    }
    figures
}

/// Runs each case with this transport, and gives its name, our flows and those of ns-3.
fn run_cases(transport: &str) -> Vec<(String, Vec<Flow>, Vec<Flow>)> {
    let (folder, suffix) = (Folder::new(), format!(".{transport}.expected.csv"));
    let run_case = |line: &str| {
        let (expected, options) = line.split_once(" --topology=").unwrap();
        let case = expected.strip_suffix(&suffix)?;
        for input in [format!("{case}.topo.txt"), format!("{case}.flows.txt")] {
            folder.write(&input, reference(&input));
        }
        let options = options.replace("--until=10s", "--like ns-3 --ties by-sender");
        folder.text(&format!("run network {options} --output flows.csv"));
        Some((case.to_owned(), flows(&folder.read("flows.csv")), flows(&reference(expected))))
    };
    reference("cases.txt").lines().filter_map(run_case).collect()
}

#[test]
fn udp_agrees_in_every_record() {
    let cases = run_cases("udp");
    assert_eq!(cases.len(), 2);
    for (case, ours, theirs) in cases {
        assert_eq!(ours, theirs, "{case}");
    }
}

#[test]
fn tcp_agrees_within_the_tolerances() {
    let (table, mut compared) = (reference("stats.csv"), 0);
    for transport in ["reno", "dctcp"] {
        for (case, ours, theirs) in run_cases(transport) {
            let delivered = ours.iter().map(|flow| flow.delivered);
            assert!(delivered.eq(theirs.iter().map(|flow| flow.bytes)), "{case}, {transport}");
            let (figures, prefix) = (figures(&ours), format!("{case},{transport},"));
            for row in table.lines().filter_map(|line| line.strip_prefix(&prefix)) {
                let cells: Vec<_> = row.split(',').collect();
                let [name, expected, .., tolerance] = cells[..] else { panic!("{row}") };
                if tolerance != "none" {
                    let percent = 100.0 * (figures[name] / expected.parse::<f64>().unwrap() - 1.0);
                    let holds = percent.abs() <= tolerance.parse().unwrap();
                    assert!(holds, "{case}, {transport}: {name} is off by {percent:+.1}%");
                    compared += 1;
                }
            }
        }
    }
    assert_eq!(compared, table.lines().skip(1).filter(|row| !row.ends_with("none")).count());
}
