//! `experiment` on the built-in models.

use crate::helpers::Folder;
use serde_json::{Value, json};

const MM1: &str = include_str!("../../../../examples/mm1.toml");
const GRID: &str = "experiment --vary side=3,4 ising --until 20 --vary temperature=2,3.5,9";

#[test]
fn each_run_is_the_run_with_its_seed_and_options() {
    let folder = Folder::new();
    let results = folder.json(&format!("{GRID} --replications 2 --seed 6"));
    let points = results["points"].as_array().unwrap();
    assert_eq!((results.as_object().unwrap().len(), points.len()), (1, 6));
    assert_eq!(points[4]["parameters"], json!({ "side": 4, "temperature": 3.5 }));
    let summary = |seed| {
        let line = format!("run ising --until 20 --side 4 --temperature 3.5 --seed {seed}");
        folder.json(&line)["summary"].take()
    };
    let [one, other] = [5_000_001, 5_000_002].map(summary);
    let runs =
        json!([{ "seed": 5_000_001, "summary": one }, { "seed": 5_000_002, "summary": other }]);
    assert_eq!(points[4]["runs"], runs);

    let [one, other] = [one, other].map(|summary| summary["energy"].as_f64().unwrap());
    let (mean, half_width) = ((one + other) / 2.0, 12.706_204_7 * (one - other).abs() / 2.0);
    let energy = points[4]["figures"]["energy"].as_object().unwrap();
    assert!(energy.keys().eq(["mean", "low", "high"]) && half_width > 0.01);
    for (found, expected) in energy.values().zip([mean, mean - half_width, mean + half_width]) {
        assert!((found.as_f64().unwrap() - expected).abs() < 1e-6);
    }
}

#[test]
fn every_output_has_the_same_bytes_on_any_number_of_threads() {
    let folder = Folder::new();
    for line in [GRID, "experiment ising --side 4 --until 20 --temperature 3"] {
        let outputs = |threads| {
            let line = format!("{line} --precision energy=10% --threads {threads}");
            let json = folder.text(&format!("{line} --json --output o.csv --html o.html"));
            [json, folder.read("o.csv"), folder.read("o.html"), folder.text(&line)]
        };
        let expected = outputs(1);
        assert!(expected[0].contains(r#""seed": 11"#), "the precision asked for no more runs");
        assert!(expected[0].contains(r#""precision_reached": true"#));
        assert!(outputs(5) == expected);
    }
}

#[test]
fn the_table_has_a_row_for_each_run_and_keeps_text_as_text() {
    let folder = Folder::new();
    folder.write("=a,b.toml", MM1);
    folder.write("-other.toml", MM1.replace("till", "desk"));
    let results = folder.json(
        r"experiment queueing --vary file==a\,b.toml,-other.toml --vary until=50,90
          --replications 2 --output runs.csv",
    );
    let mut reader = csv::Reader::from_path(folder.path("runs.csv")).unwrap();
    let header = reader.headers().unwrap().clone();
    assert!(header.iter().take(3).eq(["file", "until", "seed"]));
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 8);
    assert!(rows[3].iter().take(3).eq(["'=a,b.toml", "90", "2"]));
    let column = header.iter().position(|name| name == "stations.till.mean_wait").unwrap();
    let wait = &results["points"][1]["runs"][1]["summary"]["stations"]["till"]["mean_wait"];
    assert_eq!([&rows[3][column], &rows[4][column]], [wait.to_string().as_str(), ""]);
}

#[test]
fn a_required_option_may_be_varied_and_a_single_run_has_no_interval() {
    let folder = Folder::new();
    folder.write("not.bench", "INPUT(a)\nOUTPUT(b)\nb = NOT(a)\n");
    let line = "experiment logic not.bench --vary cycles=2,3 --replications 1";
    let cycles = &folder.json(&format!("{line} --output o.csv"))["points"][1]["figures"]["cycles"];
    assert_eq!(*cycles, json!({ "mean": 3.0, "low": Value::Null, "high": Value::Null }));
    assert!(folder.read("o.csv").contains(",summary.cycles,"));
    let table = "1 replication at each of 2 points, from seed 1\n\ngates\n  \
        cycles  mean  95% low  95% high  precision  runs\n  \
        2       1     -        -         -          1\n  \
        3       1     -        -         -          1\n";
    assert_eq!(folder.text(&format!("{line} --figure gates")), table);
}

#[test]
fn what_falls_short_is_warned_about() {
    for (line, warning) in [
        ("phold --lps 2 --until 1", "no figures to estimate"),
        (
            "ising --side 3 --until 250 --vary warmup=200,201 --precision energy=0.001% --max-replications 12",
            "12 replications did not reach a precision of 0.001% in energy at warmup=200 and 1 more",
        ),
        ("queueing mm1.toml --until 1", "some runs have no value for a figure"),
    ] {
        let folder = Folder::new();
        folder.write("mm1.toml", MM1);
        folder.fails(&format!("experiment {line}"), 0, warning);
    }
}

/// The first point of each would never end, so only a refusal before any run passes.
#[test]
fn a_bad_grid_or_file_is_refused_before_any_run() {
    let folder = Folder::new();
    folder.write("mm1.toml", MM1);
    folder.write("input.csv", MM1);
    let thousand = (1..=1000).map(|number| number.to_string()).collect::<Vec<_>>().join(",");
    let million = format!("phold --vary lps={thousand} --vary work={thousand} --replications 2");
    for (line, cause) in [
        ("phold --vary lsp=1,2", "no option `lsp`; did you mean `lps`?"),
        ("phold --vary temperature=1", "no option `temperature`; it has until, lps,"),
        ("phold --vary threads=1,2", "no option `threads`"),
        ("phodl --vary lps=1,2", "unrecognized subcommand 'phodl'"),
        ("phold --vary lps=2,0", "at lps=0: invalid value '0'"),
        ("phold --vary mean=1,0 --lookahead 0", "at mean=0: with --lookahead and --mean both 0"),
        ("phold --vary lps=2,3 --lps 4", "also given"),
        ("phold --vary until=2,3", "also given"),
        ("phold --vary lps=2 --vary lps=3", "varied twice"),
        ("phold --vary lps=2,2", "there twice"),
        ("phold --vary lps=2,", "a value is empty"),
        ("phold --vary lps", "write an option and its values"),
        ("phold --vary seed=1,2", "--seed decides them all"),
        (&million, "2 replications at 1000000 points are too many"),
        ("phold --replications 1000001", "the limit is a million runs"),
        ("phold --precision wait=5", "below 100%"),
        ("phold --max-replications 20", "needs --precision"),
        ("phold --reps 20", "that option is '--replications'"),
        ("phold --output runs.jsonl", "must be a .csv file"),
        ("phold --output gone/runs.csv", "cannot write gone/runs.csv"),
        ("phold --output runs.csv --checkpoint runs.csv", "the same file as runs.csv"),
        ("queueing --vary file=mm1.toml,gone.toml", "at file=gone.toml: "),
        ("queueing --vary file=mm1.toml,input.csv --output input.csv", "the same file as"),
        ("queueing mm1.toml --html mm1.toml", "the same file as"),
        ("queueing mm1.toml --checkpoint mm1.toml", "the same file as"),
        ("queueing mm1.toml --resume input.csv", "not the checkpoint of an experiment"),
    ] {
        folder.fails(&format!("experiment {line} --until 1e15"), 2, cause);
    }
    assert_eq!([folder.read("mm1.toml"), folder.read("input.csv")], [MM1; 2]);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
}

#[test]
fn an_unknown_figure_suggests_the_near_one() {
    for option in ["--precision enrgy=1%", "--figure energy --figure enrgy"] {
        Folder::new().fails(&format!("{GRID} {option}"), 2, "did you mean `energy`?");
    }
}

#[test]
fn a_checkpoint_is_held_to_the_grid_the_options_and_the_input() {
    let folder = Folder::new();
    folder.write("mm1.toml", MM1);
    let line = "experiment queueing mm1.toml --replications 2";
    folder.text(&format!("{line} --vary until=5,9 --checkpoint saved"));
    let refused =
        |options, cause| folder.fails(&format!("{line} {options} --resume saved"), 2, cause);
    refused("--vary until=5", "the number of points is 2 in it, but 1 in this one");
    refused("--vary until=5,8", "point 2 is `until=9` in it, but `until=8` in this one");
    refused("--vary until=5,9 --warmup 1", "`warmup` is auto in it, but 1 in this one");
    folder.write("mm1.toml", MM1.replace("mean = 0.8", "mean = 0.7"));
    refused("--vary until=5,9", "`hash of input file 1` is");
}

#[test]
fn the_manual_has_every_option() {
    let (help, manual) =
        (Folder::new().text("experiment --help"), include_str!("../../../../docs/reference.md"));
    let section = manual.split("\n## ").find(|it| it.starts_with("experiment\n")).unwrap();
    let mut names: Vec<_> = help.split_whitespace().filter(|it| it.starts_with("--")).collect();
    assert!(names.len() > 12);
    names.retain(|name| !section.contains(&format!("`{}", name.trim_end_matches([',', ';']))));
    assert_eq!(names, ["--help"]);
}
