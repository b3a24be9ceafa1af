//! The engine on the virtual cluster against the papers' theory, through `straggler reproduce`.

use crate::helpers::Folder;
use serde_json::Value;

/// A paper's part of the JSON, in which every plot must say which figure it stands for.
fn section(paper: &str, figures: &[&str]) -> Value {
    let section = Folder::new().json(&format!("reproduce {paper} --quick"))["papers"][0].take();
    assert_eq!(section["name"], paper);
    let plots = section["figures"].as_array().unwrap().iter();
    let named = plots.map(|plot| plot["title"].as_str().unwrap().split_once(':').unwrap().0);
    let named: Vec<_> = named.filter(|&name| name != "No figure in the paper").collect();
    assert_eq!(named, figures);
    section
}

/// None may miss its theory or target, or differ from the paper with no reason given.
fn comparisons(section: &Value) -> Vec<Value> {
    let rows = section["comparisons"].as_array().unwrap().clone();
    for row in &rows {
        assert!(!row["verdict"].as_str().unwrap().starts_with("engine_misses"), "{row}");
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

/// The rows give a value of ours from this place in the paper, and do not call it published.
#[track_caller]
fn assert_derived(rows: Vec<&Value>, source: &str) {
    for row in rows {
        assert!(row["published"].is_null() && row["derived"]["source"] == source, "{row}");
    }
}

#[test]
fn time_warp_matches_the_fan_out_model_at_several_sizes() {
    let figures =
        ["Figures 2, 5 and 6", "Figure 4", "Figure 7", "Figure 8", "Figure 9", "Figure 10"];
    let rows = comparisons(&section("fanout", &figures));
    assert_within_three_percent(select(&rows, "Speedup", 4), true);
    assert_verdict(select(&rows, "Speedup", 4), "agrees");
    assert_derived(select(&rows, "Speedup", 4), "eq. 12, 2");
    assert_verdict(select(&rows, "Section 9.1", 1), "agrees");
    assert_verdict(select(&rows, "Figure 3", 20), "agrees");
}

#[test]
fn stepped_against_optimistic_gives_the_exact_ratio_on_independent_tasks() {
    let figures = ["Figure 4", "Figure 5, slopes", "Figure 5, intercepts", "Figure 6", "Figure 7"];
    let rows = comparisons(&section("barrier", &figures));
    assert_within_three_percent(select(&rows, "Time without barriers", 4), false);
    assert_within_three_percent(select(&rows, "Ratio, exponential", 3), false);
    assert_within_three_percent(select(&rows, "Ratio, uniform", 3), false);
    assert_within_three_percent(select(&rows, "Limit", 2), false);
    assert_derived(select(&rows, "Ratio, exponential", 3), "eq. 5, 9");
    assert_verdict(select(&rows, "Ratio, exponential: P = 2, K = 2", 1), "differs_from_paper");
    assert_verdict(select(&rows, "Limit of 2", 1), "agrees");
}

#[test]
fn two_processors_match_the_chains_in_speed_and_in_buffers() {
    let figures = [4, 5, 6, 7, 9, 10, 12].map(|number| format!("Figure {number}"));
    let rows = comparisons(&section("two-processor", &figures.each_ref().map(String::as_str)));
    assert_within_three_percent(select(&rows, "Progress", 5), true);
    assert_within_three_percent(select(&rows, "Section 2.4: mean", 4), true);
    assert_within_three_percent(select(&rows, "Section 2.4: P[messages", 4), true);
    assert_within_three_percent(select(&rows, "Speedup", 5), true);
    assert_derived(select(&rows, "Speedup: q", 3), "eq. 53");
    assert_within_three_percent(select(&rows, "Waiting", 2), false);
    assert!((value(select(&rows, "Waiting: q", 1)[0], "theory") - 4.0 / 3.0).abs() < 1e-12);

    assert_within_three_percent(select(&rows, "Stopping", 3), true);
    let ratios = select(&rows, "The same over plain Time Warp", 3);
    let [two, three, unequal] = [0, 1, 2].map(|index| value(ratios[index], "engine"));
    assert!(two < three && three < 0.97 && unequal > 1.03, "{ratios:?}");
    let differing = rows.iter().filter(|row| row["verdict"] == "differs_from_paper");
    assert_eq!(differing.collect::<Vec<_>>(), [ratios[2]]);
    // A quick run is too short to settle this rare overflow. Every other row must agree outright.
    let exceptions = [ratios[2], select(&rows, "Section 2.4: P[over 3 messages]", 1)[0]];
    assert_verdict(rows.iter().filter(|row| !exceptions.contains(row)).collect(), "agrees");
}

#[test]
fn each_of_the_four_mechanisms_beats_a_critical_path() {
    let rows = comparisons(&section("supercritical", &[]));
    assert_within_three_percent(select(&rows, "LazyCrit, lazy cancellation", 2), true);
    assert_within_three_percent(select(&rows, "Queries, lazy rollback alone", 1), true);
    assert_within_three_percent(select(&rows, "Cassandra, phases", 2), true);
    assert_within_three_percent(select(&rows, "Cassandra, and lazy rollback", 1), true);
    assert_verdict(select(&rows, "Cassandra, space-time", 1), "agrees");
    assert_verdict(select(&rows, "LazyCrit, critical path", 1), "differs_from_paper");
    for (mechanism, count) in
        [("lazy cancellation", 1), ("lazy rollback", 1), ("phases", 2), ("space-time", 2)]
    {
        for row in select(&rows, &format!("Over the critical path, {mechanism}"), count) {
            assert!(value(row, "engine") > 1.5, "{row}");
        }
    }
}

#[test]
fn reta_leads_eta_at_the_assumed_costs_and_not_when_rollbacks_are_free() {
    let section = section("elastic", &[]);
    let rows = comparisons(&section);
    let error = |row: &Value| row["engine"]["error"].as_f64().unwrap();
    let rates = select(&rows, "Table 1", 6);
    for row in &rates {
        assert!(0.0 < error(row) && error(row) < 0.05 * value(row, "engine"), "{row}");
        assert_ne!(row["engine"]["rollbacks"], 0, "{row}");
    }
    let gains = select(&rows, "RETA's gain", 3);
    for (pair, gain) in rates.chunks(2).zip(&gains) {
        for (from, to, rounding) in [("engine", "engine", 1e-9), ("published", "derived", 0.05)] {
            let expected = 100.0 * (value(pair[1], from) / value(pair[0], from) - 1.0);
            assert!((value(gain, to) - expected).abs() < rounding, "{gain}");
        }
    }
    // The whole interval is over 1%. If both watched the same workers, the gain would be 0.
    assert!(value(gains[2], "engine") - error(gains[2]) > 1.0, "{}", gains[2]);
    assert_derived(gains, "Table 1");
    assert_eq!(value(select(&rows, "RETA's rate over ETA's: 3 LPs", 1)[0], "engine"), 1.0);
    assert_verdict(select(&rows, "GMFT", 1), "agrees");
    for row in select(&rows, "Automatic s", 6) {
        assert!(row["theory"].is_null() && row["target"]["text"] == "> 0.95", "{row}");
    }

    let costs = section["tables"][0]["rows"].as_array().unwrap();
    let (free, assumed) = (&costs[0], &costs[costs.len() - 1]);
    assert_eq!([&free[1], &free[2], &free[7], &free[8]], ["0", "0", "0", ""]);
    assert_eq!(assumed[8], "assumed in Table 1");
    assert_ne!(assumed[7], "0");
}

#[test]
fn the_page_holds_the_numbers_and_plots_and_refers_to_nothing() {
    let folder = Folder::new();
    let text = folder.text("reproduce supercritical --quick --html page.html");
    let page = folder.read("page.html");
    for part in [
        "LazyCrit, critical path",
        "1.39",
        "1 (section 4.2)",
        "differs [1]",
        "[1] By the paper's own rule",
        "How our Cassandra differs",
    ] {
        assert!(text.contains(part) && page.contains(part), "{part}");
    }
    assert_eq!(page.matches("<svg").count(), 3);
    // The contents list the paper, its table and its plots.
    assert_eq!(page.matches("<a href=\"#").count(), 5);
    let page = page.replace("http://www.w3.org/2000/svg", "");
    assert!(!page.contains("://") && !page.contains("<script"));
}

mod reference {
    use super::Folder;

    const PAPERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/papers");

    /// The numbers and fractions in a text, with no commas between their thousands.
    fn numbers(text: &str) -> Vec<String> {
        let words = text.split(|letter: char| !letter.is_ascii_digit() && !".,/".contains(letter));
        let numbers = words.map(|word| word.trim_matches(['.', ',']).replace(',', ""));
        numbers.filter(|number| !number.is_empty()).collect()
    }

    #[test]
    #[ignore = "reads ../shared"]
    fn every_published_number_is_in_its_paper() {
        for (paper, file) in [
            ("fanout", "self-initiating-bounds"),
            ("barrier", "async-versus-sync"),
            ("two-processor", "two-processor-time-warp"),
            ("supercritical", "supercritical-speedup"),
            ("elastic", "restricted-elastic-time"),
        ] {
            let scan = numbers(&std::fs::read_to_string(format!("{PAPERS}/{file}.txt")).unwrap());
            let json = Folder::new().json(&format!("reproduce {paper} --quick"));
            let rows = json["papers"][0]["comparisons"].as_array().unwrap().iter();
            let texts = rows.filter_map(|row| row["published"]["text"].as_str());
            let published: Vec<_> = texts.flat_map(numbers).collect();
            assert!(!published.is_empty());
            for number in published {
                assert!(scan.contains(&number), "{file} does not print {number}");
            }
        }
    }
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
