//! `experiment --mpi`.

use crate::{
    assert_one_message,
    helpers::Folder,
    launcher::{SHARED_MEMORY, TCP},
    process_of_rank,
    running::{assert_ends, signal, wait_until},
    start,
};
use std::fs;

const FILES: &str = "--output o.csv --html o.html";

#[test]
fn an_experiment_has_the_same_bytes_on_ranks_as_on_a_thread() {
    let folder = Folder::new();
    for (options, transport, ranks, threads) in
        [("--temperature 3", TCP, 2, 2), ("--vary temperature=2,3", SHARED_MEMORY, 3, 1)]
    {
        let line =
            format!("experiment ising --side 4 --until 20 --precision energy=5% {options} {FILES}");
        let files = || [folder.read("o.csv"), folder.read("o.html")];
        let expected = (folder.text(&format!("{line} --threads 1")).into_bytes(), files());
        fs::remove_file(folder.path("o.csv")).unwrap();
        let line = format!("{line} --threads {threads}");
        let output = start(&folder, transport, &vec![&*line; ranks]).output();
        assert_ends(&output, 0, "");
        assert!((output.stdout, files()) == expected);
    }
}

#[test]
fn a_failed_or_refused_experiment_ends_the_job_with_one_message() {
    let folder = Folder::new();
    let failing = "experiment phold --lookahead 1e308 --mean 1e306 --until 1.5e308 --vary lps=9,3";
    let alone = String::from_utf8(folder.command(failing).output().unwrap().stderr).unwrap();
    assert!(alone.starts_with("error: the replication with seed 1 at lps=9 failed"), "{alone}");
    let good = "experiment phold --vary lps=2,3";
    for (first, second, status, cause) in [
        (failing, failing, 1, alone.as_str()),
        (good, "experiment phold --vary lps=2,0", 2, "on rank 1: at lps=0"),
        (good, "experiment phold --vary lps=2,4", 2, "point 2 is `lps=3` on rank 0, but `lps=4`"),
    ] {
        assert_one_message(
            &start(&folder, SHARED_MEMORY, &[first, second]).output(),
            status,
            cause,
        );
    }
}

#[test]
fn a_signal_to_any_rank_interrupts_an_experiment_that_threads_can_resume() {
    let folder = Folder::new();
    let line = "experiment ising --side 4 --until 200 --json";
    let endless = format!("{line} --replications 1000000 --checkpoint saved");
    let job = start(&folder, SHARED_MEMORY, &[&*endless.replace("--json", ""); 2]);
    wait_until(|| fs::metadata(folder.path("saved")).is_ok_and(|file| file.len() > 2000));
    signal(process_of_rank(&folder, 1), "TERM");
    assert_ends(&job.output(), 130, "go on with --resume saved");
    let line = format!("{line} --replications 60");
    assert!(folder.text(&format!("{line} --resume saved")) == folder.text(&line));
}
