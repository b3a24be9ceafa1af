//! `--log` and `--wide`.

use crate::{folder, tests};
use std::fs::File;

tests![
    a_log_has_the_chosen_events_under_any_protocol,
    a_log_ends_with_the_event_that_failed,
    a_log_on_standard_output_moves_the_summary_aside,
    a_choice_that_logs_nothing_is_refused,
    wide_rows_begin_with_time_and_lp_and_can_be_resumed,
];

fn a_log_has_the_chosen_events_under_any_protocol() {
    let folder = folder();
    folder.text("run --until 9 --log l.jsonl --log-from 2 --log-until 3.5 --sync optimistic");
    assert_eq!(
        folder.read("l.jsonl"),
        r#"{"time":2.0,"lp":0,"sender":0,"send_time":1.0,"event":{"Tick":2},"state":0}
{"time":3.0,"lp":0,"sender":0,"send_time":2.0,"event":{"Tick":3},"state":0}
"#
    );
    folder.text("run --until 9 --log l.jsonl --log-lps 1-5");
    assert_eq!(folder.read("l.jsonl"), "{\"time\":0.0,\"lp\":1,\"state\":0}\n");
}

fn a_log_ends_with_the_event_that_failed() {
    let folder = folder();
    folder.fails("run --panic-at 5 --log l.jsonl --log-from 4", 1, r#"the event was {"Tick":5}"#);
    let log = folder.read("l.jsonl");
    let lines: Vec<_> = log.lines().collect();
    assert!(lines.len() == 2 && lines[0].contains(r#"{"Tick":4}"#), "{log}");
    assert!(lines[1].starts_with(r#"{"time":5.0,"lp":0,"event":{"Tick":5},"failure":"#), "{log}");
}

fn a_log_on_standard_output_moves_the_summary_aside() {
    let folder = folder();
    for name in ["-", "/dev/stdout"] {
        folder.write("all", "precious\n");
        let appended = File::options().append(true).open(folder.path("all")).unwrap();
        let mut run = folder.process(&format!("run --until 1 --log-lps 1 --log {name}"));
        let output = run.stdout(appended).output().unwrap();
        assert_eq!(folder.read("all"), "precious\n{\"time\":0.0,\"lp\":1,\"state\":0}\n");
        assert!(String::from_utf8_lossy(&output.stderr).contains("1 event"));
    }
    assert!(!folder.path("-").exists());
}

fn a_choice_that_logs_nothing_is_refused() {
    for (options, cause) in [
        ("--log-lps 1", "need --log"),
        ("--log l.jsonl --log-lps 0,2", "the model has 2 LPs"),
        ("--log l.jsonl --log-lps 1-0", "lower end"),
        ("--log l.jsonl --log-from 2 --log-until 2", "later than"),
        ("--log l.jsonl --output l.jsonl", "same file"),
        ("--log - --output -", "only one file"),
        ("--wide", "needs --output"),
    ] {
        folder().fails(&format!("run --until 1 {options}"), 2, cause);
    }
}

fn wide_rows_begin_with_time_and_lp_and_can_be_resumed() {
    let folder = folder();
    for (until, resume) in [(0, ""), (1, "--resume saved"), (2, "--resume saved")] {
        folder.text(&format!(
            "run --until {until} --output o.csv --wide --checkpoint saved {resume}"
        ));
    }
    assert_eq!(folder.read("o.csv"), "time,lp,tick,label\n0.0,0,0,tock\n1.0,0,1,tock\n");
    folder.fails("run --until 3 --output o.csv --resume saved", 2, "no file of this format");
}
