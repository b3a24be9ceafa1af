//! Queueing networks against theory.

use crate::networks::{example, figures, parse, single_station};
use straggler::{Model, Protocol, Record, Simulation};
use straggler_models::queueing::{Figures, Queueing, Service};

/// A station's true throughput, utilization, mean jobs and mean wait.
type Truth = [f64; 4];

/// The rest follows from Little's law.
fn truth(rate: f64, service: f64, servers: f64, wait: f64) -> Truth {
    [rate, rate * service / servers, rate * (wait + service), wait]
}

/// Pollaczek and Khinchine's formula, for Poisson arrivals at one server.
fn single_server(rate: f64, mean: f64, variance: f64) -> Truth {
    truth(rate, mean, 1.0, rate * (variance + mean * mean) / (2.0 * (1.0 - rate * mean)))
}

/// The share of the seeds in which each interval holds the truth must be at least 88%. So that
/// wide intervals cannot pass, the mean over all seeds must be within 2%, and some must miss.
fn assert_coverage(network: Queueing, until: f64, truths: &[Truth]) {
    const SEEDS: u32 = 200;
    let network = network.warmup(until / 50.0);
    let runs: Vec<_> = (0..SEEDS).map(|seed| figures(&network, until, seed.into())).collect();
    assert_eq!(runs[0].len(), truths.len());
    let estimates = |of: &Figures| [of.throughput, of.utilization, of.mean_jobs, of.mean_wait];
    for (station, truths) in truths.iter().enumerate() {
        for (figure, &truth) in truths.iter().enumerate() {
            let all = || runs.iter().map(|run| estimates(&run[station])[figure]);
            let hits =
                all().filter(|one| (one.mean - truth).abs() <= one.half_width).count() as u32;
            let mean = all().map(|one| one.mean).sum::<f64>() / f64::from(SEEDS);
            let report =
                format!("station {station}, figure {figure}: {hits} hits, {mean}, {truth}");
            println!("{report}");
            assert!(hits * 100 >= SEEDS * 88 && (hits < SEEDS || truth == 0.0), "{report}");
            assert!((mean - truth).abs() <= 0.02 * truth, "{report}");
        }
    }
}

fn station(lines: &str) -> Queueing {
    parse(single_station(lines)).unwrap()
}

#[test]
fn intervals_cover_m_m_1() {
    assert_coverage(example("mm1"), 20_000.0, &[single_server(1.0, 0.8, 0.64)]);
}

#[test]
fn intervals_cover_m_d_1() {
    let network = station(r#"service = { dist = "constant", value = 0.7 }"#);
    assert_coverage(network, 5000.0, &[single_server(1.0, 0.7, 0.0)]);
}

#[test]
fn intervals_cover_m_m_3() {
    // Erlang's C formula, with 2 of 3 servers busy on average, makes 4 jobs in 9 wait.
    let network = station("servers = 3\nservice = { dist = \"exponential\", mean = 2 }");
    assert_coverage(network, 10_000.0, &[truth(1.0, 2.0, 3.0, 4.0 / 9.0 * 2.0 / (3.0 - 2.0))]);
}

#[test]
fn intervals_cover_a_jackson_network_with_feedback() {
    let lines = r#"service = { dist = "exponential", mean = 0.25 }
        route = { cpu = 0.2, disk = 0.4 }
        [station.disk]
        service = { dist = "exponential", mean = 0.6 }
        route = { cpu = 0.75 }"#;
    // The processor's rate r solves r = 1 + 0.2 r + 0.75 * 0.4 r.
    let truths =
        [(2.0, 0.25), (0.8, 0.6)].map(|(rate, mean)| single_server(rate, mean, mean * mean));
    assert_coverage(station(lines), 4000.0, &truths);
}

#[test]
fn intervals_cover_mean_value_analysis_of_a_closed_network() {
    // Visits and service times of the processor and the disks, for each think of 10.
    let queues = [(5.0, 0.25), (3.0, 0.3), (1.0, 0.8)];
    let (mut lengths, mut truths) = ([0.0; 3], Vec::new());
    for jobs in 1..=8 {
        let stays: Vec<f64> = (0..3).map(|at| queues[at].1 * (1.0 + lengths[at])).collect();
        let cycle = 10.0 + (0..3).map(|at| queues[at].0 * stays[at]).sum::<f64>();
        let rate = f64::from(jobs) / cycle;
        truths = (queues.iter().zip(&stays))
            .map(|(&(visits, mean), stay)| truth(rate * visits, mean, 1.0, stay - mean))
            .chain([truth(rate, 10.0, 8.0, 0.0)])
            .collect();
        lengths = [0, 1, 2].map(|at| truths[at][2]);
    }
    assert_coverage(example("central-server"), 10_000.0, &truths);
}

#[test]
fn every_distribution_has_its_mean_variance_and_lookahead() {
    let cases = [
        (r#""uniform", min = 0.2, max = 1"#, 0.6, 0.64 / 12.0, 0.2),
        (r#""erlang", mean = 0.6, stages = 3"#, 0.6, 0.12, 0.0),
        (r#""log-normal", mean = 0.5, sd = 0.4"#, 0.5, 0.16, 0.0),
        (r#""empirical", values = [0.9, 0.3]"#, 0.6, 0.09, 0.3),
        (r#""empirical", values = [0, 0.25, 1.25], weights = [0, 3, 1]"#, 0.5, 0.1875, 0.25),
    ];
    for (times, mean, variance, least) in cases {
        let network = station(&format!("service = {{ dist = {times} }}"));
        assert_eq!(network.lookahead(0), least, "{times}");
        let [_, utilization, _, wait] = single_server(1.0, mean, variance);
        let found = figures(&network, 200_000.0, 1)[0];
        assert!((found.utilization.mean / utilization - 1.0).abs() < 0.01, "{times}: {found:?}");
        assert!((found.mean_wait.mean / wait - 1.0).abs() < 0.04, "{times}: {found:?}");
    }
}

const BACKLOG: &str = r#"
    [station.desk]
    servers = 2
    jobs = 5
    service = { dist = "constant", value = 2 }"#;

#[test]
fn figures_count_exactly_the_time_between_the_warm_up_and_the_end() {
    // Two jobs leave at 2 and two at 4, and the last is still in service at 5.
    let found = figures(&parse(BACKLOG).unwrap().warmup(3.0), 5.0, 1)[0];
    let values = [found.throughput, found.utilization, found.mean_jobs, found.mean_wait];
    assert_eq!((found.services, values.map(|estimate| estimate.mean)), (2, [1.0, 0.75, 2.0, 2.0]));
}

#[test]
fn what_was_not_measured_is_null() {
    let found = figures(&parse(BACKLOG).unwrap(), 1.0, 1)[0];
    let json = serde_json::to_value(found).unwrap();
    assert_eq!(json["utilization"], 1.0);
    assert!(json["mean_wait"].is_null() && json["confidence_95"]["utilization"].is_null());
}

#[test]
fn each_service_leaves_a_record_in_order_of_arrival() {
    let mut records: Vec<Record<Service>> = Vec::new();
    let simulation = Simulation::new().protocol(Protocol::Sequential);
    simulation.run_with(&parse(BACKLOG).unwrap(), &mut records).unwrap();
    let row = |Record { value, .. }: &Record<Service>| (value.job, value.start, value.departure);
    let expected = [(0, 0.0, 2.0), (1, 0.0, 2.0), (2, 2.0, 4.0), (3, 2.0, 4.0), (4, 4.0, 6.0)];
    assert_eq!(records.iter().map(row).collect::<Vec<_>>(), expected);
    assert!(records.iter().all(|record| &*record.value.station == "desk"));
}

#[test]
fn only_the_bottleneck_is_called_overloaded() {
    // Feedback doubles the first station's work. The second would be overloaded if it kept up.
    let network = station(
        r#"service = { dist = "exponential", mean = 1 }
        route = { cpu = 0.5, disk = 0.5 }
        [station.disk]
        service = { dist = "exponential", mean = 1.5 }"#,
    );
    let warnings = network.warnings();
    assert!(
        matches!(&warnings[..], [only] if only.contains("`cpu` is overloaded")),
        "{warnings:?}"
    );
    let found = figures(&network, 20_000.0, 1)[0];
    assert!((0.99..=1.0).contains(&found.utilization.mean), "{found:?}");
    assert!((found.throughput.mean - 1.0).abs() < 0.03, "{found:?}");
}

#[test]
fn a_load_of_one_is_too_much_unless_nothing_varies() {
    let file = single_station(r#"service = { dist = "constant", value = 1 }"#);
    assert_eq!(parse(file.as_str()).unwrap().warnings().len(), 1);
    let steady = file.replace(r#""exponential", mean"#, r#""constant", value"#);
    assert_eq!(parse(steady).unwrap().warnings(), [""; 0]);
}

#[test]
fn a_closed_network_that_leaks_is_pointed_out() {
    let warnings = parse(format!("{BACKLOG}\nroute = {{ desk = 0.999 }}")).unwrap().warnings();
    assert!(warnings[0].contains("`desk` with probability 0.001"), "{warnings:?}");
}

#[test]
fn the_examples_are_stable() {
    for name in ["mm1", "four-servers", "central-server", "web-shop"] {
        assert_eq!(example(name).warnings(), [""; 0]);
    }
}
