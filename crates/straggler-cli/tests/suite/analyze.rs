//! `analyze` on models and on traces, and `run --trace`.

use crate::helpers::Folder;
use serde_json::{Value, json};
use std::process::Command;
use straggler::rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

const PHOLD: &str = "phold --lps 12 --remote 0.5 --until 40";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// All that does not come from timing.
fn structure(mut analysis: Value) -> Value {
    for timed in ["overheads", "forecast", "recommendation"] {
        analysis.as_object_mut().unwrap().remove(timed).unwrap();
    }
    // A busy machine brings this warning.
    let warnings = analysis["warnings"].as_array_mut().unwrap();
    warnings.retain(|warning| !warning.as_str().unwrap().starts_with("no two cores were free"));
    analysis
}

#[test]
fn a_model_has_the_analysis_of_its_own_trace() {
    let folder = Folder::new();
    for model in [PHOLD, "lazycrit --cycles 1", "ising --side 4 --temperature 3 --until 9"] {
        let run = folder.json(&format!("run {model} --virtual 2 --trace t.csv"));
        let direct = folder.json(&format!("analyze {model} --event-cost 1us"));
        assert_eq!(direct["events"], run["events_committed"]);
        assert_eq!(structure(folder.json("analyze --trace t.csv")), structure(direct), "{model}");
    }
}

#[test]
fn a_trace_is_the_same_however_the_run_is_executed() {
    let folder = Folder::new();
    folder.text(&format!("run {PHOLD} --sync sequential --trace first.csv"));
    assert!(folder.read("first.csv").lines().count() > 400);
    for way in ["--sync optimistic --threads 3", "--sync stepped --virtual 5 --event-cost 2ms"] {
        folder.text(&format!("run {PHOLD} {way} --trace other.csv"));
        assert_eq!(folder.read("other.csv"), folder.read("first.csv"), "{way}");
    }
}

#[test]
fn lazycrit_lies_wholly_on_its_critical_path_and_should_stay_sequential() {
    let analysis = Folder::new().json("analyze lazycrit --cycles 1000");
    assert!((number(&analysis["work_seconds"]) - 84.0).abs() < 1e-9);
    assert_eq!(analysis["critical_path_speedup"], 1.0);
    assert_eq!(analysis["recommendation"]["flags"], "--sync sequential");
}

#[test]
fn the_recommended_flags_are_those_of_run() {
    let folder = Folder::new();
    let analysis = folder.json(&format!("analyze {PHOLD} --event-cost 1s --processors 3"));
    let advice = &analysis["recommendation"];
    let run = folder.json(&format!("run {PHOLD} {}", advice["flags"].as_str().unwrap()));
    assert_eq!((&run["sync"], &run["workers"]), (&advice["sync"], &json!(3)));

    let slow = folder.json(&format!("analyze {PHOLD} --event-cost 1s --latency 1h"));
    assert_eq!(slow["recommendation"]["sync"], "sequential");
}

#[test]
fn the_papers_bounds_are_shown_only_for_a_model_that_fits_them() {
    let folder = Folder::new();
    let bounds =
        &folder.json("analyze fanout --lps 8 --fanout 2 --until 300 --processors 2,8")["bounds"];
    let theory = folder.json("theory fanout --processors 8 --fanout 2");
    assert_eq!(bounds[0]["self_initiating_upper"], Value::Null);
    assert!((number(&bounds[1]["self_initiating_upper"]) - number(&theory["upper"])).abs() < 1e-4);
    let bounds = &folder.json(&format!("analyze {PHOLD} --processors 64"))["bounds"];
    assert_eq!(bounds[0]["barrier"], Value::Null);
}

/// A trace of 8 LPs that each take 300 steps, and after each inform the next two at no cost.
/// `cost` turns a uniform draw from 0 to 1 into a step's cost.
fn self_initiating_trace(cost: fn(f64) -> f64) -> String {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut trace = String::from("id,lp,time,cause,cost\n");
    for (step, lp) in (1..=300).flat_map(|step| (0..8).map(move |lp| (step, lp))) {
        let cause = if step == 1 { String::new() } else { format!("{lp}@{}", step - 1) };
        trace += &format!("{lp}@{step},{lp},{step},{cause},{}\n", cost(generator.random()));
        for receiver in [lp + 1, lp + 2].map(|receiver| receiver % 8) {
            trace += &format!("{lp}@{step}>{receiver},{receiver},{step}.5,{lp}@{step},0\n");
        }
    }
    trace
}

#[test]
fn uniform_and_constant_costs_have_the_lower_bound_and_no_upper_one() {
    let (folder, analyze) = (Folder::new(), "analyze --trace t.csv --processors 8");
    let theory = folder.json("theory fanout --processors 8 --fanout 2");
    for cost in [|draw| draw, |_| 1.0] {
        folder.write("t.csv", self_initiating_trace(cost));
        let bounds = &folder.json(analyze)["bounds"][0];
        assert_eq!(bounds["self_initiating_lower"], theory["lower"]);
        assert_eq!(bounds["self_initiating_upper"], Value::Null);
        // With free rollback Time Warp follows the critical path, which here beats that bound.
        assert!(number(&bounds["critical_path"]) > number(&theory["upper"]), "{bounds}");
    }
    let shown = format!("at least {:.2}", number(&theory["lower"]));
    assert!(folder.text(analyze).contains(&shown));

    // A long tail can be slower than the lower bound.
    folder.write("t.csv", self_initiating_trace(|draw| draw.ln().powi(2)));
    let bounds = &folder.json(analyze)["bounds"][0];
    assert_eq!(bounds["self_initiating_lower"], Value::Null);
    assert!(number(&bounds["critical_path"]) < number(&theory["lower"]), "{bounds}");
}

#[test]
fn odd_names_zero_costs_and_a_missing_cost_column_are_read() {
    let folder = Folder::new();
    folder.write("t.csv", "id,lp,time,cause\nb,=1+1,0,a\na,<script>,0,\nc,=1+1,0,\n");
    let analysis = folder.json("analyze --trace t.csv");
    assert_eq!(analysis["critical_path_seconds"], 3.0);
    assert_eq!(analysis["critical_lps"][0]["lp"], "=1+1");
    assert!(folder.text("analyze --trace t.csv").contains("LP <script> (33.3%)"));
    assert_eq!(folder.json("analyze --trace t.csv --event-cost 0")["critical_path_speedup"], 1.0);
}

#[test]
fn bad_input_is_refused_and_loses_nothing() {
    let (folder, trace) = (Folder::new(), "id,lp,time,cause\n1,a,0,\n2,a,1,7\n");
    folder.write("t.csv", trace);
    folder.fails("analyze --trace t.csv", 2, "t.csv, line 3: the cause `7` is unknown");
    folder.fails("analyze --trace t.csv --html ./t.csv", 2, "same file");
    folder.fails("analyze phold --trace t.csv", 2, "one or the other");
    folder.fails("analyze --trace t.csv --until 3", 2, "apply to a model");
    folder.fails("analyze phold --processors 2,0", 2, "at least 1");
    folder.fails("analyze phold --processors 99999", 2, "at most");
    folder.fails("analyze phold --html missing/page.html", 2, "cannot write");
    folder.fails("run phold --trace missing/t.csv", 2, "cannot write");
    folder.fails("run phold --trace t.csv --output t.csv", 2, "same file");
    folder.fails("run phold --trace new --html new", 2, "same file as new");
    assert_eq!(folder.read("t.csv"), trace);
}

#[test]
#[ignore = "needs SimPy"]
fn the_simpy_example_records_its_production_line() {
    let folder = Folder::new();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/simpy_trace.py");
    let status = Command::new("python3").arg(script).arg(folder.path("line.csv")).status();
    assert!(status.unwrap().success());
    let analysis = folder.json("analyze --trace line.csv");
    // Each of 8 machines starts, and gets and works on 500 parts; 7 have them conveyed and put.
    let events = 8 + 500 * (8 * 2 + 7 * 2);
    assert_eq!((&analysis["events"], &analysis["lps"]), (&json!(events), &json!(8)));
    assert_eq!(analysis["remote_share"], 7.0 * 500.0 / f64::from(events));
    assert!((number(&analysis["lookahead"]) - 2.0).abs() < 1e-9);
}
