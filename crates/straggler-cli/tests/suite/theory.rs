//! `straggler theory`: its fields, sweeps, files and refusals.

use crate::helpers::Folder;
use serde_json::{Value, json};

fn printed(arguments: &str) -> String {
    Folder::new().text(&format!("theory {arguments}"))
}

fn answer(arguments: &str) -> Value {
    Folder::new().json(&format!("theory {arguments}"))
}

#[track_caller]
fn assert_fields(answer: &Value, tolerance: f64, expected: &[(&str, f64)]) {
    for (pointer, expected) in expected {
        let actual = answer.pointer(pointer).and_then(Value::as_f64);
        let close = actual.is_some_and(|actual| (actual / expected - 1.0).abs() < tolerance);
        assert!(close, "{pointer} is {actual:?}, not {expected}");
    }
}

#[test]
fn each_model_gives_its_fields() {
    let fanout = answer("fanout --processors 128 --fanout 5 --simulate --samples 2000");
    let bounds = [
        ("/lower", 34.62051),
        ("/upper", 52.2449),
        ("/upper_two_step", 45.81013),
        ("/approximation", 37.98982),
    ];
    assert_fields(&fanout, 1e-5, &bounds);
    assert_fields(&fanout, 0.02, &[("/simulated", 37.7)]);
    assert!(fanout["simulated_error"].as_f64().unwrap() > 0.0);

    let barrier = answer("barrier --processors 2 --tasks 2 --distribution exponential");
    let times = [
        ("/synchronous", 3.0),
        ("/asynchronous", 2.75),
        ("/asynchronous_fit", 3.65265),
        ("/ratio", 3.0 / 2.75),
    ];
    assert_fields(&barrier, 1e-5, &times);

    let queueing = answer("queueing --share 0.55 --q1 0.5 --q2 1/3 --f 1 --states 1 --buffers 17");
    let printed = [
        ("/progress", 0.5071),
        ("/state_buffers/0", 2.5489),
        ("/message_buffers/1", 1.5562),
        ("/state_overflow/0", 0.00841),
        ("/states/1/both", 0.0423),
        ("/queue_lengths/1/second", 0.2441),
    ];
    assert_fields(&queueing, 1e-3, &printed);
    assert_eq!(queueing["state_buffer_size"], json!([17, 6]));
    assert_eq!(queueing["message_buffer_size"], json!([3, 9]));

    let rollback = answer("rollback --share 0.65 --q1 0.3 --q2 0.1 --f 0.4 --state-cost 1.2");
    let speedups =
        [("/speedup", 1.033056), ("/waiting_speedup", 1.177994), ("/state_buffers/1", 0.250767)];
    assert_fields(&rollback, 1e-5, &speedups);
    assert_eq!(rollback["best_policy"], "wait");
}

#[test]
fn stopping_ahead_runs_from_waiting_to_time_warp() {
    let folder = Folder::new();
    let sweep = folder.json("theory rollback --q 0.25 --f 0.5 --steps-ahead 1,2,100 --plot k.svg");
    let number = |row: usize, name: &str| sweep["rows"][row][name].as_f64().unwrap();
    let ends = [
        ("/rows/0/steps_ahead_speedup", 4.0 / 3.0),
        ("/rows/2/steps_ahead_speedup", number(2, "speedup")),
    ];
    assert_fields(&sweep, 1e-9, &ends);
    assert!(number(1, "steps_ahead_speedup") < 0.96 * number(1, "speedup"));
    assert!(folder.read("k.svg").contains("speedup of stopping k ahead"));
    assert_eq!(answer("rollback --q 0.25").get("steps_ahead_speedup"), None);
}

#[test]
fn a_formula_that_does_not_apply_is_absent_with_its_reason() {
    let arguments = "fanout --processors 8 --fanout 7";
    let answer = answer(arguments);
    assert_eq!(answer.get("upper_two_step"), None);
    let reason = answer["absent"]["upper_two_step"].as_str().unwrap();
    assert!(reason.contains("at least 2") && printed(arguments).contains(reason));
}

#[test]
fn a_sweep_is_a_grid_in_csv_or_json() {
    let arguments = "barrier --processors 1..2 --tasks 2 --distribution exponential,uniform";
    let text = printed(arguments);
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let column = |name| header.iter().position(|own| own == name).unwrap();
    assert_eq!(rows.len(), 4);
    assert_eq!(&rows[0][column("asynchronous_fit")], "");
    assert_eq!(&rows[3][column("distribution")], "uniform");
    assert!(rows[3][column("asynchronous")].starts_with("2.466666"));
    assert_fields(&answer(arguments), 1e-6, &[("/rows/2/asynchronous", 2.75)]);
}

#[test]
fn a_sweep_is_written_to_files() {
    let folder = Folder::new();
    let sweep = "queueing --q 0.1..1:10 --f 1,inf --simulate --samples 100";
    let files = "--csv out.csv --plot out.svg --html out.html";
    folder.text(&format!("theory {sweep} {files}"));
    assert_eq!(folder.read("out.csv"), printed(sweep));
    let svg = folder.read("out.svg");
    assert!(svg.contains("message probability q") && svg.contains("f = inf: normalised progress"));
    // Twenty simulated points, and two in the legend.
    assert_eq!(svg.matches("<circle").count(), 22);
    assert!(folder.read("out.html").contains(&svg));
    folder.fails(&format!("theory {sweep} --csv twice --html ./twice"), 2, "same file");
}

#[test]
fn bad_arguments_are_named_and_leave_no_file() {
    for (arguments, complaint) in [
        ("fanout --processors 8 --fanout 8", "from 1 to 7"),
        ("fanout --processors 4,8 --fanout 5", "at processors = 4"),
        ("fanout --processors 2.5 --fanout 1", "whole number"),
        ("fanout --processors 8 --fanout 1 --plot a.svg", "swept"),
        ("fanout --processors 8 --fanout 1..3 --plot a.png", ".svg"),
        ("fanout --processors 8 --fanout 1..3 --show lower", "--plot"),
        ("fanout --processors 8 --fanout 1..3 --plot a.svg --show x", "choose from"),
        ("barrier --processors 1..999 --tasks 1..999", "20000 points"),
        ("barrier --processors 2 --tasks 2 --distribution normal", "uniform"),
        ("barrier --processors 1e6 --tasks 1e6 --simulate", "too large"),
        ("queueing --q1 0 --q2 1", "q1 must be"),
        ("queueing --q nan", "not a number"),
        ("queueing --q 1 --risk 2", "risk"),
        ("queueing --q 0.5,1 --states 2", "sweep"),
        ("queueing --q 0.1..1 --f 1..2:9 --plot a.svg", "at most 8"),
        ("rollback --q 1 --steps-ahead 101", "steps ahead must be from 1 to 100"),
        ("rollback --q 1 --f -1", "f must be"),
        ("rollback --q 1 --state-cost 0.5", "state cost must be"),
    ] {
        let folder = Folder::new();
        folder.fails(&format!("theory {arguments} --csv a.csv"), 2, complaint);
        assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
    }
}
