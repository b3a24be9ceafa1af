//! `experiment` on a user's own model: its arguments, its failures, and its interruption.

use crate::{
    dice::DICE,
    folder,
    helpers::Folder,
    running::{Running, assert_ends, signal, wait_until},
    tests,
};
use serde_json::{Value, json};
use std::{
    fs,
    os::unix::process::CommandExt,
    process::{Command, Output},
};

tests![
    a_model_without_arguments_is_replicated,
    any_argument_may_be_varied,
    only_models_that_are_too_large_to_keep_are_built_again,
    a_model_that_cannot_be_built_is_refused_before_any_run,
    an_argument_keeps_the_name_that_an_option_has_too,
    a_failure_names_the_same_seed_and_point_on_any_threads_and_keeps_the_finished_runs,
    an_interrupted_or_killed_experiment_resumes_to_the_same_bytes,
];

fn dice(folder: &Folder, line: &str) -> Command {
    let mut command = folder.process(line);
    command.env(DICE, "");
    command
}

fn output(folder: &Folder, line: &str) -> Output {
    assert_cmd::Command::from_std(dice(folder, line)).output().unwrap()
}

#[track_caller]
fn json(folder: &Folder, line: &str) -> Value {
    let output = output(folder, &format!("{line} --json"));
    assert_ends(&output, 0, "");
    serde_json::from_slice(&output.stdout).unwrap()
}

fn a_model_without_arguments_is_replicated() {
    let folder = folder();
    let line = "experiment --vary until=1,2 --replications 3 --html page.html";
    let output = folder.process(line).env(DICE, "fixed").output().unwrap();
    assert_ends(&output, 0, "");
    let table = String::from_utf8(output.stdout).unwrap();
    assert!(table.starts_with("3 replications at each of 2 points") && !table.contains('\u{1b}'));
    let page = folder.read("page.html");
    assert!(page.contains("&lt;b&gt;") && !page.contains("<b>"));
}

fn any_argument_may_be_varied() {
    let folder = folder();
    let output = output(&folder, "experiment --vary sides=6,20 --vary loaded=false,true --json");
    assert_ends(&output, 0, "");
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("dice are for games").count(), 1);
    let points = serde_json::from_slice::<Value>(&output.stdout).unwrap()["points"].take();
    assert_eq!(points[3]["parameters"], json!({ "sides": 20, "loaded": true }));
    assert_eq!(points[3]["figures"]["throw"], json!({ "mean": 20.0, "low": 20.0, "high": 20.0 }));
    assert_eq!(points[2]["runs"], json(&folder, "experiment --sides 20")["points"][0]["runs"]);
}

fn only_models_that_are_too_large_to_keep_are_built_again() {
    let runs_and_builds = |ballast: u32| {
        let folder = folder();
        let line = format!("experiment --vary sides=2,3,4,5,6 --threads 1 --ballast {ballast}");
        let points = json(&folder, &line)["points"].take();
        (points, folder.read("builds").lines().count())
    };
    let (small, large) = (runs_and_builds(0), runs_and_builds(100));
    assert_eq!((small.1, large.1), (5, 7));
    assert_eq!(small.0, large.0);
}

fn a_model_that_cannot_be_built_is_refused_before_any_run() {
    let folder = folder();
    for (line, cause) in [
        ("--vary sides=6,0", "error: at sides=0: a die needs a side"),
        ("--vary sides=6 --vary loaded=no", "the values of a flag"),
        ("--vary loaded=true", "--sides <SIDES>"),
        ("--vary sides=6,8 --reads-input", "error: at sides=6: "),
    ] {
        assert_ends(&output(&folder, &format!("experiment {line}")), 2, cause);
    }
    assert!(!folder.path("runs").exists());
}

fn an_argument_keeps_the_name_that_an_option_has_too() {
    let folder = folder();
    let own = "--sides 6 --precision 3 --shape round --figure cube --checkpoint-every moon \
        --samples 4 --log";
    let expected = r#"[3,"round","cube","moon",4,true]"#;
    let run = json(&folder, &format!("run {own} --seed 9 --speeds 1,2 --virtual 2 --digest"));
    assert_eq!((&run["summary"]["own"], &run["seed"]), (&expected.into(), &9.into()));
    assert!(run["digest"].is_string() && run["workers"] == 2);

    let sampled = "--until 2 --sample-every 1 --straggler-samples s.csv --straggler-log log.jsonl";
    assert_eq!(json(&folder, &format!("run {own} {sampled}"))["summary"]["own"], expected);
    assert!(folder.read("s.csv").starts_with("time,throw") && folder.path("log.jsonl").exists());

    let line = format!("experiment {own} --vary until=1,2 --straggler-precision throw=20%");
    let point = json(&folder, &line)["points"][1].take();
    assert_eq!(point["runs"][0]["summary"]["own"], expected);
    assert_eq!(point["precision_reached"], true);
    let varied = json(&folder, "experiment --sides 6 --vary precision=7");
    assert!(varied["points"][0]["runs"][0]["summary"]["own"].as_str().unwrap().starts_with("[7,"));

    // The options still know their own rules.
    for (line, cause) in [
        ("run --straggler-checkpoint-every 1s", "needs a checkpoint file"),
        ("run --latency 1ms", "--virtual"),
        ("experiment --straggler-figure thrw", "did you mean `throw`?"),
    ] {
        assert_ends(&output(&folder, &format!("{line} --sides 6")), 2, cause);
    }
}

/// The first seed from 1 with which a die shows its highest number.
fn first_highest(folder: &Folder, sides: u32) -> u64 {
    let results = json(folder, &format!("experiment --sides {sides} --replications 100"));
    let mut runs = results["points"][0]["runs"].as_array().unwrap().iter();
    runs.find(|run| run["summary"]["throw"] == sides).unwrap()["seed"].as_u64().unwrap()
}

fn a_failure_names_the_same_seed_and_point_on_any_threads_and_keeps_the_finished_runs() {
    let folder = folder();
    let seed = first_highest(&folder, 12);
    assert!(seed > 1);
    folder.write("cursed", "");
    for (options, cause, earlier) in [
        ("--sides 12 --threads 3", " failed: LP 0", 0),
        ("--vary sides=1000000,12,1 --threads 1", " at sides=12 failed: LP 0", 100),
        ("--vary sides=1000000,12,1 --threads 6", " at sides=12 failed: LP 0", 100),
    ] {
        let output =
            output(&folder, &format!("experiment {options} --replications 100 --output o.csv"));
        assert_ends(&output, 1, &format!("error: the replication with seed {seed}{cause}"));
        assert!(String::from_utf8_lossy(&output.stdout).contains("cut short by a failure"));
        let table = folder.read("o.csv");
        let column = usize::from(earlier > 0);
        let seeds = table.lines().skip(1).map(|row| row.split(',').nth(column).unwrap().parse());
        let before: Vec<_> = (1..=earlier).chain(1..seed).map(Ok).collect();
        assert_eq!(seeds.take(before.len()).collect::<Vec<_>>(), before);
    }
}

fn an_interrupted_or_killed_experiment_resumes_to_the_same_bytes() {
    let grid = "--vary sides=1000000,12";
    for (model, name, is_to_group) in [
        ("--sides 12", "INT", false),
        ("--sides 12", "KILL", false),
        (grid, "INT", true),
        (grid, "TERM", false),
        (grid, "KILL", false),
    ] {
        let (folder, points) = (folder(), if model == grid { 2 } else { 1 });
        let finished = 100 * (points - 1) + first_highest(&folder, 12) as usize - 1;
        let line =
            format!("experiment {model} --curse spin --replications 100 --json --output o.csv");
        let expected = (output(&folder, &line).stdout, folder.read("o.csv"));

        folder.write("cursed", "");
        let mut command = dice(&folder, &format!("{line} --threads 1 --checkpoint saved"));
        command.process_group(0).stdin(std::process::Stdio::null());
        let running = Running::start(command);
        let spinner = || fs::read_to_string(folder.path("spinning")).unwrap_or_default();
        wait_until(|| !spinner().is_empty());
        if is_to_group {
            let kill = format!("kill -{name} -{}", running.id());
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        } else {
            signal(running.id(), name);
        }
        let stat = || fs::read_to_string(format!("/proc/{}/stat", spinner()));
        wait_until(|| !stat().is_ok_and(|stat| !stat.contains(") Z ")));
        let interrupted = running.output();
        if name != "KILL" {
            let advice = format!("with {finished} of the runs finished; go on with --resume saved");
            assert_ends(&interrupted, 130, &advice);
            assert_eq!(folder.read("o.csv").lines().count(), 1 + finished);
        }

        fs::remove_file(folder.path("cursed")).unwrap();
        folder.write("runs", "");
        let resumed = output(&folder, &format!("{line} --threads 3 --resume saved"));
        assert!((resumed.stdout, folder.read("o.csv")) == expected);
        assert_eq!(folder.read("runs").lines().count(), 100 * points - finished);
    }
}
