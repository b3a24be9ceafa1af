//! Panics, and handlers that are not repeatable.

use crate::{folder, tests, whole_records};
use serde_json::Value;

tests![
    a_speculative_panic_leaves_standard_error_empty,
    a_committed_panic_names_its_place_and_keeps_the_earlier_records,
    check_names_the_event_that_is_not_repeatable,
    check_finds_an_order_that_differs_between_processes,
    analyze_goes_as_far_as_a_run,
];

fn a_speculative_panic_leaves_standard_error_empty() {
    let folder = folder();
    let line = "run --overtake --until 5 --sync optimistic --threads 2 --throttle none --json";
    let assert = folder.command(line).assert().success().stderr("");
    assert!(folder.path("panicked").exists());
    let results: Value = serde_json::from_slice(&assert.get_output().stdout).unwrap();
    assert_eq!(results["events_committed"], 7);
}

fn a_committed_panic_names_its_place_and_keeps_the_earlier_records() {
    for sync in ["sequential", "optimistic"] {
        let folder = folder();
        let line =
            format!("run --panic-at 5000 --seed 9 --sync {sync} --threads 2 --output o.jsonl");
        folder.fails(&line, 1, "error: LP 0 failed at time 5000 (seed 9): panicked at");
        folder.fails(&line, 1, "out of luck");
        assert_eq!(whole_records(&folder.read("o.jsonl")), 5000);
    }
}

fn check_names_the_event_that_is_not_repeatable() {
    let cause = r#"LP 0 is not repeatable at time 7, in event {"Tick":7}: state was 0, then 1"#;
    folder().fails("check --cheat-at 7", 1, cause);

    let assert = folder().command("check --cheat-at 7 --json").assert().code(1);
    let found: Value = serde_json::from_slice(&assert.get_output().stdout).unwrap();
    assert_eq!(found["repeatable"], false);
    assert_eq!(found["divergence"]["time"], 7.0);
}

fn check_finds_an_order_that_differs_between_processes() {
    let cause = r#"at time 7, in event {"Tick":7}: in another process, state was"#;
    folder().fails("check --peek-at 7 --until 20", 1, cause);
    folder().command("check --peek-at 27 --until 20").assert().success().stderr("");

    // Another process would find this input empty.
    let piped = folder().command("check /dev/stdin").write_stdin("tick").assert().success();
    let warnings = String::from_utf8_lossy(&piped.get_output().stderr);
    assert!(warnings.contains("/dev/stdin can be read only once"), "{warnings}");
}

fn analyze_goes_as_far_as_a_run() {
    assert_eq!(folder().json("analyze --panic-at 50 --until 50")["events"], 50);
    folder().fails("analyze --panic-at 50", 1, "error: LP 0 failed at time 50 (seed 1)");
}
