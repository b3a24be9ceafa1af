//! Every value of the independently computed reference file.

use serde_json::Value;
use straggler_theory::{Barrier, Fanout, MonteCarlo, Queueing, Rollback, TaskTime, TwoProcessors};

use crate::assert_close;

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/reference/theory.json");

/// Holds each expected field of each case of `model` to what `compute` gives for it.
fn check(model: &str, compute: impl Fn(&Value, &str) -> Vec<f64>) {
    let file: Value = serde_json::from_str(&std::fs::read_to_string(FILE).unwrap()).unwrap();
    let cases = file[model].as_array().unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        for (field, expected) in case["expect"].as_object().unwrap() {
            let expected = (expected.as_array().cloned()).unwrap_or_else(|| vec![expected.clone()]);
            let actual = compute(&case["args"], field);
            assert_eq!(actual.len(), expected.len());
            let tolerance = if field == "simulated" { 0.02 } else { 1e-5 };
            for (actual, expected) in actual.into_iter().zip(&expected) {
                println!("{model} {} {field}: {actual} for {expected}", case["args"]);
                assert_close(actual, real(expected), tolerance);
            }
        }
    }
}

fn real(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn count(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

fn pair(args: &Value) -> TwoProcessors {
    TwoProcessors::new(real(&args["share"]), real(&args["q1"]), real(&args["q2"])).unwrap()
}

#[test]
#[ignore = "reads ../shared"]
fn fanout() {
    check("fanout", |args, field| {
        let model = Fanout::new(count(&args["processors"]), count(&args["fanout"])).unwrap();
        vec![match field {
            "lower" => model.lower(),
            "upper" => model.upper(),
            "upper_two_step" => model.upper_two_step().unwrap(),
            "approximation" => model.approximation().unwrap(),
            "simulated" => model.simulate(MonteCarlo::new()).unwrap().mean,
            other => panic!("unknown field {other}"),
        }]
    });
}

#[test]
#[ignore = "reads ../shared"]
fn barrier() {
    check("barrier", |args, field| {
        assert_eq!(args["distribution"], "exponential");
        let (processors, tasks) = (count(&args["processors"]), count(&args["tasks"]));
        let model = Barrier::new(processors, tasks, TaskTime::Exponential).unwrap();
        vec![match field {
            "synchronous" => model.synchronous(),
            "asynchronous" => model.asynchronous(),
            "ratio" => model.ratio(),
            other => panic!("unknown field {other}"),
        }]
    });
}

#[test]
#[ignore = "reads ../shared"]
fn queueing() {
    check("queueing", |args, field| {
        let model = Queueing::new(pair(args), real(&args["f"])).unwrap();
        match field {
            "progress" => vec![model.progress()],
            "state_buffers" => model.state_buffers().map(|held| held.mean()).to_vec(),
            other => panic!("unknown field {other}"),
        }
    });
}

#[test]
#[ignore = "reads ../shared"]
fn rollback() {
    check("rollback", |args, field| {
        let model = Rollback::new(pair(args), real(&args["f"]), real(&args["state-cost"])).unwrap();
        match field {
            "speedup" => vec![model.speedup()],
            "waiting_speedup" => vec![model.waiting_speedup()],
            "state_buffers" => model.state_buffers().map(|held| held.mean()).to_vec(),
            other => panic!("unknown field {other}"),
        }
    });
}
