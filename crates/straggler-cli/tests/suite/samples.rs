//! `--sample-every`, `--samples` and `--stop-when`.

use crate::helpers::Folder;
use serde_json::Value;

/// A hot magnet, which begins in order and loses it.
const MAGNET: &str = "run ising --side 8 --temperature 9";

#[test]
fn each_row_is_the_summary_of_a_run_until_its_time() {
    let folder = Folder::new();
    let told = folder.text(&format!("{MAGNET} --until 0.3 --sample-every 0.1 --samples s.csv"));
    assert!(told.contains("3 samples in s.csv"), "{told}");
    let times: Vec<_> =
        folder.read("s.csv").lines().map(|it| it.split(',').next().unwrap().to_owned()).collect();
    assert_eq!(times, ["time", "0.1", "0.2", "0.3"]);

    folder.text(&format!(
        "{MAGNET} --until 20 --sample-every 5 --samples s.jsonl --sync optimistic --threads 2"
    ));
    let lines = folder.read("s.jsonl");
    assert_eq!(lines.lines().count(), 4);
    for line in lines.lines() {
        let row: Value = serde_json::from_str(line).unwrap();
        let summary = &folder.json(&format!("{MAGNET} --until {}", row["time"]))["summary"];
        assert!(row["energy"].is_f64() && row["energy"] == summary["energy"], "{line}");
    }
}

#[test]
fn a_condition_stops_the_run_and_a_resumed_run_continues_the_file() {
    let folder = Folder::new();
    let run = |more: &str| folder.json(&format!("{MAGNET} --sample-every 0.2 --digest {more}"));
    let whole = run("--stop-when magnetization<0.1 --samples whole.csv --trace t.csv");
    assert_eq!(whole["stop_reason"], "stopped");
    assert_eq!(folder.read("t.csv").lines().count() as u64 - 1, whole["events_committed"]);

    run("--until 0.5 --samples parts.csv --checkpoint saved");
    let parts =
        run("--stop-when magnetization<0.1 --samples parts.csv --resume saved --sync spacetime");
    assert_eq!((&parts["digest"], &parts["end_time"]), (&whole["digest"], &whole["end_time"]));
    assert_eq!(folder.read("parts.csv"), folder.read("whole.csv"));
}

#[test]
fn the_page_has_a_chart_of_each_figure() {
    let folder = Folder::new();
    folder.text(&format!("{MAGNET} --until 20 --sample-every 1 --html p.html"));
    let page = folder.read("p.html");
    let (_, section) = page.split_once(">Samples<").unwrap();
    assert!(section.split_once(">Progress<").unwrap().0.contains("<svg"));
}

#[test]
fn mistakes_are_refused_and_leave_the_file_alone() {
    let folder = Folder::new();
    folder.write("s.csv", "precious");
    for (options, cause) in [
        ("", "need --sample-every"),
        ("--sample-every 0", "above 0"),
        ("--sample-every 1 --stop-when enregy>=5", "did you mean `energy`?"),
        ("--sample-every 1 --stop-when energy", "is not a condition"),
        ("--sample-every 1 --output s.csv", "same file"),
    ] {
        folder.fails(&format!("{MAGNET} --until 10 --samples s.csv {options}"), 2, cause);
        assert_eq!(folder.read("s.csv"), "precious");
    }
}

#[test]
fn figures_that_appear_later_get_their_columns_also_across_a_checkpoint() {
    let folder = Folder::new();
    folder.write("mm1.toml", include_str!("../../../../examples/mm1.toml"));
    let run = |more: &str| {
        folder.text(&format!("run queueing mm1.toml --warmup 100 --sample-every 500 {more}"))
    };
    run("--until 20000 --samples s.csv");
    run("--until 20000 --samples s.jsonl");
    let mut reader = csv::Reader::from_path(folder.path("s.csv")).unwrap();
    let header = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    for (row, line) in rows.iter().zip(folder.read("s.jsonl").lines()) {
        let mut figures: serde_json::Map<_, _> = serde_json::from_str(line).unwrap();
        figures.retain(|_, value| !value.is_null());
        let filled = header.iter().zip(row).filter(|(_, cell)| !cell.is_empty());
        let filled = filled.map(|(name, cell)| (name.to_owned(), cell.parse().unwrap()));
        assert_eq!(serde_json::Map::from_iter(filled), figures);
    }
    assert_eq!(rows.len(), 40);
    assert!(rows[0].iter().any(str::is_empty) && !rows[39].iter().any(str::is_empty));

    // The second resume finds columns that its checkpoint does not know.
    run("--until 1000 --samples parts.csv --checkpoint saved");
    for _ in 0..2 {
        run("--until 20000 --samples parts.csv --resume saved");
        assert_eq!(folder.read("parts.csv"), folder.read("s.csv"));
    }
}
