//! The arguments of the queueing, Ising and paper models reach them, and bad ones are refused.

use crate::helpers::Folder;
use serde_json::Value;

const NETWORK: &str = r#"[source.web]
interarrival = { dist = "exponential", mean = 0.25 }
route = { cpu = 1 }

[station.cpu]
servers = 2
service = { dist = "constant", value = 0.1 }
route = { cpu = 0.2 }
"#;

fn folder_with(network: &str) -> Folder {
    let folder = Folder::new();
    folder.write("net.toml", network);
    folder
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn queueing_reports_figures_with_intervals_and_a_record_a_service() {
    let folder = folder_with(NETWORK);
    let results = folder.json("run queueing net.toml --until 2000 --output services.csv");
    let cpu = &results["summary"]["stations"]["cpu"];
    assert!((number(&cpu["throughput"]) - 5.0).abs() < 0.2, "{cpu}");
    for figure in ["throughput", "utilization", "mean_jobs", "mean_wait"] {
        let interval = &cpu["confidence_95"][figure];
        assert!((number(&interval[0])..number(&interval[1])).contains(&number(&cpu[figure])));
    }
    let services = folder.read("services.csv");
    assert!(services.lines().next().unwrap().ends_with("station,job,arrival,start,departure"));
    assert_eq!(cpu["services"], services.lines().count() - 1);
}

#[test]
fn the_warm_up_is_left_out_and_must_end_before_the_run() {
    let folder = folder_with(NETWORK);
    let results = folder.json("run --until 1000 queueing net.toml --warmup 900");
    let services = number(&results["summary"]["stations"]["cpu"]["services"]);
    assert!((400.0..600.0).contains(&services), "{services}");
    folder.fails("run queueing net.toml --warmup 10 --until 10", 2, "nothing to measure");
}

#[test]
fn an_overloaded_station_is_named_and_run() {
    let folder = folder_with(&NETWORK.replace("value = 0.1", "value = 1"));
    folder.fails("run queueing net.toml --until 10", 0, "station `cpu` is overloaded");
}

#[test]
fn a_bad_network_is_refused_with_its_line() {
    let folder = folder_with(&NETWORK.replace("cpu = 0.2", "cup = 0.2"));
    let cause = "net.toml, line 8: unknown station `cup`; did you mean `cpu`?";
    folder.fails("run queueing net.toml", 2, cause);
    folder.fails("run queueing other.toml", 2, "no such file");
}

#[test]
fn a_hot_ising_model_loses_its_magnetization() {
    let results = Folder::new().json("run ising --side 16 --temperature 10 --until 100");
    assert!(number(&results["summary"]["magnetization"]).abs() < 0.1, "{results}");
}

#[test]
fn the_paper_models_take_their_sizes_and_costs() {
    let cases = [
        ("fanout --lps 4 --fanout 2 --until 3 --step-cost 0", 4 * 3 + 4 * 2 * 2, 0.0),
        ("lazycrit --cycles 3 --unit 1s", 3 * 5, 3.0 * 84.0),
        ("cassandra --steps 4 --objects 3 --step-cost 1s", 3 * 4 + 3 * 2 * 3, 12.0),
        ("queries --rounds 2 --readers 3 --cost 100s", 2 * 7, 2.0 * 403.0),
    ];
    for (model, events, seconds) in cases {
        let results = Folder::new().json(&format!("run {model} --virtual 1"));
        assert_eq!(results["events_committed"], events, "{model}");
        assert_eq!(results["virtual"]["seconds"], seconds, "{model}");
    }
}

#[test]
fn impossible_sizes_are_refused() {
    let folder = Folder::new();
    folder.fails("run fanout --lps 5 --fanout 5", 2, "must be below --lps");
    folder.fails("run ising --side 1", 2, "at least 2");
    folder.fails("run ising --temperature -1", 2, "negative");
    folder.fails("run ising --side 10000000000", 2, "memory");
    folder.fails("run cassandra --steps 4000000000 --objects 100000", 2, "memory");
}
