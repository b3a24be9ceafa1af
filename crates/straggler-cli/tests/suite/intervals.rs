//! The default lengths, warm-ups and intervals of `queueing` and `ising`, and what is said without them.

use crate::helpers::Folder;
use serde_json::{Value, json};

/// The mean waits that the release which wrote the stored checkpoints gave: for `mm1.toml` by default, and
/// with `--until 300 --seed 5`.
const RELEASED_WAITS: [f64; 2] = [3.246892261209764, 1.8815338553453786];

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("mm1.toml", include_str!("../../../../examples/mm1.toml"));
    folder.write("two-speeds.toml", include_str!("../reports/two-speeds.toml"));
    folder.write("over.toml", include_str!("../reports/over.toml"));
    folder
}

#[test]
fn a_run_that_is_too_short_for_one_station_says_how_long_to_run() {
    let folder = folder();
    for command in ["run", "experiment"] {
        let line = format!("{command} queueing two-speeds.toml --until 30");
        folder.fails(&line, 0, "no interval for `stations.slow.throughput` and 3 more");
        folder.fails(&line, 0, "the run is too short; run with --until 370000");
    }
    let run = folder.json("run queueing two-speeds.toml --until 30");
    let interval =
        |station: &str| &run["summary"]["stations"][station]["confidence_95"]["mean_wait"];
    assert!(interval("fast").is_array() && interval("slow").is_null());
}

#[test]
fn an_overloaded_station_has_no_interval() {
    for command in ["run", "experiment"] {
        folder().fails(&format!("{command} queueing over.toml --until 5000"), 0, "no steady state");
    }
    let point = &folder().json("experiment queueing over.toml --until 5000")["points"][0];
    assert!(point["figures"]["stations.a.mean_wait"]["low"].is_null());
}

#[test]
fn a_default_run_is_the_same_under_every_protocol_and_across_a_checkpoint() {
    let folder = folder();
    // The backlog asks for a warm-up.
    folder.write(
        "busy.toml",
        folder.read("mm1.toml").replace("mean = 0.8 }", "mean = 0.8 }\njobs = 9000"),
    );
    let outcome = |options: &str| {
        let run = folder.json(&format!("run queueing busy.toml --digest {options}"));
        json!([run["summary"], run["digest"], run["end_time"]])
    };
    let whole = outcome("--sync sequential");
    let till = &whole[0]["stations"]["till"];
    assert!(
        till["warmup"].as_f64() > Some(36_000.0) && till["confidence_95"]["mean_wait"].is_array()
    );
    outcome("--until 12345 --checkpoint saved");
    assert_eq!(outcome("--resume saved --sync optimistic --threads 2"), whole);
}

#[test]
fn released_checkpoints_keep_their_warm_up_length_and_seeds() {
    let folder = folder();
    folder.write("run", include_bytes!("../reports/mm1-run.checkpoint"));
    folder.write("experiment", include_bytes!("../reports/mm1-experiment.checkpoint"));
    let wait = |run: &Value| run["summary"]["stations"]["till"]["mean_wait"].as_f64().unwrap();
    folder.text("run queueing mm1.toml --until 900 --resume run --checkpoint later");
    assert_eq!(wait(&folder.json("run queueing mm1.toml --resume later")), RELEASED_WAITS[0]);
    for replications in [3, 4] {
        let line = "experiment queueing mm1.toml --until 300 --seed 3 --resume experiment";
        let point = &folder.json(&format!("{line} --replications {replications}"))["points"][0];
        let runs = point["runs"].as_array().unwrap();
        assert!(runs.iter().map(|run| run["seed"].as_u64().unwrap()).eq(3..3 + replications));
        assert_eq!(wait(&runs[2]), RELEASED_WAITS[1]);
    }
}

#[test]
fn a_magnet_just_above_the_critical_temperature_has_no_interval_or_one_that_holds_zero() {
    let folder = Folder::new();
    let line = "experiment ising --side 12 --temperature 2.4";
    let interval = |options: &str| {
        let figure =
            &folder.json(&format!("{line} {options}"))["points"][0]["figures"]["magnetization"];
        figure["low"].as_f64().zip(figure["high"].as_f64())
    };
    assert!(interval("").is_some_and(|(low, high)| low < 0.0 && 0.0 < high));
    assert_eq!(interval("--warmup 25"), None);
    folder.fails(&format!("{line} --until 100"), 0, "began up; run with --warmup");
}

#[test]
fn an_experiment_goes_on_until_each_of_several_precisions_is_reached() {
    let line = "experiment ising --side 4 --until 20 --temperature 1.9";
    let runs = |options: &str| {
        let point = &Folder::new().json(&format!("{line} {options}"))["points"][0];
        assert_eq!(point["precision_reached"], true);
        point["runs"].as_array().unwrap().len()
    };
    let (loose, tight) = ("--precision energy=30%", "--precision magnetization=5%");
    assert!(runs(loose) < runs(tight));
    assert_eq!(runs(&format!("{tight} {loose}")), runs(tight));
}

#[test]
fn a_trace_without_costs_has_a_critical_path_and_no_forecast() {
    let folder = Folder::new();
    folder.write("t.csv", "id,lp,time,cause\n0,a,0,\n1,b,0,\n2,a,1,1\n3,b,1,0\n");
    let results = folder.json("analyze --trace t.csv --html t.html");
    assert_eq!(
        (&results["critical_path_speedup"], &results["forecast"]),
        (&json!(2.0), &json!([]))
    );
    assert!(results["recommendation"].is_null() && !folder.read("t.html").contains(">Forecast<"));
    let text = folder.text("analyze --trace t.csv");
    assert!(text.contains("2 events, which allows") && text.contains("--event-cost"), "{text}");
    assert!(folder.json("analyze --trace t.csv --event-cost 100ns")["forecast"][0].is_object());
}
