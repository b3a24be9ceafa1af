//! The `stress` model: each pattern is what it claims to be, under every protocol.

use crate::helpers::Folder;
use serde_json::Value;

fn run(options: &str) -> Value {
    Folder::new().json(&format!("run stress --pattern {options}"))
}

#[track_caller]
fn assert_near(figure: f64, expected: f64) {
    assert!((figure / expected - 1.0).abs() < 0.05, "{figure} is not about {expected}");
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn every_pattern_gives_the_sequential_digest() {
    for pattern in
        ["ties", "bimodal", "timers", "hot", "payload", "overloaded", "large-state", "race"]
    {
        let until = if pattern == "bimodal" { 30_000 } else { 60 };
        let run = |how: &str| {
            let report = run(&format!("{pattern} --lps 33 --until {until} --digest {how}"));
            let results = ["events_committed", "digest", "summary"].map(|key| report[key].clone());
            (results, number(&report["rollbacks"]))
        };
        let (expected, _) = run("--sync sequential");
        assert!(number(&expected[0]) > 1000.0 && expected[1].is_string(), "{pattern}");
        for sync in ["auto", "optimistic", "conservative", "stepped"] {
            assert_eq!(run(&format!("--sync {sync} --threads 3")).0, expected, "{pattern}, {sync}");
        }
        // Messages that overtake each other force rollbacks, even where they flow one way.
        let (results, rollbacks) = run("--virtual 16 --jitter 200us --throttle none");
        assert_eq!(results, expected, "{pattern}");
        assert!(rollbacks > 0.0, "{pattern}");
    }
}

#[test]
fn ties_has_no_event_between_integers() {
    let events = |until| number(&run(&format!("ties --until {until}"))["events_committed"]);
    assert!(events(4.0) < events(4.000_001));
    assert_eq!(events(4.000_001), events(5.0));
}

#[test]
fn bimodal_has_two_events_to_each_long_delay() {
    assert_near(number(&run("bimodal --lps 1000 --until 20000")["events_committed"]), 40_000.0);
}

#[test]
fn timers_are_pending_and_do_not_fire() {
    let [timers, plain] =
        ["timers", "hot"].map(|pattern| run(&format!("{pattern} --until 5 --sync sequential")));
    let ratio = |key: &str| number(&timers[key]) / number(&plain[key]);
    assert_near(ratio("events_committed"), 1.0);
    assert_near(ratio("peak_memory_bytes"), 2.0);
}

#[test]
fn the_hot_lp_limits_the_speedup_to_four() {
    let report = run("hot --lps 64 --until 300 --virtual 64 --sync conservative");
    assert!((2.0..4.0).contains(&number(&report["virtual"]["speedup"])), "{report}");
}

#[test]
fn half_of_the_events_are_the_costly_ones() {
    for (pattern, mean_cost) in [("overloaded", 625e-9), ("race", 500e-9)] {
        let report = run(&format!("{pattern} --lps 200 --until 100 --virtual 2 --event-cost 1ns"));
        let cost = number(&report["virtual"]["work_seconds"]) / number(&report["events_committed"]);
        assert_near(cost, mean_cost);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn large_states_that_cannot_fit_are_refused() {
    Folder::new().fails("run stress --pattern large-state --lps 20000000", 2, "too large");
}
