//! How often the intervals that are given hold the truth, by `run` and by `experiment`.
//!
//! Each network is many separate copies of a small one, so that one run is as many trials.

use crate::networks::{example, parse};
use straggler::{Simulation, Summary, experiment::Experiment};
use straggler_models::queueing::Queueing;

/// Copies of some tables, in which `#` stands for the number of the copy.
fn copies(count: usize, tables: &str) -> Queueing {
    parse((0..count).map(|copy| tables.replace('#', &copy.to_string())).collect::<String>())
        .unwrap()
}

/// Stations that are each fed by a Poisson stream of rate 1.
fn stations(count: usize, lines: &str) -> Queueing {
    let source =
        "[source.in#]\ninterarrival = { dist = \"exponential\", mean = 1 }\nroute = { q# = 1 }";
    copies(count, &format!("{source}\n[station.q#]\n{lines}\n"))
}

/// M/M/1 stations, and their true mean wait.
fn markovian(count: usize, load: f64) -> (Queueing, f64) {
    let service = format!("service = {{ dist = \"exponential\", mean = {load} }}");
    (stations(count, &service), load * load / (1.0 - load))
}

/// As on the command line without `--until`.
fn by_default(network: &Queueing) -> Simulation {
    let (shortest, longest) = network.ends().into_inner();
    Simulation::new().until(shortest).lengthen_up_to(longest)
}

fn summary(network: &Queueing, simulation: Simulation) -> Summary {
    simulation.threads(1).run(network).unwrap().summary(network).unwrap()
}

/// The intervals that a run gives for the mean waits of the stations `q0`, `q1` and so on.
fn of_run(network: &Queueing, simulation: Simulation) -> Vec<(f64, f64)> {
    let figures = summary(network, simulation).figures().into_iter();
    let is_end =
        |path: &str| path.starts_with("stations.q") && path.contains("confidence_95.mean_wait");
    let ends: Vec<_> = figures.filter(|(path, _)| is_end(path)).map(|(_, end)| end).collect();
    ends.chunks(2).map(|pair| (pair[0], pair[1])).collect()
}

fn of_experiment(network: &Queueing, scenario: Simulation) -> Vec<(f64, f64)> {
    let figures = Experiment::new(&scenario).run(network).unwrap().figures.into_iter();
    figures
        .filter(|(path, _)| path.ends_with("mean_wait"))
        .filter_map(|(_, it)| it.interval)
        .collect()
}

/// At least `fewest` intervals must be given, and 9 in 10 must hold the truth. So that wide intervals cannot
/// pass, they must on average be no wider than this share of the truth.
#[track_caller]
fn assert_coverage(intervals: &[(f64, f64)], truth: f64, fewest: usize, widest: f64) {
    let (given, hits) =
        (intervals.len(), intervals.iter().filter(|it| (it.0..=it.1).contains(&truth)).count());
    let width = intervals.iter().map(|(low, high)| high - low).sum::<f64>() / given as f64 / truth;
    let report = format!("{hits} of {given} hold {truth}, with a mean width of {width:.3} of it");
    println!("{report}");
    assert!(given >= fewest && 10 * hits >= 9 * given && width < widest, "{report}");
}

/// The latest end that the caveats of a run advise.
fn advice(summary: &Summary) -> f64 {
    summary.caveats().iter().filter_map(|caveat| caveat.until).fold(0.0, f64::max)
}

#[test]
fn a_default_run_covers_many_stations_with_a_short_memory() {
    let (network, truth) = markovian(300, 0.5);
    assert_coverage(&of_run(&network, by_default(&network)), truth, 300, 0.6);
}

#[test]
fn a_default_run_covers_stations_with_a_long_memory() {
    let (network, truth) = markovian(60, 0.9);
    assert_coverage(&of_run(&network, by_default(&network)), truth, 60, 0.5);
}

#[test]
fn a_default_experiment_covers_many_stations() {
    let (network, truth) = markovian(150, 0.5);
    assert_coverage(&of_experiment(&network, by_default(&network)), truth, 150, 0.15);
}

#[test]
fn an_experiment_covers_a_long_memory_with_runs_that_are_each_too_short() {
    let (network, truth) = markovian(100, 0.8);
    let scenario = || Simulation::new().until(4000.0);
    assert_eq!(of_run(&network, scenario()), []);
    assert_coverage(&of_experiment(&network, scenario()), truth, 100, 0.3);
}

#[test]
fn no_station_of_many_gets_an_interval_by_luck_from_too_short_a_run() {
    let (network, _) = markovian(1000, 0.95);
    let longest = *network.ends().end();
    assert!((1e7..=4e7).contains(&(longest * network.traffic())), "the work is not bounded");
    assert_eq!(of_run(&network, Simulation::new().until(1000.0)), []);
    assert_eq!(of_experiment(&markovian(50, 0.95).0, Simulation::new().until(1000.0)), []);
}

#[test]
fn the_length_that_is_advised_gives_intervals_that_cover() {
    let (network, truth) = markovian(100, 0.8);
    let until = advice(&summary(&network, Simulation::new().until(500.0)));
    assert_coverage(&of_run(&network, Simulation::new().until(until)), truth, 98, 0.6);
}

#[test]
fn a_heavy_tail_gets_the_longer_run_that_it_needs() {
    // By Pollaczek and Khinchine's formula.
    let network = stations(60, r#"service = { dist = "lognormal", mean = 0.4, sd = 0.6 }"#);
    assert_eq!(of_run(&network, Simulation::new().until(10_000.0)), []);
    assert_coverage(&of_run(&network, by_default(&network)), 0.52 / 1.2, 60, 0.3);

    // No run of this length is likely to meet the long service that makes most of the wait.
    let rare = r#"service = { dist = "empirical", values = [0.3, 2000], weights = [1e6, 1] }"#;
    assert_eq!(of_run(&stations(1, rare), Simulation::new().until(100_000.0)), []);
}

#[test]
fn rare_waits_get_an_interval_only_once_many_have_been_seen() {
    // By Erlang's C formula, 1 job in 49 waits, for a third of a service on average.
    let network = stations(100, "servers = 4\nservice = { dist = \"exponential\", mean = 1 }");
    assert_eq!(of_run(&network, Simulation::new().until(4000.0)), []);
    assert_coverage(&of_run(&network, by_default(&network)), 1.0 / 147.0, 98, 0.9);
}

#[test]
fn a_closed_network_that_starts_with_all_jobs_in_one_place_is_covered() {
    // Each of the 11 ways to split 10 jobs is equally likely. One that comes finds 9 / 2 ahead of it.
    let service = "service = { dist = \"exponential\", mean = 1 }";
    let tables = format!(
        "[station.q#]\njobs = 10\n{service}\nroute = {{ r# = 1 }}\n[station.r#]\n{service}\nroute = {{ q# = 1 }}\n"
    );
    let network = copies(60, &tables);
    assert_coverage(&of_run(&network, by_default(&network)), 4.5, 60, 0.3);
}

#[test]
fn a_backlog_is_left_out_unless_the_warm_up_is_given() {
    let network = stations(60, "jobs = 1000\nservice = { dist = \"exponential\", mean = 0.5 }");
    assert_coverage(&of_run(&network, by_default(&network)), 0.5, 60, 0.5);
    let found = summary(&network.warmup(10.0), Simulation::new().until(10_000.0));
    assert_eq!(found.figure("stations.q0.warmup"), Some(10.0));
    assert_eq!(found.caveats().iter().filter(|it| it.warmup > Some(1000.0)).count(), 4 * 60);
}

#[test]
fn the_time_that_many_servers_take_to_fill_does_not_bias_an_interval() {
    // So many servers are never all busy, and hold 200 jobs on average.
    let network = stations(40, "servers = 1000\nservice = { dist = \"exponential\", mean = 200 }");
    let report = by_default(&network).threads(1).run(&network).unwrap();
    let figures = network.results(report.states, report.end).into_values();
    let intervals: Vec<_> =
        figures.filter_map(|it| it.mean_jobs.interval()).map(Into::into).collect();
    assert_coverage(&intervals, 200.0, 40, 0.03);
}

#[test]
fn an_overloaded_station_has_no_interval_and_counts_its_unfinished_jobs() {
    let (network, _) = markovian(1, 100.0);
    let scenario = || Simulation::new().until(10_000.0);
    let found = summary(&network, scenario());
    assert!(found.figures().iter().all(|(path, _)| !path.contains("confidence")));
    assert!((9600.0..10_200.0).contains(&found.figure("stations.q0.unfinished").unwrap()));
    let point = Experiment::new(&scenario()).run(&network).unwrap();
    assert!(point.figures.iter().all(|(_, estimate)| estimate.interval.is_none()));
}

#[test]
fn the_examples_get_all_their_intervals_from_a_few_million_moves() {
    for name in ["mm1", "four-servers", "central-server", "web-shop"] {
        let network = example(name);
        let report = by_default(&network).threads(1).run(&network).unwrap();
        assert!(report.end * network.traffic() < 4e6, "{name} ran until {}", report.end);
        assert_eq!(report.summary(&network).unwrap().caveats(), [], "{name}");
    }
}
