//! The options and the report of `run`.

use crate::helpers::Folder;

#[test]
fn options_mix_with_those_of_the_model_in_any_order() {
    let folder = Folder::new();
    let one = folder.json("run phold --until 9 --lps 40 --digest --remote 1 --seed 7");
    let other = folder.json("run --seed 7 --digest phold --remote 1 --lps 40 --until 9");
    assert_eq!(one["seed"], 7);
    assert_eq!(one["digest"].as_str().unwrap().len(), 16);
    assert_eq!(one["digest"], other["digest"]);
}

const SMALL: &str = "run phold --lps 32 --remote 0.9 --until 40 --digest";

#[test]
fn no_way_of_running_changes_the_results() {
    let folder = Folder::new();
    let oracle = folder.json(&format!("{SMALL} --sync sequential"));
    for options in [
        "",
        "--sync optimistic --threads 3 --partition cyclic",
        "--sync conservative --threads 2 --partition graph",
        "--sync stepped --threads 2 --partition block",
        "--sync spacetime --threads 2",
        "--threads 2 --cancellation lazy --lazy-rollback --phases 2",
        "--threads 2 --steps-ahead 3",
        "--virtual 4 --save-every auto --memory 1MiB --throttle window",
        "--virtual 4 --throttle gmft --scale auto",
        "--virtual 4 --throttle eta --scale 2us",
        "--virtual 4 --throttle reta --preempt",
        "--virtual 4 --throttle wait",
    ] {
        let results = folder.json(&format!("{SMALL} {options}"));
        for field in ["events_committed", "digest", "summary", "stop_reason", "end_time"] {
            assert_eq!(results[field], oracle[field], "{field} with {options}");
        }
        assert_ne!(results["sync"], "auto");
    }
    assert_ne!(folder.json(&format!("{SMALL} --seed 2"))["digest"], oracle["digest"]);
}

#[test]
fn each_variant_reaches_the_engine() {
    let folder = Folder::new();
    let count = |options: &str, counter: &str| {
        folder.json(&format!("{SMALL} --virtual 4 {options}"))[counter].as_u64().unwrap()
    };
    for (options, counter) in [
        ("--cancellation lazy", "messages_saved"),
        ("--lazy-rollback", "events_missed"),
        ("--phases 2", "hand_overs"),
        ("--save-every 4", "events_coasted"),
        ("--sync conservative", "null_messages"),
    ] {
        assert_eq!(count("", counter), 0, "{counter}");
        assert!(count(options, counter) > 0, "{options}");
    }
    let undone = |options| count(options, "events_rolled_back");
    assert!(undone("--window 0.05") < undone("--throttle window"));
    assert_eq!(undone("--throttle window"), undone("--window 1"));
}

#[test]
fn each_cost_of_a_virtual_cluster_takes_time() {
    let folder = Folder::new();
    let time = |options: &str| {
        folder.json(&format!("{SMALL} --virtual 4 {options}"))["virtual"]
            .as_object()
            .unwrap()
            .clone()
    };
    let seconds = |options| time(options)["seconds"].as_f64().unwrap();
    let free = seconds("");
    for options in [
        "--event-cost 5us",
        "--event-cost uniform:5us",
        "--latency 20us",
        "--jitter 20us",
        "--message-cost 5us",
        "--save-cost 5us",
        "--rollback-cost 50us",
        "--rollback-slowdown 50",
        "--speeds 1,0.1",
    ] {
        assert!(seconds(options) > 1.5 * free, "{options}");
    }
    let random = "--event-cost exponential:1us --save-cost 1us";
    assert_ne!(time(random), time(&format!("{random} --schedule-seed 5")));

    let time = time(random);
    let share = |name: &str| time[&format!("{name}_seconds")].as_f64().unwrap();
    let spent: f64 = ["useful", "undone", "overhead", "waiting"].map(share).iter().sum();
    assert!((spent / time["seconds"].as_f64().unwrap() - 4.0).abs() < 1e-6);
}

#[test]
fn the_summary_says_what_auto_chose_and_omits_idle_counters() {
    let folder = Folder::new();
    let sequential = folder.text(&format!("{SMALL} --threads 1"));
    assert!(sequential.contains("sequential, chosen by auto"), "{sequential}");
    assert!(sequential.contains("checksum") && !sequential.contains("rolled back"));
    let parallel = folder.text(&format!("{SMALL} --virtual 4"));
    assert!(parallel.contains("rolled back") && parallel.contains("speedup"), "{parallel}");
}

#[test]
fn only_warnings_go_to_standard_error() {
    let folder = Folder::new();
    folder.command(SMALL).assert().success().stderr("");
    folder.fails(
        &format!("{SMALL} --lookahead 0 --sync stepped --threads 2"),
        0,
        "warning: the look",
    );
    folder.fails(&format!("{SMALL} --scale 1ms"), 0, "warning: --scale has no effect");
}

#[test]
fn bad_numbers_are_refused_with_their_cause() {
    let folder = Folder::new();
    for (options, cause) in [
        ("--until -1", "negative"),
        ("--until NaN", "not a number"),
        ("--until 1e999", "finite"),
        ("--seed -3", "negative"),
        ("--seed 99999999999999999999", "too large"),
        ("--threads 0", "at least 1"),
        ("--threads 100000", "1 to 1024 threads"),
        ("--virtual 99999999", "processors"),
        ("--virtual 2 --latency -1ms", "negative"),
        ("--virtual 2 --latency 5", "a unit"),
        ("--virtual 2 --event-cost normal:1ms", "exponential or uniform"),
        ("--virtual 2 --speeds 1,0", "speeds"),
        ("--latency 1ms", "--virtual"),
        ("--memory 10B", "too small"),
        ("--save-every 0", "at least 1"),
        ("--max-depth 99999999", "maximum depth"),
        ("--sync conservative --cancellation lazy", "Time Warp"),
        ("--lps 0", "at least 1"),
        ("--lps 2.5", "whole number"),
        ("--remote 1.5", "at most 1"),
        ("--mean -0.5", "negative"),
        ("--mean 0 --lookahead 0", "cannot advance"),
    ] {
        folder.fails(&format!("run phold {options}"), 2, cause);
    }
    folder.fails("run --json", 2, "name a model");
}

#[test]
#[cfg(target_os = "linux")]
fn a_model_too_large_for_memory_is_refused() {
    for line in ["run phold --lps 1000000000000", "check phold --population 4000000000"] {
        Folder::new().fails(line, 2, "too large");
    }
}

#[test]
fn check_passes_phold_and_runs_the_same_events() {
    let folder = Folder::new();
    let check = folder.json("check phold --lps 32 --until 20");
    assert_eq!(check["repeatable"], true);
    assert_eq!(check["events"], folder.json("run phold --lps 32 --until 20")["events_committed"]);
}

#[test]
fn waiting_reports_the_protocol_that_ran() {
    let sync =
        |options| Folder::new().json(&format!("run steps --virtual 2 {options}"))["sync"].clone();
    let options = ["--throttle wait", "--steps-ahead 1", "--throttle wait --steps-ahead 2"];
    assert_eq!(options.map(sync), ["stepped", "stepped", "optimistic"]);
}

#[test]
fn own_phases_and_regions_are_refused_for_a_model_that_has_none() {
    Folder::new().fails("run steps --phases own", 2, "the model declares no phase boundaries");
    Folder::new().fails("run steps --own-regions", 2, "the model declares no regions");
}

#[test]
fn buffers_are_reported_for_each_processor() {
    let command = "run steps --virtual 2 --speeds 4,1 --steps-ahead 5 --count-buffers";
    let buffers = Folder::new().json(command)["buffers"].clone();
    assert_eq!(buffers[0]["states"]["percentile_99"], 4, "{buffers}");
    assert_eq!(buffers[1]["states"]["mean"], 0.0, "{buffers}");
    assert!(Folder::new().text(command).contains("states on average (99%: 4)"));
}
