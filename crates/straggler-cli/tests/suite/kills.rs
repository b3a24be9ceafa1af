//! Runs and experiments that are killed and signalled at random, also while they resume and while they save.
//! Each must end with the bytes of an unbroken run, and leave no other file behind.
//!
//! `STRAGGLER_KILLS` sets how many signals must hit, and `STRAGGLER_SEED` the seed of all that is drawn.

use crate::{
    endless,
    helpers::Folder,
    running::{Running, wait_until},
};
use serde_json::Value;
use std::{
    collections::BTreeMap,
    env,
    os::unix::process::ExitStatusExt,
    process::Command,
    thread,
    time::{Duration, Instant},
};
use straggler::rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus, seq::IndexedRandom};

const COMMANDS: [&str; 5] = [
    "run queueing network.toml --until 4000 --warmup 100 --output o.csv --sample-every 20 --samples s.csv --trace t.csv",
    "run logic ring.bench --cycles 150 --output o.jsonl --vcd v.vcd --sample-every 100 --samples s.jsonl",
    "run network fabric.txt --flows flows.csv --until 4ms --output o.csv --trace t.csv",
    "run ising --side 12 --until 300 --sample-every 1 --samples s.csv --log l.jsonl --log-lps 0-3",
    "experiment ising --side 8 --until 100 --replications 20 --vary temperature=2,3 --output o.csv",
];
const EXECUTIONS: [&str; 6] = [
    "--sync sequential",
    "--threads 2",
    "--sync optimistic --threads 2",
    "--sync conservative --threads 2",
    "--sync stepped --threads 3",
    "--sync spacetime --threads 2",
];
const INTERVALS: [&str; 3] = ["", "--checkpoint-every 0s", "--checkpoint-every 15ms"];
const SIGNALS: [&str; 8] = ["KILL", "KILL", "KILL", "KILL", "INT", "TERM", "HUP", "USR1"];
/// A command may then run to its end.
const MOST_SIGNALS_FOR_ONE_COMMAND: usize = 5;

type Dice = Xoshiro256PlusPlus;

/// What a command has left: its results, and its files but for the checkpoints.
struct Ending {
    results: Value,
    files: BTreeMap<String, Vec<u8>>,
}

impl Ending {
    fn new(folder: &Folder, json: &Value) -> Self {
        let is_checkpoint = |name: &str| name.starts_with("saved") && !name.ends_with(".partial");
        let mut files = folder.files();
        files.retain(|name, _| !is_checkpoint(name));
        let results = json.get("points").cloned();
        Self {
            results: results.unwrap_or_else(|| serde_json::json!(endless::results(json))),
            files,
        }
    }
}

/// The signals that have hit.
#[derive(Debug, Default)]
struct Hits {
    all: usize,
    in_a_resumed_run: usize,
    in_a_save: usize,
    that_saved: usize,
}

fn inputs() -> Folder {
    let folder = endless::folder();
    folder.write("ring.bench", include_str!("../../../../examples/ring.bench"));
    folder.write("fabric.txt", "4 1 3\n3\n0 3 10Gbps 1us 0\n1 3 10Gbps 1us 0\n2 3 10Gbps 1us 0\n");
    // Some flows are unfinished at the end, and so are written after the last checkpoint.
    let flow =
        |number: u32| format!("{},2,{},{}\n", number % 2, 20_000 * (number + 1), 9000 * number);
    folder.write(
        "flows.csv",
        format!("src,dst,bytes,start_ns\n{}", String::from_iter((0..30).map(flow))),
    );
    folder
}

fn is_saving(folder: &Folder) -> bool {
    folder.names().iter().any(|name| name.starts_with("saved") && name.ends_with(".partial"))
}

/// How to execute a command this time, and from which of the checkpoints that exist. Some of the ways are slow on
/// a busy machine, so a run that no signal will stop takes the quickest.
fn options(command: &str, folder: &Folder, is_last: bool, dice: &mut Dice) -> String {
    let mut checkpoints = folder.names();
    checkpoints.retain(|name| name.starts_with("saved") && !name.ends_with(".partial"));
    let saving = match checkpoints.choose(dice) {
        None => "--checkpoint saved".into(),
        Some(name) if dice.random_bool(0.4) => format!("--resume {name}"),
        Some(name) => format!("--resume {name} --checkpoint {name}"),
    };
    if command.starts_with("experiment") {
        return format!("{saving} --threads {}", dice.random_range(1..=3));
    } else if is_last {
        return format!("{saving} --sync sequential");
    }
    let (execution, interval) = (EXECUTIONS.choose(dice).unwrap(), INTERVALS.choose(dice).unwrap());
    format!("{saving} {execution} {interval}")
}

/// Starts a command again and again, until no signal comes in time to stop it.
fn break_and_resume(
    command: &str,
    duration: Duration,
    dice: &mut Dice,
    hits: &mut Hits,
    history: &mut Vec<String>,
) -> Ending {
    let folder = inputs();
    loop {
        let is_last = history.len() == MOST_SIGNALS_FOR_ONE_COMMAND;
        let options = options(command, &folder, is_last, dice);
        // The run must not inherit that it is to ignore a signal.
        let mut run = Command::new("env");
        run.current_dir(folder.path(""))
            .args(["--default-signal", env!("CARGO_BIN_EXE_straggler")]);
        run.args(format!("{command} {options}").split_whitespace());
        let mut run = Running::start(run);
        let signal = *SIGNALS.choose(dice).unwrap();
        // Short delays are the likelier, to hit the start of a resumed run.
        let (delay, aims) = (duration.mul_f64(dice.random::<f64>().powi(2)), dice.random_bool(0.5));
        if !is_last {
            thread::sleep(delay);
            if aims && options.contains("--checkpoint-every") {
                wait_until(|| is_saving(&folder) || run.has_ended());
            }
            if !run.has_ended() {
                run.signal(signal);
            }
        }
        let output = run.output();
        let stderr = String::from_utf8_lossy(&output.stderr);
        history.push(format!("{options}; {signal} after {delay:?}: {}; {stderr}", output.status));
        if output.status.success() {
            return Ending::new(&folder, &serde_json::from_slice(&output.stdout).unwrap());
        }
        let has_stopped = output.status.code() == Some(130);
        assert!(has_stopped || output.status.signal().is_some(), "{command}: {history:#?}");
        hits.all += 1;
        hits.in_a_resumed_run += usize::from(options.contains("--resume"));
        hits.in_a_save += usize::from(is_saving(&folder));
        hits.that_saved += usize::from(stderr.contains("go on with --resume saved"));
    }
}

#[test]
fn every_broken_run_resumes_to_the_bytes_of_an_unbroken_one() {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().unwrap());
    let (kills, seed) = (setting("STRAGGLER_KILLS", 40), setting("STRAGGLER_SEED", 1));
    let unbroken = COMMANDS.map(|command| {
        let digest = if command.starts_with("run") { "--digest" } else { "" };
        let (command, folder, start) = (format!("{command} {digest}"), inputs(), Instant::now());
        let ending = Ending::new(&folder, &folder.json(&command));
        (format!("{command} --json"), start.elapsed(), ending)
    });
    let (mut dice, mut hits) = (Dice::seed_from_u64(seed as u64), Hits::default());
    for (round, (command, duration, whole)) in unbroken.iter().cycle().enumerate() {
        let is_varied = hits.in_a_resumed_run.min(hits.in_a_save).min(hits.that_saved) > 0;
        if hits.all >= kills && is_varied && round >= COMMANDS.len() {
            break;
        }
        assert!(round < 100 + 10 * kills, "the signals do not hit: {hits:?}");
        let mut history = Vec::new();
        let broken = break_and_resume(command, *duration, &mut dice, &mut hits, &mut history);
        let case = format!("seed {seed}, round {round}: {command}: {history:#?}");
        assert_eq!(broken.results, whole.results, "{case}");
        assert_eq!(
            Vec::from_iter(broken.files.keys()),
            Vec::from_iter(whole.files.keys()),
            "{case}"
        );
        for (name, bytes) in &whole.files {
            assert!(broken.files[name] == *bytes, "{name} differs; {case}");
        }
    }
    println!("{hits:?}");
}
