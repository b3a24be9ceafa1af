//! The engine on the virtual cluster against the papers' theory, through `straggler reproduce`.

use crate::helpers::Folder;
use serde_json::Value;

/// A paper's comparisons. None may miss its theory, or differ from the paper with no reason given.
fn comparisons(paper: &str) -> Vec<Value> {
    let json = Folder::new().json(&format!("reproduce {paper} --quick"));
    assert_eq!(json["papers"][0]["name"], paper);
    let rows = json["papers"][0]["comparisons"].as_array().unwrap().clone();
    for row in &rows {
        assert_ne!(row["verdict"], "engine_misses_theory", "{row}");
        assert_eq!(row["verdict"] == "differs_from_paper", row["reason"].is_string(), "{row}");
    }
    rows
}

/// The `count` rows whose quantity begins with `start`.
#[track_caller]
fn select<'a>(rows: &'a [Value], start: &str, count: usize) -> Vec<&'a Value> {
    let is_wanted = |row: &&Value| row["quantity"].as_str().unwrap().starts_with(start);
    let selected: Vec<_> = rows.iter().filter(is_wanted).collect();
    assert_eq!(selected.len(), count, "{start}");
    selected
}

fn value(row: &Value, column: &str) -> f64 {
    row[column]["value"].as_f64().unwrap()
}

#[track_caller]
fn assert_within_three_percent(rows: Vec<&Value>, rolls_back: bool) {
    for row in rows {
        assert!((value(row, "engine") / value(row, "theory") - 1.0).abs() < 0.03, "{row}");
        assert_eq!(row["engine"]["rollbacks"] != 0, rolls_back, "{row}");
    }
}

#[track_caller]
fn assert_verdict(rows: Vec<&Value>, verdict: &str) {
    rows.into_iter().for_each(|row| assert_eq!(row["verdict"], verdict, "{row}"));
}

#[test]
fn time_warp_matches_the_fan_out_model_at_several_sizes() {
    let rows = comparisons("fanout");
    assert_within_three_percent(select(&rows, "Speedup", 4), true);
    assert_verdict(select(&rows, "Speedup", 4), "agrees");
    assert_verdict(select(&rows, "Figure 3", 20), "agrees");
}

#[test]
fn stepped_against_optimistic_gives_the_exact_ratio_on_independent_tasks() {
    let rows = comparisons("barrier");
    assert_within_three_percent(select(&rows, "Ratio, exponential", 3), false);
    assert_within_three_percent(select(&rows, "Ratio, uniform", 3), false);
    assert_within_three_percent(select(&rows, "Limit", 2), false);
    assert_verdict(select(&rows, "Ratio, exponential: P = 2, K = 2", 1), "differs_from_paper");
    assert_verdict(select(&rows, "Limit of 2", 1), "agrees");
}

#[test]
fn two_processors_match_both_chains_and_waiting_gives_four_thirds() {
    let rows = comparisons("two-processor");
    assert_within_three_percent(select(&rows, "Progress", 5), true);
    assert_within_three_percent(select(&rows, "Speedup", 5), true);
    assert_within_three_percent(select(&rows, "Waiting", 2), false);
    assert!((value(select(&rows, "Waiting: q", 1)[0], "theory") - 4.0 / 3.0).abs() < 1e-12);
    assert_verdict(rows.iter().collect(), "agrees");
}

#[test]
fn the_lazy_variants_beat_the_critical_paths() {
    let rows = comparisons("supercritical");
    assert_within_three_percent(select(&rows, "LazyCrit, lazy cancellation", 2), true);
    assert_within_three_percent(select(&rows, "Cassandra, phases", 2), true);
    assert_within_three_percent(select(&rows, "Cassandra, and lazy rollback", 1), true);
    assert_verdict(select(&rows, "LazyCrit, critical path", 1), "differs_from_paper");
    assert_verdict(select(&rows, "LazyCrit, lazy over critical path", 1), "agrees");
    assert_verdict(select(&rows, "Cassandra, lazy over critical path", 1), "agrees");
}

#[test]
fn table_1_has_intervals_and_the_gain_follows_from_it() {
    let rows = comparisons("elastic");
    let rates = select(&rows, "Table 1", 6);
    for row in &rates {
        let error = row["engine"]["error"].as_f64().unwrap();
        assert!(0.0 < error && error < 0.05 * value(row, "engine"), "{row}");
        assert_ne!(row["engine"]["rollbacks"], 0, "{row}");
    }
    for (pair, gain) in rates.chunks(2).zip(select(&rows, "RETA's gain", 3)) {
        for (column, rounding) in [("engine", 1e-9), ("published", 0.05)] {
            let expected = 100.0 * (value(pair[1], column) / value(pair[0], column) - 1.0);
            assert!((value(gain, column) - expected).abs() < rounding, "{gain}");
        }
    }
}

#[test]
fn the_page_holds_the_numbers_and_plots_and_refers_to_nothing() {
    let folder = Folder::new();
    let text = folder.text("reproduce supercritical --quick --html page.html");
    let page = folder.read("page.html");
    for part in ["LazyCrit, critical path", "1.39", "differs [1]", "[1] By the paper's own rule"] {
        assert!(text.contains(part) && page.contains(part), "{part}");
    }
    assert_eq!(page.matches("<svg").count(), 2);
    let page = page.replace("http://www.w3.org/2000/svg", "");
    assert!(!page.contains("://") && !page.contains("<script"));
}

#[test]
fn a_page_that_cannot_be_written_is_refused() {
    Folder::new().fails("reproduce --html absent/page.html", 2, "cannot write absent/page.html");
}

#[test]
fn an_unknown_paper_is_refused_with_the_known_ones() {
    Folder::new().fails("reproduce gravity", 2, "two-processor");
}

#[test]
fn steps_with_every_cost_commit_what_the_sequential_run_does() {
    let run = |options: &str| {
        Folder::new().json(&format!("run steps --sends 0.5,0.2 --until 2000 --digest {options}"))
    };
    let sequential = run("--sync sequential");
    let cluster = "--virtual 2 --event-cost exponential:1ms --message-work 1ms --preempt \
                   --save-slowdown 1.5 --rollback-slowdown 2 --throttle";
    for (throttle, rolls_back) in [("none", true), ("wait", false)] {
        let parallel = run(&format!("{cluster} {throttle}"));
        assert_eq!(parallel["digest"], sequential["digest"]);
        assert_eq!(parallel["summary"], sequential["summary"]);
        assert_eq!(parallel["events_rolled_back"] != 0, rolls_back);
    }
    Folder::new().fails("run steps --virtual 2 --save-slowdown 0.5", 2, "save slowdown");
}
