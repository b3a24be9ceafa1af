//! Signals, pipes and full disks. The model never ends, so only they can stop these runs.

use crate::{
    folder,
    running::{Running, assert_ends, wait_until},
    tests, whole_records,
};
use serde_json::Value;
use std::{
    env, fs,
    io::{self, Read},
    process::Command,
    thread,
    time::Duration,
};

tests![
    a_signal_stops_the_run_with_every_committed_record_written,
    a_later_ctrl_c_ends_a_run_that_is_stuck,
    a_full_disk_is_an_error_and_leaves_whole_lines,
    a_closed_pipe_is_an_error,
];

fn a_signal_stops_the_run_with_every_committed_record_written() {
    for (signal, sync) in [("INT", "optimistic"), ("TERM", "sequential"), ("INT", "auto")] {
        let folder = folder();
        let line = format!("run --sync {sync} --threads 2 --output o.jsonl --json");
        let run = Running::start(folder.process(&line));
        wait_until(|| fs::metadata(folder.path("o.jsonl")).is_ok_and(|file| file.len() > 0));
        run.signal(signal);
        let output = run.output();
        assert_ends(&output, 130, "interrupted at time");
        let results: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(results["stop_reason"], "interrupted");
        assert_eq!(results["events_committed"], whole_records(&folder.read("o.jsonl")));
    }
}

fn a_later_ctrl_c_ends_a_run_that_is_stuck() {
    let folder = folder();
    let mut run = Running::start(folder.process("run --hang-at 3"));
    wait_until(|| folder.path("hanging").exists());
    wait_until(|| {
        run.signal("INT");
        thread::sleep(Duration::from_millis(300));
        run.has_ended()
    });
    assert_ends(&run.output(), 130, "");
}

fn a_full_disk_is_an_error_and_leaves_whole_lines() {
    let folder = folder();
    folder.fails("run --output /dev/full", 1, "cannot write /dev/full: No space left");
    folder.fails("run --output /dev/full --until 1", 1, "cannot write /dev/full");

    // A limit on the size of files stands in for a disk that fills up.
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"trap "" XFSZ; ulimit -f 301; exec "$0" run --output "$1""#]);
    shell.args([env::current_exe().unwrap(), folder.path("o.jsonl")]);
    assert_ends(&Running::start(shell).output(), 1, "cannot write");
    assert!(whole_records(&folder.read("o.jsonl")) > 1000);
}

fn a_closed_pipe_is_an_error() {
    let folder = folder();
    for line in ["run --output /dev/stdout", "run --until 1", "run --until 1 --json"] {
        let (_, writer) = io::pipe().unwrap();
        let output = folder.process(line).stdout(writer).output().unwrap();
        assert_ends(&output, 1, "Broken pipe");
    }

    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let run = Running::start(folder.process("run --output pipe"));
    fs::File::open(folder.path("pipe")).unwrap().read_exact(&mut [0; 100]).unwrap();
    assert_ends(&run.output(), 1, "cannot write pipe: Broken pipe");
}
