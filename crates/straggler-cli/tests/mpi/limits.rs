//! What the launcher and the system allow a job.

use crate::{
    assert_one_message,
    helpers::Folder,
    launcher::{SHARED_MEMORY, mpirun},
    running::{Running, assert_ends},
};
use std::process::Output;

/// A job of two ranks, each of which first runs the shell command `setup`.
fn job(folder: &Folder, setup: &str, line: &str) -> Output {
    let mut mpirun = mpirun(SHARED_MEMORY, &folder.path(""));
    mpirun.args(["-np", "2", "sh", "-c", &format!(r#"{setup} && exec "$0" {line} --mpi"#)]);
    mpirun.arg(env!("CARGO_BIN_EXE_straggler"));
    Running::start(mpirun).output()
}

#[test]
fn a_job_may_be_smaller_than_its_allocation_but_not_than_its_launch() {
    let (folder, line) = (Folder::new(), "run phold --until 1 --checkpoint saved");
    let refused = job(&folder, "export OMPI_COMM_WORLD_SIZE=4", line);
    assert_ends(&refused, 2, "OMPI_COMM_WORLD_SIZE says that 4 ranks were launched");
    assert!(!folder.path("saved").exists());
    assert_ends(&job(&folder, "export SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=8", line), 0, "");
}

#[test]
fn a_follower_that_outgrows_its_memory_stops_and_saves_the_job() {
    let folder = Folder::new();
    // The station that fills is the last LP, and so on rank 1.
    folder.write("over.toml", include_str!("../reports/over.toml"));
    let line = "run queueing over.toml --until 1e12 --partition block --checkpoint saved";
    assert_one_message(&job(&folder, "ulimit -d 300000", line), 1, "saved in saved");
    folder.fails("run queueing over.toml --until 1 --resume saved", 2, "has reached time");
}
