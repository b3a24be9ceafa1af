//! Slips with files: two runs that share one, a command that is repeated, and paths that cannot be written.

use crate::{
    endless::{self, ENDLESS, RUN, wait_for_a_new_checkpoint},
    helpers::Folder,
    running::{Running, assert_ends, wait_until},
};
use std::{
    fs::{self, File, Permissions},
    io::{self, Read},
    os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink},
    process::{Command, Output},
};

const BINARY: &str = env!("CARGO_BIN_EXE_straggler");
const RING: &str = "run logic ring.bench --cycles 12";
const EXPERIMENT: &str = "experiment ising --side 4 --until 5";

fn folder() -> Folder {
    let folder = endless::folder();
    folder.write("ring.bench", include_str!("../../../../examples/ring.bench"));
    folder
}

/// Runs a script in which `$0` is the binary.
fn shell(folder: &Folder, launcher: &str, script: &str) -> Output {
    let mut command = Command::new("env");
    command.current_dir(folder.path("")).args(launcher.split_whitespace());
    command.args(["sh", "-c", script, BINARY]);
    Running::start(command).output()
}

#[track_caller]
fn assert_refused(folder: &Folder, line: &str, cause: &str) {
    let before = folder.files();
    folder.fails(line, 2, cause);
    assert!(folder.files() == before, "`{line}` has changed a file");
}

#[test]
fn no_file_of_a_running_command_can_be_taken_until_it_is_killed() {
    let folder = folder();
    let more = "--sample-every 1e5 --samples s.csv --trace t.csv --log l.jsonl --html p.html";
    let run = Running::start(folder.process(&format!("{RUN} {ENDLESS} {more} --log-until 9")));
    wait_for_a_new_checkpoint(&folder);
    symlink("p.html", folder.path("link")).unwrap();
    fs::hard_link(folder.path("out.jsonl"), folder.path("twin.jsonl")).unwrap();
    let seconds = [
        format!("{RUN} --until 1 --output out.jsonl"),
        format!("{RUN} --until 1 --output twin.jsonl"),
        format!("{RUN} --until 1 --output ./t.csv"),
        format!("{RUN} --until 1 --trace s.csv"),
        format!("{RUN} --until 1 --log link"),
        format!("{RING} --vcd l.jsonl"),
        format!("{RUN} --until 1 --checkpoint saved --overwrite"),
        format!("{EXPERIMENT} --checkpoint saved --overwrite"),
        format!("{EXPERIMENT} --html p.html"),
        "analyze phold --until 1 --html p.html".into(),
        "generate multiplier --bits 2 --output t.csv".into(),
        "theory fanout --processors 4 --fanout 1 --csv s.csv".into(),
    ];
    for line in &seconds {
        wait_for_a_new_checkpoint(&folder);
        folder.fails(line, 2, "another run has locked it");
    }
    run.signal("KILL");
    run.output();
    seconds.iter().for_each(|line| drop(folder.text(line)));
    assert_eq!(folder.names().iter().find(|name| name.ends_with(".lock")), None);
}

#[test]
fn of_experiments_that_start_together_only_one_gets_the_checkpoint() {
    for _ in 0..5 {
        let folder = Folder::new();
        let line = |seed| format!("{EXPERIMENT} --seed {seed} --checkpoint saved");
        let runs = [1, 2, 3].map(|seed| Running::start(folder.process(&line(seed))));
        let statuses = runs.map(|run| run.output().status.code().unwrap());
        assert_eq!(statuses.iter().sum::<i32>(), 4, "{statuses:?}");
        let seed = 1 + statuses.iter().position(|&status| status == 0).unwrap();
        let whole = folder.json(&format!("{EXPERIMENT} --seed {seed}"));
        assert_eq!(folder.json(&format!("{} --resume saved", line(seed))), whole);
    }
}

#[test]
fn a_command_that_is_repeated_replaces_its_checkpoint_only_if_told_to() {
    for command in [&format!("{RUN} --until 9"), EXPERIMENT] {
        let (folder, line) = (folder(), format!("{command} --output o.csv --checkpoint saved"));
        folder.text(&line);
        assert_refused(&folder, &line, "the checkpoint saved already exists");
        assert_refused(&folder, &format!("{command} --html saved"), "it is a checkpoint");
        fs::copy(folder.path("saved"), folder.path("copy")).unwrap();
        assert_refused(&folder, &format!("{line} --resume copy"), "already exists");
        folder.text(&format!("{line} --resume ./saved"));

        fs::set_permissions(folder.path("saved"), Permissions::from_mode(0o440)).unwrap();
        assert_refused(&folder, &line, "already exists");
        folder.text(&format!("{line} --seed 2 --overwrite"));
        folder.text(&format!("{command} --seed 2 --resume saved"));
        assert_eq!(folder.path("saved").metadata().unwrap().mode() & 0o777, 0o440);
    }
}

#[test]
fn a_resumed_run_that_names_no_checkpoint_saves_beside_the_old_one() {
    let folder = folder();
    folder.text(&format!("{RUN} --until 9 --output out.jsonl --checkpoint first"));
    let (first, length) = (folder.files().remove("first"), || folder.read("out.jsonl").len());
    for (from, to) in [("first", "first.resumed-1"), ("first.resumed-1", "first.resumed-2")] {
        let (line, before) =
            (format!("{RUN} --until 1e12 --output out.jsonl --resume {from}"), length());
        let run = Running::start(folder.process(&line));
        wait_until(|| length() > before);
        run.signal("INT");
        assert_ends(&run.output(), 130, &format!("go on with --resume {to}"));
    }
    assert_eq!(folder.files().remove("first"), first);
    fs::rename(folder.path("first.resumed-2"), folder.path("saved")).unwrap();
    endless::assert_nothing_lost_or_doubled(&folder, |line| folder.json(line));
    assert!(!folder.path("saved.resumed-1").exists());
}

#[test]
fn a_resume_that_ends_sooner_cuts_no_file() {
    let queue = format!("{RUN} --warmup 10 --sample-every 20 --samples s.csv --log l.jsonl");
    for command in [queue, format!("{RING} --vcd v.vcd")] {
        let (folder, other) = (folder(), folder());
        let line = |until| format!("{command} --output o.csv --trace t.csv --until {until}");
        folder.text(&format!("{} --checkpoint saved", line(50)));
        let assert_like_unbroken = |until| {
            other.text(&line(until));
            let files = folder.files();
            other.files().iter().for_each(|(name, bytes)| assert!(files[name] == *bytes, "{name}"));
        };
        folder.text(&format!("{} --resume saved", line(1000)));
        assert_like_unbroken(1000);
        for until in [50, 70, 500] {
            folder.fails(&format!("{} --resume saved", line(until)), 0, "o.csv goes on beyond");
            assert_like_unbroken(1000);
        }
        folder.text(&format!("{} --resume saved --overwrite", line(900)));
        assert_like_unbroken(900);
    }
}

#[test]
fn a_resume_from_before_the_first_sample_keeps_the_later_columns_and_rows() {
    let folder = folder();
    let line = format!("{RUN} --warmup 100 --sample-every 101 --samples s.csv");
    folder.text(&format!("{line} --until 100.5 --checkpoint saved"));
    folder.text(&format!("{line} --until 1000 --resume saved"));
    let long = folder.read("s.csv");
    assert!(long.lines().nth(1).unwrap().split(',').any(str::is_empty), "no column has come late");
    folder.text(&format!("{line} --until 400 --resume saved"));
    assert!(folder.read("s.csv") == long);
}

#[test]
fn a_refusal_changes_no_file_however_long_its_head() {
    let folder = folder();
    folder.text(&format!("{RING} --vcd v.vcd --until 300 --checkpoint saved"));
    folder.write("locked.csv", "precious");
    fs::set_permissions(folder.path("locked.csv"), Permissions::from_mode(0o444)).unwrap();
    for (options, cause) in [
        ("--phases own", "no phase boundaries"),
        ("--resume saved --seed 2", "another run"),
        ("--sample-every 1000 --stop-when nothing>1 --output new.csv", "nothing"),
        ("--trace new.csv --html ./new.csv", "same file as new.csv"),
        ("--checkpoint new --log new", "same file as new"),
        ("--html ring.bench", "same file as ring.bench"),
        ("--output locked.csv", "read-only"),
        ("--trace locked.csv", "read-only"),
        ("--trace - --log -", "only one file can be standard output"),
        ("--html .", "cannot write ."),
    ] {
        assert_refused(&folder, &format!("{RING} --vcd v.vcd {options}"), cause);
    }
    for command in ["check", "analyze", "experiment"] {
        let line = format!("{command} logic ring.bench --cycles 2 --vcd v.vcd");
        assert_refused(&folder, &line, "only `run` writes v.vcd");
    }
    let redirected = shell(&folder, "", &format!("$0 {RING} --output o.csv > o.csv"));
    assert_ends(&redirected, 2, "standard output goes to the same file");
}

#[test]
fn the_running_program_is_no_output() {
    let folder = Folder::new();
    let line = "cp $0 copy && ./copy run phold --until 1 --html copy";
    assert_ends(&shell(&folder, "", line), 2, "which this command also uses");
}

#[test]
fn a_link_to_a_missing_file_is_followed_and_a_replaced_file_keeps_its_access() {
    let folder = folder();
    fs::create_dir(folder.path("far")).unwrap();
    let names = ["saved", "o.csv", "p.html"];
    names.iter().for_each(|name| symlink(format!("far/{name}"), folder.path(name)).unwrap());
    let line = format!("{RING} --checkpoint saved --output o.csv --html p.html --overwrite");
    folder.fails(&format!("{line} --phases own"), 2, "no phase boundaries");
    assert_eq!(fs::read_dir(folder.path("far")).unwrap().count(), 0);
    folder.text(&line);
    let access = |name| folder.path(name).metadata().map(|it| (it.mode(), it.gid())).unwrap();
    for name in names {
        fs::set_permissions(folder.path(name), Permissions::from_mode(0o604)).unwrap();
        // Only root may choose any group.
        let _ = chown(folder.path(name), None, Some(4242));
    }
    let before = names.map(access);
    folder.text(&line);
    assert_eq!(names.map(access), before);
    assert!(names.iter().all(|name| folder.path(name).is_symlink()));
}

#[test]
fn a_file_that_cannot_be_renamed_over_is_found_before_the_run() {
    let folder = folder();
    if folder.path("").metadata().unwrap().uid() != 0 {
        return eprintln!("skipped: only root can be two users, and mount a file");
    }
    fs::set_permissions(folder.path(""), Permissions::from_mode(0o1777)).unwrap();
    fs::copy(BINARY, folder.path("straggler")).unwrap();
    folder.write("theirs", "precious");
    fs::set_permissions(folder.path("theirs"), Permissions::from_mode(0o666)).unwrap();
    for option in ["--overwrite --checkpoint", "--html"] {
        let line = format!("./straggler {RUN} --until 1e12 {option} theirs");
        let as_nobody = shell(&folder, "setpriv --reuid 65534 --regid 65534 --clear-groups", &line);
        assert_ends(&as_nobody, 2, "sticky folder");
        // A container may forbid even root to mount.
        if shell(&folder, "unshare --mount", "true").status.success() {
            let line = format!("mount --bind theirs theirs && {line}");
            assert_ends(&shell(&folder, "unshare --mount", &line), 2, "mounted alone");
        }
    }
    assert_eq!(folder.read("theirs"), "precious");
}

#[test]
fn a_checkpoint_whose_rename_fails_is_kept_and_named() {
    let folder = folder();
    let line = format!("{RUN} --until 1e12 --output out.jsonl --checkpoint saved");
    let run = Running::start(folder.process(&line));
    wait_until(|| fs::metadata(folder.path("out.jsonl")).is_ok_and(|file| file.len() > 0));
    fs::create_dir(folder.path("saved")).unwrap();
    let kept = folder.path(&format!("saved.{}.kept", run.id()));
    run.signal("TERM");
    assert_ends(&run.output(), 1, &kept.file_name().unwrap().to_string_lossy());
    fs::remove_dir(folder.path("saved"))
        .and_then(|()| fs::rename(kept, folder.path("saved")))
        .unwrap();
    endless::assert_nothing_lost_or_doubled(&folder, |line| folder.json(line));
}

#[test]
fn a_closed_pipe_or_a_full_disk_stops_an_endless_run_with_the_cause() {
    let (folder, endless) = (folder(), format!("{RUN} --until 1e12"));
    for option in ["--log", "--trace", "--output"] {
        assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
        let run = Running::start(folder.process(&format!("{endless} {option} pipe")));
        File::open(folder.path("pipe")).and_then(|pipe| io::read_to_string(pipe.take(99))).unwrap();
        assert_ends(&run.output(), 1, "cannot write pipe: Broken pipe");
        fs::remove_file(folder.path("pipe")).unwrap();
        folder.fails(&format!("{endless} {option} /dev/full"), 1, "No space left");
        let limited =
            shell(&folder, "", &format!("ulimit -f 300; exec $0 {endless} {option} o.jsonl"));
        assert_ends(&limited, 1, "cannot write o.jsonl: File too large");
    }
    let headed = shell(&folder, "", &format!("$0 {endless} --log - --checkpoint saved | head -1"));
    assert_ends(&headed, 0, "Broken pipe (os error 32); go on with --resume saved");
    assert_eq!(folder.names(), ["network.toml", "o.jsonl", "ring.bench", "saved"]);
}
