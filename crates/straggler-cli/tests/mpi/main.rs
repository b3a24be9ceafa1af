//! The binary under a real `mpirun`, over shared memory and loopback TCP. The library's own MPI
//! tests cover every protocol on every number of ranks; these cover what the command line adds.

#[path = "../suite/endless.rs"]
mod endless;
mod experiments;
#[allow(dead_code, reason = "the suite uses the rest")]
#[path = "../suite/helpers.rs"]
mod helpers;
#[path = "../../../straggler/tests/mpi/launcher.rs"]
mod launcher;
mod limits;
#[path = "../suite/running.rs"]
mod running;

use endless::{
    ENDLESS, RUN, assert_nothing_lost_or_doubled, results, resume, wait_for_a_new_checkpoint,
};
use helpers::Folder;
use launcher::{SHARED_MEMORY, TCP, mpirun};
use running::{Running, assert_ends, signal, wait_until};
use serde_json::Value;
use std::{fs, process::Output};

/// Starts a job with one rank for each command line.
fn start(folder: &Folder, transport: &str, lines: &[&str]) -> Running {
    let mut mpirun = mpirun(transport, &folder.path(""));
    for (rank, line) in lines.iter().enumerate() {
        mpirun.args((rank > 0).then_some(":")).args(["-np", "1"]);
        // Under `nohup`, the rank would inherit that it is to ignore SIGHUP.
        mpirun.args(["env", "--default-signal", env!("CARGO_BIN_EXE_straggler")]);
        mpirun.args(line.split_whitespace()).arg("--mpi");
    }
    Running::start(mpirun)
}

/// The one object that a job prints.
fn json(folder: &Folder, transport: &str, ranks: usize, line: &str) -> Value {
    let output = start(folder, transport, &vec![&*format!("{line} --json"); ranks]).output();
    assert_ends(&output, 0, "");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The process of one rank of the job that runs in `folder`.
fn process_of_rank(folder: &Folder, rank: usize) -> u32 {
    let marks = ["OMPI_COMM_WORLD_RANK", "PMI_RANK"].map(|name| format!("{name}={rank}"));
    let is_it = |id: &u32| {
        let link = |name| fs::read_link(format!("/proc/{id}/{name}")).ok();
        link("cwd") == folder.path("").canonicalize().ok()
            && link("exe").is_some_and(|program| program.ends_with("straggler"))
            && fs::read_to_string(format!("/proc/{id}/environ"))
                .is_ok_and(|all| all.split('\0').any(|entry| marks.iter().any(|it| it == entry)))
    };
    let entries = fs::read_dir("/proc").unwrap().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).find(is_it).unwrap()
}

#[track_caller]
fn assert_one_message(output: &Output, status: i32, cause: &str) {
    assert_ends(output, status, cause);
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(stderr.matches("error:").count(), 1, "{stderr}");
    assert!(output.stdout.is_empty());
}

#[test]
fn a_job_gives_one_summary_and_the_sequential_output() {
    let (folder, run) = (endless::folder(), format!("{RUN} --until 60"));
    let whole = folder.json(&format!("{run} --sync sequential --output whole.csv"));
    for (transport, ranks, threads, sync) in [
        (SHARED_MEMORY, 1, 2, "stepped"),
        (SHARED_MEMORY, 2, 1, "auto"),
        (TCP, 3, 1, "conservative"),
        (SHARED_MEMORY, 4, 2, "optimistic"),
        (TCP, 2, 2, "spacetime"),
    ] {
        let line = format!("{run} --sync {sync} --threads {threads} --output {sync}.csv");
        let job = json(&folder, transport, ranks, &line);
        assert_eq!((results(&job), &job["workers"]), (results(&whole), &(ranks * threads).into()));
        assert_eq!(folder.read(&format!("{sync}.csv")), folder.read("whole.csv"));
    }
}

#[test]
fn a_network_that_is_cut_short_has_a_record_for_the_flows_of_every_rank() {
    let folder = Folder::new();
    folder.text("generate fat-tree -k 4 --loss 0.001 --output tree");
    folder.text("generate permutation tree --bytes 50kB --output flows");
    let run = "run network tree --flows flows --until 50000 --digest";
    let alone = folder.json(&format!("{run} --sync sequential --output alone.csv"));
    let job = json(&folder, SHARED_MEMORY, 2, &format!("{run} --sync optimistic --output job.csv"));
    assert!((1..16).contains(&job["summary"]["completed"].as_u64().unwrap()), "{job}");
    assert_eq!(
        (results(&job), folder.read("job.csv")),
        (results(&alone), folder.read("alone.csv"))
    );
    assert_eq!(folder.read("job.csv").lines().count(), 17);
}

#[test]
fn a_model_error_on_another_rank_is_the_sequential_one() {
    let folder = Folder::new();
    let line = "run phold --lps 9 --lookahead 1e308 --mean 1e306 --until 1.5e308 --seed 4";
    let alone = folder.command(&format!("{line} --sync sequential")).output().unwrap();
    let message = String::from_utf8(alone.stderr).unwrap();
    assert!((3..9).any(|lp| message.starts_with(&format!("error: LP {lp} failed"))), "{message}");
    assert_one_message(&start(&folder, TCP, &[line; 3]).output(), 1, &message);
}

#[test]
fn bad_or_different_arguments_and_inputs_end_the_job_with_one_message() {
    let folder = endless::folder();
    folder.write("bad.toml", "[station.a]\nservice = 3");
    folder.write("other.toml", folder.read("network.toml").replace("jobs = 3", "jobs = 4"));
    let (good, bad) = ("run queueing network.toml", "run queueing bad.toml");
    for (first, second, cause) in [
        (bad, bad, "error: bad.toml"),
        (good, "run queueing gone.toml", "error: on rank 1: "),
        (good, "run queueing other.toml", "differently: `hash of input file 1` is"),
        (good, "run phold", "`model` is queueing on rank 0, but phold on rank 1"),
        ("run phold --sync stepped", "run phold", "`protocol` is stepped on rank 0, but auto"),
        ("run phold --output a.csv", "run phold", "`output` is a.csv on rank 0, but not set"),
        ("run phold --lsp 3", "run phold --lsp 3", "error: unexpected argument '--lsp'"),
    ] {
        assert_one_message(&start(&folder, SHARED_MEMORY, &[first, second]).output(), 2, cause);
    }
    assert!(!folder.path("a.csv").exists());
}

#[test]
fn a_run_survives_killed_ranks_and_moves_between_threads_and_ranks() {
    let folder = endless::folder();
    for (transport, count, victim, mode) in [
        (SHARED_MEMORY, 2, 1, "--sync optimistic --threads 2"),
        (TCP, 3, 0, "--sync conservative"),
        (SHARED_MEMORY, 4, 2, "--sync spacetime"),
    ] {
        let line = format!("{RUN} {ENDLESS} {mode} {}", resume(&folder));
        let job = start(&folder, transport, &vec![&*line; count]);
        wait_for_a_new_checkpoint(&folder);
        signal(process_of_rank(&folder, victim), "KILL");
        assert!(!job.output().status.success());

        let threads = Running::start(folder.process(&format!("{RUN} {ENDLESS} --resume saved")));
        wait_for_a_new_checkpoint(&folder);
        threads.signal("KILL");
        threads.output();
    }
    assert_nothing_lost_or_doubled(&folder, |line| json(&folder, TCP, 2, line));
}

#[test]
fn a_signal_to_any_rank_stops_the_job_with_a_checkpoint() {
    let folder = endless::folder();
    for (sync, rank, name) in [
        ("auto", 2, "TERM"),
        ("sequential", 1, "TERM"),
        ("sequential", 2, "USR1"),
        ("stepped", 0, "HUP"),
    ] {
        let length = || fs::metadata(folder.path("out.jsonl")).map_or(0, |file| file.len());
        let (before, resume) = (length(), resume(&folder));
        let line = format!(
            "{RUN} --until 1e12 --output out.jsonl --checkpoint saved {resume} --sync {sync}"
        );
        let job = start(&folder, SHARED_MEMORY, &[&*line; 3]);
        wait_until(|| length() > before);
        signal(process_of_rank(&folder, rank), name);
        let output = job.output();
        assert_ends(&output, 130, "go on with --resume saved");
        assert_eq!(String::from_utf8_lossy(&output.stderr).matches("interrupted at").count(), 1);
    }
    assert_nothing_lost_or_doubled(&folder, |line| folder.json(line));
}

/// glibc has one `exp` for processors with FMA, and one for the others.
#[cfg(all(target_arch = "x86_64", target_env = "gnu"))]
#[test]
fn ranks_whose_maths_differs_are_warned_about() {
    let folder = Folder::new();
    let rank = [env!("CARGO_BIN_EXE_straggler"), "run", "phold", "--until", "1", "--mpi"];
    let mut mixed = mpirun(SHARED_MEMORY, &folder.path(""));
    mixed.args(["-np", "1"]).args(rank).args([":", "-np", "1", "env"]);
    mixed.arg("GLIBC_TUNABLES=glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4").args(rank);
    let output = Running::start(mixed).output();
    assert_ends(&output, 0, "");
    let is_warned = String::from_utf8_lossy(&output.stderr).contains("ranks 0 and 1 round `ln`");
    assert_eq!(is_warned, is_x86_feature_detected!("fma"));
}
