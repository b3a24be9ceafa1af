//! A queueing network that emits records for ever, for tests that stop a run and take it up again.

use crate::{helpers::Folder, running::wait_until};
use serde_json::Value;
use std::fs;

pub const RUN: &str = "run queueing network.toml --digest";
/// Saves to the file `saved` as often as a test can use, and does not end.
pub const ENDLESS: &str =
    "--until 1e12 --output out.jsonl --checkpoint saved --checkpoint-every 3ms";

pub fn folder() -> Folder {
    let station = |number| {
        let (next, other) = ((number + 1) % 6, (number + 3) % 6);
        format!(
            "[station.s{number}]\njobs = 3\nservice = {{ dist = \"exponential\", mean = 1 }}\n\
             route = {{ s{next} = 0.5, s{other} = 0.5 }}\n"
        )
    };
    let folder = Folder::new();
    folder.write("network.toml", (0..6).map(station).collect::<String>());
    folder
}

/// `--resume`, once there is something to resume.
pub fn resume(folder: &Folder) -> &'static str {
    if folder.path("saved").exists() { "--resume saved" } else { "" }
}

pub fn wait_for_a_new_checkpoint(folder: &Folder) {
    let old = fs::read(folder.path("saved")).ok();
    wait_until(|| fs::read(folder.path("saved")).ok() != old);
}

/// What must not depend on how a run is executed, besides its output.
pub fn results(json: &Value) -> [&Value; 5] {
    ["events_committed", "digest", "summary", "stop_reason", "end_time"].map(|field| &json[field])
}

/// Has `finish` take the endless run a little further, given its arguments, and holds the results
/// and the output to those of a run that never stopped.
pub fn assert_nothing_lost_or_doubled(folder: &Folder, finish: impl FnOnce(&str) -> Value) {
    let refusal = folder.command(&format!("{RUN} --resume saved --until 0")).output().unwrap();
    let refusal = String::from_utf8(refusal.stderr).unwrap();
    let reached = refusal.split("reached time ").nth(1).and_then(|rest| rest.split(',').next());
    let until = reached.expect(&refusal).parse::<f64>().unwrap() + 50.0;

    let resumed =
        finish(&format!("{RUN} --until {until} --resume saved --output out.jsonl --overwrite"));
    let whole =
        folder.json(&format!("{RUN} --until {until} --sync sequential --output whole.jsonl"));
    assert_eq!(results(&resumed), results(&whole));
    assert!(folder.read("out.jsonl") == folder.read("whole.jsonl"), "the output differs");
}
