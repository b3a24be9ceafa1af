//! The limits that a system or a scheduler sets: memory and cores.

use crate::helpers::Folder;
use serde_json::Value;

const OVERLOADED: &str = "queueing over.toml --until 1e12";

/// A folder whose commands start a shell, and so can set a limit.
fn limited_folder() -> Folder {
    let folder = Folder::with_program("sh".into());
    let program = env!("CARGO_BIN_EXE_straggler");
    folder.write("limited", format!("ulimit -v 400000 && exec '{program}' \"$@\""));
    folder.write("over.toml", include_str!("../reports/over.toml"));
    folder
}

#[test]
fn a_run_that_outgrows_the_memory_is_saved_and_goes_on_with_more() {
    let limited = limited_folder();
    let line = format!("limited run {OVERLOADED} --digest --threads 2 --checkpoint saved");
    let assert = limited.command(&line).assert().code(1);
    let message = String::from_utf8_lossy(&assert.get_output().stderr);
    assert!(message.contains("pending events") && message.contains("saved in saved"), "{message}");

    let time = message.split("at time ").nth(1).and_then(|rest| rest.split(',').next());
    let until = time.unwrap().parse::<f64>().unwrap() + 100.0;
    let (model, saved) = (limited.path("over.toml"), limited.path("saved"));
    let run = format!("run queueing {} --until {until} --digest", model.display());
    let resumed = Folder::new().json(&format!("{run} --resume {}", saved.display()));
    assert_eq!(resumed["digest"], Folder::new().json(&run)["digest"]);
}

#[test]
fn other_commands_and_options_name_what_the_memory_cannot_hold() {
    let folder = limited_folder();
    folder.write("pair", "3 1 2\n2\n0 2 10Gbps 1us 0\n1 2 10Gbps 1us 0\n");
    folder.write("flow.csv", "src,dst,bytes\n0,1,1000000000000\n");
    let flood = "run network pair --flows flow.csv --like ns-3 --initial-window 4000000000 \
                 --buffer-packets 4000000000";
    for (line, status, cause) in [
        (&*format!("experiment {OVERLOADED} --replications 2"), 1, "pending events"),
        (&format!("analyze {OVERLOADED}"), 1, "pending events"),
        ("run phold --virtual 16384 --throttle gmft", 2, "use fewer processors"),
        (flood, 1, "sent more events than the memory holds"),
    ] {
        folder.fails(&format!("limited {line}"), status, cause);
    }
}

#[test]
fn slurm_bounds_the_default_threads() {
    let workers = |options: &str| {
        let line = format!("run phold --until 1 --sync optimistic --json {options}");
        let folder = Folder::new();
        let output = folder.command(&line).env("SLURM_CPUS_PER_TASK", "1").output().unwrap();
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["workers"].clone()
    };
    assert_eq!(["", "--threads 3"].map(workers), [1, 3]);
}
