//! `run network`, with the other commands and with files.

use crate::helpers::Folder;
use serde_json::Value;
use std::{fs, path::Path};

const RUN: &str = "run network tree --flows flows --digest";

/// A fat tree of 16 hosts that loses some packets, and about 70 flows.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.text("generate fat-tree -k 4 --loss 0.001 --output tree");
    folder.text("generate poisson tree --load 0.6 --bytes 90kB --duration 50us --output flows");
    folder
}

/// The finish of each flow in a file of records, in the order of the flows.
fn finishes(records: &str) -> Vec<Option<u64>> {
    let mut lines = records.lines();
    assert_eq!(lines.next(), Some("flow,src,dst,bytes,start_ns,finish_ns,delivered_bytes"));
    let mut rows: Vec<Vec<Option<u64>>> =
        lines.map(|line| line.split(',').map(|cell| cell.parse().ok()).collect()).collect();
    rows.sort();
    assert!((0..).zip(&rows).all(|(flow, row)| row[0] == Some(flow)), "{records}");
    rows.iter().map(|row| row[5]).collect()
}

/// The completion times of ns-3.37, for flows that have a path with a slow middle link to themselves.
#[test]
fn lone_flows_take_as_long_as_in_ns_3() {
    let folder = Folder::new();
    folder.write("path", "4 2 3\n2 3\n0 2 40Gbps 2us 0\n2 3 10Gbps 10us 0\n3 1 40Gbps 2us 0\n");
    for (transport, bytes, expected, tolerance) in [
        ("reno", 1, 42_195, 0.0),
        ("reno", 14_580, 54_718, 0.0),
        ("reno", 14_581, 72_020, 0.0),
        ("reno", 400_000, 395_468, 0.0),
        ("reno", 1_000_000, 1_996_168, 0.25),
        ("reno", 10_000_000, 11_278_496, 0.25),
        ("dctcp", 100_000, 148_616, 0.0),
        ("dctcp", 1_000_000, 889_430, 0.01),
        ("dctcp", 10_000_000, 8_296_796, 0.01),
    ] {
        folder.write("flow", format!("1\n0 1 3 100 {bytes} 0\n"));
        let run = folder.json(&format!(
            "run network path --flows flow --transport {transport} --like ns-3 --output out.csv"
        ));
        let time = finishes(&folder.read("out.csv"))[0].unwrap();
        let error = time as f64 / f64::from(expected) - 1.0;
        assert!(error.abs() <= tolerance, "{transport}, {bytes} bytes: {time}");
        assert_eq!(run["summary"]["drops"] != 0, tolerance == 0.25);
    }
}

#[test]
fn a_run_that_is_cut_short_has_all_records_and_resumes_to_those_of_a_whole_run() {
    for transport in ["udp", "reno", "dctcp"] {
        let (folder, run) =
            (folder(), format!("{RUN} --transport {transport} --buffer-packets 40"));
        let whole = folder.json(&format!("{run} --sync sequential --output whole.csv"));
        let part = folder.json(&format!(
            "{run} --until 45000 --checkpoint saved --output out.csv --html part.html"
        ));
        let (all, some) = (finishes(&folder.read("whole.csv")), finishes(&folder.read("out.csv")));
        assert_eq!(whole["summary"]["flows"], some.len());
        assert!(some.contains(&None) && some.iter().any(Option::is_some));
        assert!(some.iter().zip(&all).all(|(early, late)| early.is_none() || early == late));
        assert_ne!(part["summary"]["packets"]["in_flight"], 0);
        assert!(part["summary"]["completion_us"]["all"]["mean"].is_null());
        assert!(folder.read("part.html").contains("Slowdown, by flow size (lower bounds)"));

        let rest = folder.json(&format!("{run} --resume saved --sync optimistic --output out.csv"));
        assert_eq!((&rest["digest"], &rest["summary"]), (&whole["digest"], &whole["summary"]));
        assert_eq!(folder.read("out.csv"), folder.read("whole.csv"));
        folder.fails(&format!("{run} --resume saved --ecmp-seed 1"), 2, "saved");
    }
}

#[test]
fn a_resume_follows_the_rules_of_its_checkpoint() {
    let folder = folder();
    for (like, other) in [("ns-3", "rfc"), ("rfc", "ns-3")] {
        let whole = folder.json(&format!("{RUN} --like {like}"));
        folder.text(&format!("{RUN} --like {like} --until 45000 --checkpoint {like}"));
        assert_eq!(folder.json(&format!("{RUN} --resume {like}"))["digest"], whole["digest"]);
        folder.fails(&format!("{RUN} --resume {like} --like {other}"), 2, "belongs to another run");
    }
}

#[test]
fn each_replication_has_the_paths_of_a_run_with_its_seed() {
    let folder = Folder::new();
    folder.text("generate fat-tree -k 4 --output tree");
    folder.text("generate permutation tree --bytes 100kB --output flows");
    let model = "network tree --flows flows --ties by-sender";
    let mean_times = |options: &str| {
        let experiment = folder.json(&format!("experiment {model} --replications 3 {options}"));
        let runs = experiment["points"][0]["runs"].as_array().unwrap().iter();
        let mean = |run: &Value| run["summary"]["completion_us"]["all"]["mean"].as_f64().unwrap();
        let repeated = |run: &Value| {
            let again = folder.json(&format!("run {model} --seed {} {options}", run["seed"]));
            assert_eq!(mean(&again), mean(run));
            mean(run)
        };
        runs.map(repeated).collect::<Vec<_>>()
    };
    let (drawn, fixed) = (mean_times(""), mean_times("--ecmp-seed 7"));
    assert!(drawn[0] != drawn[1] && drawn[1] != drawn[2], "{drawn:?}");
    assert_eq!(fixed, [fixed[0]; 3]);
}

#[test]
fn experiment_analyze_check_and_samples_work() {
    let (folder, model) = (folder(), "network tree --flows flows");
    let line =
        format!("experiment {model} --replications 3 --start-jitter 1us --vary ecn-packets=2,200");
    let points = &folder.json(&line)["points"];
    let figure = |point: usize, name: &str, part: &str| {
        points[point]["figures"][name][part].as_f64().unwrap()
    };
    assert!(figure(0, "marks", "mean") > 10.0 * figure(1, "marks", "mean"));
    assert!(figure(0, "slowdown.all.mean", "low") < figure(0, "slowdown.all.mean", "high"));

    let events = &folder.json(RUN)["events_committed"];
    assert_eq!(&folder.json(&format!("analyze {model}"))["events"], events);
    folder.text(&format!("check {model}"));
    folder.text(&format!("{RUN} --until 60000 --sample-every 20000 --samples samples.jsonl"));
    let hops = |line: &str| serde_json::from_str::<Value>(line).unwrap()["hops"].as_u64().unwrap();
    let hops: Vec<_> = folder.read("samples.jsonl").lines().map(hops).collect();
    assert!(hops.len() >= 3 && hops.is_sorted_by(|earlier, later| earlier < later), "{hops:?}");
}

#[test]
fn bad_files_and_options_are_refused_and_a_wrong_count_is_warned_about() {
    let folder = folder();
    folder.write("out.csv", "kept");
    folder.write("bad", "1\n0 99 3 100 5 0\n");
    folder.fails(
        "run network tree --flows bad --output out.csv",
        2,
        "bad, line 2: node 99 is unknown",
    );
    assert_eq!(folder.read("out.csv"), "kept");
    folder.fails(
        "run network flows --flows tree",
        2,
        "flows, line 1: expected the counts of nodes",
    );
    for option in [
        "--min-rto 0",
        "--min-rto 5",
        "--buffer-packets 0",
        "--payload-bytes 9",
        "--transport quic",
    ] {
        folder.fails(&format!("{RUN} {option}"), 2, option.split(' ').next().unwrap());
    }
    folder.write("endless", "Nodes 16\n0->1 start 0 size 0\n");
    for command in ["run", "experiment", "check", "analyze"] {
        folder.fails(&format!("{command} network tree --flows endless"), 2, "never ends");
    }
    folder.fails(&format!("{RUN} --ecn-packets 300 --output out.csv"), 2, "would ever be marked");
    assert_eq!(folder.read("out.csv"), "kept");
    folder.write("short", "2\n0 1 3 100 5 0\n");
    folder.fails("run network tree --flows short", 0, "short, line 1: the count of flows is 2");
}

#[test]
#[ignore = "reads ../shared"]
fn the_public_network_files_load_as_they_are() {
    let folder = Folder::new();
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/network/data");
    for file in fs::read_dir(data).unwrap().flatten() {
        folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    folder.text("generate fat-tree -k 16 --output large");
    let simai = "Rail_Opti_SingleToR_16g_8gps_200Gbps_H20";
    for (topology, flows, count) in [
        ("fat.txt", "flow.txt", 2),
        ("fat_k8_100G_OS2.txt", "incast_128.cm", 127),
        ("large", "perm_1024n_1024c_0u_2000000b.cm", 1024),
        (simai, "flow.txt", 2),
    ] {
        let run = folder.json(&format!("run network {topology} --flows {flows} --until 1"));
        assert_eq!(run["summary"]["flows"], count);
    }
    for sizes in ["WebSearch", "FbHdp"] {
        folder.text(&format!(
            "generate permutation {simai} --sizes {sizes}_distribution.txt --output flows"
        ));
        assert_eq!(
            folder.json(&format!("run network {simai} --flows flows"))["summary"]["completed"],
            16
        );
    }
    folder.fails(
        "run network fat_tree_1024.topo --flows flow.txt",
        2,
        "straggler generate fat-tree",
    );
}
