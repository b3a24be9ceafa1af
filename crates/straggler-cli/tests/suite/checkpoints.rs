//! Runs that are killed, stopped and resumed, and the files that they continue.

use crate::{
    endless::{
        self, ENDLESS, RUN, assert_nothing_lost_or_doubled, results, resume,
        wait_for_a_new_checkpoint,
    },
    helpers::Folder,
    running::{Running, assert_ends, wait_until},
};
use std::{
    fs,
    io::{self, Write},
    process::Command,
    thread,
    time::Duration,
};
use straggler::rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

fn partial_files(folder: &Folder) -> usize {
    folder.names().iter().filter(|name| name.ends_with(".partial")).count()
}

#[test]
fn a_run_that_is_killed_twenty_times_loses_and_doubles_nothing() {
    let modes = [
        "--sync optimistic --threads 2",
        "--sync sequential",
        "--sync conservative --threads 3 --partition cyclic",
        "--sync spacetime --threads 4",
        "--threads 2",
        "--sync stepped --threads 2 --partition graph",
        "--threads 3 --cancellation lazy --lazy-rollback",
    ];
    let (folder, mut dice) = (endless::folder(), Xoshiro256PlusPlus::seed_from_u64(8));
    for mode in modes.iter().cycle().take(20) {
        let run =
            Running::start(folder.process(&format!("{RUN} {ENDLESS} {mode} {}", resume(&folder))));
        // Some die while they resume, and the others at any point between two checkpoints.
        if dice.random_bool(0.8) {
            wait_for_a_new_checkpoint(&folder);
        }
        thread::sleep(Duration::from_micros(dice.random_range(0..8000)));
        run.signal("KILL");
        let output = run.output();
        assert_eq!(output.status.code(), None, "{}", String::from_utf8_lossy(&output.stderr));
        assert!(partial_files(&folder) <= 1);
    }
    assert_nothing_lost_or_doubled(&folder, |line| folder.json(line));
}

#[test]
fn a_signal_writes_the_checkpoint_and_says_how_to_go_on() {
    let folder = endless::folder();
    for signal in ["TERM", "INT", "HUP", "USR1", "USR2", "XCPU"] {
        let length = || fs::metadata(folder.path("out.jsonl")).map_or(0, |file| file.len());
        let (before, resume) = (length(), resume(&folder));
        let line = format!("{RUN} --until 1e12 --output out.jsonl --checkpoint saved {resume}");
        // Under `nohup`, the run would inherit that it is to ignore SIGHUP.
        let mut run = Command::new("env");
        run.current_dir(folder.path(""))
            .args(["--default-signal", env!("CARGO_BIN_EXE_straggler")]);
        run.args(line.split_whitespace());
        let run = Running::start(run);
        wait_until(|| length() > before);
        run.signal(signal);
        assert_ends(&run.output(), 130, "events committed; go on with --resume saved");
    }
    assert_nothing_lost_or_doubled(&folder, |line| folder.json(line));
}

#[test]
fn a_signal_while_the_input_is_read_still_saves() {
    let folder = endless::folder();
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let line = "run queueing pipe --digest --until 1e12 --output out.jsonl --checkpoint=saved";
    let run = Running::start(folder.process(line));
    // This returns once the run has opened the other end.
    let mut pipe = fs::File::create(folder.path("pipe")).unwrap();
    run.signal("TERM");
    pipe.write_all(folder.read("network.toml").as_bytes()).unwrap();
    drop(pipe);
    assert_ends(&run.output(), 130, "go on with --resume saved");
    assert_nothing_lost_or_doubled(&folder, |line| folder.json(line));
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let folder = endless::folder();
    let mut nohup = Command::new("nohup");
    nohup.current_dir(folder.path("")).arg(env!("CARGO_BIN_EXE_straggler"));
    nohup.args(format!("{RUN} {ENDLESS}").split(' '));
    let mut run = Running::start(nohup);
    wait_for_a_new_checkpoint(&folder);
    run.signal("HUP");
    (0..20).for_each(|_| wait_for_a_new_checkpoint(&folder));
    assert!(!run.has_ended());
}

#[test]
fn a_circuit_that_is_cut_or_read_otherwise_is_refused() {
    let folder = Folder::new();
    folder.text("generate multiplier --bits 4 --output c.bench");
    let run = "run logic c.bench --cycles 9";
    folder.text(&format!("{run} --clusters 48 --until 100 --checkpoint saved"));
    folder.fails(&format!("{run} --clusters 49 --resume saved"), 2, "clusters with the wiring");
    // The file may be saved in another way.
    folder.write("c.bench", folder.read("c.bench").replace('\n', "\r\n"));
    folder.text(&format!("{run} --clusters 48 --resume saved"));

    folder.write("c.bench", "INPUT(s)\nINPUT(a)\nOUTPUT(y)\ny = MUX(s, a, s)");
    folder.text(&format!("{run} --until 20 --checkpoint saved --overwrite"));
    folder.fails(&format!("{run} --mux abc --resume saved"), 2, "`mux` is locking in it, but abc");
}

#[test]
fn a_csv_file_gets_one_header_even_if_the_first_run_had_no_record() {
    let folder = endless::folder();
    let mut last = None;
    for until in [0, 0, 10, 30] {
        let line = format!("{RUN} --until {until} --output out.csv --checkpoint saved");
        last = Some(folder.json(&format!("{line} {}", resume(&folder))));
    }
    let whole = folder.json(&format!("{RUN} --until 30 --output whole.csv"));
    assert_eq!(results(&last.unwrap()), results(&whole));
    assert_eq!(folder.read("out.csv"), folder.read("whole.csv"));
}

#[test]
fn waveforms_go_on_from_the_middle_of_a_cycle() {
    let folder = Folder::new();
    folder.write("c.bench", "INPUT(a)\nOUTPUT(q)\nb = NOT(a)\nnext = XOR(q, b)\nq = DFF(next)\n");
    let run = "run logic c.bench --cycles 12 --digest";
    for until in [0.0, 7.0, 8.5, 9.0, 31.0] {
        let line = format!("{run} --until {until} --vcd out.vcd --checkpoint saved");
        folder.json(&format!("{line} {}", resume(&folder)));
    }
    folder.fails(&format!("{run} --resume saved"), 2, "`vcd` is on in it, but off in this run");
    let resumed = folder.json(&format!("{run} --vcd out.vcd --resume saved"));
    assert_eq!(results(&resumed), results(&folder.json(&format!("{run} --vcd whole.vcd"))));
    assert_eq!(folder.read("out.vcd"), folder.read("whole.vcd"));
}

#[test]
fn a_refused_resume_names_the_cause_and_changes_no_file() {
    let folder = endless::folder();
    folder.json(&format!("{RUN} --until 20 --output out.jsonl --checkpoint saved"));
    let (saved, output) = (fs::read(folder.path("saved")).unwrap(), folder.read("out.jsonl"));
    folder.write("cut", &saved[..saved.len() - 9]);
    folder.write("short.jsonl", &output[..100]);
    folder.write("other.jsonl", output.replace("s1", "s9"));
    folder.write("other.csv", "precious");
    folder.write("other.toml", folder.read("network.toml").replace("jobs = 3", "jobs = 4"));

    let refused = |line: &str, cause| folder.fails(&format!("{line} --until 40"), 2, cause);
    let going_on = format!("{RUN} --output out.jsonl");
    refused(&format!("{going_on} --resume nothing"), "cannot resume from nothing: No such file");
    refused(&format!("{going_on} --resume cut"), "it is truncated");
    refused(&format!("{going_on} --resume other.toml"), "it is not a Straggler checkpoint");
    refused(&format!("{going_on} --resume saved --seed 2"), "`seed` is 1 in it, but 2 in this run");
    refused(&format!("{going_on} --resume saved --warmup 3"), "`warmup` is auto in it, but 3");
    refused(
        &format!("{going_on} --resume saved --checkpoint no/saved"),
        "cannot write the checkpoint",
    );
    refused(&format!("{going_on} --checkpoint out.jsonl"), "it is the same file as out.jsonl");
    refused(
        &format!("{going_on} --checkpoint network.toml"),
        "it is the same file as network.toml",
    );
    refused(&format!("{going_on} --checkpoint-every 1s"), "needs a checkpoint file");
    refused("run queueing other.toml --resume saved", "`hash of input file 1` is");
    refused("run phold --resume saved", "`model` is queueing in it, but phold in this run");
    for (output, cause) in [
        ("gone.jsonl", "but gone.jsonl is missing"),
        ("short.jsonl", "but short.jsonl has only 100 bytes"),
        ("other.jsonl", "but other.jsonl holds something else"),
        ("other.csv", "this one is not empty"),
        ("saved", "it is the same file as saved"),
    ] {
        refused(&format!("{RUN} --resume saved --output {output}"), cause);
    }
    assert_eq!(
        (fs::read(folder.path("saved")).unwrap(), folder.read("out.jsonl")),
        (saved, output)
    );
    assert_eq!((folder.read("short.jsonl").len(), &*folder.read("other.csv")), (100, "precious"));
    assert!(!folder.path("gone.jsonl").exists());
}

#[test]
fn a_full_disk_or_a_closed_pipe_leaves_the_last_checkpoint_whole() {
    let folder = endless::folder();
    folder.json("run phold --until 1 --checkpoint large");
    folder.json(&format!("{RUN} --until 5 --checkpoint saved"));
    let checkpoints = || ["large", "saved"].map(|name| fs::read(folder.path(name)).unwrap());
    let before = checkpoints();

    // A limit on the size of files stands in for a disk that fills up.
    let mut shell = Command::new("sh");
    let script =
        r#"ulimit -f 100; exec "$0" run phold --until 2 --resume large --checkpoint large"#;
    shell.current_dir(folder.path("")).args(["-c", script, env!("CARGO_BIN_EXE_straggler")]);
    assert_ends(
        &Running::start(shell).output(),
        1,
        "cannot write the checkpoint large: File too large",
    );

    let line = format!("{RUN} --until 9 --resume saved --checkpoint saved --output");
    folder.fails(&format!("{line} /dev/full"), 1, "No space left");
    let (_, pipe) = io::pipe().unwrap();
    assert_ends(
        &folder.process(&format!("{line} -")).stdout(pipe).output().unwrap(),
        1,
        "Broken pipe",
    );
    assert!(checkpoints() == before && partial_files(&folder) == 0);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_says_how_to_get_it() {
    Folder::new().fails("run phold --mpi", 2, "--features mpi");
}
