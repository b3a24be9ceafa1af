//! What the command line tells a person: what a mistake was meant to be, and how far the work is.

use crate::helpers::Folder;

#[test]
fn a_near_miss_points_to_what_was_meant() {
    for (line, hint) in [
        ("run phold --protocol optimistic", "that option is '--sync'"),
        ("run --protocol=optimistic phold", "that option is '--sync'"),
        ("check phold --end 5", "that option is '--until'"),
        ("run phold --sync timewarp", "that protocol is '--sync optimistic'"),
        ("run phold --sync Null-Message", "that protocol is '--sync conservative'"),
        ("phold", "try 'straggler run phold'"),
        ("run net.toml", "try 'straggler run queueing net.toml'"),
        ("check c17.BENCH", "try 'straggler check logic c17.BENCH'"),
        ("analyze events.csv", "try 'straggler analyze --trace events.csv'"),
    ] {
        Folder::new().fails(line, 2, hint);
    }
}

/// `script` gives the command a terminal. The model never ends, and the command dies with its terminal.
#[cfg(target_os = "linux")]
#[test]
fn long_work_shows_its_progress_on_a_terminal() {
    use crate::running::{Running, wait_until};
    use std::{fs, process::Command};

    for (task, message) in [
        ("run", "running: time "),
        ("experiment", "replicating: 0 of 10 runs"),
        ("check", "checking: time "),
        ("analyze", "finding the critical path: time "),
    ] {
        let (folder, program) = (Folder::new(), env!("CARGO_BIN_EXE_straggler"));
        let line = format!("exec '{program}' {task} phold --lps 4 --until 1e15");
        let mut script = Command::new("script");
        script
            .args(["--flush", "--command", &line])
            .arg(folder.path("screen"))
            .env("TERM", "xterm");
        script.stdin(std::process::Stdio::piped());
        let _running = Running::start(script);
        let screen = || fs::read_to_string(folder.path("screen")).unwrap_or_default();
        wait_until(|| screen().contains(message));
    }
}
