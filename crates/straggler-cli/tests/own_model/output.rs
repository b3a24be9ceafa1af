//! `--output`, on regular files.

use crate::{folder, tests, whole_records};
use std::fs;

tests![
    records_replace_a_longer_file,
    csv_has_a_header_and_no_formulas,
    a_refused_run_leaves_files_as_they_were,
    an_input_cannot_be_the_output_under_any_name,
    a_setup_gives_the_default_end_and_warnings,
    records_on_standard_output_move_the_summary_aside,
    no_summary_loses_its_run,
];

fn records_replace_a_longer_file() {
    let folder = folder();
    folder.write("o.jsonl", "old\n".repeat(1 << 18));
    let summary = folder.text("run --until 10000 --output o.jsonl --sync optimistic --threads 3");
    assert_eq!(whole_records(&folder.read("o.jsonl")), 10_000);
    assert!(summary.contains("10,000 records in o.jsonl"), "{summary}");
}

fn csv_has_a_header_and_no_formulas() {
    let folder = folder();
    folder.text("run --label =1+1 --until 2 --output o.CSV");
    assert_eq!(folder.read("o.CSV"), "tick,label\n0,'=1+1\n1,'=1+1\n");
    folder.text("run --until 0 --output o.CSV");
    assert_eq!(folder.read("o.CSV"), "tick,label\n");
}

fn a_refused_run_leaves_files_as_they_were() {
    let folder = folder();
    folder.write("old.csv", "precious");
    // In turn: the parser, the model, the options and the engine refuse.
    for bad in ["--until -1", "missing.txt", "--preempt", "--sync stepped --lazy-rollback"] {
        folder.fails(&format!("run {bad} --output old.csv"), 2, "error");
        folder.fails(&format!("run {bad} --output new.csv"), 2, "error");
        assert_eq!(folder.read("old.csv"), "precious");
        assert!(!folder.path("new.csv").exists());
    }
    folder.fails("run --output o.xlsx", 2, ".jsonl or .csv");
    folder.fails("run --output nowhere/o.csv", 2, "cannot write nowhere/o.csv");
}

fn an_input_cannot_be_the_output_under_any_name() {
    let folder = folder();
    folder.write("label.csv", "precious");
    fs::hard_link(folder.path("label.csv"), folder.path("twin.csv")).unwrap();
    for output in ["label.csv", "./label.csv", "twin.csv"] {
        folder.fails(&format!("run label.csv --output {output}"), 2, "same file as label.csv");
    }
    assert_eq!(folder.read("label.csv"), "precious");
}

fn a_setup_gives_the_default_end_and_warnings() {
    let folder = folder();
    folder.write("label.txt", "tock");
    assert_eq!(folder.json("run label.txt")["events_committed"], 3);
    assert_eq!(folder.json("run --until 5 label.txt")["events_committed"], 5);
    folder.command("run label.txt").assert().stderr("warning: the label is from a file\n");
}

fn records_on_standard_output_move_the_summary_aside() {
    let output = folder().command("run --until 4 --output -").unwrap();
    assert_eq!(whole_records(&String::from_utf8_lossy(&output.stdout)), 4);
    assert!(String::from_utf8_lossy(&output.stderr).contains("4 events"));
}

fn no_summary_loses_its_run() {
    let folder = folder();
    assert_eq!(folder.json("run --until 2 --label pairs")["summary"]["[0,1]"], 2_f64.powi(70));
    let line = "run --until 2 --label fatal --output o.csv --html o.html";
    let output = folder.command(line).assert().code(1).get_output().clone();
    assert!(String::from_utf8_lossy(&output.stdout).contains("2 events"));
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        message.contains("summary failed") && message.contains("nothing to sum up"),
        "{message}"
    );
    assert_eq!(folder.read("o.csv"), "tick,label\n0,fatal\n1,fatal\n");
    assert!(folder.path("o.html").exists());
}
